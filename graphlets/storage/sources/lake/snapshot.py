"""What a table's log comes down to, whatever its format."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import pyarrow as pa

from graphlets.errors import InputError
from graphlets.storage.sources.filters.rows import BoundFilter
from graphlets.storage.sources.filters.statistics import Bounds, bounds_of
from graphlets.storage.sources.lake.deletes import DeletionVector, PositionDeletes
from graphlets.storage.stores.location import Location


class Column(NamedTuple):
    """One of the table's columns, and how to find it in a data file."""

    field: pa.Field
    id: int | None  # Decides, where the file's columns have ids.
    names: Sequence[str]  # In the files. There are none if only the id will do.
    default: pa.Scalar | None = None  # For files that lack it.
    note: str = ""  # For a run that uses it.

    @property
    def absent(self) -> pa.Scalar:
        return pa.nulls(1, self.field.type)[0] if self.default is None else self.default

    def position_in(self, file: Location, schema: pa.Schema) -> int | None:
        """None if the file lacks the column."""
        ids = [int((column.metadata or {}).get(b"PARQUET:field_id", -1)) for column in schema]
        if self.id is not None and max(ids, default=-1) >= 0:
            return ids.index(self.id) if self.id in ids else None
        if not self.names:
            raise InputError(
                f"{file} has no field ids, and its table maps none to {self.field.name!r}. "
                "Rewrite the table's data files"
            )
        for spell in (str, str.casefold):
            wanted = set(map(spell, self.names))
            for position, name in enumerate(schema.names):
                if spell(name) in wanted:
                    return position
        return None


class DataFile(NamedTuple):
    """One Parquet file."""

    location: Location
    size: int
    rows: int | None  # The deleted ones included.
    partition: Mapping[int, pa.Scalar]  # By position in the table.
    deletes: tuple[DeletionVector | PositionDeletes, ...]


class Snapshot(NamedTuple):
    """One version of a table."""

    format: str  # "Delta" or "Iceberg"
    root: Location
    id: int | None  # None for an Iceberg table that was never written to.
    identity: str  # Tells this version from any other, of this table or one made in its place.
    columns: Sequence[Column]
    files: Callable[[BoundFilter | None], list[DataFile]]  # Those whose rows a filter may keep.

    @property
    def schema(self) -> pa.Schema:
        return pa.schema([column.field for column in self.columns])


def may_match(
    where: BoundFilter | None,
    partition: Mapping[int, pa.Scalar],
    statistics: Callable[[int], Bounds | None],
) -> bool:
    """Whether a data file may hold rows that the filter keeps."""
    if where is None:
        return True
    own = (
        bounds_of(partition[at]) if at in partition else statistics(at) for at in where.positions
    )
    return where.may_match(dict(zip(where.positions, own, strict=True)))
