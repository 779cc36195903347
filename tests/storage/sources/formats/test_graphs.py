"""The graph formats: real files, random graphs written in each, and damage."""

import gzip
import io
import random
import sys

import networkx as nx
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import scipy.io

from graphlets.errors import InputError
from tests.storage.sources.support import read, refusal

PUBLISHED = {
    "bio-celegans.mtx": (453, 2025),
    "bio-diseasome.mtx": (516, 1188),
    "ia-enron-only.mtx": (143, 623),
    "web-indochina-2004.txt": (11358, 47606),
    "email-Enron.txt.gz": (36692, 183831),
    "out.subelj_euroroad_euroroad": (1174, 1417),
    "brock200_3.clq": (200, 12048),
    "celegans_metabolic.graph": (453, 2025),
    "us-air97.net.zip": (332, 2126),
    "netscience.gml.zip": (1589, 2742),
    "airlines.graphml.zip": (235, 1297),
    "Caltech36.mat": (769, 16656),
    "string_interactions.tsv": (21, 156),
    "person_knows_person.parquet": (39, 83),
    "2010-summary.parquet": (135, 134),
}


@pytest.mark.parametrize("name", PUBLISHED)
def test_published_files_need_no_options(shared_data, name):
    assert read(shared_data / "formats" / name).size == PUBLISHED[name]


def listed(top, row, first):
    def write(graph):
        lines = [row.format(a + first, b + first) for a, b in graph.edges]
        return "\n".join([top.format(n=len(graph), m=len(lines)), *lines, ""]).encode()

    return write


def saved(save):
    def write(graph):
        save(graph, buffer := io.BytesIO())
        return buffer.getvalue()

    return write


def metis(flags, lead, neighbour):
    def write(graph):
        rows = [lead + " ".join(neighbour.format(v + 1) for v in graph[u]) for u in graph]
        return "\n".join([f"{len(graph)} {graph.size()} {flags}", *rows, ""]).encode()

    return write


def matrix(graph):
    return nx.to_scipy_sparse_array(graph, dtype=float)


def table(graph):  # Loops stand in for the isolated nodes.
    src, dst = zip(*graph.edges, *((node, node) for node in graph), strict=True)
    return pa.table({"src": src, "dst": dst})


# Each with the id that it gives to node 0.
WRITERS = {
    "mtx": (saved(lambda g, f: scipy.io.mmwrite(f, matrix(g))), 1),
    "bare mtx": (listed("{n} {n} {m}", "{} {}", 1), 1),
    "snap": (listed("# Nodes: {n} Edges: {m}", "{}\t{}", 0), 0),
    "konect": (listed("% sym positive\n% {m} {n} {n}", "{} {} 3 99", 1), 1),
    "dimacs": (listed("c x\np edge {n} {m}", "e {} {}", 1), 1),
    "pace": (listed("p tw {n} {m}", "{} {}", 1), 1),
    "orca": (listed("{n} {m}", "{} {}", 0), 0),
    "metis": (metis("", "", "{}"), 1),
    "weighted metis": (metis("11 2", "7 7 ", "{} 5"), 1),
    "pajek": (listed("*Vertices {n}\n*Arcs\n*Edges", "{} {} 1.0", 1), 1),
    "graphml": (saved(nx.write_graphml), 0),
    "gexf": (saved(nx.write_gexf), 0),
    "gml": (saved(nx.write_gml), 0),
    "matlab": (
        saved(lambda g, f: scipy.io.savemat(f, {"P": {"A": matrix(g)}}, do_compression=True)),
        0,
    ),
    "parquet": (saved(lambda g, f: pq.write_table(table(g), f)), 0),
    "csv.gz": (lambda g: gzip.compress(table(g).to_pandas().to_csv().encode(), mtime=0), 0),
}


@pytest.mark.parametrize("name", WRITERS)
def test_random_graphs_read_back_with_no_extension(file, name):
    write, first = WRITERS[name]
    for seed in range(10):
        graph = nx.gnm_random_graph(6 + 2 * seed, 4 + seed * 7 % 11, seed=seed)
        found = read(file(write(graph), "graph"))
        assert found.num_nodes == len(graph)
        edges = {frozenset(int(end) - first for end in edge) for edge in found.edges}
        assert edges == set(map(frozenset, graph.edges))


@pytest.mark.parametrize("name", WRITERS)
def test_damage_gives_a_result_or_a_refusal_by_name(file, name):
    data, chance = WRITERS[name][0](nx.gnm_random_graph(12, 20, seed=1)), random.Random(name)
    messages = []
    for _ in range(60):
        at = chance.randrange(len(data))
        noise = chance.choice([b"", chance.randbytes(1), b'"', b"\n", b"9" * 25, b"-", b" "])
        rest = data[at + chance.randrange(3) :] if chance.random() < 0.8 else b""
        try:
            read(file(data[:at] + noise + rest, "damaged"))
        except InputError as error:
            messages.append(str(error))
    assert messages
    assert all("damaged" in message for message in messages)


BANNER = "%%MatrixMarket matrix coordinate real general\n"


@pytest.mark.parametrize(
    ("text", "size", "note"),
    [
        ("% bip unweighted\n% 2 2 3\n1 1\n2 1\n", (5, 2), "bipartite"),
        ("% bip unweighted\n1 1\n2 1\n", (3, 2), "bipartite"),
        (BANNER + "2 3 2\n1 1 1\n2 2 1\n", (5, 2), "bipartite"),
        (BANNER + "3 3 2\n1 2 0.0\n2 3 1\n", (3, 1), "zero"),
        (BANNER + "% 5 5 1\n1 2\n", (5, 1), "5 nodes"),
        (BANNER + "4000000000 4000000000 1\n1 2 1\n", (4 * 10**9, 1), "only those"),
        ("p edge 3 4\ne 1 2\ne 2 3\n", (3, 2), "declares 4 edges but has 2"),
        ("# Nodes: 2 Edges: 2\n1 2\n2 3\n", (3, 2), "rows name 3"),
        ("4 4\n2 4\n1 3\n2 4\n1 3\n", (4, 4), "METIS"),
        ("3 2\n1 2\n1 3\n", (3, 3), "as an edge"),
        ("*Vertices 4\n*Edgeslist\n1 2 3\n", (4, 2), "Pajek"),
        ('*Vertices 2\n1 "a"\n2 "a"\n*Matrix\n0 1\n1 0\n', (2, 1), "numbers"),
        ("graph [ node [id 1] node [id 2]" + " edge [source 1 target 2]" * 2 + "]", (2, 1), "GML"),
    ],
)
def test_quirks_are_read_and_reported(file, text, size, note):
    graph = read(file(text))
    assert graph.size == size
    assert note in graph.notes


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (BANNER + "3 3 2\n1 2 1\n", "truncated"),
        (BANNER + "3 3 1\n1 4 1\n", "ids run from 1 to 4"),
        ("4 6\n0 1\n0 2\n0 3\n", "truncated"),
        (BANNER + f"{10**12} {10**12} 1\n1 2 1\n", "limit"),
        (f"p edge {10**12} 1\ne 1 2\n", "limit"),
        (f"{10**12} 2\n0 1\n1 2\n", "limit"),
        (f"*Vertices {10**12}\n", "limit"),
        (
            '<!DOCTYPE g [<!ENTITY a "b">]><graphml><graph><node id="&a;"/></graph></graphml>',
            "entity",
        ),
        ("<graphml><graph/><graph/></graphml>", "second graph"),
    ],
)
def test_refusals(file, text, cause):
    assert cause in refusal(file(text))


def test_a_missing_extra_is_named(file, monkeypatch):
    monkeypatch.setitem(sys.modules, "scipy.io", None)
    assert "graphlets[formats]" in refusal(file("MATLAB 5.0 MAT-file"))
