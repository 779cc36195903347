"""Builds the degree-ordered CSR from rows of node codes, on several threads.

No row is ever sorted by comparison. Edges are dealt to their higher ends, and each of two
transpositions then fills one half of every row in rising order. Each step is a counting sort:
a block of the input tallies what it will write to each row, and so gets its own cursors.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from graphlets.kernels.graph.csr import Graph
from graphlets.kernels.runtime.jit import frozen, i64, kernel, u64
from graphlets.kernels.runtime.team import Span, Team, even_spans

Rows = tuple[np.ndarray, np.ndarray]

# An entry's top bit says that its row ran from the higher end to the lower one.
_BACKWARDS = 1 << 31
_NODE = _BACKWARDS - 1
_SLICE = 1 << 20


class Dropped(NamedTuple):
    self_loops: int = 0
    duplicates: int = 0  # Rows that repeat an earlier row.
    reversed: int = 0  # Edges that came in both directions.


def build_csr(
    rows: Sequence[Rows], present: np.ndarray, team: Team
) -> tuple[Graph, np.ndarray, Dropped]:
    """The simple graph of the rows, each node's code, and what was dropped.

    ``rows`` are pairs of uint32 codes below ``len(present)``, fewer than 2^31 in all.
    ``present`` (uint8) marks the codes that are nodes even with no row; it is updated.
    Nodes of equal degree keep their codes' order, so the graph does not depend on row order.
    """
    blocks = _row_blocks(rows, len(present), team)
    tallies = np.zeros((len(blocks), len(present)), np.uint32)
    self_loops = sum(_each_block(team, blocks, tallies, _tally_degrees, present))
    rank, codes, start = _order_by_degree(tallies, present, team)

    n = len(codes)
    split, neighbours = np.empty(n, np.uint32), np.empty(start[n], np.uint32)
    tallies = tallies.reshape(-1)[: len(blocks) * n].reshape(len(blocks), n)
    _each_block(team, blocks, tallies, _tally_higher_ends, rank, clear=True)
    team.map(lambda span: _to_cursors(tallies, start, split, *span), team.spans(n))
    _each_block(team, blocks, tallies, _deal_to_higher_ends, rank, neighbours)
    del rank

    first_edge = np.zeros(n + 1, np.uint32)
    np.cumsum(split - start[:-1], out=first_edge[1:])
    _transpose(neighbours, start[:-1], split, first_edge, split, tallies, team)
    np.subtract(start, first_edge, out=first_edge)

    spans = team.row_spans(first_edge)
    found = team.map(lambda span: _strip_directions(neighbours, split, start, *span), spans)
    directed, edges = sum(pair[0] for pair in found), sum(pair[1] for pair in found)
    dropped = Dropped(self_loops, len(neighbours) // 2 - directed, directed - edges)
    if edges == len(neighbours) // 2:
        _transpose(neighbours, split, start[1:], first_edge, start, tallies, team)
        return Graph(start, split, first_edge, neighbours).frozen(), codes, dropped

    # Repeats have inflated the degrees, on which the order and every bound rest: start again.
    def distinct(turn: int) -> Rows:
        src, dst = np.empty((2, found[turn][1]), np.uint32)
        _list_distinct(neighbours, split, start, codes, *spans[turn], src, dst)
        return src, dst

    simple = team.map(distinct, range(len(spans)))
    neighbours = tallies = np.empty((0, 0), np.uint32)  # Freed before the second build.
    graph, codes, _ = build_csr(simple, present, team)
    return graph, codes, dropped


def _row_blocks(rows: Sequence[Rows], codes: int, team: Team) -> list[list[Rows]]:
    """Equal shares of the rows: one a thread, or fewer where their tallies outweigh the rows."""
    total = sum(len(src) for src, _ in rows)
    count = min(team.threads, team.shares(total), max(2, total // (2 * codes + 1)))
    blocks: list[list[Rows]] = [[] for _ in range(count)]
    shares, offset = even_spans(total, count), 0
    for src, dst in rows:
        for block, (first, stop) in zip(blocks, shares, strict=True):
            end = min(stop - offset, len(src))
            for at in range(max(first - offset, 0), end, _SLICE):
                part = slice(at, min(at + _SLICE, end))
                block.append((frozen(src[part]), frozen(dst[part])))
        offset += len(src)
    return blocks


def _each_block(
    team: Team,
    blocks: Sequence[Sequence[tuple]],
    tallies: np.ndarray,
    step: Callable[..., int | None],
    *shared: np.ndarray,
    clear: bool = False,
) -> list[int]:
    """Run a step over every block's items, in order, with that block's row of tallies."""

    def run(block: int) -> int:
        if clear:
            tallies[block].fill(0)
        return sum(
            step(*item, tallies[block], *shared) or 0 for item in team.checked(blocks[block])
        )

    return team.map(run, range(len(blocks)))


def _order_by_degree(
    tallies: np.ndarray, present: np.ndarray, team: Team
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each code's node, each node's code, and where each node's row starts."""
    spans = team.spans(len(present))
    found = team.map(lambda span: _merge_degrees(tallies, present, *span), spans)
    n, largest = sum(pair[0] for pair in found), max(pair[1] for pair in found)
    rank, codes = np.empty(len(present), np.uint32), np.empty(n, np.uint32)
    start = np.zeros(n + 1, np.uint32)
    _sort_by_degree(tallies[0], present, np.zeros(largest + 1, np.uint32), rank, codes, start)
    return rank, codes, start


def _transpose(
    neighbours: np.ndarray,
    begin: np.ndarray,
    end: np.ndarray,
    cumulative: np.ndarray,
    target: np.ndarray,
    tallies: np.ndarray,
    team: Team,
) -> None:
    """Mirror the entries ``begin[u]:end[u]`` of every row into the slots from ``target[v]`` on."""
    spans = team.row_spans(cumulative)
    blocks: list[list[Span]] = [spans[a:b] for a, b in even_spans(len(spans), len(tallies))]
    _each_block(team, blocks, tallies, _tally_entries, neighbours, begin, end, clear=True)
    no_ends = np.empty(0, np.uint32)
    team.map(lambda span: _to_cursors(tallies, target, no_ends, *span), team.spans(len(begin)))
    _each_block(team, blocks, tallies, _mirror_entries, neighbours, begin, end)


@kernel
def _tally_degrees(src: np.ndarray, dst: np.ndarray, tally: np.ndarray, present: np.ndarray) -> int:
    self_loops = 0
    for row in range(len(src)):
        a, b = src[row], dst[row]
        if a == b:
            present[a] = 1
            self_loops += 1
        else:
            tally[a] += 1
            tally[b] += 1
    return self_loops


@kernel
def _merge_degrees(
    tallies: np.ndarray, present: np.ndarray, first: int, stop: int
) -> tuple[int, int]:
    """Leave the degrees in the first tally. Return the number of nodes and the largest degree."""
    degrees, marks = tallies[0, first:stop], present[first:stop]
    for block in range(1, len(tallies)):
        tally = tallies[block, first:stop]
        for at in range(len(degrees)):
            degrees[at] += tally[at]
    nodes = largest = 0
    for at in range(len(degrees)):
        marks[at] |= degrees[at] > 0
        nodes += marks[at]
        largest = max(largest, i64(degrees[at]))
    return nodes, largest


@kernel
def _sort_by_degree(
    degrees: np.ndarray,
    present: np.ndarray,
    bucket: np.ndarray,
    rank: np.ndarray,
    codes: np.ndarray,
    start: np.ndarray,
) -> None:
    for code in range(len(degrees)):
        bucket[degrees[code]] += present[code]
    node = slot = 0
    for degree in range(len(bucket)):
        members = i64(bucket[degree])
        bucket[degree] = node
        for _ in range(members):
            node += 1
            slot += degree
            start[u64(node)] = slot
    for code in range(len(degrees)):
        if present[code]:
            place = bucket[degrees[code]]
            bucket[degrees[code]] = place + 1
            rank[code] = place
            codes[place] = code


@kernel
def _to_cursors(
    tallies: np.ndarray, begin: np.ndarray, end: np.ndarray, first: int, stop: int
) -> None:
    """Turn each block's tally into the first slot it may write. Fill ``end`` unless empty."""
    for node in range(u64(first), u64(stop)):
        slot = i64(begin[node])
        for block in range(len(tallies)):
            entries = tallies[block, node]
            tallies[block, node] = slot
            slot += entries
        if len(end):
            end[node] = slot


@kernel
def _tally_higher_ends(
    src: np.ndarray, dst: np.ndarray, tally: np.ndarray, rank: np.ndarray
) -> None:
    for row in range(len(src)):
        a, b = rank[src[row]], rank[dst[row]]
        tally[max(a, b)] += a != b


@kernel
def _deal_to_higher_ends(
    src: np.ndarray, dst: np.ndarray, cursor: np.ndarray, rank: np.ndarray, neighbours: np.ndarray
) -> None:
    for row in range(len(src)):
        a, b = rank[src[row]], rank[dst[row]]
        if a != b:
            slot = cursor[max(a, b)]
            cursor[max(a, b)] = slot + 1
            neighbours[slot] = min(a, b) | (a > b) * _BACKWARDS


@kernel
def _tally_entries(
    first: int,
    stop: int,
    tally: np.ndarray,
    neighbours: np.ndarray,
    begin: np.ndarray,
    end: np.ndarray,
) -> None:
    for u in range(u64(first), u64(stop)):
        for slot in range(u64(begin[u]), u64(end[u])):
            tally[neighbours[slot] & _NODE] += 1


@kernel
def _mirror_entries(
    first: int,
    stop: int,
    cursor: np.ndarray,
    neighbours: np.ndarray,
    begin: np.ndarray,
    end: np.ndarray,
) -> None:
    for u in range(u64(first), u64(stop)):
        for slot in range(u64(begin[u]), u64(end[u])):
            entry = neighbours[slot]
            target = cursor[entry & _NODE]
            cursor[entry & _NODE] = target + 1
            neighbours[target] = i64(u) | entry & _BACKWARDS


@kernel
def _strip_directions(
    neighbours: np.ndarray, split: np.ndarray, start: np.ndarray, first: int, stop: int
) -> tuple[int, int]:
    """Clear the direction bits. Return the distinct directed edges and the distinct edges."""
    directed = edges = 0
    for u in range(first, stop):
        previous, directions = -1, 0
        for slot in range(u64(split[u64(u)]), u64(start[u64(u + 1)])):
            v, direction = neighbours[slot] & _NODE, 1 + (neighbours[slot] >> 31)
            neighbours[slot] = v
            directions *= v == previous
            directed += (directions & direction) == 0
            directions |= direction
            edges += v != previous
            previous = v
    return directed, edges


@kernel
def _list_distinct(
    neighbours: np.ndarray,
    split: np.ndarray,
    start: np.ndarray,
    codes: np.ndarray,
    first: int,
    stop: int,
    src: np.ndarray,
    dst: np.ndarray,
) -> None:
    row = 0
    for u in range(first, stop):
        previous = -1
        for v in neighbours[split[u] : start[u + 1]]:
            if v != previous:
                src[row], dst[row] = codes[u], codes[v]
                row += 1
            previous = v
