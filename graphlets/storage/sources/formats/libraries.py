"""The formats that other libraries parse: GML by NetworkX, and MATLAB by SciPy."""

import io
import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from types import ModuleType
from typing import Any

from graphlets.errors import InputError, import_extra
from graphlets.storage.edges import EdgeBatch
from graphlets.storage.sources.limits import FREE_EXPANSION_BYTES, MAX_EXPANSION
from graphlets.storage.sources.request import Request
from graphlets.storage.sources.streams import Blob, refusing_damage
from graphlets.storage.sources.tables.memory import networkx_batch, sparse_batch
from graphlets.storage.sources.text.lines import Text

_GML_STRING_OR_COMMENT = re.compile(r'"[^"]*"|#.*')
_MAT_HEADER_BYTES, _MAT_COMPRESSED = 128, 15


def networkx() -> ModuleType:
    return import_extra("networkx", "formats", "reading GML")


def scipy_io() -> ModuleType:
    return import_extra("scipy.io", "formats", "reading MATLAB files")


def read_gml(text: Text, request: Request) -> Iterator[EdgeBatch]:
    library = networkx()
    document = b"".join(block.data for block in text.blocks(request.skip_rows)).decode()
    # NetworkX trips on strings that span lines, and on a repeated edge outside a multigraph.
    document = _GML_STRING_OR_COMMENT.sub(
        lambda match: match[0].replace("\n", " ") if match[0][0] == '"' else "", document
    )
    document = re.sub(r"\bgraph\s*\[", "graph [ multigraph 1 ", document, count=1)
    with refusing_damage(text.label, "GML"):
        graph = library.parse_gml(document.split("\n"), label=None)
    labels = {node: name for node, name in graph.nodes(data="label") if isinstance(name, str)}
    labelled = len(set(labels.values())) == len(graph)
    if labelled:
        graph = library.relabel_nodes(graph, labels)
    batch, has_ids = networkx_batch(text.label, graph)
    if not has_ids:
        raise InputError(f"{text.label} mixes numbers and strings as node ids. Use one kind")
    note = f"read as GML; the ids are the nodes' {'labels' if labelled else 'id numbers'}"
    yield replace(batch, from_text=True, notes=(note,))


@dataclass(frozen=True)
class MatlabPiece:
    blob: Blob

    def read(self) -> Iterator[EdgeBatch]:
        label, library = self.blob.label, scipy_io()
        with self.blob.unpacked() as content:
            data = content.stream.read()
        if data.startswith(b"MATLAB 7.3"):
            raise InputError(f"{label} is in MATLAB's HDF5 format. Save it with the option -v7")
        with refusing_damage(label, "a MATLAB file"):
            _check_compressed(label, data)
            matrices = dict(
                _sparse_matrices(library.loadmat(io.BytesIO(data), simplify_cells=True))
            )
            square = [name for name, m in matrices.items() if m.shape[0] == m.shape[1]]
            usual = [name for name in square if name.rpartition(".")[2] in ("A", "network")]
            if len(usual or square) != 1:
                raise InputError(
                    f"{label} holds {len(square)} square sparse matrices "
                    f"({', '.join(map(repr, square)) or 'none'}), not one. "
                    "Save the graph as a sparse matrix named A"
                )
            name = (usual or square)[0]
            matrices[name].check_format(full_check=True)
            batch = sparse_batch(label, matrices[name])
        note = f"read the MATLAB matrix {name!r}; its rows are the nodes, numbered from 0"
        yield replace(batch, notes=(note, *batch.notes))


def _sparse_matrices(variables: dict, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in variables.items():
        if isinstance(value, dict):  # SuiteSparse keeps its matrix in Problem.A.
            yield from _sparse_matrices(value, f"{prefix}{name}.")
        elif hasattr(value, "tocoo"):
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
