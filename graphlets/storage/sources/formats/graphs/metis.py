"""METIS: a line of sizes, and then a row of neighbours for each node."""

import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from graphlets.errors import InputError
from graphlets.storage.edges import EdgeBatch
from graphlets.storage.sources.cells import is_natural
from graphlets.storage.sources.limits import check_size
from graphlets.storage.sources.registry import suffix_of
from graphlets.storage.sources.request import Request
from graphlets.storage.sources.tables.batches import integer_batch, no_edges, with_nodes
from graphlets.storage.sources.text.lines import Head, Text

_REMEDY = "If it is an edge list, give --format edgelist"
_ROWS_AT_ONCE = 1 << 12


class _Header(NamedTuple):
    nodes: int
    edges: int
    lead: int  # A row's numbers before its neighbours: the node's size and weights.
    step: int  # 2 where a weight follows each neighbour.


def _header(cells: list[str]) -> _Header | None:
    if not 2 <= len(cells) <= 4 or not all(map(is_natural, cells)):
        return None
    flags = cells[2].zfill(3) if len(cells) > 2 else "000"
    if not re.fullmatch("[01]{3}", flags):
        return None
    weights = max(1, int(cells[3])) if len(cells) > 3 else 1
    lead = int(flags[0]) + int(flags[1]) * weights
    return _Header(int(cells[0]), int(cells[1]), lead, 1 + int(flags[2]))


def looks_like_metis(head: Head) -> bool:
    """Its rows look like an edge list, but each edge is in the rows of both its ends."""
    rows = [line.split() for line in head.lines if not line.lstrip().startswith("%")]
    start = next((at for at, cells in enumerate(rows) if cells), 0)
    header, rows = _header(rows[start]) if rows else None, rows[start + 1 :]
    if header is None or not all(is_natural(cell) for cells in rows for cell in cells):
        return False
    is_named = suffix_of(head.name) == "graph"
    widths = {len(cells) for cells in rows if cells}
    if is_named and (len(widths) > 1 or not widths <= {2, 3}):
        return True
    pairs = {
        (node, int(cell))
        for node, cells in enumerate(rows, 1)
        for cell in cells[header.lead :: header.step]
    }
    if not all(1 <= end <= header.nodes for pair in pairs for end in pair):
        return False
    known = len(rows) if not head.whole else header.nodes
    inner = {pair for pair in pairs if pair[1] <= known}
    if not all(pair[::-1] in inner and pair[0] != pair[1] for pair in inner):
        return False
    if head.whole:
        return len(pairs) == 2 * header.edges and (bool(pairs) or is_named)
    return len(inner) > 8 or len(widths) > 2


def _neighbours(label: str, header: _Header, line: int, cells: list[str]) -> list[int]:
    row = [int(cell) if is_natural(cell) else 0 for cell in cells[header.lead :: header.step]]
    if row and (min(row) < 1 or max(row) > header.nodes or len(cells[header.lead :]) % header.step):
        raise InputError(
            f"{label}, line {line}: this is not a METIS row of neighbours from 1 to "
            f"{header.nodes:,}. {_REMEDY}"
        )
    return row


def read(text: Text, request: Request) -> Iterator[EdgeBatch]:
    label = text.label
    lines = ((n, s.split()) for n, s in text.lines() if s.lstrip()[:1] != "%")
    header = _header(next((cells for _, cells in lines if cells), []))
    if header is None:
        raise InputError(f"{label} does not start with METIS's line 'nodes edges'. {_REMEDY}")
    check_size(label, header.nodes, header.edges)
    node = entries = balance = 0
    listed = (_neighbours(label, header, *line) for line in islice(lines, header.nodes))
    while rows := list(islice(listed, _ROWS_AT_ONCE)):
        src = np.repeat(np.arange(len(rows)) + node + 1, [*map(len, rows)])
        dst = np.fromiter(chain.from_iterable(rows), np.int64)
        # Each edge adds a hash at one end and takes it away at the other.
        hashes = (np.minimum(src, dst) * 0x1E3779B97F4A7C15 ^ np.maximum(src, dst)) ** 3
        balance += int((hashes * np.sign(dst - src)).sum())
        node, entries = node + len(rows), entries + len(dst)
        yield integer_batch(label, src, dst, weights=len(dst) * (header.step - 1))
    if surplus := next((line for line, cells in lines if cells), None):
        raise InputError(
            f"{label} declares {node:,} nodes, but line {surplus} is a row too many. {_REMEDY}"
        )

    notes = [f"read as METIS, which declares {header.nodes:,} nodes and {header.edges:,} edges"]
    symmetric = balance % 2**64 == 0
    if entries != 2 * header.edges or not symmetric:
        fact = (
            f"{label} declares {header.nodes:,} nodes and {header.edges:,} edges, but has {node:,} "
            f"rows with {entries:,} neighbours" + ", not all of them mutual" * (not symmetric)
        )
        if node < header.nodes or not (symmetric or entries == header.edges):
            raise InputError(f"{fact}: it is truncated or corrupt. {_REMEDY}")
        if request.directed and not symmetric:
            raise InputError(f"{fact}: they may be arcs, or edges. Save the arcs as a table")
        notes.append(f"{fact}; all were read")
    elif node < header.nodes:  # Editors trim the empty rows of isolated nodes at the end.
        notes.append(f"{label} has rows for {node:,} nodes; the others count as isolated")
    # The rows above have both arcs of each edge already, so only this batch declares anything.
    yield with_nodes(no_edges(label, notes=tuple(notes), directed=False), 1, node, header.nodes)
