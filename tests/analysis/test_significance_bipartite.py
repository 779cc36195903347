"""Counts against graphs with the same two sides."""

import json
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import graphlets
from tests.analysis.test_significance import rows

USERS, ITEMS = np.nonzero(np.random.default_rng(0).random((150, 200)) < 0.04)


def advises_the_flag(source, **options):
    table = graphlets.significance(source, samples=2, size=3, **options)
    return "--bipartite" in str(json.loads(table.schema.metadata[b"graphlets"])["notes"])


def test_a_random_two_sided_graph_is_as_chance_has_it():
    table = rows(graphlets.significance((USERS, ITEMS), bipartite=True, size=5, samples=40))
    counts = graphlets.count((USERS, ITEMS), bipartite=True, size=5).counts
    assert all(row["count"] == counts[name] for name, row in table.items())
    assert abs(table["four_cycle"]["z"]) < 2
    assert table["triangle"]["mean"] == table["five_cycle"]["mean"] == 0
    mixed = rows(graphlets.significance((USERS, ITEMS + 150), samples=40))
    assert mixed["four_cycle"]["z"] > 8


def test_every_form_of_the_graph_gives_one_table(cli):
    expected = graphlets.significance((USERS, ITEMS), bipartite=True, samples=3)
    named = {"src": USERS[::-1], "dst": [f"item {item:03}" for item in ITEMS[::-1]]}
    graph = nx.empty_graph(400)
    graph.add_edges_from(zip(USERS.tolist(), (ITEMS + 150).tolist(), strict=True))
    for source in (named, graph, graphlets.count(graph, tables="edges")):
        assert graphlets.significance(source, bipartite=True, samples=3) == expected

    census = graphlets.count(named, bipartite=True, output="out")
    graphlets.count(named, bipartite=True, output="days", output_partition="day=1")
    graphlets.count(named | {"day": [1] * len(USERS)}, bipartite=True, graph="day", output="many")
    assert graphlets.significance(census, samples=3) == expected
    for result in ("out", "out --bipartite", "days --partition day=1", "many --graph 1"):
        printed = cli.json("significance", *result.split(), "--samples=3")
        assert [row["z"] for row in printed["graphlets"]] == expected["z"].to_pylist()
        assert printed["bipartite"]


def test_a_node_of_a_graph_is_never_split_in_two():
    for source in (nx.path_graph(4), graphlets.count((USERS, ITEMS), tables="edges")):
        with pytest.raises(graphlets.InputError, match="cannot tell the sides"):
            graphlets.significance(source, bipartite=True)


def test_a_graph_without_edges():
    assert graphlets.significance(nx.empty_graph(3), bipartite=True)["z"].null_count == 8
    assert not advises_the_flag(nx.empty_graph(3))


def test_columns_that_share_no_id_get_a_note():
    interleaved = 2 * USERS, 2 * ITEMS + 1
    assert advises_the_flag(interleaved)
    assert not advises_the_flag(interleaved, bipartite=True)
    assert not advises_the_flag(interleaved, directed=True)
    assert not advises_the_flag((USERS, ITEMS))


@pytest.mark.parametrize(("last", "is_advised"), [("5", True), ("1", False)])
def test_the_note_looks_across_files_of_numbers_and_of_text(cli, last, is_advised):
    Path("a.csv").write_text("src,dst\n1,2\n3,4\n")
    Path("b.csv").write_text(f"src,dst\nx,2\ny,{last}\n")
    assert advises_the_flag(["a.csv", "b.csv"]) == is_advised
