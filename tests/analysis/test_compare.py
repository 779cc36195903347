"""Distances, outliers, time series and the plot."""

from datetime import date
from pathlib import Path
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import graphlets
from tests.naive import enumerate_graphlets

ALIKE = {f"g{seed}": nx.gnp_random_graph(25, 0.3, seed=seed) for seed in range(4)}
ODD = nx.connected_caveman_graph(4, 6)


@pytest.mark.parametrize("log", [True, False])
@pytest.mark.parametrize(
    ("distribution", "part"),
    [("connected", slice(6, 12)), ("disconnected", slice(12, 17)), ("all", slice(6, 17))],
)
def test_the_distances_follow_their_definition(log, distribution, part):
    graphs = [nx.petersen_graph(), nx.wheel_graph(9), nx.path_graph(8)]
    counts = np.array([[*enumerate_graphlets(g, g.edges)[0].values()][part] for g in graphs])
    points = counts / counts.sum(axis=1, keepdims=True)
    points = np.log10(np.where(points > 0, points, 1e-6)) if log else points
    found = graphlets.compare(graphs, log=log, distribution=distribution, nearest=1)
    expected = np.linalg.norm(points[:, None] - points, axis=2)
    assert np.array(found["distances"]) == pytest.approx(expected)
    assert [entry["graph"] for entry in found["nearest"]] == expected[1].argsort()[1:].tolist()
    assert found["changes"] == []


def test_equal_frequencies_are_no_distance_at_any_size():
    graphs = [nx.cycle_graph(100), nx.cycle_graph(10_000), nx.karate_club_graph()]
    _, cycles, karate = graphlets.compare(graphs)["distances"][0]
    assert cycles == 0 < karate


def test_a_rare_graphlet_is_told_from_a_rarer_and_from_an_absent_one():
    graphs = [nx.star_graph(leaves) for leaves in (1000, 10_000, 100)]
    for graph in graphs[:2]:
        graph.add_edges_from(nx.complete_graph([-1, -2, -3, -4]).edges)
    rare, rarer, absent = np.array(graphlets.compare(graphs)["distances"])
    assert (rare[1], rarer[2], absent[0]) == pytest.approx((3, 1, 4), abs=0.01)


def test_a_plot_on_axes_shows_a_zero_as_absent(tmp_path):
    from matplotlib import pyplot
    from matplotlib.figure import Figure

    axes = Figure().subplots()
    graphlets.compare([nx.path_graph(9), nx.path_graph(5)], plot=axes)
    np.testing.assert_array_equal(axes.lines[0].get_ydata(), [*[np.nan] * 5, 0])
    band = {label.get_text(): label.get_position()[1] for label in axes.get_yticklabels()}["absent"]
    assert axes.collections[0].get_offsets()[:, 1].tolist() == [band] * 5

    pyplot.switch_backend("agg")
    graphlets.compare(ALIKE, plot=True)
    assert len(pyplot.gca().lines) == len(ALIKE)
    pyplot.close()
    with pytest.raises(graphlets.InputError, match="Axes"):
        graphlets.compare(ALIKE, plot=3)


def test_graphs_results_and_features_tables_agree(cli):
    for name, graph in (ALIKE | {"odd": ODD}).items():
        nx.write_edgelist(graph, f"{name}.txt", data=False)
    files = sorted(Path().glob("*.txt"))
    expected = cli.json("compare", *files, "--nearest", "g1")
    assert expected["outliers"][0]["graph"] == expected["nearest"][-1]["graph"] == "odd"
    graphlets.count("odd.txt", output="odd")
    assert cli.json("compare", *files[:-1], "odd", "--nearest", "g1") == expected
    graphlets.features(files, output="features")
    assert cli.json("compare", "features", "--nearest", "g1") == expected
    assert "outliers" in cli.text("compare", "features")
    assert "g0, g1, g2, g3, odd" in cli.refusal("compare", "features", "--nearest", "g9")
    graphlets.count("odd.txt", output="small", size=3)
    assert "--size 3" in cli.refusal("compare", "odd", "small")


@pytest.mark.parametrize("suffix", ["parquet", "csv"])
def test_the_step_that_changed_most(cli, suffix):
    days = enumerate([*ALIKE.values(), ODD, ODD], 1)
    rows = [(date(2024, 3, day), *edge) for day, graph in days for edge in graph.edges]
    frame = pd.DataFrame(rows[::-1], columns=["day", "src", "dst"])
    getattr(frame, f"to_{suffix}")(f"days.{suffix}", index=False)
    changes = cli.json("compare", f"days.{suffix}", "--graph", "day", "--plot", "p.pdf")["changes"]
    assert (changes[0]["from"], changes[0]["to"], len(changes)) == ("2024-03-04", "2024-03-05", 5)
    still = {"from": "2024-03-05", "to": "2024-03-06", "distance": 0, "graphlet": None}
    assert changes[-1].items() >= still.items()
    assert Path("p.pdf").read_bytes().startswith(b"%PDF")
    assert len(graphlets.compare(ALIKE, series=True)["changes"]) == 3


def test_the_plot_keeps_names_as_text_and_replaces_no_file_unasked(tmp_path):
    import matplotlib

    names, file = ["$\\nosuch{$", "_hidden", "<b>&"], tmp_path / "new" / "plot.svg"
    graphs = dict(zip(names, [ODD, nx.empty_graph(2), nx.path_graph(9)], strict=True))
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        graphlets.compare(graphs, plot=file)
    assert {*names, "four_clique"} <= {node.text for node in ElementTree.parse(file).iter()}
    before = file.read_bytes()
    with pytest.raises(graphlets.InputError, match="--overwrite"):
        graphlets.compare(ALIKE, plot=file)
    assert file.read_bytes() == before
    graphlets.compare([nx.path_graph(n) for n in range(30)], plot=file, overwrite=True)
    assert file.read_bytes() != before
    assert list(file.parent.iterdir()) == [file]


def test_caltech_stands_out(cli, shared_data):
    outliers = cli.json("compare", shared_data / "california")["outliers"]
    assert (outliers[0]["graph"], len(outliers)) == ("Caltech36", 14)
