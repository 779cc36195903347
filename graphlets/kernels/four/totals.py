"""The 17 global counts, from a few sums over the graph, in Python's unbounded integers."""

from collections.abc import Sequence
from math import comb
from typing import NamedTuple

import numpy as np

from graphlets.catalogue import GRAPHLETS
from graphlets.errors import CheckError
from graphlets.kernels.graph.csr import Graph, degree, higher
from graphlets.kernels.runtime.bits import high_half, low_half
from graphlets.kernels.runtime.jit import frozen, kernel, u64
from graphlets.kernels.runtime.team import Team
from graphlets.kernels.runtime.types import U32Array


class Totals(NamedTuple):
    """Copies of each connected graphlet, whether induced or not."""

    edges: int
    two_stars: int
    triangles: int
    three_stars: int = 0
    four_paths: int = 0
    tailed_triangles: int = 0
    four_cycles: int = 0
    chordal_cycles: int = 0
    four_cliques: int = 0


def exactly(dividend: int, divisor: int, what: str) -> int:
    quotient, remainder = divmod(dividend, divisor)
    if remainder:
        raise CheckError(f"self-check failed: {what} is not a multiple of {divisor}")
    return quotient


class TriangleSums(NamedTuple):
    """Over all edges (u, v): the sums of t, of C(t, 2) and of t * (d(u) + d(v))."""

    sides: int
    pairs: int = 0
    end_degrees: int = 0


def degree_sums(graph: Graph, reach: np.ndarray, first: int, team: Team) -> tuple[int, ...]:
    """The sums of d * reach, C(d, 2) and d * C(d, 2), over the nodes whose reach is given."""
    found = team.map(
        lambda span: sum_degrees(graph, frozen(reach[slice(*span)]), first + span[0]),
        team.spans(len(reach)),
    )
    products, two_stars, high, low = map(sum, zip(*found, strict=True))
    return products, two_stars, (high << 32) + low


def find_totals(
    edges: int,
    by_degree: Sequence[int],
    by_edge: TriangleSums,
    triangles: int,
    cliques: int = 0,
    cycles: int = 0,
) -> Totals:
    """``triangles`` is their number as it was found in another way than ``by_edge``."""
    products, two_stars, stars = by_degree
    if by_edge.sides != 3 * triangles:
        raise CheckError(f"self-check failed: {triangles} triangles have {by_edge.sides} sides")
    products = exactly(products, 2, "the sum of degree products")
    corner_degrees = exactly(by_edge.end_degrees, 2, "the sum of the triangles' degrees")
    return Totals(
        edges=edges,
        two_stars=two_stars,
        triangles=triangles,
        three_stars=exactly(stars - 2 * two_stars, 3, "the stars' leaves"),
        four_paths=products - 2 * two_stars - edges - 3 * triangles,
        tailed_triangles=corner_degrees - 2 * by_edge.sides,
        four_cycles=cycles,
        chordal_cycles=by_edge.pairs,
        four_cliques=cliques,
    )


@kernel
def sum_degrees(graph: Graph, reach: U32Array, first: int) -> tuple[int, ...]:
    """Each sum is at most (2m)^2 < 2^64, but that of d * C(d, 2), which comes in two halves."""
    products = two_stars = high = low = u64(0)
    for at in range(len(reach)):
        d = u64(degree(graph, first + at))
        pairs = d * (d - u64(1)) >> u64(1)
        products += reach[at] * d
        two_stars += pairs
        high += u64(high_half(pairs)) * d
        low += u64(low_half(pairs)) * d
    return products, two_stars, high, low


@kernel
def triangle_sums(graph: Graph, edge_triangles: U32Array, first: int, stop: int) -> tuple[int, ...]:
    """The `TriangleSums` of these nodes' edges, each at most (2m)^2."""
    sides = pairs = end_degrees = u64(0)
    for u in range(first, stop):
        above, mine = higher(graph, u), edge_triangles[graph.first_edge[u64(u)] :]
        for i in range(len(above)):
            t = u64(mine[i])
            if t:
                sides += t
                pairs += t * (t - u64(1)) >> u64(1)
                end_degrees += t * u64(degree(graph, u) + degree(graph, above[i]))
    return sides, pairs, end_degrees


def induced_counts(n: int, totals: Totals, size: int = 4) -> dict[str, int]:
    """The paper's lemmas: take from each total the copies that lie inside denser graphlets."""
    m, triangle = totals.edges, totals.triangles
    two_star = totals.two_stars - 3 * triangle
    by_size = {
        2: [m],
        3: [triangle, two_star, m * (n - 2) - 2 * two_star - 3 * triangle],
    }
    if size == 4:
        clique = totals.four_cliques
        chordal = totals.chordal_cycles - 6 * clique
        tailed = totals.tailed_triangles - 4 * chordal - 12 * clique
        cycle = totals.four_cycles - chordal - 3 * clique
        star = totals.three_stars - tailed - 2 * chordal - 4 * clique
        path = totals.four_paths - 2 * tailed - 4 * cycle - 6 * chordal - 12 * clique
        one_triangle = triangle * (n - 3) - tailed - 2 * chordal - 4 * clique
        one_star = two_star * (n - 3) - 2 * (chordal + tailed + path) - 4 * cycle - 3 * star
        matchings = comb(m, 2) - totals.two_stars
        two_edge = matchings - 3 * clique - 2 * (chordal + cycle) - tailed - path
        edges_elsewhere = (
            6 * clique + 5 * chordal + 4 * (tailed + cycle) + 3 * (star + path + one_triangle)
        ) + 2 * (one_star + two_edge)
        one_edge = m * comb(max(n - 2, 0), 2) - edges_elsewhere
        connected = [clique, chordal, tailed, cycle, star, path]
        by_size[4] = [*connected, one_triangle, one_star, two_edge, one_edge]
    values = [value for k, some in by_size.items() for value in (*some, comb(n, k) - sum(some))]
    counts = dict(zip(GRAPHLETS, values, strict=False))
    for name, value in counts.items():
        if value < 0:
            raise CheckError(f"self-check failed: the count of {name} is negative")
    return counts
