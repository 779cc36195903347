"""The arcs of a directed graphlet, as arrowheads for a drawing and as text."""

from itertools import permutations

from graphlets.catalogue import Graphlet, Pair, node_positions

Point = tuple[float, float]

# As shares of the square of `node_positions`. Three heads fit at a corner, and two on a side.
_NODE_RADIUS, _HEAD_LENGTH, _HEAD_HALF_WIDTH = 0.085, 0.28, 0.11


def arrowheads(graphlet: Graphlet) -> dict[Pair, list[Point]]:
    """For each arc, the corners of a triangle whose tip touches its target. An edge has none."""
    if not graphlet.directed:
        return {}
    at, heads = [complex(x, y) for x, y in node_positions(graphlet)], {}
    for source, target in graphlet.edges:
        forward = (at[target] - at[source]) / abs(at[target] - at[source])
        tip = at[target] - _NODE_RADIUS * forward
        base, across = tip - _HEAD_LENGTH * forward, _HEAD_HALF_WIDTH * forward * 1j
        heads[source, target] = [(c.real, c.imag) for c in (tip, base + across, base - across)]
    return heads


def arcs_text(graphlet: Graphlet) -> str:
    """With the nodes lettered so that it comes first in the alphabet.

    >>> from graphlets.catalogue import graphlet_named
    >>> [arcs_text(graphlet_named(name)) for name in ("four_ring", "triad_111u")]
    ['a->b b->c c->d d->a', 'a<->b a->c']
    """
    letterings = permutations("abcd"[: graphlet.size])
    arcs = min(sorted((one[u], one[v]) for u, v in graphlet.edges) for one in letterings)
    pairs = [(u, v) for u, v in arcs if u < v or (v, u) not in arcs]
    return " ".join(f"{u}<->{v}" if (v, u) in arcs else f"{u}->{v}" for u, v in pairs)
