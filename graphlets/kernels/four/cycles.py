"""4-cycles, induced or not, each met once, at its highest node (Chiba and Nishizeki, 1985).

Any two of a pivot's paths u-v-w that end at one w make a cycle, so a path lies on as many cycles
as there are other paths to its end. A path to a neighbour of u is a triangle: those are the
triangles of that edge whose third node is below u, and `cliques` finds the rest.
"""

from typing import NamedTuple

import numpy as np

from graphlets.kernels.four.paths import (
    Walk,
    fetch_ahead,
    forget_paths,
    other_paths,
    paths_to,
    walk_paths,
)
from graphlets.kernels.graph.csr import Graph, degree, edge_between, lower, position
from graphlets.kernels.graph.dense import Core, edge_at
from graphlets.kernels.runtime.intrinsics import atomic_add, try_lock, unlock
from graphlets.kernels.runtime.jit import i64, inlined, kernel, u64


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
def _edge_to_pivot(graph: Graph, core: Core, u: int, v: int, stop: int) -> int:
    """The edge (v, u), where the walk along v's row ended at the slot ``stop``."""
    if v >= core.dense:
        row = u64(v - core.first)
        return edge_at(core.bits[row], core.edge_before[row], u - core.first)
    return i64(graph.first_edge[v]) + stop - graph.split[v]


@kernel
def count_cycles(
    graph: Graph, core: Core, first: int, stop: int, walk: Walk, upper_triangles: np.ndarray
) -> tuple[int, ...]:
    """These pivots' cycles, and what their triangles add to the sums of t, C(t, 2) and t * degrees.

    ``upper_triangles`` has the rest of each edge's t, so t itself is never stored.
    """
    cycles = sides = pairs = end_degrees = u64(0)
    for u in range(first, stop):
        below = lower(graph, u)
        if len(below) < 2:
            continue
        found, shared = walk_paths(graph, core, u, walk, False)
        cycles += u64(found)
        for at in range(len(below)):
            v = below[at]
            triangles = paths_to(walk, u, v)
            if triangles:
                upper = i64(upper_triangles[u64(_edge_to_pivot(graph, core, u, v, walk.stops[at]))])
                sides += u64(triangles)
                pairs += u64((triangles * (triangles - 1) >> 1) + triangles * upper)
                end_degrees += u64(triangles) * u64(degree(graph, u) + degree(graph, v))
        forget_paths(graph, core, u, walk, shared)
    return cycles, sides, pairs, end_degrees


@inlined
def _cycles_through(graph: Graph, u: int, v: int, walk: Walk, is_filtered: bool) -> int:
    slot, floor, total = u64(graph.start[v]), walk.floor[0], 0
    while graph.neighbours[slot] < u:
        total += other_paths(walk, graph.neighbours[slot], floor, is_filtered)
        slot += u64(1)
    return total


@kernel
def count_node_cycles(
    graph: Graph,
    core: Core,
    first: int,
    stop: int,
    walk: Walk,
    edge_triangles: np.ndarray,
    twice_cycles: np.ndarray,
) -> int:
    """These pivots' cycles. Add them to each of their nodes, and the triangles to each edge."""
    cycles = 0
    for u in range(first, stop):
        below = lower(graph, u)
        if len(below) < 2:
            continue
        found, shared = walk_paths(graph, core, u, walk, True)
        cycles += found
        for at in range(len(below)):
            v = below[at]
            triangles = paths_to(walk, u, v)
            if triangles:
                edge = _edge_to_pivot(graph, core, u, v, walk.stops[at])
                atomic_add(edge_triangles, edge, triangles)
            if not found:
                continue
            fetch_ahead(graph, below, at, graph.neighbours)
            if u >= walk.first_filtered:
                through = _cycles_through(graph, u, v, walk, True)
            else:
                through = _cycles_through(graph, u, v, walk, False)
            if through:
                atomic_add(twice_cycles, v, 2 * through)
        for w in walk.shared[:shared]:
            paths = paths_to(walk, u, w)
            atomic_add(twice_cycles, w, paths * (paths - 1))
        atomic_add(twice_cycles, u, 2 * found)
        forget_paths(graph, core, u, walk, shared)
    return cycles


@kernel
def count_edge_cycles(
    graph: Graph, core: Core, first: int, stop: int, walk: Walk, sums: CycleSums
) -> int:
    """These pivots' cycles. A second walk adds them to both edges of each path."""
    cycles = 0
    for u in range(first, stop):
        below = lower(graph, u)
        if len(below) < 2:
            continue
        found, shared = walk_paths(graph, core, u, walk, False)
        cycles += found
        for at in range(len(below) if found else 0):
            fetch_ahead(graph, below, at, sums.slots)
            if u >= walk.first_filtered:
                fetch_ahead(graph, below, at, graph.neighbours)
                _credit_paths(graph, u, below[at], walk, True, sums)
            else:
                _credit_paths(graph, u, below[at], walk, False, sums)
        forget_paths(graph, core, u, walk, shared)
    return cycles


@inlined
def _credit_paths(
    graph: Graph, u: int, v: int, walk: Walk, is_filtered: bool, sums: CycleSums
) -> None:
    """Add to v's row under one lock, far cheaper than an atomic add for each path.

    A thread that finds the row taken does not wait: it adds to the edges atomically instead.
    """
    slot, floor, total = u64(graph.start[v]), walk.floor[0], 0
    w = graph.neighbours[slot]
    if try_lock(sums.locks, v):
        while w < u:
            others = other_paths(walk, w, floor, is_filtered)
            sums.slots[slot] += others
            total += others
            slot += u64(1)
            w = graph.neighbours[slot]
        sums.slots[slot] += total
        unlock(sums.locks, v)
        return
    while w < u:
        others = other_paths(walk, w, floor, is_filtered)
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
