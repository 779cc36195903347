"""The 17 counts of many graphs at once: `totals.induced_counts`, a column at a time."""

from collections import Counter
from functools import cache
from itertools import combinations

import numpy as np

from graphlets.catalogue import GRAPHLETS, Pair
from graphlets.errors import CheckError
from graphlets.kernels.four.totals import Totals

_MOST_NARROW_NODES = 50_000  # n^4 is below 2^63, and no term below is larger.


def _shape(size: int, edges: tuple[Pair, ...]) -> tuple[int, ...]:
    """Up to four nodes, the degrees tell every two graphs apart."""
    return tuple(sorted(sum(node in edge for edge in edges) for node in range(size)))


@cache
def _copies_inside() -> dict[str, Counter[str]]:
    """For each graphlet, densest first, the sparser ones on its nodes that it holds."""
    names = {_shape(g.size, g.edges): name for name, g in GRAPHLETS.items()}
    return {
        g.name: Counter(
            names[_shape(g.size, some)]
            for count in range(len(g.edges))
            for some in combinations(g.edges, count)
        )
        for g in sorted(GRAPHLETS.values(), key=lambda g: -len(g.edges))
    }


def _induced(n: np.ndarray, totals: np.ndarray) -> np.ndarray:
    of = Totals(*totals)
    m, pairs = of.edges, n * (n - 1) // 2
    counts = {
        "edge": m,
        "two_node_independent": pairs,
        "triangle": of.triangles,
        "two_star": of.two_stars,
        "three_node_one_edge": m * (n - 2),
        "three_node_independent": pairs * (n - 2) // 3,
        "four_clique": of.four_cliques,
        "chordal_cycle": of.chordal_cycles,
        "tailed_triangle": of.tailed_triangles,
        "four_cycle": of.four_cycles,
        "three_star": of.three_stars,
        "four_path": of.four_paths,
        "four_node_one_triangle": of.triangles * (n - 3),
        "four_node_two_star": of.two_stars * (n - 3),
        "four_node_two_edge": m * (m - 1) // 2 - of.two_stars,
        "four_node_one_edge": m * ((n - 2) * (n - 3) // 2),
        "four_node_independent": pairs * (n - 2) * (n - 3) // 12,
    }
    # So far these are all copies; take away those that lie inside a denser graphlet.
    for dense, inside in _copies_inside().items():
        for sparse, copies in inside.items():
            counts[sparse] = counts[sparse] - copies * counts[dense]
    induced = np.stack([counts[name] for name in GRAPHLETS])
    if (induced < 0).any():
        raise CheckError("self-check failed: a graph of the collection has a negative count")
    return induced


def in_halves(counts: np.ndarray) -> np.ndarray:
    """Python integers as uint64 (..., 2): the low and the high 64 bits."""
    return np.stack([counts & (2**64 - 1), counts >> 64], axis=-1).astype(np.uint64)


def induced_columns(nodes: np.ndarray, totals: np.ndarray) -> np.ndarray:
    """uint64 (17, graphs, 2), from int64 (graphs,) and the fields of `Totals` (9, graphs)."""
    counts = np.zeros((len(GRAPHLETS), len(nodes), 2), np.uint64)
    wide = nodes > _MOST_NARROW_NODES
    counts[:, :, 0] = _induced(nodes * ~wide, totals * ~wide)
    if wide.any():
        exact = _induced(nodes[wide].astype(object), totals[:, wide].astype(object))
        counts[:, wide] = in_halves(exact)
    return counts
