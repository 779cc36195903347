"""The batch kernel and its lemmas, against enumeration and against the whole-graph code."""

from itertools import combinations
from math import comb

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from graphlets.catalogue import GRAPHLETS
from graphlets.errors import CheckError
from graphlets.kernels.batch import small_graphs
from graphlets.kernels.batch.lemmas import induced_columns
from graphlets.kernels.four.totals import Totals, induced_counts
from graphlets.kernels.runtime.jit import frozen
from tests.naive import enumerate_graphlets, graphs


def run_kernel(collection):
    rows = np.array([row for rows in collection for row in rows], np.uint32).reshape(-1, 2).T
    offsets = np.cumsum([0, *map(len, collection)])
    scratch = small_graphs.new_scratch(int(rows.max(initial=0)) + 1, max(map(len, collection)))
    found = np.zeros((len(collection), small_graphs.FOUND), np.int64)
    small_graphs.count_small_graphs(*map(frozen, (*rows, offsets)), scratch, found)
    assert not scratch.number.any()
    return found


def counts_of(nodes, totals):
    halves = induced_columns(nodes, totals).astype(object)
    return [dict(zip(GRAPHLETS, c, strict=True)) for c in (halves @ [1, 2**64]).T]


@given(st.lists(graphs(), min_size=1, max_size=5), st.randoms(use_true_random=True))
def test_untidy_rows_count_as_their_simple_graphs(collection, random):
    untidy = []
    for n, edges in collection:
        rows = [e[:: random.choice((1, -1))] for e in edges for _ in range(random.randint(1, 3))]
        rows += [(u, u) for u in range(n)]
        untidy.append(random.sample(rows, len(rows)))
    found = run_kernel(untidy)
    expected = [enumerate_graphlets(range(n), edges)[0] for n, edges in collection]
    assert counts_of(found[:, small_graphs.NODES], found[:, small_graphs.TOTALS].T) == expected
    for (n, edges), rows, dropped in zip(
        collection, untidy, found[:, small_graphs.DROPPED], strict=True
    ):
        directed = len(set(rows)) - n
        assert dropped.tolist() == [n, len(rows) - n - directed, directed - len(edges)]


def test_the_densest_and_the_most_skewed_graphs_that_it_takes():
    clique = list(combinations(range(362), 2))
    star = [(0, leaf + 1) for leaf in range(small_graphs.MOST_ROWS)]
    matching = [(2 * at, 2 * at + 1) for at in range(small_graphs.MOST_ROWS)]
    found = run_kernel([clique, star, matching])
    of_clique, of_star, of_matching = counts_of(
        found[:, small_graphs.NODES], found[:, small_graphs.TOTALS].T
    )
    assert of_clique["four_clique"] == comb(362, 4)
    assert of_star["three_star"] == comb(small_graphs.MOST_ROWS, 3)
    assert of_matching["four_node_two_edge"] == comb(small_graphs.MOST_ROWS, 2)
    assert of_matching["four_node_independent"] == 16 * comb(small_graphs.MOST_ROWS, 4) > 2**63


@given(graphs())
def test_the_lemmas_are_exact_for_any_number_of_nodes(graph):
    totals = run_kernel([graph[1]])[0, small_graphs.TOTALS]
    nodes = np.array([11, 50_000, 50_001, 122_000, 2**32 - 1])
    expected = [induced_counts(n, Totals(*totals.tolist())) for n in nodes.tolist()]
    assert counts_of(nodes, np.tile(totals[:, None], len(nodes))) == expected


def test_impossible_totals_fail_the_self_check():
    with pytest.raises(CheckError):
        induced_columns(np.array([4]), np.array([Totals(3, 0, 1)]).T)
