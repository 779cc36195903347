"""Counts against graphs with the same degrees."""

import json
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from matplotlib.figure import Figure

import graphlets
from graphlets.analysis.plots.canvas import Canvas
from graphlets.analysis.plots.profile import draw_profile
from graphlets.analysis.significance import _statistics
from graphlets.catalogue import GRAPHLETS
from tests.naive import enumerate_graphlets

CAVES = nx.connected_caveman_graph(5, 4)


def rows(table):
    return {row.pop("graphlet"): row for row in table.to_pylist()}


def test_two_triangles_against_all_graphs_with_their_degrees():
    """Of the 70 graphs, 10 are two triangles and 60 are hexagons."""
    graph = nx.disjoint_union(nx.cycle_graph(3), nx.cycle_graph(3))
    found = rows(graphlets.significance(graph, samples=600))
    triangle = found["triangle"]
    assert triangle["count"] == 2
    assert triangle["mean"] == pytest.approx(2 / 7, abs=0.09)
    assert triangle["deviation"] == pytest.approx(24**0.5 / 7, abs=0.09)
    assert triangle["p"] == pytest.approx((1 + 600 * triangle["mean"] / 2) / 601)
    assert found["four_path"]["z"] == pytest.approx(-triangle["z"])
    assert found["four_path"]["profile"] == pytest.approx(-(3**-0.5))
    never = {"count": 0, "mean": 0, "deviation": 0, "z": None, "p": 1, "profile": None}
    assert found["four_clique"] == never


def test_a_seed_settles_the_table():
    expected = graphlets.significance(CAVES, samples=9, threads=1)
    shuffled = np.random.default_rng(0).permutation(list(CAVES.edges))[:, ::-1]
    assert graphlets.significance(shuffled, samples=9, threads=3) == expected
    assert graphlets.significance(CAVES, samples=9, seed=1) != expected
    counts = enumerate_graphlets(CAVES, CAVES.edges)[0]
    assert all(row["count"] == counts[name] for name, row in rows(expected).items())


def test_a_seed_gives_the_samples_of_release_0_2_0():
    table = graphlets.significance(nx.karate_club_graph(), samples=4, seed=7)
    assert table["mean"].to_pylist() == [37.75, 414.75, 6.5, 74.75, 512.5, 54, 1076, 959.5]


def test_five_nodes_add_rows_to_the_same_samples():
    four, five = (graphlets.significance(CAVES, samples=5, size=size) for size in (4, 5))
    assert five.drop_columns("profile")[:8] == four.drop_columns("profile")
    counts = graphlets.count(CAVES, size=5).counts
    assert {name: row["count"] for name, row in rows(five).items()}.items() <= counts.items()
    assert (five.num_rows, rows(five)["five_path"]["z"] < 0) == (29, True)


def test_a_small_spread_of_large_counts_is_kept():
    assert _statistics(10**30 + 3, [10**30, 10**30 + 1, 10**30 + 2]) == (1e30, 1, 2, 0.25)


@pytest.mark.parametrize("graph", [nx.empty_graph(3), nx.path_graph(2), nx.complete_graph(5)])
def test_a_graph_that_its_degrees_settle(graph):
    assert graphlets.significance(graph, samples=2)["z"].null_count == 8


def test_a_dense_graph_gets_more_attempts():
    def attempts(graph):
        run = json.loads(graphlets.significance(graph, samples=2).schema.metadata[b"graphlets"])
        return run["attempts"] / graph.number_of_edges()

    assert attempts(nx.grid_2d_graph(20, 20)) == pytest.approx(10, rel=0.05)
    assert attempts(nx.gnp_random_graph(60, 0.75, seed=0)) == pytest.approx(10 * 16, rel=0.3)


def test_one_graph_of_a_result_and_of_its_partition(cli):
    graphs = {"caves": CAVES, "karate": nx.karate_club_graph()}
    edges = [(name, *edge) for name, graph in graphs.items() for edge in graph.edges]
    table = dict(zip(["name", "src", "dst"], map(list, zip(*edges, strict=True)), strict=True))
    census = graphlets.count(table, graph="name", output="out")
    graphlets.count(table, graph="name", output="days", output_partition="day=1")
    expected = graphlets.significance(graphs["karate"], samples=3)
    assert graphlets.significance(census, graph="karate", samples=3) == expected
    for result in (["out"], ["days", "--partition=day=1"]):
        printed = cli.json("significance", *result, "--graph=karate", "--samples=3")
        assert [row["z"] for row in printed["graphlets"]] == expected["z"].to_pylist()
        assert "Pick one of caves, karate with --graph" in cli.refusal("significance", *result)
    assert "--partition" in cli.refusal("significance", "days", "--graph=karate")
    assert "no graph 'club'" in cli.refusal("significance", "out", "--graph=club")
    assert "--where" in cli.refusal("significance", "out", "--graph=caves", "--where=src=1")
    assert "--where COL=caves" in cli.refusal("significance", "out/edges", "--graph=caves")


def test_the_command_and_the_plot(cli):
    nx.write_edgelist(CAVES, "caves.txt", data=False)
    command = ("significance", "caves.txt", "--samples", 19, "--size", 3)
    found = cli.json(*command, "--plot", "profile.png")
    triangle, two_star = found["graphlets"]
    assert (triangle["count"], triangle["p"], two_star["p"]) == ("10", 0.05, 1)
    assert Path("profile.png").read_bytes().startswith(b"\x89PNG")
    assert f"{triangle['z']:.2f}" in cli.text(*command)
    assert "--overwrite" in cli.refusal(*command, "--plot", "profile.png")
    assert "samples" in cli.refusal("significance", "caves.txt", "--samples", 1)

    axes = Figure().subplots()
    table = graphlets.significance(CAVES, samples=5, plot=axes)
    heights = [bar.get_height() for bar in axes.containers[0]]
    assert heights == [z or 0 for z in table["z"].to_pylist()]
    assert axes.get_ylabel().startswith("z-score")


def test_a_huge_score_leaves_the_other_bars_in_sight():
    axes, scores = Figure().subplots(), [1321, -1321, 116_605, 767, 151, -24, -3, None]
    draw_profile(Canvas(axes, False, None), list(GRAPHLETS)[:8], scores, 100)
    axes.figure.draw_without_rendering()
    shares = [bar.get_window_extent().height / axes.bbox.height for bar in axes.containers[0]]
    assert min(map(abs, shares[:-1])) > 0.04
