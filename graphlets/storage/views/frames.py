"""A result's table as a pandas frame, with its ids as the index."""

from typing import Any

import pyarrow as pa

from graphlets.errors import import_extra
from graphlets.storage.results.features import count_halves, rounded_counts

# The columns that name a row, in any table. All others hold values.
_LABELS = ("graph", "graphlet", "node", "side", "src", "dst")


def labelled_frame(table: pa.Table) -> Any:
    pandas = import_extra("pandas", "pandas", "to_pandas")
    columns = {}
    for name, column in zip(table.column_names, table.columns, strict=True):
        if not pa.types.is_decimal(column.type):
            columns[name] = column.to_pandas()
        elif name in _LABELS:  # As floats, two long ids could become one.
            columns[name] = pandas.Series(_exact_ids(column), dtype=object)
        else:
            columns[name] = rounded_counts(count_halves(column))
    return pandas.DataFrame(columns).set_index([name for name in columns if name in _LABELS])


def _exact_ids(column: pa.ChunkedArray) -> list[Any]:
    ids = column.to_pylist()
    return list(map(int, ids)) if column.type.scale == 0 else ids
