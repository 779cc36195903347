"""What a Parquet footer says of each row group's values."""

from collections.abc import Mapping
from datetime import UTC, datetime

import pyarrow as pa
import pyarrow.parquet as pq

from graphlets.storage.sources.filters.rows import Bounds
from graphlets.storage.sources.filters.values import comparable_type


def row_group_bounds(
    footer: pq.FileMetaData, fields: Mapping[int, pa.Field]
) -> list[dict[int, Bounds]]:
    """For each row group, the bounds of those fields that have some, under the same keys."""
    leaves = [footer.schema.column(at) for at in range(footer.num_columns)]
    paths = [leaf.path if leaf.path == leaf.name else None for leaf in leaves]
    found: list[dict[int, Bounds]] = [{} for _ in range(footer.num_row_groups)]
    for key, field in fields.items():
        if paths.count(field.name) != 1 or not _has_plain_bounds(field.type):
            continue
        leaf = paths.index(field.name)
        for group, bounds in enumerate(found):
            rows = footer.row_group(group)
            if (statistics := rows.column(leaf).statistics) is None:
                continue
            nulls = statistics.null_count if statistics.has_null_count else None
            if nulls == rows.num_rows:
                bounds[key] = Bounds(None, None, True)
            elif statistics.has_min_max:
                try:
                    ends = statistics.min, statistics.max
                except (ValueError, OverflowError, pa.ArrowException):
                    continue  # Text that was cut inside a letter, or a year beyond 9999.
                if isinstance(ends[0], datetime) and ends[0].tzinfo:
                    ends = ends[0].astimezone(UTC), ends[1].astimezone(UTC)
                bounds[key] = Bounds(*ends, nulls != 0)
    return found


def _has_plain_bounds(declared: pa.DataType) -> bool:
    kind, types = comparable_type(declared), pa.types
    if types.is_float16(declared):
        return False
    tests = (types.is_integer, types.is_floating, types.is_decimal, types.is_boolean)
    others = (types.is_string, types.is_large_string, types.is_date32, types.is_timestamp)
    return any(test(kind) for test in (*tests, *others))
