"""Rewiring keeps every degree, and reaches every graph that has them equally often."""

from collections import Counter
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chisquare

from graphlets.kernels.rewiring import chain
from graphlets.kernels.rewiring.chain import Links, rewire
from tests.naive import graphs
from tests.naive_degrees import arcs_of, as_arcs, as_links, drawn, with_equal_degrees
from tests.naive_directed import digraphs


def as_graph(edges):
    return frozenset(map(tuple, np.sort(edges, axis=1).tolist()))


@given(graphs(30), st.integers(0, 2**64 - 1))
def test_the_graph_stays_simple_and_keeps_its_degrees(graph, seed):
    edges = np.array(graph[1], np.uint32).reshape(-1, 2)
    (rewired, _, _), swaps = rewire(Links(edges), 3000, seed)
    assert sorted(rewired.ravel()) == sorted(edges.ravel())
    assert len(as_graph(rewired)) == len(edges)
    assert (rewired[:, 0] != rewired[:, 1]).all()
    assert swaps > 0 or (rewired == edges).all()


@pytest.mark.parametrize(("degrees", "graphs"), [([3, 3, 2, 2, 1, 1], 17), ([2] * 6, 70)])
def test_every_graph_with_the_degrees_is_equally_likely(degrees, graphs):
    """Two triangles allow more swaps than a hexagon, so counting only successes would fail."""
    choices = combinations(combinations(range(6), 2), sum(degrees) // 2)
    listed = [e for e in choices if np.bincount(np.ravel(e), minlength=6).tolist() == degrees]
    start, seeds = np.array(listed[0]), np.random.SeedSequence(0).generate_state(20_000, np.uint64)
    times = Counter(as_graph(rewire(Links(start), 200, seed)[0].pairs) for seed in seeds)
    assert set(times) == set(map(frozenset, listed))
    assert len(times) == graphs
    assert chisquare(list(times.values())).pvalue > 0.01


def test_every_two_sided_graph_with_the_degrees_is_equally_likely():
    start = [(0, 3), (0, 4), (1, 3), (1, 5), (2, 6)]
    choices = combinations(product(range(3), range(3, 7)), len(start))
    listed = [edges for edges in choices if sorted(np.ravel(edges)) == sorted(np.ravel(start))]
    times = drawn(Links(np.array(start), len(start)), 200, 3000, 0)
    assert set(times) == set(map(frozenset, listed))
    assert chisquare(list(times.values())).pvalue > 0.01


def three_degrees(arcs):
    mutual = Counter(u for u, v in arcs if (v, u) in arcs)
    return Counter(u for u, _ in arcs), Counter(v for _, v in arcs), mutual


@given(digraphs(12), st.integers(0, 2**64 - 1))
def test_a_directed_graph_stays_simple_and_keeps_its_three_degrees(graph, seed):
    arcs = frozenset(graph[1])
    rewired, moves = rewire(as_links(arcs), 3000, seed)
    assert three_degrees(as_arcs(rewired)) == three_degrees(arcs)
    assert len(as_graph(rewired.pairs)) == len(rewired.pairs)
    assert (rewired.pairs[:, 0] != rewired.pairs[:, 1]).all()
    assert moves > 0 or as_arcs(rewired) == arcs


@pytest.mark.parametrize(("n", "step"), [(3, 1), (4, 1), (5, 40)])
def test_every_directed_graph_with_the_degrees_is_equally_likely(n, step):
    """With and without mutual pairs. Swaps alone would fail for most of these."""
    observed, freedom = [], 0
    for seed, codes in enumerate(with_equal_degrees(n)[::step]):
        listed = [arcs_of(n, code) for code in codes]
        times = drawn(as_links(listed[0]), 1000, 25 * len(listed), seed)
        assert set(times) == set(listed)
        observed += times.values()
        freedom += len(listed) - 1
    assert chisquare(observed, ddof=len(observed) - 1 - freedom).pvalue > 0.01


def test_a_lone_ring_among_many_mutual_pairs_is_reversed():
    pairs = np.array([(0, 1), (1, 2), (2, 0), *((u, u + 1) for u in range(2, 1000))])
    samples = [as_arcs(rewire(Links(pairs, 3, True), 10_000, seed)[0]) for seed in range(60)]
    assert 18 < sum((0, 1) in arcs for arcs in samples) < 42


@pytest.mark.parametrize("kind", [(0, False), (60, True)])
def test_where_the_calls_are_cut_changes_nothing(monkeypatch, kind):
    edges = np.arange(400).reshape(-1, 2) % 101
    links = Links(np.array(sorted(as_graph(edges))), *kind)
    whole = rewire(links, 1000, 5)
    monkeypatch.setattr(chain, "_STEPS_PER_CALL", 45)
    np.testing.assert_equal(rewire(links, 1000, 5), whole)
