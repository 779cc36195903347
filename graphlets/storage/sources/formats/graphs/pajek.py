"""Pajek networks.

NetworkX's reader is not used: it takes a second section of edges for rows of the first, and
merges vertices that share a label.
"""

import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from graphlets.errors import InputError
from graphlets.storage.arrays import as_arrow
from graphlets.storage.edges import EdgeBatch
from graphlets.storage.sources.limits import check_size
from graphlets.storage.sources.request import Request
from graphlets.storage.sources.tables.batches import numbered_nodes
from graphlets.storage.sources.text.dialect import is_natural, is_number
from graphlets.storage.sources.text.ids import named_batch
from graphlets.storage.sources.text.lines import Text

_EDGE_SECTIONS = ("edges", "arcs", "edgeslist", "arcslist", "matrix")
_ATTRIBUTE_SECTIONS = ("partition", "vector", "permutation", "cluster", "hierarchy")
_VERTEX = re.compile(r'\s*\S+\s+(?:"([^"]*)"|(\S+))')


class _Network:
    def __init__(self) -> None:
        self.nodes: int | None = None
        self.first_mode = 0  # In a two-mode network, the vertices that are a matrix's rows.
        self.labels: dict[int, str] = {}
        self.pairs: list[tuple[int, int]] = []
        self.weights = 0
        self.section = ""
        self.has_edges = False
        self.cell = 0

    def start(self, cells: list[str]) -> None:
        name = cells[0][1:].lower()
        self.end_section()
        if name == "network" and self.nodes is not None:
            raise ValueError("a second network starts here")
        if name == "vertices":
            if self.section in _ATTRIBUTE_SECTIONS:
                return
            if self.nodes is not None or not cells[1:] or not is_natural(cells[1]):
                raise ValueError("there must be one *Vertices line, with their number")
            self.nodes = int(cells[1])
            self.first_mode = int(cells[2]) if cells[2:] and is_natural(cells[2]) else 0
        elif name not in ("network", *_EDGE_SECTIONS, *_ATTRIBUTE_SECTIONS):
            raise ValueError(f"the section {cells[0][:40]!r} is unknown")
        self.section, self.cell = name, 0
        self.has_edges |= name in _EDGE_SECTIONS

    def end_section(self) -> None:
        width = (self.nodes or 0) - self.first_mode
        if self.section == "matrix" and self.cell != width * (self.first_mode or width):
            raise ValueError("the matrix is not of the declared size")

    def vertex(self, cell: str) -> int:
        if not is_natural(cell) or not 1 <= int(cell) <= (self.nodes or 0):
            raise ValueError(f"{cell[:40]!r} is none of the {self.nodes or 0:,} declared vertices")
        return int(cell)

    def add(self, line: str, cells: list[str]) -> None:
        if self.section == "vertices":
            match = _VERTEX.match(line)
            self.labels[self.vertex(cells[0])] = (match[1] or match[2] or "") if match else ""
        elif self.section in ("edges", "arcs"):
            cells = cells[cells[0].endswith(":") :]  # The number of a relation.
            if len(cells) < 2:
                raise ValueError("an edge has one end")
            self.pairs.append((self.vertex(cells[0]), self.vertex(cells[1])))
            self.weights += len(cells) > 2 and is_number(cells[2])
        elif self.section in ("edgeslist", "arcslist"):
            source = self.vertex(cells[0])
            self.pairs += [(source, self.vertex(cell.lstrip("-"))) for cell in cells[1:]]
        elif self.section == "matrix":
            for cell in cells:
                row, column = divmod(self.cell, max(1, (self.nodes or 0) - self.first_mode))
                self.cell += 1
                if float(cell):
                    self.pairs.append((row + 1, self.first_mode + column + 1))


def read(text: Text, request: Request) -> Iterator[EdgeBatch]:
    label, network, number = text.label, _Network(), 0
    try:
        for number, line in text.lines(request.skip_rows):  # noqa: B007
            cells = line.split()
            if cells and cells[0].startswith("*"):
                network.start(cells)
            elif cells and cells[0][0] not in "%#":
                network.add(line, cells)
        network.end_section()
        nodes = network.nodes
        if nodes is None or (not network.has_edges and 0 < len(network.labels) < nodes):
            raise ValueError("the file ends too soon")
    except InputError:
        raise
    except ValueError as error:
        raise InputError(
            f"{label}, line {number}: this is not a whole Pajek network ({error}). Mend the file"
        ) from None
    check_size(label, nodes)

    names = network.labels
    if nodes and len(set(names.values()) - {""}) == nodes:
        src, dst = ([names[pair[end]] for pair in network.pairs] for end in (0, 1))
        notes = ("read as Pajek; the ids are the vertices' labels",)
        yield named_batch(label, src, dst, [*names.values()], weights=network.weights, notes=notes)
        return
    ends = np.array(network.pairs, np.int64).reshape(-1, 2)
    facts = numbered_nodes(label, nodes, 1, len(ends) + len(names))
    facts["notes"] = ("read as Pajek; the ids are the vertices' numbers", *facts.get("notes", ()))
    columns = as_arrow(ends[:, 0]), as_arrow(ends[:, 1])
    yield EdgeBatch(label, *columns, pa.int64(), from_text=True, weights=network.weights, **facts)
