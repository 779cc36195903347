"""Rewiring keeps every degree, and reaches every graph that has them equally often."""

from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chisquare

from graphlets.kernels import rewiring
from graphlets.kernels.rewiring import rewire
from tests.naive import graphs


def as_graph(edges):
    return frozenset(map(tuple, np.sort(edges, axis=1).tolist()))


@given(graphs(30), st.integers(0, 2**64 - 1))
def test_the_graph_stays_simple_and_keeps_its_degrees(graph, seed):
    edges = np.array(graph[1], np.uint32).reshape(-1, 2)
    rewired, swaps = rewire(edges, 3000, seed)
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
    drawn = Counter(as_graph(rewire(start, 200, seed)[0]) for seed in seeds)
    assert set(drawn) == set(map(frozenset, listed))
    assert len(drawn) == graphs
    assert chisquare(list(drawn.values())).pvalue > 0.01


def test_where_the_calls_are_cut_changes_nothing(monkeypatch):
    edges = np.arange(400).reshape(-1, 2) % 101
    edges = np.array(sorted(as_graph(edges)))
    whole = rewire(edges, 1000, 5)
    monkeypatch.setattr(rewiring, "_STEPS_PER_CALL", 45)
    np.testing.assert_equal(rewire(edges, 1000, 5), whole)
