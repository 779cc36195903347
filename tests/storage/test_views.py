"""A census as aligned arrays, as pandas frames, as text and as HTML."""

import json
import pickle
import sys
import uuid
from math import comb
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pyarrow as pa
import pytest

import graphlets
from tests.naive import enumerate_graphlets

GRAPH = nx.gnp_random_graph(12, 0.4, seed=3)
GRAPH.add_node(12)
_, BY_EDGE, BY_NODE = enumerate_graphlets(GRAPH, GRAPH.edges)
NAMES = {"int": int, "string": "n{:02}".format, "wide": lambda u: 2**70 + u, "bytes": bytes}


def expected(table, rows):
    names = [name for name in table.column_names if name not in ("src", "dst", "node")]
    return [[row.get(name, 0) for name in names] for row in rows]


@pytest.mark.parametrize("name", NAMES.values(), ids=NAMES)
def test_rows_come_in_the_order_asked_for(name):
    census = graphlets.count(nx.relabel_nodes(GRAPH, name), tables="edges,nodes")
    nodes, edges = census.node_features(), census.edge_features()
    assert nodes.dtype == edges.dtype == np.float64
    assert nodes.tolist() == expected(census.nodes, map(BY_NODE.get, range(13)))
    assert edges.tolist() == expected(census.edges, map(BY_EDGE.get, sorted(BY_EDGE)))

    order = [12, 3, 0, 3]
    assert (census.node_features(map(name, order)) == nodes[order]).all()
    flipped = [(name(v), name(u)) for u, v in sorted(BY_EDGE, reverse=True)]
    assert (census.edge_features(flipped) == edges[::-1]).all()
    assert (census.node_features([]).shape, census.edge_features([]).shape) == ((0, 15), (0, 17))


def test_arrays_of_ids_and_a_stored_result(tmp_path):
    census = graphlets.count(GRAPH, tables="edges,nodes", output=tmp_path / "out", size=3)
    pairs = np.array(sorted(BY_EDGE))
    for asked in (pairs, pairs.T[::-1], tuple(pairs.T), pairs.astype(np.uint8)):
        assert census.edge_features(asked).tolist() == census.edge_features().tolist()
    assert census.node_features(np.array([5, 1]))[:, 0].tolist() == [
        GRAPH.degree[5],
        GRAPH.degree[1],
    ]


def test_five_nodes():
    census = graphlets.count(nx.star_graph(130_000), tables="nodes", size=5)
    assert census.node_features([0])[0, 23] == float(comb(130_000, 4)) > 2**63
    census = graphlets.count(GRAPH, tables="edges,nodes", size=5)
    rows = census.edges.to_pylist()
    features = census.edge_features([(row.pop("dst"), row.pop("src")) for row in rows])
    assert features.tolist() == [list(row.values()) for row in rows]
    assert (features.shape[1], census.node_features().shape) == (17 + 56, (13, 73))
    assert census._repr_html_().count("<svg") == len(repr(census).splitlines()) - 2 == 51


def test_uuids():
    ids = [uuid.UUID(int=u) for u in range(3)]
    column = pa.array([u.bytes for u in ids], pa.uuid())
    census = graphlets.count((column[:2], column[1:]), tables="edges,nodes")
    assert census.to_pandas("nodes").loc[ids[1], "degree"] == 2
    assert census.node_features(ids[1:])[:, 0].tolist() == [2, 1]
    assert census.edge_features([(ids[2], ids[1])]).tolist() == census.edge_features()[1:].tolist()


@pytest.mark.parametrize(
    ("method", "asked", "cause"),
    [
        ("node_features", [0, 13], "no node 13"),
        ("node_features", np.array([-1]), "no node -1"),
        ("node_features", ["1"], "no node '1'"),
        ("node_features", 1, "list"),
        ("node_features", np.ones(13, bool), "bool"),
        ("edge_features", [(0, 12)], "no edge between 0 and 12"),
        ("edge_features", [(98, 99)], "no edge"),
        ("edge_features", np.array([[0, 1], [2, 3]]), "ambiguous"),
        ("edge_features", ((0, 1), (2, 3)), "ambiguous"),
    ],
)
def test_what_is_not_there(method, asked, cause):
    with pytest.raises(graphlets.InputError, match=cause):
        getattr(graphlets.count(GRAPH, tables="edges,nodes"), method)(asked)


def test_a_census_shows_its_counts():
    census = graphlets.count(nx.star_graph(30))
    assert ["three_star", "4,060", "0.129"] in map(str.split, repr(census).splitlines())
    page = ElementTree.fromstring(f"<div>{census._repr_html_()}</div>")
    rows = {row[1].text: row for row in page.iter("tr") if row[0].tag == "td"}
    assert list(rows) == list(census.counts)
    assert (rows["three_star"][2].text, len(rows["triangle"].findall(".//circle"))) == ("4,060", 3)


@pytest.mark.parametrize("name", NAMES.values(), ids=NAMES)
def test_frames_are_indexed_by_id_and_hold_plain_numbers(name):
    census = graphlets.count(nx.relabel_nodes(GRAPH, name), tables="edges,nodes")
    nodes, edges = census.to_pandas("nodes"), census.to_pandas("edges")
    assert (nodes.index.names, edges.index.names) == (["node"], ["src", "dst"])
    assert (nodes["degree"].dtype, nodes["three_star_center"].dtype) == (np.int64, np.float64)
    assert [nodes.loc[name(u)].tolist() for u in BY_NODE] == expected(
        census.nodes, BY_NODE.values()
    )
    assert [edges.loc[(name(u), name(v))].tolist() for u, v in BY_EDGE] == expected(
        census.edges, BY_EDGE.values()
    )
    assert np.log1p(nodes).loc[name(12)].sum() == 0
    assert census.to_pandas("global")["count"].to_dict() == census.counts


def test_frames_of_many_graphs_of_two_sides_and_of_nothing(tmp_path):
    rows = {"day": [1, 1, 2], "src": [7, 7, 7], "dst": [7, 8, 9]}
    options = {"graph": "day", "bipartite": True, "tables": "edges,nodes"}
    census = graphlets.count(rows, output=tmp_path / "out", **options)
    degrees = census.to_pandas("nodes")["degree"]
    assert (degrees[1, 7, "src"], degrees[1, 7, "dst"], degrees[2, 7, "src"]) == (2, 1, 1)
    assert census.to_pandas("edges").index.names == ["graph", "src", "dst"]
    assert census.to_pandas("global").loc[(1, "two_star"), "count"] == 1
    assert census.graph(2).to_pandas("edges").index.tolist() == [(7, 9)]
    assert graphlets.count(nx.empty_graph(0), tables="nodes").to_pandas("nodes").shape == (0, 15)


def test_a_frame_that_cannot_be_had(monkeypatch):
    census = graphlets.count(GRAPH)
    with pytest.raises(graphlets.InputError, match="graphlets count --tables global,nodes"):
        census.to_pandas("nodes")
    with pytest.raises(graphlets.InputError, match="global, edges, nodes, not 'node'"):
        census.to_pandas("node")
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(graphlets.InputError, match="'pandas' extra"):
        census.to_pandas("global")


@pytest.mark.parametrize("graph", [None, "day"])
def test_a_census_knows_its_run(tmp_path, graph):
    source, output = tmp_path / "g.csv", tmp_path / "out"
    source.write_text("src,dst,day\n1,2,1\n2,3,2\n")
    first, again = (graphlets.count(source, output=output, graph=graph) for _ in range(2))
    results = [first, again, graphlets.read_result(output), pickle.loads(pickle.dumps(again))]
    run_id = json.loads((output / "_manifest.json").read_text())["run_id"]
    for some in (results, [census.graph(1) if graph else census for census in results]):
        assert [census.run_id for census in some] == [run_id] * 4
        assert [census.skipped for census in some] == [False, True, False, True]
    assert len({graphlets.count(source).run_id for _ in range(2)} - {None, run_id}) == 2
