import copy
import pickle
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations
from math import comb

import numpy as np
import pytest

from graphlets import InputError
from graphlets.analysis.dynamic import DynamicGraph
from graphlets.analysis.dynamic_counts import LiveCounts


@pytest.mark.parametrize(
    "ids", [["b", "a", "é", ""], [b"\xff", b"\0", b"a", b""], [2**62, -5, 0, 2**70]]
)
def test_ids_come_back_as_they_went_in(ids):
    a, b, c, d = ids
    graph = DynamicGraph(([a, b], [b, c]))
    graph.add_edge(c, d)
    assert sorted(graph.nodes()) == sorted(ids)
    assert set(graph.edges()) == {tuple(sorted(pair)) for pair in [(a, b), (b, c), (c, d)]}
    assert graph.edge_counts(b, c)["four_path_middle"] == 1
    assert (graph.has_edge(d, c), graph.has_edge(a, c), graph.has_node(d)) == (True, False, True)


def test_numpy_values_become_plain_ids():
    graph = DynamicGraph()
    graph.add_edge(np.int32(1), np.uint64(2))
    graph.update(add=np.array([[2, 3]]))
    graph.select(np.array([1, 2]))
    assert [type(node) for node in graph.nodes()] == [int] * 3
    assert graph.selection_counts["edge"] == 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda graph: graph.add_edge(7, "x"), "same type"),
        (lambda graph: graph.add_edge(7, 7), "itself"),
        (lambda graph: graph.add_edge(7, 2.5), "an id is"),
        (lambda graph: graph.add_edge(7, [1]), "an id is"),
        (lambda graph: graph.add_node(None), "an id is"),
        (lambda graph: graph.edge_counts(1, 3), "no edge"),
        (lambda graph: graph.update(add=[(7, 8), (8, 7)]), "already"),
        (lambda graph: graph.update(add=[(7, 8)], remove=[(1, 3)]), "no edge"),
        (lambda graph: graph.update(add=(7, 8)), "pairs"),
        (lambda graph: graph.select([1, 7]), "no node 7"),
        (lambda graph: graph.select(1), "collection"),
    ],
)
def test_a_refusal_names_its_cause_and_changes_nothing(call, message):
    graph = DynamicGraph(([1, 2], [2, 3]))
    before = graph.counts
    with pytest.raises(InputError, match=message):
        call(graph)
    assert (graph.counts, sorted(graph.nodes()), graph.selection) == (before, [1, 2, 3], set())


def test_unnamed_nodes_count_exactly_up_to_the_limit():
    n = 2**32 - 1
    graph = DynamicGraph(([1], [2]), num_nodes=n - 1)
    graph.add_node(3)
    assert graph.counts["four_node_independent"] == comb(n, 4) - comb(n - 2, 2)
    assert graph.edge_counts(1, 2)["four_node_one_edge"] == comb(n - 2, 2)
    with pytest.raises(InputError, match="at most"):
        graph.add_node(4)


def test_totals_carry_past_64_bits():
    leaves = 4_900_000
    assert comb(leaves - 1, 3) > 2**64
    star = np.stack([np.zeros(leaves, np.int64), np.arange(1, leaves + 1)], axis=1)
    live = LiveCounts(leaves + 1, star)
    assert live.change_edge(0, 1, -1)
    assert live.counts(leaves + 1)["three_star"] == comb(leaves - 1, 3)


@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda g: pickle.loads(pickle.dumps(g))]
)
def test_a_copy_is_independent(clone):
    graph = DynamicGraph(([1, 2], [2, 3]))
    other = clone(graph)
    other.add_edge(1, 3)
    assert (graph.counts["triangle"], other.counts["triangle"]) == (0, 1)


def test_threads_may_share_a_graph():
    graph = DynamicGraph()
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda pair: graph.add_edge(*pair), combinations(range(90), 2)))
    assert graph.counts["four_clique"] == comb(90, 4)
