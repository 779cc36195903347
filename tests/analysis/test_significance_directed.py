"""Directed counts against graphs with the same in-, out- and mutual degrees."""

import networkx as nx
import numpy as np
import pytest
from matplotlib.figure import Figure

import graphlets
from graphlets.analysis.significance import notable_rows
from tests.analysis.test_significance import rows
from tests.naive_degrees import arcs_of, with_equal_degrees
from tests.naive_directed import enumerate_directed

ARCS = list(nx.gnp_random_graph(14, 0.25, seed=1, directed=True).edges)


def test_the_means_are_those_of_all_graphs_with_the_degrees():
    groups = ([arcs_of(5, code) for code in codes] for codes in with_equal_degrees(5))
    mixed = (g for g in groups if len({(v, u) in g[0] for u, v in g[0]}) == 2 and len(g[0]) < 9)
    listed = max(mixed, key=len)
    counts = [enumerate_directed(5, arcs)[0] for arcs in listed]
    table = rows(graphlets.significance(sorted(listed[0]), directed=True, samples=300))
    assert sum(row["z"] is not None for row in table.values()) > 10
    for name, row in table.items():
        exact = [own[name] for own in counts]
        assert row["count"] == exact[0]
        assert row["mean"] == pytest.approx(np.mean(exact), abs=4 * np.std(exact) / 300**0.5)


def test_a_seed_settles_the_table():
    expected = graphlets.significance(ARCS, directed=True, samples=5, threads=1)
    untidy = np.random.default_rng(0).permutation([*ARCS, *ARCS[:5], (3, 3)])
    assert graphlets.significance(untidy, directed=True, samples=5, threads=3) == expected
    assert graphlets.significance(ARCS, directed=True, samples=5, seed=1) != expected
    triads = graphlets.significance(ARCS, directed=True, samples=5, size=3)
    assert triads.drop_columns("profile") == expected.drop_columns("profile")[:13]


def test_the_feed_forward_loop_of_ecoli(shared_data):
    table = rows(graphlets.significance(shared_data / "directed/ecoli.parquet", directed=True))
    assert (table["triad_030t"]["count"], table["motif_204"]["count"]) == (40, 203)
    assert table["triad_030t"]["z"] == pytest.approx(10, abs=2)


@pytest.mark.parametrize("arcs", [[(0, 0)], [(0, 1)], [(0, 1), (1, 0), (1, 2), (2, 1)]])
def test_a_graph_that_its_degrees_settle(arcs):
    table = graphlets.significance(arcs, directed=True, samples=2)
    assert (table["z"].null_count, len(notable_rows(table))) == (212, 13)


def test_a_motif_that_no_sample_has_is_shown_first():
    rings = [(4 * ring + at, 4 * ring + (at + 1) % 4) for ring in range(50) for at in range(4)]
    clique = [(u, v) for u in range(200, 204) for v in range(200, 204) if u != v]
    pairs = [(u, u ^ 1) for u in range(204, 400)]
    table = graphlets.significance(rings + clique + pairs, directed=True, samples=20)
    shown = {row["graphlet"]: row for row in notable_rows(table)[13:]}
    assert (shown["motif_31710"]["count"], shown["motif_31710"]["z"]) == (1, None)
    assert list(shown).index("motif_31710") < list(shown).index("motif_4740")


def test_the_command_and_the_plot_show_some_rows_and_the_json_all(cli):
    np.savetxt("arcs.txt", ARCS, "%d")
    command = ("significance", "arcs.txt", "--directed", "--samples=9")
    printed = cli.json(*command)
    assert (len(printed["graphlets"]), printed["directed"]) == (212, True)
    _, *lines, _, footer = cli.text(*command).splitlines()
    assert (len(lines), "212" in footer) == (23, True)
    assert lines[5].split()[:2] == ["triad_030t", "feed_forward_loop"]
    assert len(cli.text(*command, "--size=3").splitlines()) == 14
    assert "--size 3 or 4" in cli.refusal(*command, "--size=5")
    assert "--bipartite" in cli.refusal(*command, "--bipartite")

    axes = Figure().subplots()
    table = rows(graphlets.significance(ARCS, directed=True, samples=9, plot=axes))
    heights = [bar.get_height() for bar in axes.containers[0]]
    assert heights == [table[line.split()[0]]["z"] or 0 for line in lines]
    assert "feed_forward_loop" in axes.get_xticklabels()[5].get_text()


def test_a_result_is_tested_as_it_was_counted(cli):
    expected = graphlets.significance(ARCS, directed=True, samples=3)
    census = graphlets.count(ARCS, directed=True, output="out")
    graphlets.count(ARCS, directed=True, output="days", output_partition="day=1")
    src, dst = map(list, zip(*ARCS, strict=True))
    table = {"day": [1] * len(ARCS), "src": src, "dst": dst}
    graphlets.count(table, graph="day", directed=True, output="many")
    for source, options in [
        (census, {}),
        ("out", {}),
        (["out", "out/"], {}),
        ("out", {"directed": True}),
        ("days", {"partition": "day=1"}),
        ("many", {"graph": 1}),
    ]:
        assert graphlets.significance(source, samples=3, **options) == expected
    for flag in ("--bipartite", "--size=5"):
        assert "was counted with --directed" in cli.refusal("significance", "out", flag)
    undirected = graphlets.significance(ARCS, samples=3)
    assert graphlets.significance("out/edges", samples=3) == undirected

    graphlets.count(ARCS, output="plain")
    assert "lost the direction" in cli.refusal("significance", "plain", "--directed")
