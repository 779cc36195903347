"""The graphlet correlation distance, against SciPy's Spearman correlation."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy.stats import spearmanr

import graphlets
from graphlets.analysis.comparison.correlations import correlations
from graphlets.catalogue import node_roles
from graphlets.pipeline.stages import write
from graphlets.storage.results import stored
from tests.naive import enumerate_graphlets

ELEVEN = [0, 1, 2, 4, 5, 6, 7, 8, 9, 10, 11]
GRAPHS = {
    "random": nx.gnp_random_graph(16, 0.4, seed=1),
    "sparse": nx.disjoint_union(nx.barabasi_albert_graph(12, 2, seed=2), nx.empty_graph(3)),
    "tree": nx.balanced_tree(2, 3),
}


def distances(orbit_tables):
    points = [spearmanr(np.vstack([t, np.ones(t.shape[1])])).statistic for t in orbit_tables]
    points = np.array([point[np.triu_indices(len(point), 1)] for point in points])
    return np.linalg.norm(points[:, None] - points, axis=2)


@pytest.fixture(scope="module")
def expected():
    nodes = [enumerate_graphlets(graph, graph.edges)[2].values() for graph in GRAPHS.values()]
    tables = [[[row.get(r.name, 0) for r in node_roles(4)] for row in rows] for rows in nodes]
    return pytest.approx(distances([np.array(table)[:, ELEVEN] for table in tables]), abs=1e-9)


def gcd11(collection, **options):
    return np.array(graphlets.compare(collection, distance="gcd11", **options)["distances"])


def test_graphs_in_memory(expected):
    assert gcd11(GRAPHS) == expected
    assert gcd11([nx.relabel_nodes(g, lambda u: (u, "x")) for g in GRAPHS.values()]) == expected
    found, plain = graphlets.compare(GRAPHS, distance="gcd11"), graphlets.compare(GRAPHS)
    assert (found["graphs"], found["frequencies"]) == (plain["graphs"], plain["frequencies"])


def test_results_keep_their_unnamed_nodes(cli, expected):
    made = [
        graphlets.count(
            tuple(zip(*g.edges, strict=True)), num_nodes=len(g), tables="nodes", output=name
        )
        for name, g in GRAPHS.items()
    ]
    assert gcd11(made) == expected
    assert np.array(cli.json("compare", *GRAPHS, "--distance", "gcd11")["distances"]) == expected


def test_one_table_of_graphs(cli, expected):
    rows = [
        (name, f"n{u}", f"n{v}")
        for name, graph in GRAPHS.items()
        for u, v in [*graph.edges, *((u, u) for u in nx.isolates(graph))]
    ]
    frame = pd.DataFrame(rows, columns=["g", "src", "dst"]).sample(frac=1, random_state=0)
    assert gcd11(frame, graph="g") == expected
    frame.to_csv("all.csv", index=False)
    assert gcd11("all.csv", graph="g") == expected


@pytest.mark.parametrize("tables", ["nodes", "edges"])
def test_a_stored_result_of_many_graphs_is_read_once(tmp_path, monkeypatch, tables):
    monkeypatch.setattr(write, "_MOST_GROUP_ROWS", 25)  # Some graphs then lie in two row groups.
    read_group, reads = stored._read_group, []

    def counted(*arguments):
        rows, groups = read_group(*arguments)
        reads.append(rows.num_rows)
        return rows, groups

    monkeypatch.setattr(stored, "_read_group", counted)
    for graphs in (6, 24):
        rows = [(g, *e) for g in range(graphs) for e in nx.gnm_random_graph(7, 9, seed=g).edges]
        frame = pd.DataFrame([*rows, (graphs, 0, 0)], columns=["g", "src", "dst"])
        output = tmp_path / str(graphs)
        table = graphlets.count(frame, graph="g", tables=tables, output=output).table(tables)
        reads.clear()
        assert gcd11(output) == pytest.approx(gcd11(frame, graph="g"))
        # Once for the graph column and once for the rest. An edgeless graph needs a schema.
        assert 2 * table.num_rows <= sum(reads) <= 2 * table.num_rows + 25
        assert len(reads) <= 2 * (table.num_rows // 25 + 2)


def test_a_tu_folder_keeps_its_isolated_nodes(tmp_path, expected):
    union = nx.disjoint_union_all(GRAPHS.values())
    (tmp_path / "X_A.txt").write_text("".join(f"{u + 1}, {v + 1}\n" for u, v in union.edges))
    lines = [f"{number}\n" * len(graph) for number, graph in enumerate(GRAPHS.values(), 1)]
    (tmp_path / "X_graph_indicator.txt").write_text("".join(lines))
    assert gcd11(tmp_path) == expected


@pytest.mark.parametrize(("distance", "orbits"), [("gcd11", ELEVEN), ("gcd73", range(73))])
def test_real_graphs_against_the_orbits_of_orca(shared_data, distance, orbits):
    def of_orca(name):
        small = pd.read_parquet(shared_data / f"graphs/per-node/{name}.parquet")
        both = small.merge(pd.read_parquet(shared_data / f"five/{name}.nodes.parquet"), on="node")
        return both[[node_roles(5)[orbit].name for orbit in orbits]].to_numpy(float)

    names = ["bio-celegans", "ia-enron-only"]
    found = graphlets.compare(
        [shared_data / f"graphs/{n}.parquet" for n in names], distance=distance
    )
    assert np.array(found["distances"]) == pytest.approx(distances(map(of_orca, names)), abs=1e-9)


def test_orbits_without_variance_and_counts_beyond_a_float():
    odd = [nx.path_graph(2), nx.empty_graph(3), nx.empty_graph(0), nx.complete_graph(4)]
    assert np.isfinite(gcd11(odd)).all()
    rising = [[2**60, 0], [2**60 + 1, 0], [0, 1], [1, 1]]
    small = [[2, 0], [3, 0], [4, 0], [5, 0]]
    assert correlations(np.array([rising, small], np.uint64), 4) == pytest.approx([1])


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"distance": "gcd"}, "gcd11, gcd73"), ({"log": False}, "--no-log"), ({}, "features table")],
)
def test_refusals(options, cause):
    with pytest.raises(graphlets.InputError, match=cause):
        graphlets.compare(graphlets.features(GRAPHS), **{"distance": "gcd11", **options})


def test_the_plot_shows_the_distances_and_scores_that_were_computed(tmp_path):
    axes = Figure().subplots()
    result = graphlets.compare(GRAPHS, distance="gcd11", plot=axes)
    names = [entry["graph"] for entry in result["outliers"]]
    rows = [result["graphs"].index(name) for name in names]
    assert [label.get_text() for label in axes.get_yticklabels()] == names
    assert (
        axes.images[0].get_array().tolist() == np.array(result["distances"])[rows][:, rows].tolist()
    )
    bars = axes.child_axes[-1].patches
    assert [bar.get_width() for bar in bars] == [entry["score"] for entry in result["outliers"]]

    axes = Figure().subplots()
    result = graphlets.compare(GRAPHS, distance="gcd11", series=True, k=1, plot=axes)
    assert axes.images[0].get_array().tolist() == result["distances"]
    same = [nx.path_graph(4)] * 2
    graphlets.compare(same, distance="gcd11", series=True, plot=tmp_path / "same.png")
    assert (tmp_path / "same.png").read_bytes().startswith(b"\x89PNG")
