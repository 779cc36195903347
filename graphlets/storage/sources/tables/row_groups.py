"""Reads some row groups of a Parquet file, and knows which rows of the file they are."""

from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from graphlets.storage.sources.limits import BATCH_ROWS


def group_starts(footer: pq.FileMetaData) -> list[int]:
    """Each row group's first row, and then the number of all rows."""
    sizes = (footer.row_group(group).num_rows for group in range(footer.num_row_groups))
    return np.cumsum([0, *sizes]).tolist()


def read_groups(
    file: pq.ParquetFile, groups: Sequence[int], positions: Sequence[int], rows: int = BATCH_ROWS
) -> Iterator[tuple[int, int, list[pa.Array]]]:
    """For each batch: its first row in the file, its length, and the columns at ``positions``."""
    all_names, starts = file.schema_arrow.names, group_starts(file.metadata)
    names = [all_names[position] for position in positions]
    # Columns that share a name can be told apart only among all the others.
    by_name = all(all_names.count(name) == 1 for name in names)
    wanted = list(dict.fromkeys(names)) if by_name else None
    for run in np.split(groups, np.flatnonzero(np.diff(groups) != 1) + 1) if len(groups) else ():
        row = starts[run[0]]
        for batch in file.iter_batches(rows, run.tolist(), wanted, use_threads=False):
            yield row, len(batch), [batch.column(key) for key in (names if by_name else positions)]
            row += len(batch)
        if row != starts[run[-1] + 1]:
            raise ValueError("it has other rows than its footer declares")
