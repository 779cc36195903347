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
from graphlets.kernels.graph.csr import Graph, degree, edge_between, lower, position
from graphlets.kernels.graph.dense import Core
from graphlets.kernels.runtime.intrinsics import atomic_add, prefetch, try_lock, unlock
from graphlets.kernels.runtime.jit import i64, inlined, kernel, u64
from graphlets.kernels.runtime.team import Span, Team, even_spans
from graphlets.kernels.runtime.types import I64Array, U8Array, U16Array, U32Array


class CycleSums(NamedTuple):
    """An edge's cycles are its entry in ``edges`` plus its two slots: see `folded`."""

    edges: U32Array  # (m,), added to atomically
    slots: U32Array  # (2m,), parallel to the neighbours, each row under its lock
    locks: U8Array  # (n,), or empty if there is one thread


def new_cycle_sums(graph: Graph, is_alone: bool = False) -> CycleSums:
    locks = np.zeros(0 if is_alone else graph.n, np.uint8)
    return CycleSums(np.zeros(graph.m, np.uint32), np.zeros(2 * graph.m, np.uint32), locks)


@inlined
def _take_row(sums: CycleSums, v: int) -> bool:
    return not len(sums.locks) or try_lock(sums.locks, v)


@inlined
def _release_row(sums: CycleSums, v: int) -> None:
    if len(sums.locks):
        unlock(sums.locks, v)


@inlined
def _edge_at_slot(graph: Graph, v: int, slot: int) -> int:
    return u64(i64(graph.first_edge[v]) + slot - graph.split[v])


@inlined
def _store_triangles(graph: Graph, u: int, walk: Walk, lower_triangles: np.ndarray) -> None:
    below = lower(graph, u)
    for at in range(len(below)):
        triangles = paths_to(walk, u, below[at])
        if triangles or u < walk.first_filtered:  # In cache, a store is cheaper than a branch.
            lower_triangles[_edge_at_slot(graph, below[at], walk.stops[at])] = triangles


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
                upper = i64(upper_triangles[_edge_at_slot(graph, v, walk.stops[at])])
                sides += u64(triangles)
                pairs += u64((triangles * (triangles - 1) >> 1) + triangles * upper)
                end_degrees += u64(triangles) * u64(degree(graph, u) + degree(graph, v))
        forget_paths(graph, core, u, walk, shared)
    return cycles, sides, pairs, end_degrees


@inlined
def _credit_nodes(graph: Graph, u: int, walk: Walk, mine: np.ndarray) -> None:
    """A second walk. An end gets each cycle from both its paths, so the middles get it twice."""
    below = lower(graph, u)
    for at in range(len(below)):
        total = 0
        for slot in range(u64(graph.start[below[at]]), u64(walk.stops[at])):
            w = graph.neighbours[slot]
            others = walk.counts[w] - 1
            mine[w] += others
            total += others
        mine[below[at]] += 2 * total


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
    lower_triangles: U32Array,
    twice_cycles: I64Array,
) -> int:
    """These pivots' cycles. Add them to each of their nodes, and store their edges' triangles.

    ``mine`` is this thread's own: an int64 zero for each pivot that is not filtered, left so.
    """
    cycles = 0
    for u in range(first, stop):
        below = lower(graph, u)
        if len(below) < 2:
            continue
        found, shared = walk_paths(graph, core, u, walk, True)
        _store_triangles(graph, u, walk, lower_triangles)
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
    graph: Graph,
    core: Core,
    first: int,
    stop: int,
    walk: Walk,
    lower_triangles: U32Array,
    sums: CycleSums,
) -> int:
    """These pivots' cycles. A second walk adds them to both edges of each path.

    Each lower edge also gets its triangles whose third node is below the pivot.
    """
    cycles = 0
    for u in range(first, stop):
        below = lower(graph, u)
        if len(below) < 2:
            continue
        found, shared = walk_paths(graph, core, u, walk, True)
        _store_triangles(graph, u, walk, lower_triangles)
        for at in range(len(below) if found else 0):
            if u < walk.first_filtered:
                fetch_ahead(graph, below, at, sums.slots)
                _credit_paths(graph, u, below[at], walk.stops[at], walk, sums)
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
def _credit_paths(graph: Graph, u: int, v: int, stop: int, walk: Walk, sums: CycleSums) -> None:
    """Add to v's row under one lock, far cheaper than an atomic add for each path.

    A thread that finds the row taken does not wait: it adds to the edges atomically instead.
    """
    total = 0
    if _take_row(sums, v):
        for slot in range(u64(graph.start[v]), u64(stop)):
            others = walk.counts[graph.neighbours[slot]] - 1
            sums.slots[slot] += others
            total += others
        sums.slots[stop] += total
        _release_row(sums, v)
        return
    for w in graph.neighbours[graph.start[v] : stop]:
        _credit_edge(graph, v, w, walk.counts[w] - 1, sums)
        total += walk.counts[w] - 1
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
    if _take_row(sums, v):
        for slot in walk.hits[:hits]:
            others = walk.counters[graph.neighbours[slot]] - floor
            sums.slots[slot] += others
            total += others
        sums.slots[u64(pivot_slot)] += total
        _release_row(sums, v)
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
        cursors = np.empty(graph.n, np.uint32)
        for turn, (first, stop) in enumerate(team.checked(spans[slice(*run)])):
            fold_slots(graph, first, stop, cursors, turn > 0, sums)

    team.map(fold, even_spans(len(spans), min(len(spans), team.threads)) if spans else [])
    return sums.edges


@kernel
def fold_slots(
    graph: Graph, first: int, stop: int, cursors: U32Array, goes_on: bool, sums: CycleSums
) -> None:
    """Add both slots to each edge of these nodes.

    Nodes come in rising order, as they stand in v's row, so a cursor for each row finds the other
    slot. With ``goes_on``, the cursors are those of a call that stopped at ``first``.
    """
    for v in range(first, first if goes_on else len(cursors)):
        below = lower(graph, v)
        has_earlier = first > 0 and len(below) > 0 and below[0] < first
        passed = 1 + position(below, first - 1) if has_earlier else 0
        cursors[u64(v)] = graph.start[u64(v)] + passed
    edge = u64(graph.first_edge[u64(first)])
    for w in range(first, stop):
        for slot in range(u64(graph.split[u64(w)]), u64(graph.start[u64(w + 1)])):
            v = graph.neighbours[slot]
            twin = cursors[v]
            cursors[v] = twin + 1
            sums.edges[edge] += sums.slots[slot] + sums.slots[twin]
            edge += u64(1)
