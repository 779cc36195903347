"""All three tables against naive enumeration, and against themselves under what must not matter."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import graphlets
from graphlets.analysis import generators
from graphlets.catalogue import EDGE_ROLES, GRAPHLETS, NODE_ROLES
from tests.naive import columns, enumerate_graphlets, graphs, nonzero_rows

ALL = ["global", "edges", "nodes"]


def as_found(census):
    return census.counts, nonzero_rows(census.edges), nonzero_rows(census.nodes)


@given(graphs(), st.integers(1, 4), st.integers(1, 9))
def test_tables_equal_enumeration(graph, threads, partitions):
    n, edges = graph
    expected = enumerate_graphlets(range(n), edges)
    options = {"nodes": list(range(n)), "threads": threads, "partitions": partitions}
    assert as_found(graphlets.count(columns(edges), tables=ALL, verify=99, **options)) == expected
    assert graphlets.count(columns(edges), **options).counts == expected[0]


@given(graphs())
def test_size_three_is_the_first_columns(graph):
    n, edges = graph
    full = graphlets.count(columns(edges), tables=ALL, num_nodes=n)
    triads = graphlets.count(columns(edges), tables=ALL, num_nodes=n, size=3, verify=5)
    assert triads.counts == dict(list(full.counts.items())[:6])
    assert triads.edges.equals(full.edges.select(range(5)))
    assert triads.nodes.equals(full.nodes.select(range(5)))


@given(
    st.sampled_from(
        [st.integers(-(2**63), 2**63 - 1), st.integers(0, 40), st.text(max_size=3), st.binary()]
    ).flatmap(lambda ids: st.lists(ids, min_size=1, max_size=8, unique=True)),
    st.data(),
)
def test_any_ids_with_repeats_and_loops(ids, data):
    rows = data.draw(st.lists(st.tuples(*[st.sampled_from(ids)] * 2), min_size=1, max_size=50))
    census = graphlets.count(columns(rows), tables=ALL)
    assert as_found(census) == enumerate_graphlets({end for row in rows for end in row}, rows)
    directed = {row for row in rows if row[0] != row[1]}
    loops = sum(a == b for a, b in rows)
    assert census.dropped["self_loops"] == loops
    assert census.dropped["duplicates"] == len(rows) - loops - len(directed)
    assert census.dropped["reversed"] == sum((b, a) in directed for a, b in directed) // 2


@given(graphs(40))
def test_the_complement_has_the_complementary_counts(graph):
    n, edges = graph
    others = sorted(set(combinations(range(n), 2)) - set(edges))
    counts = graphlets.count(columns(edges), num_nodes=n).counts
    opposite = graphlets.count(columns(others), num_nodes=n).counts
    for name, complement in {
        "edge": "two_node_independent",
        "triangle": "three_node_independent",
        "two_star": "three_node_one_edge",
        "four_clique": "four_node_independent",
        "chordal_cycle": "four_node_one_edge",
        "tailed_triangle": "four_node_two_star",
        "four_cycle": "four_node_two_edge",
        "three_star": "four_node_one_triangle",
        "four_path": "four_path",
    }.items():
        assert (counts[name], counts[complement]) == (opposite[complement], opposite[name])


@pytest.fixture(scope="module")
def skewed():
    pair = generators.collected(generators.chung_lu(20_000, 150_000, 3, exponent=2.1, seed=1))
    return pair, graphlets.count(pair, tables=ALL, threads=1, partitions=1, verify=300)


@pytest.mark.parametrize(("threads", "partitions"), [(2, None), (3, 7), (16, 200)])
def test_threads_partitions_and_row_order_change_nothing(skewed, threads, partitions):
    (src, dst), expected = skewed
    order = np.random.default_rng(threads).permutation(len(src))
    options = {"threads": threads, "partitions": partitions}
    census = graphlets.count((dst[order], src[order]), tables=ALL, **options)
    assert census.counts == expected.counts == graphlets.count((src, dst), **options).counts
    assert census.edges.equals(expected.edges)
    assert census.nodes.equals(expected.nodes)


@pytest.mark.parametrize("as_text", [False, True])
def test_relabelling_changes_only_the_ids(skewed, as_text):
    (src, dst), expected = skewed
    label = np.random.default_rng(2).permutation(20_000) * 10**14 - 10**18
    label = label.astype(str) if as_text else label
    census = graphlets.count((label[src], label[dst]), tables=ALL)
    assert census.counts == expected.counts
    original = {name: node for node, name in enumerate(label.tolist())}
    edges = nonzero_rows(census.edges.select(["src", "dst", "four_cycle", "four_node_two_edge"]))
    assert all(a < b for a, b in edges)
    assert {tuple(sorted(map(original.get, edge))): row for edge, row in edges.items()} == (
        nonzero_rows(expected.edges.select(["src", "dst", "four_cycle", "four_node_two_edge"]))
    )
    nodes = {original[name]: row for name, row in nonzero_rows(census.nodes).items()}
    assert nodes == nonzero_rows(expected.nodes)


def test_the_catalogue_draws_what_it_names():
    for graphlet in GRAPHLETS.values():
        assert enumerate_graphlets(range(graphlet.size), graphlet.edges)[0][graphlet.name] == 1
    for role in EDGE_ROLES.values():
        nodes, edges = range(role.graphlet.size), role.graphlet.edges
        by_edge = enumerate_graphlets(nodes, edges)[1]
        assert {edge for edge in edges if role.name in by_edge[edge]} == set(role.edges)
        assert enumerate_graphlets(nodes, set(edges) - {role.edges[0]})[0][role.without] == 1
    for role in NODE_ROLES.values():
        by_node = enumerate_graphlets(range(role.graphlet.size), role.graphlet.edges)[2]
        assert {node for node in by_node if role.name in by_node[node]} == set(role.nodes)
