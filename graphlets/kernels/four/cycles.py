"""4-cycles, induced or not, each met once, at its highest node (Chiba and Nishizeki, 1985).

For pivot u, count the paths u-v-w with v and w below u. Any two that end at one w make a cycle,
so a path lies on ``paths[w] - 1`` of them. Rows are sorted, and the walk along v's ends at u.

``paths`` is never cleared. A pivot's counts stand on a floor that no earlier count reaches.
"""

from typing import NamedTuple

import numpy as np

from graphlets.kernels.graph.csr import Graph, edge_between, lower, position
from graphlets.kernels.graph.dense import Core, edge_at
from graphlets.kernels.runtime.bits import (
    bits_before,
    word_of,
)
from graphlets.kernels.runtime.intrinsics import atomic_add, popcount, prefetch, try_lock, unlock
from graphlets.kernels.runtime.jit import i64, inlined, kernel, u64


class Walk(NamedTuple):
    """One call's working space, uint32."""

    paths: np.ndarray
    stops: np.ndarray  # For each lower neighbour, the slot at which the walk along its row ended.


def new_walk(graph: Graph, stop: int) -> Walk:
    largest_degree = graph.start[stop] - graph.start[max(stop - 1, 0)]
    return Walk(np.zeros(stop, np.uint32), np.empty(largest_degree, np.uint32))


class CycleSums(NamedTuple):
    """An edge's cycles are its entry in ``edges`` plus its two slots: see `fold_slots`."""

    edges: np.ndarray  # uint32 (m,), added to atomically
    slots: np.ndarray  # uint32 (2m,), parallel to the neighbours, each row under its lock
    locks: np.ndarray  # uint8 (n,)


def new_cycle_sums(graph: Graph) -> CycleSums:
    return CycleSums(
        np.zeros(graph.m, np.uint32), np.zeros(2 * graph.m, np.uint32), np.zeros(graph.n, np.uint8)
    )


@inlined
def _paths_in_corner(core: Core, u: int, paths: np.ndarray, floor: int) -> int:
    """Count the paths that lie wholly in the dense corner by popcount. Return their cycles."""
    column = u - core.first
    first_word, last_word = u64(word_of(core.dense - core.first)), u64(word_of(column))
    mine = core.bits[u64(column)]
    last = mine[last_word] & bits_before(column)
    twice = 0
    for w in range(core.dense, u):
        theirs = core.bits[u64(w - core.first)]
        total = popcount(last & theirs[last_word])
        for word in range(first_word, last_word):
            total += popcount(mine[word] & theirs[word])
        paths[u64(w)] = floor + i64(total)
        twice += i64(total) * (i64(total) - 1)
    return twice >> 1


@inlined
def _fetch_ahead(graph: Graph, below: np.ndarray, at: int, by_slot: np.ndarray) -> None:
    """Start loading the first two cache lines of a row that will soon be walked."""
    slot = graph.start[below[u64(min(at + 4, len(below) - 1))]]
    prefetch(by_slot, slot)
    prefetch(by_slot, slot + 16)


@inlined
def _count_paths(graph: Graph, core: Core, u: int, walk: Walk, floor: int) -> int:
    """Leave ``floor`` plus the number of paths in each w that has one. Return the cycles."""
    paths, below = walk.paths, lower(graph, u)
    cycles = _paths_in_corner(core, u, paths, floor) if u > core.dense else 0
    for at in range(len(below)):
        v = below[at]
        _fetch_ahead(graph, below, at, graph.neighbours)
        limit = core.dense if v >= core.dense else u
        slot = u64(graph.start[v])
        w = graph.neighbours[slot]
        while w < limit:
            before = max(i64(paths[w]), floor)
            paths[w] = before + 1
            cycles += before - floor
            slot += u64(1)
            w = graph.neighbours[slot]
        walk.stops[at] = slot
    return cycles


@kernel
def count_cycles(
    graph: Graph, core: Core, first: int, stop: int, walk: Walk, edge_triangles: np.ndarray
) -> int:
    """The number of cycles at these pivots.

    The paths that end at a neighbour v are the triangles of the edge (v, u) whose third node is
    below u. They are added to ``edge_triangles``.
    """
    cycles = floor = 0
    for u in range(first, stop):
        below = lower(graph, u)
        if len(below) < 2:
            continue
        cycles += _count_paths(graph, core, u, walk, floor)
        for at in range(len(below)):
            v = below[at]
            if walk.paths[v] <= floor:
                continue
            if v >= core.dense:
                row = u64(v - core.first)
                edge = edge_at(core.bits[row], core.edge_before[row], u - core.first)
            else:
                edge = i64(graph.first_edge[v]) + walk.stops[at] - graph.split[v]
            atomic_add(edge_triangles, edge, walk.paths[v] - floor)
        floor += len(below)
    return cycles


@kernel
def count_edge_cycles(
    graph: Graph, core: Core, first: int, stop: int, walk: Walk, sums: CycleSums
) -> int:
    """The number of cycles at these pivots. A second walk adds them to both edges of each path."""
    cycles = floor = 0
    for u in range(first, stop):
        below = lower(graph, u)
        if len(below) < 2:
            continue
        found = _count_paths(graph, core, u, walk, floor)
        if found:
            for at in range(len(below)):
                _fetch_ahead(graph, below, at, sums.slots)
                _credit_paths(graph, u, below[at], walk.paths, floor + 1, sums)
        cycles += found
        floor += len(below)
    return cycles


@inlined
def _credit_paths(
    graph: Graph, u: int, v: int, paths: np.ndarray, alone: int, sums: CycleSums
) -> None:
    """Add to v's row under one lock, far cheaper than an atomic add for each path.

    A thread that finds the row taken does not wait: it adds to the edges atomically instead.
    """
    slot, total = u64(graph.start[v]), 0
    w = graph.neighbours[slot]
    if try_lock(sums.locks, v):
        while w < u:
            others = paths[w] - alone
            sums.slots[slot] += others
            total += others
            slot += u64(1)
            w = graph.neighbours[slot]
        sums.slots[slot] += total
        unlock(sums.locks, v)
        return
    while w < u:
        others = paths[w] - alone
        if others:
            atomic_add(sums.edges, edge_between(graph, min(v, w), max(v, w)), others)
        total += others
        slot += u64(1)
        w = graph.neighbours[slot]
    atomic_add(sums.edges, graph.first_edge[v] + i64(slot) - graph.split[v], total)


@kernel
def fold_slots(graph: Graph, first: int, stop: int, cursor: np.ndarray, sums: CycleSums) -> None:
    """Add both slots to each edge of these nodes. ``cursor`` is uint32 (n,), all zero.

    Nodes come in rising order, as they stand in v's row, so that row is searched only once.
    """
    for w in range(first, stop):
        edge = u64(graph.first_edge[u64(w)])
        for slot in range(u64(graph.split[u64(w)]), u64(graph.start[u64(w + 1)])):
            v = graph.neighbours[slot]
            twin = i64(cursor[v]) or graph.start[v] + position(lower(graph, v), w)
            cursor[v] = twin + 1
            sums.edges[edge] += sums.slots[slot] + sums.slots[u64(twin)]
            edge += u64(1)
