"""Writes a stream of edges, or of other rows, as one Parquet file."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from secrets import token_hex

import numpy as np
import pyarrow as pa

from graphlets.errors import GraphletsError, InputError
from graphlets.storage.arrays import as_arrow
from graphlets.storage.results.parts import write_parquet
from graphlets.storage.stores import files
from graphlets.storage.stores.location import Location

_SCHEMA = pa.schema([("src", pa.int64()), ("dst", pa.int64())])


def write_edges(
    file: Location, edges: Callable[[], Iterable[tuple[np.ndarray, np.ndarray]]], overwrite: bool
) -> int:
    def groups() -> Iterable[pa.Table]:
        return (pa.Table.from_arrays([*map(as_arrow, pair)], schema=_SCHEMA) for pair in edges())

    return write_rows(file, _SCHEMA, groups, overwrite)


def refuse_existing(file: Location, overwrite: bool) -> None:
    if info := file.info():
        if info["type"] == "directory":
            raise InputError(f"{file} is a folder. Name the Parquet file to write")
        if not overwrite:
            raise InputError(f"{file} exists. Pass --overwrite to replace it")


def write_rows(
    file: Location, schema: pa.Schema, groups: Callable[[], Iterable[pa.Table]], overwrite: bool
) -> int:
    """Return the number of rows. The file appears whole or not at all.

    ``groups`` is called again on a retry.
    """
    refuse_existing(file, overwrite)
    folder = file.at(file.path.rpartition("/")[0] or "/")
    draft = folder / f".{file.name}.{token_hex(8)}"

    def write() -> int:
        with files.open_new(draft) as stream:
            return write_parquet(stream, schema, groups())

    files.make_folder(folder)
    try:
        rows = file.attempt("write", write)
        refuse_existing(file, overwrite)  # One may have come while the rows were made.
        files.place(draft, file)
    finally:
        with suppress(GraphletsError):
            files.remove(draft)
    return rows
