"""`graphlets.grow`: a greedy heuristic that grows the top edges into cliques and induced stars.

An edge of a large clique lies in many 4-cliques, and one of a large star in many 3-stars, so those
edges are the seeds. What is found is checked, but a larger one may exist.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from graphlets.analysis.queries.ranking import Result, open_census
from graphlets.errors import CheckError, InputError
from graphlets.kernels.graph.build import build_csr
from graphlets.kernels.graph.csr import Graph
from graphlets.kernels.runtime.team import Team
from graphlets.pipeline.runners.options import whole_number
from graphlets.pipeline.stages.ids import Names, coded
from graphlets.storage.arrays import as_arrow, as_numpy
from graphlets.storage.census import Census
from graphlets.storage.ids import as_working
from graphlets.storage.results.partitions import Choice

_SIGNS = {"clique": ["triangle", "four_clique"], "star": ["two_star", "three_star"]}
_LEAST_SEEDS = 200
_SEEDS_PER_ANSWER = 10
_SEED_BLOCK = 4096
_GATHERED_ROWS = 1 << 22


def grow(
    result: Result,
    shape: str,
    k: int = 10,
    *,
    partition: Choice | None = None,
    storage_options: Mapping[str, Any] | None = None,
) -> pa.Table:
    """Large cliques or induced stars, found by a heuristic: larger ones may exist.

    Each is checked, has three nodes or more, and cannot take in another. Unlike `top`, this holds
    the graph in memory.

    >>> from graphlets import count
    >>> census = count(([1, 2, 3, 3], [2, 3, 1, 4]), tables=["edges"])  # a triangle with a tail
    >>> grow(census, "clique").to_pylist()
    [{'size': 3, 'members': [1, 2, 3]}]

    Args:
        result: An undirected `Census` with the edges table, or the path or URL of a stored one.
        shape: "clique" or "star".
        k: The most rows to return.
        partition: Such as "day=2026-01-31", if the stored result is partitioned.
        storage_options: Passed to fsspec.

    Returns:
        ``size`` and ``members``, largest first. A star's first member is its centre.
    """
    k = whole_number("k", k, 1)
    if shape not in _SIGNS:
        raise InputError(f"the shapes are {' and '.join(_SIGNS)}, not {shape!r}")
    census = open_census(result, storage_options, partition)
    if census._is_directed:
        raise InputError(
            "grow does not work on a directed result: cliques and stars have no direction. "
            "Count the graph again without --directed"
        )
    signs = [sign for sign in _SIGNS[shape] if sign in census.counts]
    census._require_plain("grow")
    graph, codes, names, ends, counts = _load(census, signs)
    ends, counts = ends[:, counts[0] > 0], counts[:, counts[0] > 0]
    search = _Search(graph, k)
    search.run(ends[:, np.lexsort(-counts)], is_clique=shape == "clique")
    if "four_clique" in signs:
        # An edge between hubs lies in many cliques that are all small. Its 4-cliques per triangle
        # say how dense its common neighbourhood is, and so find the cliques away from the hubs.
        search.run(ends[:, np.argsort(-counts[1] / counts[0], kind="stable")], is_clique=True)

    fixed = int(shape == "star")
    members = [np.append(codes[m[:fixed]], np.sort(codes[m[fixed:]])) for m in search.found]
    sizes = np.array([len(some) for some in members], np.int64)
    ids = names.of(np.concatenate([np.empty(0, np.int64), *members]))
    lists = pa.LargeListArray.from_arrays(as_arrow(np.append(0, np.cumsum(sizes))), ids)
    return pa.table({"size": as_arrow(sizes), "members": lists})


def _load(census: Census, signs: list[str]) -> tuple[Graph, np.ndarray, Names, np.ndarray, Any]:
    """The graph, its nodes' codes and ids, each edge's ends (2, m), and its counts (signs, m)."""
    table = pa.concat_tables(census._batches("edges", ["src", "dst", *signs]))
    id_type = table["src"].type
    ids = [table[end].combine_chunks() for end in ("src", "dst")]
    ids = [end.storage if isinstance(end, pa.ExtensionArray) else end for end in ids]
    names, ends = coded([as_working(end, id_type, "the result") for end in ids], id_type)
    span = int(max(end.max(initial=0) for end in ends)) + 1
    graph, codes, _ = build_csr([(ends[0], ends[1])], np.zeros(span, np.uint8), Team())
    node = np.empty(span, np.uint32)
    node[codes] = np.arange(graph.n)
    counts = np.stack([as_numpy(table[sign].combine_chunks()) for sign in signs])
    return graph, codes, names, node[np.stack(ends)], counts


class _Search:
    """Keeps the k largest sets that it has grown. A node's number rises with its degree."""

    def __init__(self, graph: Graph, k: int) -> None:
        self.found: list[np.ndarray] = []
        self._graph, self._k = graph, k
        self._marked = np.zeros(graph.n, bool)

    def run(self, seeds: np.ndarray, is_clique: bool) -> None:
        # A seed that touches what has been grown would mostly lead there again.
        is_free = np.ones(self._graph.n, bool)
        attempts = max(_LEAST_SEEDS, _SEEDS_PER_ANSWER * self._k)
        for first in range(0, seeds.shape[1], _SEED_BLOCK):
            low, high = np.sort(seeds[:, first : first + _SEED_BLOCK], axis=0)
            while attempts:
                fresh = is_free[low] & is_free[high] if is_clique else is_free[high]
                if not fresh.any():
                    break
                at = int(fresh.argmax())
                u, v, low, high = low[at], high[at], low[at + 1 :], high[at + 1 :]
                attempts -= 1
                members = self._clique(u, v) if is_clique else self._star(v)
                is_free[members if is_clique else v] = False
                is_new = not any(np.array_equal(members, other) for other in self.found)
                if is_new and len(members) > self._size_to_beat:
                    self._check(members, is_clique)
                    self.found = sorted([*self.found, members], key=len, reverse=True)[: self._k]
            if not attempts:
                return

    @property
    def _size_to_beat(self) -> int:
        return len(self.found[-1]) if len(self.found) == self._k else 2

    def _row(self, u: int) -> np.ndarray:
        return self._graph.neighbours[self._graph.start[u] : self._graph.start[u + 1]]

    def _degrees_among(self, nodes: np.ndarray) -> np.ndarray:
        """How many of the nodes each of them is adjacent to. None of them is isolated."""
        begin = self._graph.start[nodes].astype(np.int64)
        lengths = self._graph.start[nodes + 1] - begin
        cuts = np.flatnonzero(np.diff(np.cumsum(lengths) // _GATHERED_ROWS)) + 1
        self._marked[nodes] = True
        degrees = []
        for some, length in zip(np.split(begin, cuts), np.split(lengths, cuts), strict=True):
            before = np.cumsum(length) - length
            slots = np.repeat(some - before, length) + np.arange(length.sum())
            inside = self._marked[self._graph.neighbours[slots]]
            degrees.append(np.add.reduceat(inside, before, dtype=np.int64))
        self._marked[nodes] = False
        return np.concatenate(degrees)

    def _clique(self, u: int, v: int) -> np.ndarray:
        """Add the common neighbour that keeps the most others, until none is left."""
        members = [u, v]
        common = np.intersect1d(self._row(u), self._row(v), assume_unique=True)
        while len(common):
            degrees = self._degrees_among(common)
            is_beside_all = degrees == len(common) - 1
            if is_beside_all.any():
                members += common[is_beside_all].tolist()
                common = common[~is_beside_all]
            else:
                members.append(common[degrees.argmax()])
                common = np.intersect1d(common, self._row(members[-1]), assume_unique=True)
        return np.sort(np.array(members, np.int64))

    def _star(self, centre: int) -> np.ndarray:
        """Take the neighbours that shut out the fewest others first."""
        around = self._row(centre)
        if len(around) < self._size_to_beat:
            return np.array([centre], np.int64)
        degrees = self._degrees_among(around)
        leaves, shut_out = around[degrees == 0].tolist(), self._marked
        for leaf in around[np.argsort(degrees, kind="stable")[len(leaves) :]].tolist():
            if not shut_out[leaf]:
                leaves.append(leaf)
                shut_out[self._row(leaf)] = True
        shut_out.fill(False)
        return np.array([centre, *leaves], np.int64)

    def _check(self, members: np.ndarray, is_clique: bool) -> None:
        others, degrees = len(members) - 1, self._degrees_among(members)
        if degrees[0] != others or (degrees[1:] != (others if is_clique else 1)).any():
            raise CheckError("self-check failed: what was grown is no clique or induced star")
