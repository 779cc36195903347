"""Small inputs of the kinds that people publish: each gives its graph, or says why it cannot."""

import json
import re
import shlex

import networkx as nx
import pytest

import graphlets
from graphlets.cli.main import main
from graphlets.errors import InputError
from tests.storage.sources.support import read

# A word of each refusal, and the options that it names, if they settle it.
REFUSED = {
    "athena_mixed": ("q1.csv", None),
    "biogrid.tab3.txt": ("cannot tell which two columns", {"src": 2, "dst": 3}),
    "commented.dot": ("Graphviz", None),
    "dbx_overwritten": ("_committed_", None),
    "edge_index_2xE.txt": ("transposed", None),
    "edges_and_labels": ("toy_labels.txt", None),
    "gephi_adjlist.csv": ("neighbours", {"format": "adjlist"}),
    "hash_mid_dict.edgelist": ("comment or a row", {"comment": ""}),
    "kg_numeric_sparse.tsv": ("column 2 has few values", {"src": 1, "dst": 3}),
    "layer_u_v_w.edges": ("or in 2 and 3", {"src": 2, "dst": 3}),
    "mitab_header.txt": ("cannot tell which two columns", {"src": 1, "dst": 2}),
    "multiline.adjlist": ("multiline adjacency list", None),
    "openke_train2id.txt": ("a count of the rows", {"skip_rows": 1}),
    "pd_filtered_noheader.csv": ("row number", {"src": 2, "dst": 3}),
    "r_na.csv": ("NA among integer ids", {"drop_nulls": True}),
    "spark_stream": ("_spark_metadata", None),
    "tab_commas_adj.txt": ("column 2 of", {"format": "adjlist"}),
    "tf_target_source.tsv": ("'source' has few values", {"src": "tf", "dst": "target"}),
    "tu.zip": ("graphlets features", None),
    "tu_folder": ("graphlets features", None),
    "tuples.adjlist": ("printed tuples", None),
    "tve.graph": ("t/v/e", None),
    "u_layer_v_layer_w.edges": ("or in 1 and 3", {"src": 1, "dst": 3}),
    "unweighted.lgl": ("LGL", None),
    "valid_from_to.csv": ("'person_a' and 'person_b'", {"src": "person_a", "dst": "person_b"}),
    "weighted.lgl": ("LGL", None),
}


@pytest.fixture
def cases(shared_data):
    folder = shared_data / "awkward"
    return {
        folder / n: case for n, case in json.loads((folder / "expected.json").read_text()).items()
    }


def measured(path, **options):
    found = read(path, **options)
    triangles = sum(nx.triangles(nx.Graph(map(tuple, found.edges))).values()) // 3
    return {"nodes": found.num_nodes, "edges": len(found.edges), "triangle": triangles}


def outcome(path, **options):
    try:
        return measured(path, **options)
    except InputError as error:
        return str(error)


def test_each_is_right_or_refused_by_its_cause(cases):
    for path, case in cases.items():
        truth, found = {key: case[key] for key in ("nodes", "edges", "triangle")}, outcome(path)
        if found == truth:
            continue
        assert "or_refuse" in case, (path.name, found)
        cause, options = REFUSED[path.name]
        assert cause in found, (path.name, found)
        # No other advice is given than that which leads to the graph.
        advised = {flag.replace("-", "_") for flag in re.findall(r"--([a-z-]+)", found)}
        assert advised <= set(options or ()), (path.name, found)
        assert not options or measured(path, **options) == truth, path.name


def test_the_flags_that_inspect_gives_read_the_same_graph(cases, shared_data, capsys):
    published = [p for p in (shared_data / "formats").iterdir() if p.stat().st_size < 50_000]
    for path in [*cases, *published]:
        status = main(["inspect", str(path), "--json"])
        shown = capsys.readouterr().out
        assert (status == 2) == isinstance(outcome(path), str), path.name
        if status == 0:
            found, graph = json.loads(shown), read(path)
            assert found["first_edges"] == [list(row) for row in graph.rows[:5]], path.name
            assert main(["count", str(path), "--json", "--size", "3", *found["flags"]]) == 0
            counted = json.loads(capsys.readouterr().out)
            assert (counted["nodes"], counted["edges"]) == graph.size, shlex.join(found["flags"])


def test_a_zipped_tu_collection_is_its_folder(shared_data):
    zipped, plain = (
        graphlets.features(shared_data / "awkward" / n) for n in ("tu.zip", "tu_folder")
    )
    assert zipped == plain
    assert zipped["triangle"].to_pylist() == [12]
