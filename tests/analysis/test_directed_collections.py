"""`features`, the transformer, `classify` and `compare` on directed graphs."""

import json
import pickle
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from matplotlib.figure import Figure
from sklearn.base import clone

import graphlets
from graphlets import GraphletFeatures, InputError
from graphlets.catalogue import directed
from tests.naive_directed import enumerate_directed, random_arcs
from tests.support import write_edges

GRAPHS = {f"g{seed}": random_arcs(8, 24 + seed, seed) for seed in range(4)}
COUNTS = [enumerate_directed(8, arcs)[0] for arcs in GRAPHS.values()]
CLASSES = directed.graphlets_up_to(4)


def as_table(graphs):
    rows = [{"g": name, "src": u, "dst": v} for name, arcs in graphs.items() for u, v in arcs]
    return pa.Table.from_pylist(rows)


@pytest.fixture(scope="module")
def table():
    return graphlets.features(GRAPHS, directed=True)


def test_every_column_against_enumeration(table):
    assert table.num_columns == 2 + 237 + 473
    for row, counts in zip(table.to_pylist(), COUNTS, strict=True):
        assert {name: row[name] for name in CLASSES if row[name]} == counts
        for name, one in CLASSES.items():
            peers = [other for other in CLASSES.values() if other.size == one.size]
            alike = [other for other in peers if other.connected == one.connected]
            kind = "connected_" if one.connected else "disconnected_"
            for prefix, group in [("", peers), (kind, alike)][: 1 if name == "dyad_none" else 2]:
                total = max(1, sum(counts[other.name] for other in group))
                assert row[f"{name}_{prefix}frequency"] == pytest.approx(counts[name] / total)


def test_every_kind_of_collection_gives_the_same_table(cli, table):
    Path("files").mkdir()
    for name, arcs in GRAPHS.items():
        write_edges(f"files/{name}.parquet", *zip(*arcs, strict=True))
        graphlets.count(arcs, directed=True, output="days", output_partition={"day": name})
    results = {name: graphlets.count(arcs, directed=True) for name, arcs in GRAPHS.items()}
    each = graphlets.count(as_table(GRAPHS), graph="g", directed=True, output="each")
    printed = cli.json("features", "files", "--directed", "-o", "stored")["graphs"]
    assert [graph["edges"] for graph in printed] == list(map(len, GRAPHS.values()))
    assert [int(graph["counts"]["motif_14"]) for graph in printed] == [
        c["motif_14"] for c in COUNTS
    ]
    assert cli.json("features", "each", "-o", "copied")["graphs"] == printed
    for name in ("stored", "copied"):
        assert json.loads(Path(name, "_manifest.json").read_text())["format_version"] == 3
    pq.write_table(table, "table.parquet")

    triads = graphlets.features(GRAPHS, directed=True, size=3)
    assert triads.equals(table.select(range(2 + 19 + 37)))
    assert graphlets.features(triads, size=3).equals(triads)
    for source in (results, each, table, "days", "each", "stored", "copied", "table.parquet"):
        assert graphlets.features(source).equals(table)
        assert graphlets.features(source, directed=True, size=3).equals(triads)
    assert graphlets.features(as_table(GRAPHS), graph="g", directed=True).equals(table)
    assert graphlets.features(GRAPHS | {"g2": results["g2"]}, directed=True).equals(table)


def test_direction_makes_it_another_run(cli):
    pq.write_table(as_table(GRAPHS), "g.parquet")
    job = ["features", "g.parquet", "--graph=g", "-o", "out"]
    assert [cli.json(*job, "--directed")["skipped"] for _ in range(2)] == [False, True]
    assert "--overwrite" in cli.refusal(*job)


def test_a_graph_too_large_for_a_batch():
    arcs = tuple(np.random.default_rng(0).integers(0, 20_000, (2, 70_000)))
    (row,) = graphlets.features({"large": arcs}, directed=True).to_pylist()
    assert {name: row[name] for name in CLASSES} == graphlets.count(arcs, directed=True).counts


def test_directed_and_undirected_counts_do_not_mix(cli, table):
    arcs = GRAPHS["g0"]
    write_edges("raw.parquet", *zip(*arcs, strict=True))
    graphlets.count(arcs, output="plain")
    graphlets.count(arcs, output="arcs", directed=True)
    graphlets.count(arcs, output="triads", directed=True, size=3)
    graphlets.features({"p": arcs}, output="plain-features")
    graphlets.features(table, output="arc-features")
    graphlets.features(table, output="triad-features", size=3)
    for command in ("features", "compare"):
        for arguments, why in [
            ("plain arcs", "'arcs' is directed and 'plain' is undirected"),
            ("arcs plain --directed", "'arcs' is directed and 'plain' is undirected"),
            ("plain raw.parquet --directed", "'plain' has undirected counts"),
            ("arcs raw.parquet", "Pass --directed"),
            ("plain-features arc-features", "mix directed and undirected"),
            ("plain-features --directed", "has undirected counts"),
            ("arcs triads", "or pass --size 3"),
            ("triad-features", "or pass --size 3"),
            ("arc-features --size=5", "3 or 4 for directed"),
            ("raw.parquet --directed --size=5", "3 or 4 for directed"),
            ("raw.parquet --size=3", "needs --directed"),
        ]:
            assert why in cli.refusal(command, *arguments.split()), arguments
    for arguments in ("raw.parquet plain --directed", "plain arcs"):
        refusal = cli.refusal("compare", *arguments.split(), "--distance=gcd11")
        assert "gcd11 does not work on directed" in refusal


def test_undirected_runs_load_nothing_for_direction(tmp_path):
    script = """if True:
        import sys
        from graphlets.cli.main import main

        for run in (
            "count g.csv -o out --output-partition day=1 --tables edges,nodes",
            "count g.csv -o out --output-partition day=2 --tables edges,nodes",
            "count g.csv --graph g",
            "top out --partition day=1 --by triangle",
            "similar out --partition day=1 --edge 1 2",
            "features g.csv --graph g -o features",
            "compare features",
        ):
            assert main(run.split()) == 0
        assert [name for name in sys.modules if "graphlets" in name and "directed" in name] == []
    """
    (tmp_path / "g.csv").write_text("g,src,dst\n1,1,2\n1,2,3\n1,3,4\n2,1,2\n2,1,3\n2,1,4\n")
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stderr


def test_the_transformer(table):
    graphs = list(GRAPHS.values())
    model = pickle.loads(pickle.dumps(clone(GraphletFeatures("counts", directed=True))))
    assert model.get_feature_names_out().tolist() == list(CLASSES)
    assert model.fit_transform(graphs).tolist() == [[c[name] for name in CLASSES] for c in COUNTS]
    assert model.transform([]).shape == (0, 237)
    shares = GraphletFeatures("frequencies", directed=True, size=3).set_output(transform="pandas")
    frame = shares.fit_transform([graphlets.count(arcs, directed=True) for arcs in graphs])
    assert frame.to_dict("list") == table.select(range(21, 58)).to_pydict()
    with pytest.raises(InputError, match=r"GraphletFeatures\(directed=True\)"):
        GraphletFeatures().transform([graphlets.count(graphs[0], directed=True)])
    with pytest.raises(InputError, match="has undirected counts"):
        model.transform([graphlets.count(graphs[0])])


def tree(seed, nodes=40):
    """Every arc runs away from the root."""
    random = np.random.default_rng(seed)
    return [(int(random.integers(node)), node) for node in range(1, nodes)]


def test_classes_that_differ_only_in_direction(cli):
    graphs = {2 * seed: tree(seed) for seed in range(8)}
    graphs |= {name + 1: [arc[::-1] for arc in arcs] for name, arcs in graphs.items()}
    pq.write_table(as_table(graphs), "g.parquet")
    Path("labels.csv").write_text("graph,label\n" + "".join(f"{g},{g % 2}\n" for g in graphs))
    graphlets.count("g.parquet", graph="g", directed=True, output="each")
    job = ["classify", "--labels=labels.csv", "--folds=2", "--threads=1"]
    assert cli.json(*job, "g.parquet", "--graph=g", "--directed", "--size=3")["accuracy"] == 1
    assert cli.json(*job, "each")["accuracy"] == 1
    assert cli.json(*job, "g.parquet", "--graph=g")["accuracy"] <= 0.5


@pytest.mark.parametrize("size", [3, 4])
def test_distances_against_enumeration(size):
    names = [name for name, one in CLASSES.items() if one.size == size and one.connected]
    counts = np.array([[own[name] for name in names] for own in COUNTS])
    shares = counts / counts.sum(axis=1, keepdims=True)
    comparison = graphlets.compare(GRAPHS, directed=True, size=size, log=False)
    assert comparison["graphlets"] == names
    assert comparison["distances"] == pytest.approx(
        np.linalg.norm(shares[:, None] - shares, axis=2)
    )


def days_with(extra):
    """Five days of the same tree. The third has some more arcs."""
    return {f"2026-01-0{day}": tree(0) + (extra if day == 3 else []) for day in range(1, 6)}


def rings(count, length):
    starts = range(100, 100 + count * length, length)
    return [arc for at in starts for arc in pairwise([*range(at, at + length), at])]


@pytest.mark.parametrize(
    ("size", "name", "plain"), [(3, "triad_030c", "three_ring"), (4, "motif_4740", "four_ring")]
)
def test_the_cause_is_named_and_drawn(cli, size, name, plain):
    pq.write_table(as_table(days_with(rings(12, size))), "days.parquet")
    job = ["compare", "days.parquet", "--graph=g", "--directed", f"--size={size}"]
    comparison = cli.json(*job)
    odd, change = comparison["outliers"][0], comparison["changes"][0]
    assert (odd["graph"], odd["graphlet"], odd["count"]) == ("2026-01-03", name, "12")
    assert (change["graphlet"], odd["few_instances"]) == (name, False)
    assert f"{name} ({plain})" in cli.text(*job)

    axes = Figure().subplots()
    graphlets.compare("days.parquet", graph="g", directed=True, size=size, plot=axes)
    labels = [label.get_text() for label in axes.get_xticklabels()]
    assert len(labels) == {3: 13, 4: 20}[size]
    at = labels.index(plain)
    assert axes.lines[0].get_ydata()[at] == pytest.approx(np.log10(odd["frequency"]))
    heads = [one for one in axes.artists[at].offsetbox.get_children() if hasattr(one, "get_xy")]
    assert len(heads) == size


def test_a_count_rests_on_the_directed_triad_inside_it():
    """Thirty tails hang on one ring. Other triangles, which are no rings, do not firm that up."""
    loops = [(at + u, at + v) for at in range(200, 260, 3) for u, v in [(0, 1), (1, 2), (0, 2)]]
    star = [(100, leaf) for leaf in range(110, 140)]
    usual = loops + star + [(100, 101), (102, 100)]
    comparison = graphlets.compare([usual, usual, [*usual, (101, 102)]], directed=True)
    odd = comparison["outliers"][0]
    assert (odd["graph"], odd["count"], odd["usual_count"]) == (2, 30, 0)
    assert odd["few_instances"]
