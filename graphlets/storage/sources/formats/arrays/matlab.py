"""MATLAB files up to version 7, through SciPy."""

import io
import zlib
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from graphlets.errors import InputError, import_extra
from graphlets.storage.edges import EdgeBatch
from graphlets.storage.sources.files.streams import refusing_damage
from graphlets.storage.sources.formats.arrays.matrix import dense_batch
from graphlets.storage.sources.limits import FREE_EXPANSION_BYTES, MAX_EXPANSION
from graphlets.storage.sources.request import Request
from graphlets.storage.sources.tables.memory import sparse_batch
from graphlets.storage.sources.text.lines import Text

NEEDS = ("scipy.io", "formats", "reading MATLAB files")
_MAT_HEADER_BYTES, _MAT_COMPRESSED = 128, 15


def read(text: Text, request: Request) -> Iterator[EdgeBatch]:
    label, data = text.label, text.undecoded()
    if data.startswith(b"MATLAB 7.3"):
        raise InputError(f"{label} is in MATLAB's HDF5 format. Save it with the option -v7")
    with refusing_damage(label, "a MATLAB file"):
        _check_compressed(label, data)
        loadmat = import_extra(*NEEDS).loadmat
        variables = loadmat(io.BytesIO(data), simplify_cells=True, spmatrix=False)
        square = {name: m for name, m in _matrices(variables) if m.shape[0] == m.shape[1]}
        sparse = [name for name in square if hasattr(square[name], "tocoo")]
        found = sparse or list(square)
        usual = [name for name in found if name.rpartition(".")[2] in ("A", "network")]
        if len(usual or found) != 1:
            raise InputError(
                f"{label} holds {len(found)} square matrices "
                f"({', '.join(map(repr, found)) or 'none'}), not one. "
                "Save the graph as a matrix named A"
            )
        name = (usual or found)[0]
        if sparse:
            square[name].check_format(full_check=True)
        batch = (sparse_batch if sparse else dense_batch)(label, square[name])
    note = f"read the MATLAB matrix {name!r}; its rows are the nodes, numbered from 0"
    yield replace(batch, notes=(note, *batch.notes))


def _matrices(variables: dict, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in variables.items():
        if isinstance(value, dict):  # SuiteSparse keeps its matrix in Problem.A.
            yield from _matrices(value, f"{prefix}{name}.")
        elif hasattr(value, "tocoo") or (
            isinstance(value, np.ndarray) and value.ndim == 2 and value.dtype.kind in "biufc"
        ):
            yield prefix + name, value


def _check_compressed(label: str, data: bytes) -> None:
    """SciPy parses a variable before it sees the checksum, and sets no limit on its expansion."""
    start, left = _MAT_HEADER_BYTES, max(FREE_EXPANSION_BYTES, MAX_EXPANSION * len(data))
    is_little = data[start - 2 : start] == b"IM"
    while start < len(data):
        kind, size = (
            int.from_bytes(data[at : at + 4], "little" if is_little else "big")
            for at in (start, start + 4)
        )
        first, start = start + 8, start + 8 + size
        if start > len(data):
            raise ValueError("a variable is cut short")
        if kind == _MAT_COMPRESSED:
            inflater = zlib.decompressobj()
            for at in range(first, start, 1 << 14):
                left -= len(inflater.decompress(data[at : min(start, at + (1 << 14))]))
                if left < 0:
                    raise InputError(
                        f"{label} expands to more than {MAX_EXPANSION} times its size, which is "
                        "the limit. Save the sparse matrix alone"
                    )
