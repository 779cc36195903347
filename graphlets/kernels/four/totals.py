"""The 17 global counts, from a few sums over the graph, in Python's unbounded integers."""

from math import comb
from typing import NamedTuple

import numpy as np

from graphlets.catalogue import GRAPHLETS
from graphlets.errors import CheckError
from graphlets.kernels.graph.csr import Graph, degree, higher, position
from graphlets.kernels.runtime.bits import (
    high_half,
    low_half,
)
from graphlets.kernels.runtime.jit import kernel, u64
from graphlets.kernels.runtime.team import Team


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


def find_totals(
    graph: Graph,
    reach: np.ndarray,
    edge_triangles: np.ndarray,
    cliques: int,
    cycles: int,
    team: Team,
) -> Totals:
    """``edge_triangles`` has each edge's triangles in its low 32 bits."""
    by_node = team.map(lambda span: _node_sums(graph, reach, *span), team.spans(graph.n))
    by_edge = team.map(lambda span: _edge_sums(graph, edge_triangles, *span), team.spans(graph.m))
    degree_products, two_stars, *stars = map(sum, zip(*by_node, strict=True))
    sides, chordal_cycles, end_degrees = map(sum, zip(*by_edge, strict=True))
    triangles = exactly(sides, 3, "the edges' triangles")
    degree_products = exactly(degree_products, 2, "the sum of degree products")
    return Totals(
        edges=graph.m,
        two_stars=two_stars,
        triangles=triangles,
        three_stars=exactly((stars[0] << 32) + stars[1] - 2 * two_stars, 3, "the stars' leaves"),
        four_paths=degree_products - 2 * two_stars - graph.m - 3 * triangles,
        tailed_triangles=exactly(end_degrees, 2, "the sum of the triangles' degrees") - 2 * sides,
        four_cycles=cycles,
        chordal_cycles=chordal_cycles,
        four_cliques=cliques,
    )


@kernel
def _node_sums(graph: Graph, reach: np.ndarray, first: int, stop: int) -> tuple[int, ...]:
    """Each sum is at most (2m)^2 < 2^64, but that of d * C(d, 2), which comes in two halves."""
    products = two_stars = high = low = u64(0)
    for u in range(first, stop):
        d = u64(degree(graph, u))
        pairs = d * (d - u64(1)) >> u64(1)
        products += reach[u64(u)] * d
        two_stars += pairs
        high += u64(high_half(pairs)) * d
        low += u64(low_half(pairs)) * d
    return products, two_stars, high, low


@kernel
def _edge_sums(graph: Graph, edge_triangles: np.ndarray, first: int, stop: int) -> tuple[int, ...]:
    """The sums of t, C(t, 2) and t * (d(u) + d(v)), each at most (2m)^2."""
    sides = pairs = end_degrees = u64(0)
    u = position(graph.first_edge, first)
    for edge in range(first, stop):
        t = u64(low_half(edge_triangles[u64(edge)]))
        if t:
            while graph.first_edge[u64(u + 1)] <= edge:
                u += 1
            v = higher(graph, u)[u64(edge - graph.first_edge[u64(u)])]
            sides += t
            pairs += t * (t - u64(1)) >> u64(1)
            end_degrees += t * u64(degree(graph, u) + degree(graph, v))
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
