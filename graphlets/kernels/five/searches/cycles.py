"""Closed walks of five steps, and weighted 4-cycles, each met once, at its highest node.

For pivot u, P(b) is the number of paths u-a-b below u. An edge (b, c) below u closes P(b) * P(c)
walks that pass u once. The others are u-a-u-b-c: a lower neighbour and a lower triangle. With
both kinds the sum does not depend on the nodes' order, and folded walks are left to the system.

Any two paths to one node make a 4-cycle, so a path's cycles weigh what the other paths do.
"""

from typing import NamedTuple

import numpy as np

from graphlets.kernels.five.known import Known, credit, group_of
from graphlets.kernels.five.wide import add_to, plus, product, split, widened
from graphlets.kernels.graph.csr import Graph, degree, lower
from graphlets.kernels.runtime.bits import high_half, low_half, packed
from graphlets.kernels.runtime.intrinsics import atomic_add, is_raised, prefetch
from graphlets.kernels.runtime.jit import i64, inlined, kernel, u64
from graphlets.kernels.runtime.types import I64Array, I64Matrix, U8Array, U32Array, U64Cube

TOTALS = 1  # five_cycle
NODE_COLUMNS = 4  # Orbits 34 and 51, and 36 in two parts.
EDGE_COLUMNS = 4  # Edge orbits 28, 30, 43 and 44.


class Walk(NamedTuple):
    """One thread's working space, by node."""

    reached: U32Array  # the ends of the pivot's paths
    paths: I64Array  # P low, and high the walks of 3 steps
    triangles: I64Array  # the sums of t over the paths' first edges (low) and second
    degrees: U32Array  # the sum of d over the paths' middle nodes
    is_below: U8Array  # whether it is a lower neighbour


class PlainWalk(NamedTuple):
    """The same for global counts, which need P alone."""

    reached: U32Array
    paths: U32Array


def new_walk(known: Known, table: str) -> Walk | PlainWalk:
    n = known.graph.n
    if table == "global":
        return PlainWalk(np.empty(n + 1, np.uint32), np.zeros(n, np.uint32))
    kinds = np.int64, np.int64, np.uint32, np.uint8
    return Walk(np.empty(n + 1, np.uint32), *(np.zeros(n, kind) for kind in kinds))


@inlined
def _fetch_ahead(graph: Graph, reached: np.ndarray, at: int, count: int) -> None:
    far, near = reached[u64(min(at + 12, count - 1))], reached[u64(min(at + 6, count - 1))]
    prefetch(graph.split, far)
    prefetch(graph.start, far)
    prefetch(graph.neighbours, graph.split[near])


@inlined
def _lower_triangles(below: np.ndarray, paths: np.ndarray) -> int:
    twice = 0
    for a in below:
        twice += low_half(paths[a])
    return twice >> 1


@kernel
def for_graph(
    known: Known,
    first: int,
    stop: int,
    walk: PlainWalk,
    halt: U8Array,
    totals: U64Cube,
    column: int,
) -> None:
    graph, paths, reached = known.graph, walk.paths, walk.reached
    neighbours = graph.neighbours
    for u in range(first, stop):
        below, count = lower(graph, u), u64(0)
        for a in below:
            slot = u64(graph.start[a])
            b = neighbours[slot]
            while b < u:
                reached[count] = b
                count += u64(paths[b] == 0)
                paths[b] += 1
                slot += u64(1)
                b = neighbours[slot]
        closed = len(below) * _lower_triangles(below, paths)
        for at in range(i64(count)):
            _fetch_ahead(graph, reached, at, i64(count))
            b, onward = reached[at], 0
            for slot in range(u64(graph.split[b]), u64(graph.start[u64(b + 1)])):
                if neighbours[slot] >= u:
                    break
                onward += paths[neighbours[slot]]
            closed += onward * paths[b]
        for at in range(count):
            paths[reached[at]] = 0
        add_to(totals[group_of(known.groups, u)], column, widened(closed))
        if is_raised(halt):
            return


@inlined
def _weigh_paths(known: Known, u: int, walk: Walk) -> int:
    """Count and weigh the paths to each node. Return the number of nodes that they reach."""
    graph, paths, count = known.graph, walk.paths, u64(0)
    for to_a in range(u64(graph.start[u]), u64(graph.split[u])):
        a, inner = graph.neighbours[to_a], known.slot_triangles[to_a]
        slot, middle = u64(graph.start[a]), degree(graph, a)
        b = graph.neighbours[slot]
        while b < u:
            before = low_half(paths[b])  # The high half may hold what an earlier pivot left.
            walk.reached[count] = b
            count += u64(before == 0)
            paths[b] = before + 1
            walk.triangles[b] += packed(inner, known.slot_triangles[slot])
            walk.degrees[b] += middle
            slot += u64(1)
            b = graph.neighbours[slot]
    return i64(count)


@inlined
def _extend_paths(graph: Graph, u: int, walk: Walk, count: int) -> int:
    """Count the walks of three steps to each node reached. Return those of five that close."""
    paths, closed = walk.paths, 0
    for at in range(count):
        _fetch_ahead(graph, walk.reached, at, count)
        b, onward = walk.reached[at], 0
        arriving = packed(0, low_half(paths[b]))
        for slot in range(u64(graph.split[b]), u64(graph.start[u64(b + 1)])):
            c = graph.neighbours[slot]
            if c >= u:
                break
            onward += low_half(paths[c])
            paths[c] += arriving
        paths[b] += packed(0, onward)
        closed += onward * low_half(paths[b])
    return closed


@inlined
def _forget(walk: Walk, b: int) -> None:
    walk.paths[b] = 0
    walk.triangles[b] = 0
    walk.degrees[b] = 0


@kernel
def for_nodes(
    known: Known, first: int, stop: int, walk: Walk, halt: U8Array, found: I64Matrix
) -> None:
    """Of a 4-cycle, a node gets t of its two far edges, and d of the opposite node."""
    graph, paths = known.graph, walk.paths
    for u in range(first, stop):
        below, count = lower(graph, u), _weigh_paths(known, u, walk)
        closed, triangles = _extend_paths(graph, u, walk, count), _lower_triangles(below, paths)
        for to_a in range(u64(graph.start[u]), u64(graph.split[u])):
            a, inner = graph.neighbours[to_a], i64(known.slot_triangles[to_a])
            through, far, opposite = triangles + len(below) * low_half(paths[a]), 0, 0
            slot, middle = u64(graph.start[a]), degree(graph, a)
            b = graph.neighbours[slot]
            while b < u:
                through += high_half(paths[b])
                weights = walk.triangles[b]
                far += low_half(weights) + high_half(weights) - inner - known.slot_triangles[slot]
                opposite += walk.degrees[b] - middle
                slot += u64(1)
                b = graph.neighbours[slot]
            credit(found, a, 0, (through, far, *split(widened(opposite))))
        far, across = 0, widened(0)
        for at in range(count):
            b = walk.reached[at]
            prefetch(found, NODE_COLUMNS * walk.reached[u64(min(at + 8, count - 1))])
            here, weights = low_half(paths[b]), walk.triangles[b]
            atomic_add(found[b], 0, here * high_half(paths[b]))
            if here > 1:
                cycles = here * (here - 1) >> 1
                to_pivot = split(product(cycles, degree(graph, u)))
                credit(found, b, 1, ((here - 1) * low_half(weights), *to_pivot))
                far += (here - 1) * high_half(weights)
                across = plus(across, product(cycles, degree(graph, b)))
            _forget(walk, b)
        credit(found, u, 0, (closed + 2 * len(below) * triangles, far, *split(across)))
        if is_raised(halt):
            return


@inlined
def _credit_far_edges(graph: Graph, u: int, walk: Walk, count: int, found: np.ndarray) -> None:
    for b in walk.reached[:count]:
        here, edge = low_half(walk.paths[b]), u64(graph.first_edge[b])
        for slot in range(u64(graph.split[b]), u64(graph.start[u64(b + 1)])):
            if graph.neighbours[slot] >= u:
                break
            credit(found, edge, 0, (here * low_half(walk.paths[graph.neighbours[slot]]),))
            edge += u64(1)


@kernel
def for_edges(
    known: Known, first: int, stop: int, walk: Walk, halt: U8Array, found: I64Matrix
) -> None:
    """Of a 4-cycle, an edge gets d of its far nodes, t of the opposite edge, and t of the rest."""
    graph, paths = known.graph, walk.paths
    for u in range(first, stop):
        below, count = lower(graph, u), _weigh_paths(known, u, walk)
        _extend_paths(graph, u, walk, count)
        _credit_far_edges(graph, u, walk, count, found)
        triangles = _lower_triangles(below, paths)
        for to_a in range(u64(graph.start[u]), u64(graph.split[u])):
            a, inner = graph.neighbours[to_a], i64(known.slot_triangles[to_a])
            through = 2 * triangles + len(below) * low_half(paths[a])
            far = opposite = beside = 0
            slot = u64(graph.start[a])
            b = graph.neighbours[slot]
            while b < u:
                others, outer = low_half(paths[b]) - 1, i64(known.slot_triangles[slot])
                middles = walk.degrees[b] - degree(graph, a)
                inners = low_half(walk.triangles[b]) - inner
                outers = high_half(walk.triangles[b]) - outer
                walks = high_half(paths[b]) + len(below) * walk.is_below[b]
                ends, sides = others * degree(graph, u) + middles, others * inner + outers
                credit(found, known.slot_edges[slot], 0, (walks, ends, inners, sides))
                through += high_half(paths[b])
                far += others * degree(graph, b) + middles
                opposite += outers
                beside += others * outer + inners
                slot += u64(1)
                b = graph.neighbours[slot]
            credit(found, known.slot_edges[to_a], 0, (through, far, opposite, beside))
            walk.is_below[a] = 1  # Only now, so that a triangle's far edge is credited once.
        for a in below:
            walk.is_below[a] = 0
        for b in walk.reached[:count]:
            _forget(walk, b)
        if is_raised(halt):
            return
