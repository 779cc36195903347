"""Writes a stream of edges as one Parquet file."""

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
    """Return the number of rows. The file appears whole or not at all."""
    if info := file.info():
        if info["type"] == "directory":
            raise InputError(f"{file} is a folder. Name the Parquet file to write")
        if not overwrite:
            raise InputError(f"{file} exists. Pass --overwrite to replace it")
    folder = file.at(file.path.rpartition("/")[0] or "/")
    draft = folder / f".{file.name}.{token_hex(8)}"

    def write() -> int:
        groups = (pa.Table.from_arrays([*map(as_arrow, pair)], schema=_SCHEMA) for pair in edges())
        with files.open_new(draft) as stream:
            return write_parquet(stream, _SCHEMA, groups)

    files.make_folder(folder)
    try:
        rows = file.attempt("write", write)
        files.place(draft, file)
    finally:
        with suppress(GraphletsError):
            files.remove(draft)
    return rows
