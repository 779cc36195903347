"""Why a graph is far from the usual one, or from the one before: the largest part of a distance."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations, permutations
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from graphlets.catalogue import Graphlet, NodeRole, are_directed, graphlet_named, graphlets_up_to
from graphlets.storage.results.features import count_halves, rounded_counts

HANDFUL = 10  # Fewer instances than this come and go by chance.


@dataclass(frozen=True)
class Coordinates:
    """The graphs as points, between which the distance is Euclidean.

    A coordinate is the frequency of one of ``graphlets``, or the correlation of a pair of orbits.
    """

    counts: pa.Table  # A row for each graph: `graph`, and a column for each counted graphlet.
    points: np.ndarray  # (graphs, coordinates)
    values: np.ndarray  # The same, before any logarithm.
    graphlets: Sequence[str] = ()
    orbit_pairs: Sequence[tuple[NodeRole, NodeRole]] = ()


class _Series(NamedTuple):
    """One number for each graph, and their median."""

    each: np.ndarray
    usual: float

    @classmethod
    def of(cls, each: np.ndarray) -> "_Series":
        return cls(each, float(np.median(each)))

    def pair(self, graph: int, previous: int | None) -> tuple[float, float]:
        """In a graph, and in what it is measured from."""
        return self.each[graph], self.usual if previous is None else self.each[previous]


class Causes:
    """The keys that explain an outlier or a change. The usual graph is the median of all."""

    def __init__(self, coordinates: Coordinates) -> None:
        self._coordinates = coordinates
        self._measure = "correlation" if coordinates.orbit_pairs else "frequency"
        self.usual_point = np.median(coordinates.points, axis=0)
        self._usual_values = np.median(coordinates.values, axis=0)
        columns = coordinates.counts.column_names
        known = graphlets_up_to(4, directed=True) if are_directed(columns) else graphlets_up_to(5)
        names = [name for name in columns if name in known]
        self._halves = {name: count_halves(coordinates.counts[name]) for name in names}
        self._counts = {name: _Series.of(rounded_counts(self._halves[name])) for name in names}
        self._supports = {name: self._support(name) for name in names}

    def explain(self, graph: int, previous: int | None = None) -> dict[str, Any]:
        """The distance of the graph in one row from the usual one, or from a previous row's."""
        points, values, measure = self._coordinates.points, self._coordinates.values, self._measure
        gaps = points[graph] - (self.usual_point if previous is None else points[previous])
        at = int(np.abs(gaps).argmax())

        def factor(name: str) -> float:
            fewer, more = sorted(self._counts[name].pair(graph, previous))
            return (more + 1) / (fewer + 1)

        cause: dict[str, Any] = {}
        if self._coordinates.orbit_pairs:
            orbits = self._coordinates.orbit_pairs[at]
            cause["orbits"] = [orbit.name for orbit in orbits]
            name = max((orbit.graphlet.name for orbit in orbits), key=factor)
            support = max(self._supports[name].pair(graph, previous))
        else:
            name = self._coordinates.graphlets[at]
            own, other = self._supports[name].pair(graph, previous)
            support = own if gaps[at] > 0 else other  # Where the graphlet is the more frequent.
        cause |= {"graphlet": name, "count": self._exact_count(name, graph)}
        cause |= {"usual_count": self._counts[name].usual, measure: float(values[graph, at])}
        cause[f"usual_{measure}"] = float(self._usual_values[at])
        if previous is not None:
            cause["previous_count"] = self._exact_count(name, previous)
            cause[f"previous_{measure}"] = float(values[previous, at])
        if gaps[at] == 0:  # A distance of 0 has no cause.
            return dict.fromkeys(cause) | {"few_instances": False}
        return cause | {"few_instances": bool(support < HANDFUL)}

    def _exact_count(self, name: str, graph: int) -> int:
        low, high = self._halves[name][graph].tolist()
        return low + (high << 64)

    def _support(self, name: str) -> _Series:
        """How many instances a count rests on.

        One triangle beside a hub makes a hundred tailed triangles, and they all rest on that one.
        So a count is no firmer than that of the rarest graphlet inside its own.
        """
        parts = (name, *_connected_parts(graphlet_named(name)))
        return _Series.of(np.min([self._counts[part].each for part in parts], axis=0))


@cache
def _connected_parts(graphlet: Graphlet) -> set[str]:
    """The smaller connected graphlets that some of its nodes induce."""
    smaller = [
        g for g in graphlets_up_to(graphlet.size - 1, graphlet.directed).values() if g.connected
    ]
    by_shape = {_shape(part, tuple(range(part.size))): part.name for part in smaller}
    shapes = {
        _shape(graphlet, nodes)
        for size in range(2, graphlet.size)
        for nodes in combinations(range(graphlet.size), size)
    }
    return {by_shape[shape] for shape in shapes if shape in by_shape}


@cache
def _shape(graphlet: Graphlet, nodes: tuple[int, ...]) -> tuple[bool, ...]:
    """Equal for two sets of nodes exactly if they induce isomorphic graphs."""
    arcs = set(graphlet.edges)
    if not graphlet.directed:
        arcs |= {(v, u) for u, v in arcs}
    return min(
        tuple(pair in arcs for pair in permutations(order, 2)) for order in permutations(nodes)
    )
