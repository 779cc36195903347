"""NumPy's .npy and .npz: an array of edges, an adjacency matrix, or SciPy's sparse one.

Only the header is left to NumPy, so nothing is unpickled or allocated for a declared shape.
"""

import io
import math
import zipfile
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa

from graphlets.errors import InputError, import_extra
from graphlets.storage.arrays import as_arrow
from graphlets.storage.edges import EdgeBatch
from graphlets.storage.sources.choice.names import named_pairs
from graphlets.storage.sources.files.streams import refusing_damage
from graphlets.storage.sources.formats.arrays.matrix import dense_batch
from graphlets.storage.sources.limits import MAX_COLUMNS, check_expansion, check_size
from graphlets.storage.sources.request import Request
from graphlets.storage.sources.tables.batches import table_batch
from graphlets.storage.sources.tables.memory import sparse_batch
from graphlets.storage.sources.text.lines import Text

_USUAL_NAMES = ("edge_index", "edges", "edge_list", "edgelist", "adj", "adjacency", "A")
_MOST_ATTRIBUTES = 8


def read(text: Text, request: Request) -> Iterator[EdgeBatch]:
    label, data = text.label, text.undecoded()
    with refusing_damage(label, "a NumPy file"):
        if data.startswith(b"PK"):
            batch = _from_archive(label, data, request)
        else:
            batch = _from_array(label, _array(label, data), request)
    yield batch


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


def _from_archive(label: str, data: bytes, request: Request) -> EdgeBatch:
    archive = zipfile.ZipFile(io.BytesIO(data))
    check_expansion(label, len(data), sum(member.file_size for member in archive.infolist()))
    names = [name.removesuffix(".npy") for name in archive.namelist() if name.endswith(".npy")]

    def load(name: str) -> np.ndarray:
        return _array(label, archive.read(f"{name}.npy"))

    for prefix in ("", "adj_", "adj_matrix."):  # Graph learning sets keep features beside it.
        if {f"{prefix}shape", f"{prefix}data"} <= set(names):
            _check_no_columns(label, request)
            kind = load("format").item() if "format" in names and not prefix else "csr"
            kind = kind.decode() if isinstance(kind, bytes) else kind
            parts = {"coo": ("row", "col"), "dia": ("offsets",)}.get(kind, ("indices", "indptr"))
            parts = ("coords",) if "coords" in names else parts
            shape = tuple(load(f"{prefix}shape").tolist())
            check_size(label, max(shape))
            return _sparse(label, kind, shape, [load(prefix + part) for part in ("data", *parts)])
    usual = [name for name in names if name in _USUAL_NAMES] or names
    if len(usual) == 1:
        return _from_array(label, load(usual[0]), request)
    wanted = [name for name in (request.src, request.dst) if name in names]
    pairs = [[names[at] for at in pair] for pair in named_pairs(names)]
    if len(wanted) < 2 and len(pairs) != 1:
        raise InputError(
            f"{label} holds {len(names)} arrays ({', '.join(map(repr, names[:12]))}), and it is "
            "not clear which has the edges. Save that one alone"
        )
    chosen = wanted if len(wanted) == 2 else pairs[0]
    return _from_columns(label, {str(name): load(str(name)) for name in chosen}, request)


def _sparse(label: str, kind: str, shape: tuple, arrays: list[np.ndarray]) -> EdgeBatch:
    library = import_extra("scipy.sparse", "formats", "reading SciPy's sparse matrices")
    values, *places = arrays
    if kind not in ("coo", "csr", "csc", "bsr", "dia"):
        raise ValueError(f"{kind!r} is no sparse format")
    given = (values, tuple(np.vstack(places))) if kind == "coo" else tuple(arrays)
    matrix = getattr(library, f"{kind}_array")(given, shape=shape, copy=True)
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    return _noted(sparse_batch(label, matrix), "a sparse matrix; its rows are numbered from 0")


def _from_array(label: str, array: np.ndarray, request: Request) -> EdgeBatch:
    if array.dtype.names and array.ndim == 1:
        return _from_columns(label, {name: array[name] for name in array.dtype.names}, request)
    if array.ndim == 1 and request.role == "nodes":
        return _from_columns(label, {"node": array}, request)
    height, width = array.shape if array.ndim == 2 else (0, 0)
    is_told = None not in (request.src, request.dst)
    if height == width > 3 and array.dtype.kind in "biufc" and not is_told:
        _check_no_columns(label, request)
        return _noted(
            dense_batch(label, array), "an adjacency matrix; its rows are numbered from 0"
        )
    if height == 2 and width > 3:
        array, height, width = array.T, width, height
    is_clear = (width == 2 != height) or width < min(height, _MOST_ATTRIBUTES)
    if width > 2 and is_clear and (array[:1000, :2] == 0).all(axis=1).mean() > 0.2:
        is_clear = False  # Features, or the two sides of a bipartite graph.
    if not 1 < width <= MAX_COLUMNS or not (is_clear or is_told):
        raise InputError(
            f"{label} holds an array of shape {array.shape}, which is not clearly edges or an "
            "adjacency matrix. Save the edges as text, one pair of ids in each row"
        )
    return _from_columns(label, {str(at + 1): array[:, at] for at in range(width)}, request)


def _from_columns(label: str, columns: dict[str, np.ndarray], request: Request) -> EdgeBatch:
    arrays = [
        as_arrow(values.astype(values.dtype.newbyteorder("=")))
        if values.dtype.kind in "iuf" and values.ndim == 1
        else pa.array(values)
        for values in columns.values()
    ]
    return table_batch(label, pa.table(arrays, names=list(columns)), request)


def _noted(batch: EdgeBatch, what: str) -> EdgeBatch:
    return replace(batch, notes=(f"read as {what}", *batch.notes))


def _check_no_columns(label: str, request: Request) -> None:
    if (request.role, request.src, request.dst, request.group) != ("edges", None, None, None):
        raise InputError(f"{label} is a matrix, not a table with columns. Name no column")
