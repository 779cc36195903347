"""JSON, matrices, arrays, workbooks and the smaller formats, as their own libraries write them."""

import io
import json
import random
import zipfile

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

import graphlets
from graphlets.errors import InputError
from graphlets.storage.sources import read_table
from tests.storage.sources.formats.test_graphs import BANNER, matrix, saved
from tests.storage.sources.support import read, refusal


def as_json(convert):
    return lambda graph: json.dumps(convert(graph)).encode()


def lines(row):
    return lambda graph: "".join(row(u, list(graph[u])) + "\n" for u in graph).encode()


def frame(graph):
    return nx.to_pandas_adjacency(graph, dtype=int)


def ends(graph):  # Loops stand in for the isolated nodes.
    return np.array([*graph.edges, *((node, node) for node in nx.isolates(graph))])


def leda(graph):
    nodes = [f"|{{{node}}}|" for node in graph]
    edges = [f"{u + 1} {v + 1} 0 |{{}}|" for u, v in graph.edges]
    top = ["#header", "LEDA.GRAPH", "string", "void", "-2"]
    return "\n".join(map(str, [*top, len(nodes), *nodes, "", len(edges), *edges])).encode()


def d3(graph):
    links = [{"source": u, "target": v} for u, v in graph.edges]
    return {"nodes": [{"name": f"n{node}"} for node in graph], "links": links}


def table(graph):
    return pd.DataFrame(ends(graph), columns=["source", "target"])


WRITERS = {
    "leda": leda,
    "a.g6": lambda g: nx.to_graph6_bytes(g, header=False),
    "sparse6": nx.to_sparse6_bytes,
    "a.sif": lines(lambda u, others: " ".join(map(str, [u, *["pp"] * bool(others), *others]))),
    "colon.adjlist": lines(lambda u, others: f"{u}: {' '.join(map(str, others))}"),
    "brackets.adjlist": lines(lambda u, others: f"{u} {others}"),
    "commas.adjlist": lines(lambda u, others: f"{u}\t{','.join(map(str, others))}"),
    "node-link": as_json(lambda g: nx.node_link_data(g, edges="edges")),
    "cytoscape": as_json(nx.cytoscape_data),
    "d3": as_json(d3),
    "pairs": as_json(lambda g: ends(g).tolist()),
    "records": lambda g: table(g).to_json(orient="records", indent=1).encode(),
    "lines": lambda g: table(g).to_json(orient="records", lines=True).encode(),
    "bare matrix": saved(lambda g, f: np.savetxt(f, frame(g) * 0.5)),
    "matrix with names": lambda g: frame(g).to_csv().encode(),
    "matrix with a number in its corner": lambda g: frame(g).to_csv(index_label=0).encode(),
    "matrix under numbers": lambda g: frame(g).to_csv(index=False).encode(),
    "matrix of r": lambda g: frame(g).add_prefix("X").to_csv(sep=" ", index_label=False).encode(),
    "matrix in another order": lambda g: frame(g).iloc[:, ::-1].to_csv(sep=";").encode(),
    "dense matlab": saved(lambda g, f: scipy.io.savemat(f, {"W": frame(g).to_numpy(), "n": 3})),
    "dense npy": saved(lambda g, f: np.save(f, frame(g).to_numpy(bool))),
    "long npy": saved(lambda g, f: np.save(f, ends(g).astype(">i4"))),
    "wide npy": saved(lambda g, f: np.save(f, ends(g).T)),
    "npz of edges": saved(lambda g, f: np.savez(f, x=np.eye(4), edge_index=ends(g).T)),
    "npz of ends": saved(lambda g, f: np.savez(f, src=ends(g)[:, 0], dst=ends(g)[:, 1])),
    **{
        f"npz of {kind}": saved(
            lambda g, f, k=kind: scipy.sparse.save_npz(f, matrix(g).asformat(k))
        )
        for kind in ("csr", "csc", "coo", "bsr", "dia")
    },
    "sheet": saved(lambda g, f: table(g).to_excel(f, index=False, startrow=2)),
    "sheet with a matrix": saved(lambda g, f: frame(g).to_excel(f)),
}


@pytest.mark.parametrize("name", WRITERS)
def test_random_graphs_read_back(file, name):
    for seed, nodes in enumerate((6, 8, 16, 21, 70)):
        graph = nx.gnm_random_graph(nodes, nodes + seed * 7 % 11, seed=seed)
        found = read(file(WRITERS[name](graph), name))
        assert found.num_nodes == len(graph)
        assert {frozenset(map(int, e)) for e in found.edges} == set(map(frozenset, graph.edges))


@pytest.mark.parametrize("name", WRITERS)
def test_damage_gives_a_result_or_a_refusal_by_name(file, name):
    data, chance = WRITERS[name](nx.gnm_random_graph(12, 20, seed=1)), random.Random(name)
    messages = []
    for _ in range(25):
        at = chance.randrange(len(data))
        noise = chance.choice([b"\0", chance.randbytes(1), b'"', b"\n", b"9" * 25, b"[", b" "])
        rest = data[at + chance.randrange(3) :] if chance.random() < 0.8 else b""
        try:
            read(file(data[:at] + noise + rest, f"damaged {name}"))
        except InputError as error:
            messages.append(str(error))
    assert messages
    assert all("damaged" in message for message in messages)


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("% sym dynamic\n1 2 +1 5\n2 3 +1 6\n2 1 -1 7\n3 4 1 9\n3 4 -1 8\n", [(2, 3), (3, 4)]),
        ("% asym dynamic\n1 2 1 5\n2 1 1 6\n2 1 -1 7\n", [(1, 2)]),
        ("% sym signed\n1 2 -1\n", [(1, 2)]),
        (BANNER + "3 3 2\n1 2 0.0D+00\n2 3 1.0D-03\n", [(2, 3)]),
        (BANNER.replace("real", "complex") + "3 3 2\n1 2 0 0\n2 3 0 1\n", [(2, 3)]),
        (
            "graph [ node [id 1 x NaN g [ id 5 ]] # c\n node [id 2] edge [source 1 target 2]]",
            [(1, 2)],
        ),
        (
            'graph [node [id 1 label "a&amp;b"] node [id 2 label "]"] edge [source 1 target 2]]',
            [("a&b", "]")],
        ),
        ('{"src": 1, "dst": 2, "x": 1}\n{"dst": 3, "src": 2, "x": [1]}\n', [(1, 2), (2, 3)]),
        ("[1, 2]\n[2, 3]\n", [(1, 2), (2, 3)]),
        ('{"nodes": [{"id": 1}, {"id": 2}], "links": [{"source": 0, "target": 1}]}', [(0, 1)]),
    ],
)
def test_what_is_an_edge(file, text, edges):
    assert read(file(text)).rows == edges


def test_a_plain_table_named_sif_is_still_a_table(file):
    for text in ("a b\nb c\n", "a b 0.5\nb c 2\n", "source type target\na pp b\nb pp c\n"):
        assert read(file(text, "e.sif")).rows == [("a", "b"), ("b", "c")]
    assert read(file("a pp b\n", "e.sif"), src=1, dst=3).rows == [("a", "b")]


def test_a_no_break_space_is_not_guessed_at(file):
    for name in ("e.sif", "e.adjlist"):
        assert "no-break" in refusal(file("a pp b\xa0c d\nb pp d\n", name))


def test_a_matrix_with_one_bad_cell_is_refused_by_its_line(file):
    rows = frame(nx.cycle_graph(12)).to_csv().split("\n")
    rows[5] += "x"
    assert "line 6: this is not a row of 12 numbers" in refusal(file("\n".join(rows)))


def test_one_line_may_be_of_any_length(file, monkeypatch):
    monkeypatch.setattr("graphlets.storage.sources.text.lines.MAX_LINE_BYTES", 1 << 10)
    monkeypatch.setattr("graphlets.storage.sources.text.lines.BLOCK_BYTES", 101)
    graph = nx.relabel_nodes(nx.path_graph(2000), "é{}".format)
    for text in ("".join(nx.generate_graphml(graph)), json.dumps(nx.cytoscape_data(graph))):
        found = read(file(text.replace("\n", "").replace("&#233;", "é")))
        assert (found.size, found.rows[-1]) == ((2000, 1999), ("é1998", "é1999"))


def test_a_whole_graph_comes_in_bounded_batches(file, monkeypatch):
    monkeypatch.setattr("graphlets.storage.sources.tables.batches.BATCH_ROWS", 4)
    found = read(file(WRITERS["d3"](nx.path_graph(12))))
    assert (found.size, max(len(batch.src) for batch in found.batches)) == ((12, 11), 4)


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, cells in sheets.items():
        sheet = book.create_sheet(name)
        for place, value in cells.items():
            sheet[place] = value
    return saved(lambda _, buffer: book.save(buffer))(None)


def npy(array):
    return saved(lambda _, buffer: np.save(buffer, array))(None)


def test_the_sheet_of_edges(file):
    edge = {"A1": "from", "B1": "to", "A2": 1, "B2": 2}
    assert read(file(workbook(Nodes={"A1": "id"}, Edges=edge))).rows == [(1, 2)]
    assert "'jan', 'feb'" in refusal(file(workbook(jan=edge, feb=edge)))
    assert "limit" in refusal(file(workbook(a={"A1": 1, "XFD1048576": 2})))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (npy(np.array([{}, {}])), "never unpickled"),
        (npy(np.eye(2, dtype=int)), "not clearly"),
        (
            npy(np.zeros((9, 2))).replace(b"(9, 2), }" + b" " * 12, b"(9000000000000, 2), }"),
            "truncated",
        ),
        (b">>graph6<<A_\nBw\n", "2 different"),
        (b">>graph6<<~~?~~~~~", "graph6"),
        (b",a,b,c,d\nw,0,1,0,1\nx,1,0,1,0\ny,0,1,0,1\nz,1,0,0,0\n", "same nodes"),
        (b'{"nodes": [{"id": "a"}], "links": [{"source": "a", "target": "b"}]}', "lacks"),
        (b"LEDA.GRAPH\nvoid\nvoid\n2\n|{}|\n|{}|\n2\n1 2 0 |{}|\n", "declares 2 edges"),
    ],
)
def test_refusals(file, content, cause):
    assert cause in refusal(file(content))


def test_edges_beside_other_tables_in_an_archive(file):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("nodes.csv", "id,group\n1,5\n")
        archive.writestr("edge_labels.csv", "7,8\n")
        archive.writestr("edges.csv", "1,2\n")
    graph = read(file(buffer.getvalue()))
    assert graph.rows == [(1, 2)]
    assert "not 'nodes.csv'" in graph.notes


def test_labels_are_read_in_the_given_encoding(file):
    names = ["да", "нет"] * 5
    rows = "".join(f"{at},{name}\n" for at, name in enumerate(names))
    path = file(f"graph,label\n{rows}".encode("cp1251"))
    assert read_table(path, encoding="cp1251")["label"].to_pylist() == names
    graphs = [nx.complete_graph(4 + at % 2) for at in range(10)]
    found = graphlets.classify(graphs, path, folds=2, encoding="cp1251")
    assert [entry["label"] for entry in found["classes"]] == names[:2]


def test_json_lines_are_read_beyond_their_first_block(file):
    rows = [(n, n * 7 % 5000) for n in range(5000)]
    lines = [json.dumps({"source": u, "target": v}) for u, v in rows]
    assert read(file("title\n" + "\n".join(lines)), skip_rows=1).rows == rows
    assert "row 5001" in refusal(file("\n".join([*lines, '{"source": 1}'])))
