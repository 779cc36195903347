"""Pajek networks.

NetworkX's reader is not used: it takes a second section of edges for rows of the first, and
merges vertices that share a label.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from graphlets.storage.edges import EdgeBatch
from graphlets.storage.sources.cells import is_natural, is_number
from graphlets.storage.sources.files.streams import refusing_damage
from graphlets.storage.sources.request import Request
from graphlets.storage.sources.tables.batches import by_direction, numbered_batch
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
        self.directions: list[bool] = []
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
        are_arcs = not self.first_mode if self.section == "matrix" else "arcs" in self.section
        self.directions += [are_arcs] * (len(self.pairs) - len(self.directions))

    def vertex(self, cell: str) -> int:
        if not is_natural(cell) or not 1 <= int(cell) <= (self.nodes or 0):
            raise ValueError(f"{cell[:40]!r} is none of the {self.nodes or 0:,} declared vertices")
        return int(cell)

    def add(self, line: str) -> None:
        if not (cells := line.split()) or cells[0][0] in "%#":
            return
        if cells[0].startswith("*"):
            self.start(cells)
        elif self.section == "vertices":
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
    network = _Network()
    with refusing_damage(text.label, "a whole Pajek network"):
        for number, line in text.lines():
            try:
                network.add(line)
            except ValueError as error:
                raise ValueError(f"line {number}: {error}") from None
        network.end_section()
        nodes, names = network.nodes, network.labels
        if nodes is None or (not network.has_edges and 0 < len(names) < nodes):
            raise ValueError("the file ends too soon")
        ends = np.array(network.pairs, np.int64).reshape(-1, 2).T
    batch = numbered_batch(text.label, "Pajek", nodes, 1, ends, [names[n] for n in sorted(names)])
    yield from by_direction(replace(batch, weights=network.weights), network.directions)
