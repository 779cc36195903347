"""Writes one Parquet part into a run's staging area."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from inspect import signature
from secrets import token_hex
from typing import IO, NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq

from graphlets.storage.stores import files
from graphlets.storage.stores.location import Location

_WRITER_OPTIONS = {"compression": "snappy", "use_dictionary": False, "write_page_checksum": True}
# Newer Arrow ends a page after 20,000 rows. Pages that fill their megabyte are written faster.
if "max_rows_per_page" in signature(pq.ParquetWriter).parameters:
    _WRITER_OPTIONS["max_rows_per_page"] = 1 << 20


class Part(NamedTuple):
    path: str  # Relative to the result: "edges/part-00000-<token>.parquet"
    rows: int
    bytes: int


@dataclass(frozen=True)
class Staging:
    """Where a run's files wait. It is small and pickles, so that workers can write there."""

    folder: Location
    run_id: str

    def file(self, name: str) -> Location:
        return self.folder / f"{self.run_id}.{name}"

    def staged(self, part_path: str) -> Location:
        # Not named *.parquet, so that no glob over the result can pick it up.
        return self.file(part_path.replace("/", ".").removesuffix(".parquet"))

    def write_part(
        self, table: str, index: int, schema: pa.Schema, groups: Callable[[], Iterable[pa.Table]]
    ) -> Part:
        """Stream the row groups into a new file. ``groups`` is called again on a retry.

        Every call has a name of its own, so a task that runs twice never meets itself.
        """
        path = f"{table}/part-{index:05d}-{token_hex(8)}.parquet"
        file = self.staged(path)

        def write() -> Part:
            with files.open_new(file) as stream:
                return Part(path, write_parquet(stream, schema, groups()), stream.tell())

        return file.attempt("write", write)


def write_parquet(stream: IO[bytes], schema: pa.Schema, groups: Iterable[pa.Table]) -> int:
    """Write each table as a row group, and return the number of rows.

    Plain encoding and Snappy are what every SQL engine reads.
    """
    rows = 0
    with pq.ParquetWriter(stream, schema, **_WRITER_OPTIONS) as writer:
        for group in groups:
            writer.write_table(group)
            rows += group.num_rows
    return rows
