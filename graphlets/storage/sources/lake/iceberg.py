"""Iceberg tables. PyIceberg plans the scan; the data files are read as any Parquet is."""

import io
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial, reduce
from typing import Any

import numpy as np
import pyarrow as pa
from pyiceberg import expressions
from pyiceberg.conversions import from_bytes
from pyiceberg.io import FileIO, InputFile
from pyiceberg.manifest import FileFormat
from pyiceberg.serializers import FromInputFile
from pyiceberg.table import DataScan
from pyiceberg.transforms import IdentityTransform

from graphlets.errors import GraphletsError, InputError
from graphlets.storage.arrays import as_arrow, strings
from graphlets.storage.sources.filters.rows import BoundFilter, Bounds
from graphlets.storage.sources.lake.snapshot import Column, DataFile, PositionDeletes, Snapshot
from graphlets.storage.stores import secrets
from graphlets.storage.stores.location import Location, StorageError, was_unreached
from graphlets.storage.stores.table_access import beside, table_location

_TYPES = {
    **{"int": pa.int32(), "long": pa.int64(), "float": pa.float32(), "double": pa.float64()},
    **{"boolean": pa.bool_(), "string": pa.string(), "binary": pa.binary(), "uuid": pa.uuid()},
    **{"date": pa.date32(), "time": pa.time64("us"), "unknown": pa.null()},
    **{"timestamp": pa.timestamp("us"), "timestamptz": pa.timestamp("us", "UTC")},
    **{"timestamp_ns": pa.timestamp("ns"), "timestamptz_ns": pa.timestamp("ns", "UTC")},
}
_CONFIDENTIAL = re.compile("token|secret|credential|key")
_PLANNED_TYPES = ("int", "long", "string", "date", "timestamp", "timestamptz")
_PREDICATES: dict[str, Any] = {
    "!=": expressions.NotEqualTo,
    "<": expressions.LessThan,
    "<=": expressions.LessThanOrEqual,
    ">": expressions.GreaterThan,
    ">=": expressions.GreaterThanOrEqual,
}


class _File(InputFile):
    def __init__(self, url: str, file: Location) -> None:
        super().__init__(url)
        self._file = file

    def __len__(self) -> int:
        return len(self._file.read_bytes())

    def exists(self) -> bool:
        return self._file.info() is not None

    def open(self, seekable: bool = True) -> Any:
        return io.BytesIO(self._file.read_bytes())


class _Files(FileIO):
    """Gives PyIceberg the metadata with the retries, credentials and errors of any other read."""

    def __init__(self, root: Location) -> None:
        super().__init__()
        self._root = root

    def new_input(self, location: str) -> InputFile:
        return _File(location, beside(self._root, location))

    def new_output(self, location: str) -> Any:
        raise PermissionError("a table is only read")

    def delete(self, location: Any) -> None:
        raise PermissionError("a table is only read")


def open_metadata(file: Location, wanted: int | None) -> Snapshot:
    with _explained(str(file)):
        metadata = FromInputFile.table_metadata(_File(file.name, file))
        return _snapshot(metadata, beside(file, metadata.location.rstrip("/")), wanted)


def open_in_catalog(url: str, wanted: int | None, options: Mapping[str, Any] | None) -> Snapshot:
    from pyiceberg.catalog import load_catalog

    catalog, _, name = url.partition("://")[2].partition("/")
    label = secrets.without_credentials(url)
    if not name:
        raise InputError(f"{label} names no table. Write iceberg://CATALOG/NAMESPACE.TABLE")
    with _explained(label), load_catalog(catalog or None) as opened:
        keys = filter(_CONFIDENTIAL.search, opened.properties)
        secrets.remember(options={key: opened.properties[key] for key in keys})
        table = opened.load_table(name.strip("/").replace("/", "."))
    return from_table(table, wanted, options)


def from_table(table: Any, wanted: int | None, options: Mapping[str, Any] | None) -> Snapshot:
    root = table_location(table.metadata.location, table.io.properties, options)
    with _explained(str(root)):
        return _snapshot(table.metadata, root, wanted)


@contextmanager
def _explained(label: str) -> Iterator[None]:
    try:
        yield
    except GraphletsError:
        raise
    except Exception as error:
        kind, detail = type(error).__name__, " ".join(secrets.scrub(str(error)).split())[:400]
        if "equality deletes" in detail:
            raise _unread(label, "equality deletes") from None
        start = f"cannot read the Iceberg table {label}: {detail or kind}"
        if was_unreached(error) or re.search("Connection|Timeout|Unavailable|ServerError", kind):
            raise StorageError(start) from None
        raise InputError(start) from None


def _unread(label: object, feature: str) -> InputError:
    return InputError(
        f"the Iceberg table {label} has {feature}, which graphlets does not read. "
        "Rewrite its data files as Parquet, as Spark's rewrite_data_files does"
    )


def _snapshot(metadata: Any, root: Location, wanted: int | None) -> Snapshot:
    snapshot, schema = metadata.current_snapshot(), metadata.schema()
    if wanted is not None:
        if (snapshot := metadata.snapshot_by_id(wanted)) is None:
            latest = sorted(metadata.snapshots, key=lambda one: -one.timestamp_ms)[:5]
            raise InputError(
                f"the Iceberg table {root} has no snapshot {wanted}. Its latest are: "
                + (", ".join(str(one.snapshot_id) for one in latest) or "none")
            )
        schema = metadata.schema_by_id(snapshot.schema_id) or schema
    names = {mapped.field_id: mapped.names for mapped in metadata.name_mapping() or ()}
    columns = []
    for own in schema.fields:
        field = pa.field(own.name, _arrow_type(own.field_type))
        has_default = own.initial_default is not None and own.field_type.is_primitive
        default = _scalar(own.initial_default, field.type) if has_default else None
        columns.append(Column(field, own.field_id, names.get(own.field_id, ()), default))
    number = snapshot.snapshot_id if snapshot else None
    identity = f"{metadata.table_uuid} {number} {schema.schema_id}"
    # PyIceberg would bind a filter to today's names, which may since have moved to other columns.
    metadata = metadata.model_copy(update={"current_schema_id": schema.schema_id})
    files = partial(_files, metadata, root, number, [column.field.type for column in columns])
    return Snapshot("Iceberg", root, number, identity, columns, files)


def _arrow_type(kind: Any) -> pa.DataType:
    if hasattr(kind, "precision"):
        return pa.decimal128(kind.precision, kind.scale)
    if str(kind) in _TYPES:
        return _TYPES[str(kind)]
    if str(kind).startswith("fixed"):
        return pa.binary(len(kind))
    from pyiceberg.io.pyarrow import schema_to_pyarrow  # Slow to import, and seldom needed.

    return schema_to_pyarrow(kind, include_field_ids=False)


def _scalar(value: Any, kind: pa.DataType) -> pa.Scalar:
    """The usual types do without `pyarrow.scalar`, which would import pandas."""
    if type(value) is int and kind not in (pa.float32(), pa.float64()):
        return as_arrow(np.array([value], f"i{kind.byte_width}")).view(kind)[0]
    if kind == pa.string() and value is not None:
        return strings([value])[0]
    if kind == pa.uuid():
        return pa.scalar(getattr(value, "bytes", value), pa.binary(16)).cast(kind)
    return pa.scalar(value, kind)


def _files(
    metadata: Any, root: Location, number: int | None, kinds: list, where: BoundFilter | None
) -> list[DataFile]:
    if number is None:
        return []
    fields, specs, files = metadata.schema().fields, metadata.specs(), []
    positions = {column.field_id: at for at, column in enumerate(fields)}
    with _explained(str(root)):
        kept = _predicate(fields, where) if where else expressions.AlwaysTrue()
        for task in DataScan(metadata, _Files(root), kept, snapshot_id=number).plan_files():
            file = task.file
            partition = {
                at: _scalar(file.partition[turn], kinds[at])
                for turn, key in enumerate(specs[file.spec_id].fields)
                if isinstance(key.transform, IdentityTransform)
                and (at := positions.get(key.source_id)) is not None
            }
            if where and not where.may_match(partial(_bounds, file, fields, kinds), partition):
                continue
            for part in (file, *task.delete_files):
                if part.file_format == FileFormat.PUFFIN:
                    raise _unread(root, "deletion vectors")
                if part.file_format != FileFormat.PARQUET or part.key_metadata:
                    raise _unread(
                        root, f"{'encrypted' if part.key_metadata else part.file_format.name} files"
                    )
            deletes = tuple(
                PositionDeletes(beside(root, part.file_path), file.file_path)
                for part in task.delete_files
            )
            location, size = beside(root, file.file_path), file.file_size_in_bytes
            files.append(DataFile(location, size, file.record_count, partition, deletes))
    return sorted(files, key=lambda file: file.location.path)


def _predicate(fields: Any, where: BoundFilter) -> Any:
    """The conditions that PyIceberg can skip manifests and hidden partitions by."""
    predicates = []
    for position, condition in where.tests:
        column, wanted = fields[position], where.wanted(position, condition)
        is_plain = str(column.field_type) in _PLANNED_TYPES and "." not in column.name
        if is_plain and wanted.type == where.schema.types[position]:
            values = wanted.to_pylist()
            if condition.operator == "=":
                predicates.append(expressions.In(column.name, values))  # type: ignore[call-arg]
            else:
                predicates.append(_PREDICATES[condition.operator](column.name, values[0]))
    return reduce(expressions.And, predicates, expressions.AlwaysTrue())  # type: ignore[arg-type]


def _bounds(file: Any, fields: Any, kinds: list, at: int) -> Bounds | None:
    column, kind = fields[at], kinds[at]
    ends: Any = [(own or {}).get(column.field_id) for own in (file.lower_bounds, file.upper_bounds)]
    if None in ends or str(column.field_type) not in _PLANNED_TYPES:
        return None
    least, most = (_scalar(from_bytes(column.field_type, end), kind).as_py() for end in ends)
    return Bounds(least, most, (file.null_value_counts or {}).get(column.field_id) != 0)
