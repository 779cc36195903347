"""Arrays, lists of pairs, other libraries' graphs and results, as sources and as updates."""

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import rustworkx
import scipy.sparse

import graphlets
from tests.naive import columns, enumerate_graphlets, nonzero_rows

EDGES = [(0, 1), (0, 2), (1, 2), (2, 3), (3, 4)]


class Tensor:
    def __init__(self, values):
        self._values = np.array(values)

    def __array__(self, dtype=None, copy=None):
        return self._values


def in_rustworkx():
    graph = rustworkx.PyGraph()
    graph.extend_from_edge_list(EDGES)
    return graph


SOURCES = {
    "rows": lambda: np.array(EDGES),
    "edge_index": lambda: np.array(EDGES).T,
    "tensor": lambda: Tensor(columns(EDGES)),
    "tensor of rows": lambda: Tensor(EDGES),
    "pairs": lambda: EDGES,
    "tuple of pairs": lambda: tuple(EDGES),
    "lists": lambda: list(map(list, EDGES)),
    "two lists": lambda: list(columns(EDGES)),
    "two columns": lambda: columns(EDGES),
    "generator": lambda: iter(EDGES),
    "set": lambda: set(EDGES),
    "edge view": lambda: nx.Graph(EDGES).edges,
    "networkx": lambda: nx.Graph(EDGES),
    "igraph": lambda: igraph.Graph(EDGES),
    "rustworkx": in_rustworkx,
    "matrix": lambda: scipy.sparse.coo_array(nx.to_numpy_array(nx.Graph(EDGES))),
    "table": lambda: pd.DataFrame(EDGES, columns=["src", "dst"]),
    "dynamic": lambda: graphlets.DynamicGraph(EDGES),
    "census": lambda: graphlets.count(EDGES, tables="edges"),
}


@pytest.mark.parametrize("make", SOURCES.values(), ids=SOURCES)
def test_every_source_is_the_same_graph(make):
    counts, roles, _ = enumerate_graphlets(range(5), EDGES)
    census = graphlets.count(make(), tables="edges")
    assert (census.counts, nonzero_rows(census.edges)) == (counts, roles)
    graph = graphlets.DynamicGraph()
    graph.update(add=make())
    assert sorted(graph.edges()) == EDGES
    graph.update(remove=make())
    assert graph.num_edges == 0


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (np.array([[0, 1], [2, 3]]), "ambiguous"),
        (Tensor([[0, 1], [1, 2]]), "ambiguous"),
        ([[0, 1], [2, 3]], "ambiguous"),
        (np.ones((3, 3), int), "adjacency matrix"),
        (np.arange(4), "shape"),
        ([(0, 1), (2,)], "pair of ids"),
        ([(0, 1), "ab"], "pair of ids"),
        (7, "cannot read a graph"),
    ],
)
def test_what_is_no_list_of_edges(source, cause):
    with pytest.raises(graphlets.InputError, match=cause):
        graphlets.count(source)


def test_two_pairs_are_two_edges():
    assert graphlets.count([("a", "b"), ("a", "c")]).counts["two_star"] == 1
    graph = graphlets.DynamicGraph()
    with pytest.warns(UserWarning, match="ambiguous"):
        graph.update(add=np.array([[0, 1], [2, 3]]))
    assert sorted(graph.edges()) == [(0, 1), (2, 3)]


def test_graph_objects_keep_their_nodes():
    def nodes(source):
        return graphlets.count(source, tables="nodes").nodes["node"].sort().to_pylist()

    assert nodes(igraph.Graph(3, [(0, 1)], vertex_attrs={"name": [*"abc"]})) == [*"abc"]
    twins = igraph.Graph(3, [(0, 1), (1, 2)], vertex_attrs={"name": [*"aba"]})
    assert graphlets.count(twins).counts["two_star"] == 1
    holed = in_rustworkx()
    holed.remove_node(3)
    assert nodes(holed) == [0, 1, 2, 4]
    dynamic = graphlets.DynamicGraph(EDGES, num_nodes=9)
    dynamic.remove_node(3)
    assert (nodes(dynamic), graphlets.count(dynamic).counts) == ([0, 1, 2, 4], dynamic.counts)


@pytest.mark.parametrize("tables", ["edges", "global,edges,nodes"])
@pytest.mark.parametrize("isolated", [{"nodes": [7, 8]}, {"num_nodes": 7}])
def test_a_result_is_the_graph_that_it_counted(cli, tables, isolated):
    fresh = graphlets.count(EDGES, tables=tables, **isolated)
    stored = graphlets.count(EDGES, tables=tables, output="out", **isolated)
    for source in (fresh, stored, "out"):
        again = graphlets.count(source, tables="nodes")
        assert (again.num_nodes, again.counts) == (7, fresh.counts)
        assert len(again.nodes) == (len(fresh.nodes) if "nodes" in tables else 5)
    assert cli.json("count", "out", "-o", "again", "--src", "src", "--dst", "dst")["nodes"] == 7
    assert "out" in cli.refusal("count", "out", "-o", "out", "--overwrite")
    assert "alone" in cli.refusal("count", "out", "again")


@pytest.mark.parametrize("option", [{"graph": "day"}, {"bipartite": True}])
def test_a_result_whose_ids_name_several_nodes_is_refused(tmp_path, option):
    rows = {"src": [1, 2], "dst": [2, 3], "day": [1, 2]}
    options = {"src": "src", "dst": "dst", "tables": "global,edges,nodes"} | option
    census = graphlets.count(rows, output=tmp_path / "out", **options)
    for use in (
        census.node_features,
        census.edge_features,
        lambda: graphlets.count(census),
        lambda: graphlets.count(tmp_path / "out"),
        lambda: graphlets.compare([census, EDGES], distance="gcd11"),
    ):
        with pytest.raises(graphlets.InputError, match=f"--{next(iter(option))}"):
            use()


def test_a_result_without_edges_is_no_source(cli):
    graphlets.count(EDGES, tables="nodes", output="out")
    assert "no edges table" in cli.refusal("count", "out")
