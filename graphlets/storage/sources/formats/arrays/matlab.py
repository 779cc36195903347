"""MATLAB files up to version 7, through SciPy."""

import io
import zlib
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from graphlets.errors import InputError, import_extra
from graphlets.storage.edges import EdgeBatch
from graphlets.storage.sources.files.names import pick_member
from graphlets.storage.sources.files.streams import refusing_damage
from graphlets.storage.sources.limits import check_expansion
from graphlets.storage.sources.request import Request
from graphlets.storage.sources.tables.matrix import array_batch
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
        matrices = dict(_matrices(variables))
        fit = [name for name, m in matrices.items() if request.bipartite or len({*m.shape}) == 1]
        fit = [name for name in fit if hasattr(matrices[name], "tocoo")] or fit
        usual = [name for name in fit if name.rpartition(".")[2] in ("A", "network")]
        name = pick_member(label, "matrices", [*matrices], request.member, usual, fit, [*matrices])
        if hasattr(matrices[name], "check_format"):
            matrices[name].check_format(full_check=True)
        batch = array_batch(label, matrices[name], request)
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
    start, expanded = _MAT_HEADER_BYTES, 0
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
                expanded += len(inflater.decompress(data[at : min(start, at + (1 << 14))]))
                check_expansion(label, len(data), expanded)
