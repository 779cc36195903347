"""Direction comes from the source: arcs keep theirs, and an undirected edge is two of them."""

import io
import json

import igraph
import networkx as nx
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import rustworkx
import scipy.io
import scipy.sparse

import graphlets
from graphlets.cli.main import main
from graphlets.storage.sources import open_source
from tests.storage.sources.support import read, refusal

DIGRAPH = nx.gnm_random_graph(12, 30, seed=5, directed=True)
GRAPH = DIGRAPH.to_undirected()
ARCS, BOTH = sorted(DIGRAPH.edges), sorted(GRAPH.to_directed().edges)
DROPPED, DOUBLED = "direction was dropped", "two arcs"


def assert_read(source, arcs, declared, first=0, **options):
    """``declared`` is what the source says of itself: directed, undirected, both or nothing."""
    directed, plain = read(source, directed=True, **options), read(source, **options)
    assert sorted((int(u) - first, int(v) - first) for u, v in directed.rows) == sorted(arcs)
    assert (directed.edges, directed.num_nodes) == (plain.edges, plain.num_nodes)
    assert (DOUBLED in directed.notes) == (declared in ("undirected", "both"))
    assert (DROPPED in plain.notes) == (declared in ("directed", "both"))
    assert DROPPED not in directed.notes
    assert DOUBLED not in plain.notes


def written(write, value):
    write(value, buffer := io.BytesIO())
    return buffer.getvalue()


def lines(graph, first=1, lead=""):
    return "".join(f"{lead}{u + first} {v + first}\n" for u, v in graph.edges)


def either(graph, directed, undirected):
    return directed if graph.is_directed() else undirected


def digraph6(graph):
    bits = "".join(str(int(graph.has_edge(u, v))) for u in range(12) for v in range(12))
    return "&K" + "".join(chr(63 + int(bits[at : at + 6], 2)) for at in range(0, 144, 6))


def graphology(graph):
    edges = [{"source": u, "target": v} for u, v in graph.edges]
    options = {"type": either(graph, "directed", "undirected")}
    return json.dumps({"options": options, "nodes": [{"key": n} for n in graph], "edges": edges})


def in_rustworkx(graph):
    made = either(graph, rustworkx.PyDiGraph, rustworkx.PyGraph)()
    made.extend_from_edge_list(list(graph.edges))
    return made


def node_link(graph):
    return nx.node_link_data(graph, edges="links")


# By the file's name: the first id, and what writes a graph of either kind.
FILES = {
    "g.graphml": (0, lambda g: written(nx.write_graphml, g)),
    "g.gexf": (0, lambda g: written(nx.write_gexf, g)),
    "g.gml": (0, lambda g: written(nx.write_gml, g)),
    "g.net": (0, lambda g: written(nx.write_pajek, g)),
    "node-link.json": (0, lambda g: json.dumps(node_link(g))),
    "nested.json": (0, lambda g: json.dumps({"graph": node_link(g)})),
    "links.json": (0, lambda g: json.dumps(node_link(g) | {"nodes": None})),
    "g.cyjs": (0, lambda g: json.dumps(nx.cytoscape_data(g))),
    "graphology.json": (0, graphology),
    "g.g6": (0, lambda g: digraph6(g) if g.is_directed() else nx.to_graph6_bytes(g)),
    "g.s6": (0, lambda g: digraph6(g) if g.is_directed() else nx.to_sparse6_bytes(g)),
    "out.g": (1, lambda g: f"% {either(g, 'asym', 'sym')} unweighted\n{lines(g)}"),
    "g.dimacs": (
        1,
        lambda g: (
            f"p {either(g, 'sp', 'edge')} 12 {g.size()}\n" + lines(g, lead=either(g, "a ", "e "))
        ),
    ),
    "snap.txt": (
        0,
        lambda g: (
            f"# {either(g, 'Directed', 'Undirected')} graph: g.txt\n"
            f"# Nodes: 12 Edges: {g.size()}\n{lines(g, 0)}"
        ),
    ),
    "g.gw": (
        1,
        lambda g: (
            f"LEDA.GRAPH\nvoid\nvoid\n{either(g, -1, -2)}\n12\n"
            + "|{}|\n" * 12
            + f"{g.size()}\n"
            + lines(g).replace("\n", " 0 |{}|\n")
        ),
    ),
}
OBJECTS = {
    "networkx": lambda graph: graph,
    "multigraph": lambda graph: either(graph, nx.MultiDiGraph, nx.MultiGraph)(graph),
    "igraph": lambda graph: igraph.Graph(list(graph.edges), directed=graph.is_directed()),
    "rustworkx": in_rustworkx,
}


@pytest.mark.parametrize("name", FILES)
def test_a_format_says_whether_it_is_directed(file, name):
    first, write = FILES[name]
    assert_read(file(write(DIGRAPH), name), ARCS, "directed", first)
    assert_read(file(write(GRAPH), name), BOTH, "undirected", first)


@pytest.mark.parametrize("name", OBJECTS)
def test_a_graph_object_says_so_too(name):
    assert_read(OBJECTS[name](DIGRAPH), ARCS, "directed")
    assert_read(OBJECTS[name](GRAPH), BOTH, "undirected")
    assert open_source(OBJECTS[name](GRAPH), {}, directed=True).rows == len(BOTH)


def test_what_is_always_undirected(file):
    metis = "".join(" ".join(str(v + 1) for v in GRAPH[u]) + "\n" for u in range(12))
    assert_read(file(f"12 {GRAPH.size()}\n{metis}", "g.metis"), BOTH, "undirected", 1)
    assert_read(file(f"p tw 12 {GRAPH.size()}\n{lines(GRAPH)}"), BOTH, "undirected", 1)
    assert_read(file(f"12 {GRAPH.size()}\n{lines(GRAPH, 0)}"), BOTH, "undirected", format="orca")
    assert_read(graphlets.DynamicGraph(GRAPH), BOTH, "undirected")
    two_sides = [(1, -2), (-2, 1), (2, -1), (-1, 2)]
    assert_read(file("% bip unweighted\n1 2\n2 1\n"), two_sides, "undirected")


@pytest.mark.parametrize("symmetry", ["symmetric", "skew-symmetric", "hermitian"])
def test_half_a_matrix_market_file_stands_for_the_whole(file, symmetry):
    banner = f"%%MatrixMarket matrix coordinate real {symmetry}\n"
    text = f"{banner}3 3 4\n2 1 5\n3 1 0\n3 2 -1\n3 3 1\n"
    assert_read(file(text), [(2, 1), (1, 2), (3, 2), (2, 3), (3, 3)], "undirected")


def test_what_declares_nothing_runs_as_it_is_written(file):
    dense = nx.to_numpy_array(DIGRAPH, range(12), dtype=int)
    sparse = scipy.sparse.csc_array(dense)
    lists = "".join(f"{u} {' '.join(map(str, DIGRAPH[u]))}\n" for u in DIGRAPH)
    sources = [
        sparse,
        nx.to_pandas_adjacency(DIGRAPH),
        np.array(ARCS),
        np.array(ARCS).T,
        file(lists, "g.adjlist"),
        file("".join(f"{u} pd {v}\n" for u, v in ARCS), "g.sif"),
        file("".join(" ".join(map(str, row)) + "\n" for row in dense), "dense.txt"),
        file(written(lambda m, to: np.save(to, m), np.asfortranarray(dense)), "g.npy"),
        file(written(lambda m, to: scipy.sparse.save_npz(to, m), sparse), "g.npz"),
        file(written(lambda m, to: scipy.io.savemat(to, {"A": m}), sparse), "g.mat"),
        file(json.dumps({k: v for k, v in node_link(DIGRAPH).items() if k != "directed"}), "d3"),
    ]
    for source in sources:
        assert_read(source, ARCS, None)
    assert_read(file(written(lambda m, to: scipy.io.mmwrite(to, m), sparse)), ARCS, None, 1)


def test_a_guessed_size_line_does_not_make_arcs_undirected(file, capsys):
    path = file(f"12 30\n{lines(DIGRAPH, 0)}", "g.in")
    assert_read(path, ARCS, None)
    assert "the arcs run from column 1 to 2" in read(path, directed=True).notes
    assert main(["inspect", str(path), "--directed", "--json"]) == 0
    assert "orca" not in json.loads(capsys.readouterr().out)["flags"]


NODES = '<node id="1"/><node id="2"/><node id="3"/>'
MIXED = {
    "graphml": f'<graphml><graph edgedefault="directed">{NODES}<edge source="2" target="1"/>'
    '<edge source="2" target="3" directed="false"/></graph></graphml>',
    "nested graphml": '<graphml><graph edgedefault="directed"><node id="1">'
    '<graph edgedefault="undirected"><node id="2"/><node id="3"/><edge source="2" target="3"/>'
    '</graph></node><edge source="2" target="1"/></graph></graphml>',
    "gexf": f'<gexf><graph><nodes>{NODES}</nodes><edges><edge source="2" target="3"/>'
    '<edge source="2" target="1" type="directed"/></edges></graph></gexf>',
    "mutual gexf": f'<gexf><graph defaultedgetype="directed"><nodes>{NODES}</nodes><edges>'
    '<edge source="2" target="3" type="mutual"/><edge source="2" target="1"/></edges>'
    "</graph></gexf>",
    "gml": "graph [ node [ id 1 ] node [ id 2 ] node [ id 3 ] edge [ source 2 target 1 ]\n"
    "edge [ source 2 target 3 directed 0 ] directed 1 ]",
    "pajek": "*Vertices 3\n*Arcs\n2 1\n*Edges\n2 3\n",
    "pajek lists": "*Vertices 3\n*Edgeslist\n2 3\n*Arcslist\n2 1\n",
    "pajek matrix": "*Vertices 3\n*Matrix\n0 0 0\n1 0 0\n0 0 0\n*Edges\n3 2\n",
    "json graph": '{"graph": {"directed": true, "nodes": {"1": {}, "2": {}, "3": {}}, "edges": ['
    '{"source": "2", "target": "1"}, {"source": "2", "target": "3", "directed": false}]}}',
    "graphology": '{"options": {"type": "mixed"}, "nodes": [1, 2, 3], "edges": ['
    '{"source": 2, "target": 1}, {"source": 2, "target": 3, "undirected": true}]}',
}


@pytest.mark.parametrize("name", MIXED)
def test_each_edge_may_say_so_for_itself(file, name):
    assert_read(file(MIXED[name]), [(2, 1), (2, 3), (3, 2)], "both")


def test_a_history_removes_the_arc_or_the_edge(file):
    events = "2 1 +1 1\n3 1 +1 2\n1 2 +1 3\n1 2 -1 4\n"
    assert_read(file(f"% asym dynamic\n{events}"), [(2, 1), (3, 1)], "directed")
    assert_read(file(f"% sym dynamic\n{events}"), [(1, 3), (3, 1)], "undirected")
    assert "1 rows remove an edge" in read(file(f"% sym dynamic\n{events}")).notes


def test_metis_rows_that_are_not_mutual_may_mean_two_graphs(file):
    path = file("3 3\n2\n3\n1\n", "g.metis")
    assert read(path).size == (3, 3)
    assert "arcs, or edges" in refusal(path, directed=True)


@pytest.mark.parametrize("output", [None, "out"])
def test_a_result_is_as_directed_as_its_count(tmp_path, output):
    for directed, arcs, declared in ((True, ARCS, "directed"), (False, BOTH, "undirected")):
        folder = output and tmp_path / f"{output}{directed}"
        census = graphlets.count(ARCS, size=3, tables="edges", output=folder, directed=directed)
        for source in [folder, folder / "edges"] if folder else [census]:
            assert_read(source, arcs, declared)


def test_two_arcs_are_no_repeats_and_a_self_loop_is_dropped_once():
    graph = nx.Graph([("a", "b", {"weight": 2}), ("b", "c"), ("c", "a"), ("c", "c")])
    census = graphlets.count(graph, size=3, directed=True)
    assert (census.num_edges, census.counts["triad_300"]) == (6, 1)
    assert {kind: n for kind, n in census.dropped.items() if n} == {"self_loops": 1, "weights": 1}


def test_each_graph_of_a_folder_has_its_own_direction(file, tmp_path):
    file("*Vertices 3\n*Arcs\n1 2\n2 3\n3 1\n", "days/day=1/g.net")
    file("*Vertices 3\n*Edges\n1 2\n2 3\n3 1\n1 1\n", "days/day=2/g.net")
    census = graphlets.count(tmp_path / "days", graph="day", size=3, directed=True)
    assert (census.graph(1).counts["triad_030c"], census.graph(2).counts["triad_300"]) == (1, 1)


def test_columns_in_both_orders_must_be_named(tmp_path):
    pq.write_table(pa.table({"payer": [1], "payee": [2]}), tmp_path / "a.parquet")
    pq.write_table(pa.table({"payee": [3], "payer": [2]}), tmp_path / "b.parquet")
    for source in (tmp_path, sorted(tmp_path.iterdir())):
        assert read(source).size == (3, 2)
        assert "--src and --dst" in refusal(source, directed=True)
        assert read(source, directed=True, src="payer", dst="payee").rows == [(1, 2), (2, 3)]


def test_inspect_shows_the_arcs_and_pins_them(file, capsys):
    path = str(file("to_account,sender\na,b\nb,c\n"))
    assert main(["inspect", path, "--header", "--directed", "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert report["first_edges"] == [["b", "a"], ["c", "b"]]
    assert "--directed" in report["flags"]
    assert " ".join(report["flags"]).endswith("--src sender --dst to_account")
    assert main(["inspect", path, "--directed", "--bipartite"]) == 2
