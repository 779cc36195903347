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
    find_shared_ends,
    forget_paths,
    paths_to,
    walk_paths,
)
from graphlets.kernels.graph.csr import Graph, degree, edge_between, higher, lower, position
from graphlets.kernels.graph.dense import Core, edge_at
from graphlets.kernels.runtime.intrinsics import atomic_add, prefetch, try_lock, unlock
from graphlets.kernels.runtime.jit import i64, inlined, kernel, u64
from graphlets.kernels.runtime.team import Span, Team, even_spans
from graphlets.kernels.runtime.types import I64Array, U8Array, U16Array, U32Array


class CycleSums(NamedTuple):
    """An edge's cycles are its entry in ``edges`` plus its two slots: see `folded`."""

    edges: U32Array  # (m,), added to atomically
    slots: U32Array  # (2m,), parallel to the neighbours, each row under its lock
    locks: U8Array  # (n,)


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
    graph: Graph, core: Core, first: int, stop: int, walk: Walk, upper_triangles: U16Array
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
def _credit_nodes(graph: Graph, u: int, walk: Walk, mine: np.ndarray) -> None:
    """A second walk. An end gets each cycle from both its paths, so the middles get it twice."""
    below, alone = lower(graph, u), walk.floor[0] + 1
    for v in below:
        slot, total = u64(graph.start[v]), 0
        w = graph.neighbours[slot]
        while w < u:
            others = walk.counters[w] - alone
            mine[w] += others
            total += others
            slot += u64(1)
            w = graph.neighbours[slot]
        mine[v] += 2 * total


@inlined
def _credit_nodes_filtered(
    graph: Graph, u: int, walk: Walk, shared: int, twice: np.ndarray
) -> None:
    below, floor = lower(graph, u), walk.floor[0]
    for at in range(len(below)):
        fetch_ahead(graph, below, at, graph.neighbours)
        hits, total = find_shared_ends(graph, u, below[at], walk)[0], 0
        for slot in walk.hits[:hits]:
            total += walk.counters[graph.neighbours[slot]] - floor
        if total:
            atomic_add(twice, below[at], 2 * total)
    for at in range(shared):
        soon, w = walk.shared[u64(min(at + 16, shared - 1))], walk.shared[at]
        prefetch(twice, soon)
        prefetch(walk.counters, soon)
        others = walk.counters[w] - floor
        atomic_add(twice, w, others * (others + 1))


@kernel
def count_node_cycles(
    graph: Graph,
    core: Core,
    first: int,
    stop: int,
    walk: Walk,
    mine: I64Array,
    edge_triangles: U32Array,
    twice_cycles: I64Array,
) -> int:
    """These pivots' cycles. Add them to each of their nodes, and the triangles to each edge.

    ``mine`` is this thread's own: an int64 zero for each pivot that is not filtered, left so.
    """
    cycles = 0
    for u in range(first, stop):
        below = lower(graph, u)
        if len(below) < 2:
            continue
        found, shared = walk_paths(graph, core, u, walk, True)
        for at in range(len(below)):
            triangles = paths_to(walk, u, below[at])
            if triangles:
                edge = _edge_to_pivot(graph, core, u, below[at], walk.stops[at])
                atomic_add(edge_triangles, edge, triangles)
        if found:
            if u < walk.first_filtered:
                _credit_nodes(graph, u, walk, mine)
            else:
                _credit_nodes_filtered(graph, u, walk, shared, twice_cycles)
            atomic_add(twice_cycles, u, 2 * found)
        cycles += found
        forget_paths(graph, core, u, walk, shared)
    for w in range(min(stop, len(mine)) if first < len(mine) else 0):
        if mine[w]:
            atomic_add(twice_cycles, w, mine[w])
            mine[w] = 0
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
        found, shared = walk_paths(graph, core, u, walk, True)
        for at in range(len(below) if found else 0):
            if u < walk.first_filtered:
                fetch_ahead(graph, below, at, sums.slots)
                _credit_paths(graph, u, below[at], walk, sums)
            else:
                fetch_ahead(graph, below, at, graph.neighbours)
                _credit_paths_filtered(graph, u, below[at], walk, sums)
        cycles += found
        forget_paths(graph, core, u, walk, shared)
    return cycles


@inlined
def _credit_edge(graph: Graph, v: int, w: int, cycles: int, sums: CycleSums) -> None:
    if cycles:
        atomic_add(sums.edges, edge_between(graph, min(v, w), max(v, w)), cycles)


@inlined
def _credit_paths(graph: Graph, u: int, v: int, walk: Walk, sums: CycleSums) -> None:
    """Add to v's row under one lock, far cheaper than an atomic add for each path.

    A thread that finds the row taken does not wait: it adds to the edges atomically instead.
    """
    slot, alone, total = u64(graph.start[v]), walk.floor[0] + 1, 0
    w = graph.neighbours[slot]
    if try_lock(sums.locks, v):
        while w < u:
            others = walk.counters[w] - alone
            sums.slots[slot] += others
            total += others
            slot += u64(1)
            w = graph.neighbours[slot]
        sums.slots[slot] += total
        unlock(sums.locks, v)
        return
    while w < u:
        _credit_edge(graph, v, w, walk.counters[w] - alone, sums)
        total += walk.counters[w] - alone
        slot += u64(1)
        w = graph.neighbours[slot]
    _credit_edge(graph, v, u, total, sums)


@inlined
def _credit_paths_filtered(graph: Graph, u: int, v: int, walk: Walk, sums: CycleSums) -> None:
    """As `_credit_paths`, for the few paths that share their end."""
    (hits, pivot_slot), floor, total = find_shared_ends(graph, u, v, walk), walk.floor[0], 0
    if not hits:
        return
    prefetch(sums.slots, pivot_slot)
    for slot in walk.hits[:hits]:
        prefetch(sums.slots, slot)
    if try_lock(sums.locks, v):
        for slot in walk.hits[:hits]:
            others = walk.counters[graph.neighbours[slot]] - floor
            sums.slots[slot] += others
            total += others
        sums.slots[u64(pivot_slot)] += total
        unlock(sums.locks, v)
        return
    for slot in walk.hits[:hits]:
        w = graph.neighbours[slot]
        _credit_edge(graph, v, w, walk.counters[w] - floor, sums)
        total += walk.counters[w] - floor
    _credit_edge(graph, v, u, total, sums)


def folded(graph: Graph, sums: CycleSums, team: Team) -> np.ndarray:
    """Each edge's cycles. Call it once, when all walks have ended."""
    spans = team.row_spans(graph.first_edge)

    def fold(run: Span) -> None:
        cursor = np.zeros(graph.n, np.uint32)
        for first, stop in team.checked(spans[slice(*run)]):
            _fold_slots(graph, first, stop, cursor, sums)

    team.map(fold, even_spans(len(spans), min(len(spans), team.threads)) if spans else [])
    return sums.edges


@kernel
def _fold_slots(graph: Graph, first: int, stop: int, cursor: U32Array, sums: CycleSums) -> None:
    """Add both slots to each edge of these nodes. ``cursor`` is uint32 (n,), at first zero.

    Nodes come in rising order, as they stand in v's row, so that row is searched only once. A
    call may go on with the cursor of one that stopped at its first node.
    """
    for w in range(first, stop):
        for v in higher(graph, min(w + 4, stop - 1)):
            prefetch(cursor, v)
        for v in higher(graph, min(w + 2, stop - 1)):
            prefetch(sums.slots, cursor[v])
        edge = u64(graph.first_edge[u64(w)])
        for slot in range(u64(graph.split[u64(w)]), u64(graph.start[u64(w + 1)])):
            v = graph.neighbours[slot]
            twin = i64(cursor[v]) or graph.start[v] + position(lower(graph, v), w)
            cursor[v] = twin + 1
            sums.edges[edge] += sums.slots[slot] + sums.slots[u64(twin)]
            edge += u64(1)
