"""Results that releases have stored. The folders beside this file are never regenerated."""

import json
import pickle
from pathlib import Path

import pytest
from sklearn.base import clone

import graphlets
from tests.support import ALL, assert_same_tables

FORMAT_1 = Path(__file__).with_name("format-1")
FORMAT_2 = Path(__file__).with_name("format-2")
FORMAT_3 = Path(__file__).with_name("format-3")
PAW = list("abcc"), list("bcad")
SIX = list("abcdaec"), list("bcdaebf")
TWO = {"g": [1, 1, 1, 1, 2], "src": list("abcca"), "dst": list("bcadb")}
ARCS = list("abcdaaceee"), list("bcdacebbfd")


def test_a_count_of_format_1_opens_whole():
    stored, fresh = graphlets.read_result(FORMAT_1 / "count"), graphlets.count(PAW, tables=ALL)
    assert_same_tables(stored, fresh)
    assert (stored.num_nodes, stored.dropped) == (4, fresh.dropped)


def test_features_of_format_1_open_whole():
    assert graphlets.features(FORMAT_1 / "features").equals(graphlets.features({"paw": PAW}))


@pytest.mark.parametrize(
    ("name", "source", "options"),
    [
        ("size-5", SIX, {"size": 5}),
        ("graphs", TWO, {"graph": "g"}),
        ("bipartite", ([1, 1, 2], ["1", "b", "b"]), {"bipartite": True}),
        ("partitions", PAW, {}),
    ],
)
def test_a_count_of_format_2_opens_whole(name, source, options):
    partition = "day=2026-01-31" if name == "partitions" else None
    stored = graphlets.read_result(FORMAT_2 / name, partition=partition)
    fresh = graphlets.count(source, tables=ALL, **options)
    assert [table for table in ALL if not stored.table(table).equals(fresh.table(table))] == []
    for facts in ("num_nodes", "num_edges", "dropped", "graphs"):
        assert getattr(stored, facts) == getattr(fresh, facts)


def test_features_of_format_2_open_whole():
    fresh = graphlets.features({"house": SIX}, size=5)
    assert graphlets.features(FORMAT_2 / "features", size=5).equals(fresh)


@pytest.mark.parametrize(
    ("name", "source", "options"), [("count", ARCS, {}), ("graphs", TWO, {"graph": "g"})]
)
def test_a_count_of_format_3_opens_whole(name, source, options):
    stored = graphlets.read_result(FORMAT_3 / name)
    fresh = graphlets.count(source, tables=ALL, directed=True, **options)
    for table in ALL:
        assert stored.table(table).schema == fresh.table(table).schema
        assert stored.to_pandas(table).sort_index().equals(fresh.to_pandas(table).sort_index())
    for facts in ("num_nodes", "num_edges", "dropped", "graphs"):
        assert getattr(stored, facts) == getattr(fresh, facts)
    one = stored.graph(1) if stored.graphs else stored
    assert one.counts["three_ring"] == graphlets.top(one, "three_ring")["count"][0].as_py() > 0


def test_features_of_format_3_open_whole():
    fresh = graphlets.features({"arcs": ARCS, "paw": PAW}, directed=True)
    assert graphlets.features(FORMAT_3 / "features").equals(fresh)


def test_directed_results_have_a_version_that_earlier_releases_refuse():
    manifests = [json.loads(file.read_text()) for file in FORMAT_3.glob("*/_manifest.json")]
    assert [manifest["format_version"] for manifest in manifests] == [3, 3, 3]


def unpickled(release, name):
    return pickle.loads((Path(__file__).with_name(f"release-{release}") / name).read_bytes())


@pytest.mark.parametrize(("release", "size"), [("0.1.0", 4), ("0.2.0", 5)])
def test_a_pickled_model_gives_the_same_features(release, size):
    model, counts = unpickled(release, "model.pickle"), graphlets.count(PAW, size=size).counts
    assert model.get_params().items() >= {"kind": "counts", "size": size, "threads": 1}.items()
    assert model.transform([PAW]).tolist() == [list(counts.values())]
    assert clone(model).get_feature_names_out().tolist() == list(counts)


@pytest.mark.parametrize(("release", "size"), [("0.1.0", 4), ("0.2.0", 5)])
def test_a_pickled_census_and_dynamic_graph_open(release, size):
    fresh = graphlets.count(PAW, tables=ALL, size=size)
    assert_same_tables(unpickled(release, "census.pickle"), fresh)
    graph = unpickled(release, "dynamic.pickle")
    graph.add_edge("a", "d")
    assert graph.counts["chordal_cycle"] == 1


def test_a_pickled_census_of_many_graphs_opens():
    stored, fresh = unpickled("0.2.0", "graphs.pickle"), graphlets.count(TWO, graph="g", tables=ALL)
    assert stored.graphs == [1, 2]
    for name in stored.graphs:
        assert_same_tables(stored.graph(name), fresh.graph(name))
    assert_same_tables(unpickled("0.2.0", "graph.pickle"), fresh.graph(1))


def test_a_pickled_census_has_the_later_members():
    first = unpickled("0.1.0", "census.pickle")
    assert (first.run_id, first.skipped) == (None, False)
    assert first.to_pandas("nodes").loc["c", "degree"] == 3
    for name in ("census", "graphs", "graph"):
        census = unpickled("0.2.0", f"{name}.pickle")
        assert (len(census.run_id), census.skipped) == (32, False)
        assert len(census.to_pandas("edges")) == census.num_edges
