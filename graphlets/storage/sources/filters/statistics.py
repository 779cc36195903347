"""What a Parquet footer or a partition says of a column's values in some rows."""

from datetime import UTC, datetime
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq

from graphlets.storage.sources.values import comparable_type


class Bounds(NamedTuple):
    """Both ends are None if all the values are null."""

    least: Any
    most: Any
    has_nulls: bool


def bounds_of(value: pa.Scalar) -> Bounds:
    plain = value.as_py()
    return Bounds(plain, plain, plain is None)


def row_group_bounds(
    footer: pq.FileMetaData, stored: pa.Field | pa.Scalar, declared: pa.DataType
) -> list[Bounds | None]:
    """For each row group. ``stored`` is the file's column, or the one value that it has there."""
    groups = range(footer.num_row_groups)
    if isinstance(stored, pa.Scalar):
        return [bounds_of(stored) for _ in groups]
    columns = map(footer.schema.column, range(footer.num_columns))
    leaves = [at for at, leaf in enumerate(columns) if leaf.path == leaf.name == stored.name]
    if len(leaves) != 1 or not _has_plain_bounds(stored.type, declared):
        return [None for _ in groups]
    return [_bounds(footer.row_group(group), leaves[0]) for group in groups]


def _bounds(rows: pq.RowGroupMetaData, leaf: int) -> Bounds | None:
    if (statistics := rows.column(leaf).statistics) is None:
        return None
    nulls = statistics.null_count if statistics.has_null_count else None
    if nulls == rows.num_rows:
        return Bounds(None, None, True)
    try:
        ends = statistics.min, statistics.max
    except (ValueError, OverflowError, pa.ArrowException):
        return None  # Text that was cut inside a letter, or a year beyond 9999.
    if isinstance(ends[0], datetime) and ends[0].tzinfo:
        ends = ends[0].astimezone(UTC), ends[1].astimezone(UTC)
    return Bounds(*ends, nulls != 0) if statistics.has_min_max else None


def _has_plain_bounds(stored: pa.DataType, declared: pa.DataType) -> bool:
    """Statistics are in the file's type, which may be an older one than its table's."""
    kinds, types = {comparable_type(stored), comparable_type(declared)}, pa.types
    if kinds <= {pa.string(), pa.large_string()} or all(map(types.is_integer, kinds)):
        return True
    tests = types.is_floating, types.is_decimal, types.is_boolean, types.is_timestamp
    is_plain = any(test(kind) for test in (*tests, types.is_date32) for kind in kinds)
    return is_plain and len(kinds) == 1 and not types.is_float16(stored)
