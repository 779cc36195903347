"""Each kernel, on each of its paths, against naive enumeration or plain matrix algebra."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import graphlets
from graphlets.analysis import generators
from graphlets.catalogue import EDGE_ROLES
from graphlets.kernels.four import cliques, cycles, listing, orbits, paths, triangles
from graphlets.kernels.four.edge_search import search_edge
from graphlets.kernels.graph.build import build_csr
from graphlets.kernels.graph.csr import Graph
from graphlets.kernels.graph.dense import build_core
from graphlets.kernels.runtime.jit import frozen
from graphlets.kernels.runtime.team import Team
from tests.naive import enumerate_graphlets, graphs


def csr_of(n, edges, threads=1):
    src, dst = np.array(edges, np.uint32).reshape(-1, 2).T
    return build_csr([(src, dst)], np.ones(n, np.uint8), Team(threads))


def edge_ends(graph):
    rows = np.repeat(np.arange(graph.n), np.diff(graph.start))
    is_higher = graph.neighbours > rows
    return rows[is_higher], graph.neighbours[is_higher].astype(np.int64)


@given(graphs())
def test_the_search_of_one_edge(graph):
    n, edges = graph
    csr, codes, _ = csr_of(n, edges)
    expected = enumerate_graphlets(range(n), edges)[1]
    mark, roles = np.zeros(n, np.uint8), np.empty(17, np.int64)
    for u, v in zip(*map(np.ndarray.tolist, edge_ends(csr)), strict=True):
        search_edge(csr.start, csr.start[1:], csr.neighbours, n, csr.m, u, v, mark, roles)
        found = {name: count for name, count in zip(EDGE_ROLES, roles, strict=True) if count}
        assert found == expected[tuple(sorted((codes[u], codes[v])))]
        assert not mark.any()


def five_sums(graph):
    """t, k, c, g and r for each edge, from the adjacency matrix. Floats are exact this small."""
    low, high = edge_ends(graph)
    a = np.zeros((graph.n, graph.n))
    a[low, high] = a[high, low] = 1
    d, t, common = a.sum(axis=0), a @ a * a, a[low] * a[high]
    k = (common @ a * common).sum(axis=1) / 2
    c = (a @ a @ a)[low, high] - d[low] - d[high] + 1
    return t[low, high], k, c, common @ d, (common * (t[low] + t[high])).sum(axis=1)


def no_edge_sums(graph):
    shapes = (graph.m, np.uint32), (graph.m, np.uint64), (graph.n, np.uint32)
    return triangles.EdgeSums(*(np.zeros(*shape) for shape in shapes))


# Small graphs, and ones whose bit rows end on both sides of a word or vector boundary.
@given(
    st.one_of(st.integers(2, 20), st.sampled_from([64, 65, 66, 129, 140, 270, 330])),
    st.sampled_from([0.03, 0.2, 0.6, 0.97, 1.0]),
    st.sampled_from([0, 0.3, 0.8, 1]),
    st.integers(0, 3),
    st.sampled_from([0, 0.5, 1]),
    st.sampled_from([0, 0.6, 1]),
)
def test_the_five_sums_on_every_path(n, density, core_share, sparse_words, rows_taken, plain):
    src, dst = generators.collected(generators.gnp(n, density, seed=n))
    graph = csr_of(n, np.stack([src, dst], axis=1))[0]
    core = build_core(graph, Team(), size=round(n * core_share))
    core = core._replace(dense=min(n, core.first + 64 * sparse_words))
    t, k, c, g, r = five_sums(graph)
    spans = [(0, n // 2), (n // 2, n)]

    def run(kernel, *more, keep=False):
        scratches = [listing.new_scratch(graph, *span, keep) for span in spans]
        return [kernel(graph, core, *s, x, *more) for s, x in zip(spans, scratches, strict=True)]

    by_edge, at_nodes = np.zeros(graph.m, np.uint32), np.zeros(n, np.uint32)
    run(triangles.count_triangles, by_edge, at_nodes)
    assert (by_edge == t).all()
    assert (2 * at_nodes == sum(np.bincount(end, t, n) for end in edge_ends(graph))).all()
    listed = no_edge_sums(graph)
    assert sum(run(triangles.sum_over_triangles, by_edge, listed, keep=True)) == k.sum() / 6
    assert all(map(np.array_equal, listed, (k, r + g * 2**32, at_nodes)))

    sums = cycles.new_cycle_sums(graph)
    sums.locks[:] = np.random.default_rng(n).random(n) < rows_taken  # As by another thread.
    walk = paths.new_walk(graph, first_filtered=round(n * plain))

    def walked(kernel, *into):
        return np.sum([kernel(graph, core, *span, walk, *into) for span in spans], axis=0)

    low, high = edge_ends(graph)
    upper, d = np.zeros(graph.m, np.uint16), np.diff(graph.start)
    above = np.sum(run(cliques.count_all_cliques, upper), axis=0)
    below = walked(cycles.count_cycles, frozen(upper))
    assert (above[0], below[0], above[1]) == (k.sum() / 6, c.sum() / 4, t.sum() / 3)
    assert [*(above + below)[1:]] == [t.sum(), t @ (t - 1) / 2, t @ (d[low] + d[high])]

    corners, columns = np.zeros(n, np.uint32), np.zeros((n, orbits.COLUMNS), np.int64)
    assert sum(run(orbits.credit_nodes, by_edge, corners, columns, keep=True)) == k.sum() / 6
    assert (corners == at_nodes).all()
    assert (columns[:, orbits._CLIQUES] == np.bincount(low, k, n) + np.bincount(high, k, n)).all()

    counted = np.zeros(graph.m, np.uint16)
    assert sum(run(triangles.count_upper_triangles, counted)) == t.sum() / 3
    assert (counted == upper).all()

    lower, twice = np.zeros(graph.m, np.uint32), np.zeros(n, np.int64)
    mine = np.zeros(walk.first_filtered, np.int64)
    assert walked(cycles.count_node_cycles, mine, lower, twice) == c.sum() / 4
    assert (lower + upper == t).all()
    assert (twice == np.bincount(low, c, n) + np.bincount(high, c, n)).all()

    lower[:] = 0
    assert walked(cycles.count_edge_cycles, lower, sums) == c.sum() / 4
    assert (lower + upper == t).all()
    assert not walk.counts.any()
    assert not walk.met.any()
    assert not walk.met_twice.any()
    cursors = np.empty(n, np.uint32)
    for turn, span in enumerate(sorted(spans)):
        cycles.fold_slots(graph, *span, cursors, turn % 2 == 1, sums)
    assert (sums.edges == c).all()


@pytest.mark.parametrize("density", [0.2, 0.7])
def test_neighbours_that_share_a_hash(density):
    graph = csr_of(40, np.stack(generators.collected(generators.gnp(40, density)), axis=1))[0]
    t, k, *_ = five_sums(graph)
    gap = 28_657  # Multiples of a Fibonacci number fall on a few neighbouring slots.
    following = -(-np.arange(graph.n * gap + 1) // gap)
    start = graph.start[following]
    split = start[1:].copy()
    split[::gap] = graph.split
    spread = Graph(start, split, graph.first_edge[following], graph.neighbours * gap).frozen()
    arguments = (spread, build_core(spread, Team(), size=0), 0, spread.n)
    scratch = listing.new_scratch(spread, 0, spread.n, keep_triangles=True)
    sums = no_edge_sums(spread)
    triangles.sum_over_triangles(*arguments, scratch, t.astype(np.uint32), sums)
    assert (sums.k == k).all()
    assert sums.node_triangles.sum() == t.sum()


@pytest.mark.parametrize("shared", [2**16 - 2, 2**16 - 1, 2**16])
def test_more_paths_to_one_end_than_16_bits_hold(shared):
    hubs, leaves = np.arange(3).repeat(shared), 3 + np.tile(np.arange(shared), 3)
    for table in ("global", "edges", "nodes"):
        counts = graphlets.count((hubs, leaves), tables=table).counts
        assert counts["four_cycle"] == 3 * shared * (shared - 1) // 2


def test_the_dense_path_is_chosen_by_the_graph():
    def core_of(n, edges):
        return build_core(csr_of(n, np.stack(generators.collected(edges), axis=1))[0], Team())

    dense = core_of(400, generators.gnp(400, 0.6))
    assert (dense.first, dense.dense) == (0, 0)
    skewed = core_of(1 << 13, generators.rmat(13))
    assert 0 < skewed.first <= skewed.dense < 1 << 13
    assert core_of(10_000, generators.grid(100, 100)).bits.size == 0


@pytest.mark.parametrize("spare_bytes", [0, 40_000, 10**9])
def test_threads_that_share_accumulators_lose_nothing(monkeypatch, spare_bytes):
    monkeypatch.setattr("graphlets.kernels.runtime.copies._SPARE_BYTES", spare_bytes)
    edges = generators.collected(generators.gnp(120, 0.6))
    for tables in (["global"], ["edges", "nodes"]):
        one, many = (
            graphlets.count(edges, tables=tables, threads=n, partitions=40) for n in (1, 5)
        )
        assert many.counts == one.counts
    assert (many.edges, many.nodes) == (one.edges, one.nodes)
