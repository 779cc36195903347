"""The rows of arcs and of nodes, in the catalogue's order of columns."""

from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from graphlets.catalogue import directed
from graphlets.kernels.directed.cliques import POSITIONS
from graphlets.kernels.directed.digraph import BOTH, IN, OUT, Digraph, fetch_row_ahead, others
from graphlets.kernels.directed.kinds import KINDS, add_triangles, set_marks
from graphlets.kernels.directed.patterns import EDGE_WORDS, NODE_COLUMNS, lower_edge
from graphlets.kernels.graph.keys import turned
from graphlets.kernels.runtime.bits import high_half, low_half
from graphlets.kernels.runtime.jit import i64, inlined, kernel, u64
from graphlets.kernels.runtime.types import I64Array, I64Matrix, U8Array, U32Array

_MUTUAL, _THIRDS, _THREE_RING, _ARC_PATTERNS = 2, 3, 19, 20  # Rows of an arc's `out`.
_NODE_THREE_RING, _NODE_PATTERNS = 33, 34  # And of a node's.


class ArcSpace(NamedTuple):
    marks: U8Array  # By node: zero between calls.
    triangles: I64Array  # By kind.


@inlined
def _higher_end(digraph: Digraph, edge: int) -> int:
    low, high = 0, len(digraph.graph.split) - 1
    while low < high:
        middle = (low + high) >> 1
        low, high = (
            (low, middle) if edge < lower_edge(digraph.graph, middle + 1, 0) else (middle + 1, high)
        )
    return low


@kernel
def count_arcs(digraph: Digraph, first: int, stop: int) -> int:
    """Of these edges, which are numbered by their higher ends."""
    graph, arcs, u = digraph.graph, stop - first, _higher_end(digraph, first)
    while first < stop:
        end = min(stop, lower_edge(graph, u + 1, 0))
        for slot in range(u64(first + graph.first_edge[u]), u64(end + graph.first_edge[u])):
            arcs += digraph.states[slot] == BOTH
        first, u = end, u + 1
    return arcs


@inlined
def _fill_thirds(
    digraph: Digraph,
    u: int,
    w: int,
    state: int,
    triangles: np.ndarray,
    n: int,
    out: np.ndarray,
    at: int,
    is_from_u: bool,
) -> None:
    """The third nodes by how they look from each end. ``state`` is that of u-w."""
    of_u, of_w = digraph.degrees[u64(u)], digraph.degrees[u64(w)]
    by_u, by_w, linked = u64(4 if is_from_u else 1), u64(1 if is_from_u else 4), 0
    for one in range(1, 4):
        only_u, only_w = others(of_u, one, state, 0), others(of_w, one, turned(state), 0)
        linked += only_u
        for other in range(1, 4):
            both = triangles[3 * (one - 1) + turned(other) - 1]
            out[u64(_THIRDS) + by_u * u64(one) + by_w * u64(other), at] = both
            only_u -= both
            only_w -= triangles[3 * (other - 1) + turned(one) - 1]
        out[u64(_THIRDS) + by_u * u64(one), at] = only_u
        out[u64(_THIRDS) + by_w * u64(one), at] = only_w
        linked += only_w
    out[_THIRDS, at] = n - 2 - linked
    out[_MUTUAL, at] = state == BOTH
    rings = 0
    for from_src, from_dst in ((IN, OUT), (IN, BOTH), (BOTH, OUT), (BOTH, BOTH)):
        rings += out[_THIRDS + 4 * from_src + from_dst, at]
    out[_THREE_RING, at] = rings


@kernel
def fill_arc_rows(
    digraph: Digraph,
    patterns: I64Array,
    codes: U32Array,
    n: int,
    first: int,
    stop: int,
    space: ArcSpace,
    out: I64Matrix,
) -> None:
    """Fill a column of ``out`` for each arc of these edges: both codes, and then its counts.

    An edge's triangles are searched for here, along the row of its lower end, so none is stored.
    ``patterns`` begins at the edge ``first``, and is empty for size 3.
    """
    graph, states, _ = digraph
    u, at, edge = _higher_end(digraph, first), 0, first
    while edge < stop:
        end = min(stop, lower_edge(graph, u + 1, 0))
        marked = graph.start[u + 1] if edge < end else graph.start[u]
        set_marks(digraph, graph.start[u], marked, space.marks, 3)
        while edge < end:
            slot = u64(edge + graph.first_edge[u])
            w, state = i64(graph.neighbours[slot]), i64(states[slot])
            fetch_row_ahead(digraph, i64(slot))
            space.triangles[:KINDS] = 0
            add_triangles(digraph, graph.start[w], graph.start[w + 1], space.marks, space.triangles)
            for way in range(2):
                if not state >> way & 1:
                    continue
                out[way, at], out[1 - way, at] = codes[u], codes[w]
                _fill_thirds(digraph, u, w, state, space.triangles, n, out, at, way == 0)
                for word in range(2 if len(patterns) else 0):
                    both = patterns[u64(EDGE_WORDS * (edge - first) + 2 * way + word)]
                    out[_ARC_PATTERNS + 2 * word, at] = low_half(both)
                    out[_ARC_PATTERNS + 2 * word + 1, at] = high_half(both)
                at += 1
            edge += 1
        set_marks(digraph, graph.start[u], marked, space.marks, 0)
        u += 1


class Positions(NamedTuple):
    """For a node u of a triad u, a, b, by the states of u-a, u-b and a-b as a number in base 4."""

    columns: U8Array  # Its row of `out`, if the triad is connected.
    counters: U8Array  # (64, 3), flat: if it is closed, the counters of u, a and b.
    kinds: U8Array  # By counter: one such number.


@cache
def positions() -> Positions:
    names, closed = [role.name for role in directed.node_roles(3)], dict[str, int]()
    table = Positions(*(np.zeros(size, np.uint8) for size in (64, 3 * 64, POSITIONS - 1)))
    for kind, states in enumerate(product(range(4), repeat=3)):
        pairs = list(zip(directed.PAIRS, states, strict=False))
        arcs = [(u, v) for (u, v), s in pairs if s & OUT] + [
            (v, u) for (u, v), s in pairs if s & IN
        ]
        own = [directed.position_of(arcs, node) for node in range(3)]
        if states.count(0) < 2:
            table.columns[kind] = names.index(own[0])
        if all(states):
            table.counters[3 * kind : 3 * kind + 3] = [
                closed.setdefault(n, len(closed)) for n in own
            ]
            table.kinds[closed[own[0]]] = kind
    return table


@kernel
def fill_node_rows(
    digraph: Digraph,
    triangles: U32Array,
    patterns: I64Array,
    table: Positions,
    first: int,
    out: I64Matrix,
) -> bool:
    """Add to a column of ``out``, which is zero, for each node from ``first`` on.

    ``triangles`` and ``patterns`` begin at that node. Return whether every division was exact.
    """
    graph, states, degrees = digraph
    columns, remainders = table.columns, 0
    for at in range(out.shape[1]):
        u, mine = first + at, degrees[u64(first + at)]
        out[0, at], out[1, at], out[2, at] = (
            mine[OUT] + mine[BOTH],
            mine[IN] + mine[BOTH],
            mine[BOTH],
        )
        # All paths of two edges, closed or not, with u in the middle and with u at an end.
        for a in range(1, 4):
            for b in range(a, 4):
                out[columns[16 * a + 4 * b], at] += mine[a] * others(mine, b, a, 0) >> (a == b)
            outs = ins = boths = 0
            for slot in range(u64(graph.start[u]), u64(graph.start[u + 1]) if mine[a] else u64(0)):
                theirs, mask = degrees[graph.neighbours[slot]], -i64(states[slot] == a)
                outs += theirs[OUT] & mask
                ins += theirs[IN] & mask
                boths += theirs[BOTH] & mask
            for c, total in enumerate((outs, ins, boths), 1):
                out[columns[16 * a + c], at] += total - mine[a] * (c == turned(a))
        for counter in range(len(table.kinds)):
            kind, count = i64(table.kinds[counter]), i64(triangles[POSITIONS * at + counter])
            if not count:
                continue
            a, b, c = kind >> 4, kind >> 2 & 3, kind & 3
            out[columns[kind], at] += count
            for opened in (16 * a + 4 * b, 16 * a + c, 16 * b + turned(c)):
                out[columns[opened], at] -= count
            out[_NODE_THREE_RING, at] += count * (
                (a & c & b >> 1 & 1) + (b & turned(c) & a >> 1 & 1)
            )
        for column in range(NODE_COLUMNS if len(patterns) else 0):
            twice = patterns[NODE_COLUMNS * at + column]
            out[_NODE_PATTERNS + column, at] = twice >> 1
            remainders |= twice & 1
    return remainders == 0
