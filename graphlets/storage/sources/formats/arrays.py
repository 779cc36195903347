"""Files of arrays, from NumPy, SciPy and MATLAB: rows of edges, or an adjacency matrix.

Of a .npy only the header is left to NumPy, so nothing is unpickled or allocated for a shape.
"""

import io
import math
import struct
import zipfile
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from graphlets.errors import InputError, import_extra
from graphlets.storage.sources.choice.names import named_pairs
from graphlets.storage.sources.files.names import pick_member
from graphlets.storage.sources.files.streams import refusing_damage
from graphlets.storage.sources.limits import MAX_COLUMNS, check_expansion, check_size
from graphlets.storage.sources.request import Request
from graphlets.storage.sources.tables.door import open_arrow_table
from graphlets.storage.sources.tables.matrix import array_batch
from graphlets.storage.sources.tables.memory import as_array
from graphlets.storage.sources.tables.pieces import Opened, at_hand
from graphlets.storage.sources.text.lines import Text

_USUAL_NAMES = ("edge_index", "edges", "edge_list", "edgelist", "adj", "adjacency", "A")
_MOST_ATTRIBUTES = 8
MATLAB_NEEDS = ("scipy.io", "formats", "reading MATLAB files")
_MAT_HEADER_BYTES, _MAT_COMPRESSED = 128, 15


def open_table(text: Text, request: Request) -> Opened:
    label, data = text.label, text.blob.read()
    if request.format == "matlab":
        return _from_matlab(label, data, request)
    with refusing_damage(label, "a NumPy file"):
        if data.startswith(b"PK"):
            return _from_archive(label, data, request)
        return _from_array(label, _array(label, data), request)


def _array(label: str, data: bytes) -> np.ndarray:
    stream, npy = io.BytesIO(data), np.lib.format
    is_first = npy.read_magic(stream) == (1, 0)
    shape, by_columns, kind = (
        npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0
    )(stream)
    if kind.hasobject:
        raise InputError(
            f"{label} holds Python objects, which are never unpickled. "
            "Save an array of numbers or strings"
        )
    values = np.frombuffer(data, kind, math.prod(shape), stream.tell())
    return values.reshape(shape, order="F" if by_columns else "C")


def _from_archive(label: str, data: bytes, request: Request) -> Opened:
    archive = zipfile.ZipFile(io.BytesIO(data))
    check_expansion(label, len(data), sum(member.file_size for member in archive.infolist()))
    names = [name.removesuffix(".npy") for name in archive.namelist() if name.endswith(".npy")]

    def load(name: str) -> np.ndarray:
        return _array(label, archive.read(f"{name}.npy"))

    for prefix in ("", "adj_", "adj_matrix."):  # Graph learning sets keep features beside it.
        if {f"{prefix}shape", f"{prefix}data"} <= set(names) and request.member is None:
            kind = load("format").item() if "format" in names and not prefix else "csr"
            kind = kind.decode() if isinstance(kind, bytes) else kind
            parts = {"coo": ("row", "col"), "dia": ("offsets",)}.get(kind, ("indices", "indptr"))
            parts = ("coords",) if "coords" in names else parts
            shape = tuple(load(f"{prefix}shape").tolist())
            check_size(label, max(shape))
            arrays = [load(prefix + part) for part in ("data", *parts)]
            return _from_matrix(label, _sparse(kind, shape, arrays), request)
    usual = [name for name in names if name in _USUAL_NAMES]
    ends = [name for name in (request.src, request.dst) if isinstance(name, str) and name in names]
    if len(ends) < 2 and len(pairs := list(named_pairs(names))) == 1:
        ends = [names[at] for at in pairs[0]]
    if len(ends) == 2 and len(usual) != 1 and request.member is None:
        return _from_columns(label, {name: load(name) for name in ends}, request)
    name = pick_member(label, "arrays", names, request.member, usual, names)
    return _from_array(label, load(name), request)


def _sparse(kind: str, shape: tuple, arrays: list[np.ndarray]) -> Any:
    library = import_extra("scipy.sparse", "formats", "reading SciPy's sparse matrices")
    values, *places = arrays
    if kind not in ("coo", "csr", "csc", "bsr", "dia"):
        raise ValueError(f"{kind!r} is no sparse format")
    given = (values, tuple(np.vstack(places))) if kind == "coo" else tuple(arrays)
    matrix = getattr(library, f"{kind}_array")(given, shape=shape, copy=True)
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    return matrix


def _from_matrix(label: str, matrix: Any, request: Request) -> Opened:
    note = "the rows of the matrix are numbered from 0"
    return at_hand("numpy", array_batch(label, matrix, request), notes=[note])


def _from_array(label: str, array: np.ndarray, request: Request) -> Opened:
    if array.dtype.names and array.ndim == 1:
        return _from_columns(label, {name: array[name] for name in array.dtype.names}, request)
    if array.ndim == 1 and request.role == "nodes":
        return _from_columns(label, {"node": array}, request)
    height, width = array.shape if array.ndim == 2 else (0, 0)
    is_square = height == width > 3 and array.dtype.kind in "biufc"
    are_pairs = width == 2 != height or (height == 2 and width > 3)
    is_long = are_pairs or width < min(height, _MOST_ATTRIBUTES)
    is_matrix = request.shape == "matrix" or is_square or (request.bipartite and not is_long)
    if is_matrix and not request.names_both_ids:
        return _from_matrix(label, array, request)
    if height == 2 and width > 3:  # PyTorch Geometric's edge_index.
        array, width = array.T, height
    if not 1 < width <= MAX_COLUMNS or not (is_long or request.names_both_ids):
        raise InputError(
            f"{label} holds an array of shape {array.shape}, which is not clearly edges or an "
            "adjacency matrix. For a matrix give --format matrix, and --bipartite if not square"
        )
    return _from_columns(label, {str(at + 1): array[:, at] for at in range(width)}, request)


def _from_columns(label: str, columns: dict[str, np.ndarray], request: Request) -> Opened:
    table = pa.table([*map(as_array, columns.values())], names=list(columns))
    return open_arrow_table("numpy", label, table, request)


def _from_matlab(label: str, data: bytes, request: Request) -> Opened:
    """Up to version 7, through SciPy."""
    if data.startswith(b"MATLAB 7.3"):
        raise InputError(f"{label} is in MATLAB's HDF5 format. Save it with the option -v7")
    with refusing_damage(label, "a MATLAB file"):
        _check_compressed(label, data)
        variables = import_extra(*MATLAB_NEEDS).loadmat(
            io.BytesIO(data), simplify_cells=True, spmatrix=False
        )
        matrices = dict(_matrices(variables))
        fit = [name for name, m in matrices.items() if request.bipartite or len({*m.shape}) == 1]
        fit = [name for name in fit if hasattr(matrices[name], "tocoo")] or fit
        usual = [name for name in fit if name.rpartition(".")[2] in ("A", "network")]
        name = pick_member(label, "matrices", [*matrices], request.member, usual, fit, [*matrices])
        if hasattr(matrices[name], "check_format"):
            matrices[name].check_format(full_check=True)
        batch = array_batch(label, matrices[name], request)
    note = f"read the MATLAB matrix {name!r}; its rows are the nodes, numbered from 0"
    return at_hand("matlab", batch, notes=[note])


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
    tag = "<II" if data[start - 2 : start] == b"IM" else ">II"
    while start < len(data):
        kind, size = struct.unpack_from(tag, data, start)
        first, start = start + 8, start + 8 + size
        if start > len(data):
            raise ValueError("a variable is cut short")
        if kind == _MAT_COMPRESSED:
            inflater = zlib.decompressobj()
            for at in range(first, start, 1 << 14):
                expanded += len(inflater.decompress(data[at : min(start, at + (1 << 14))]))
                check_expansion(label, len(data), expanded)
