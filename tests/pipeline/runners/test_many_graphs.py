"""`--graph` and `--bipartite` on worker processes."""

import pyarrow.parquet as pq
import pytest

import graphlets
from graphlets.pipeline.collections import plan
from tests.pipeline.collections.test_graphs import many
from tests.support import ALL, assert_finished, snapshot


@pytest.mark.parametrize("victim", ["scan_piece", "count_bundle"])
def test_many_graphs_survive_a_killed_worker(cluster, tmp_path, monkeypatch, victim):
    options = {"graph": "g", "tables": ALL, "bipartite": victim == "scan_piece"}
    table, out = many(), tmp_path / "out"
    expected = graphlets.count(table, **options)
    pq.write_to_dataset(table, tmp_path / "in", ["g"])
    monkeypatch.setattr(plan, "_MOST_BUNDLE_ROWS", 200)
    trigger = cluster.folder / "triggers" / victim
    trigger.touch()
    job = {"output": out, "scheduler": cluster.address, "workers": 3}
    found = graphlets.count(tmp_path / "in", **job, **options)
    assert not trigger.exists()
    assert [name for name in ALL if not found.table(name).equals(expected.table(name))] == []
    assert_finished(snapshot(out))


def test_a_huge_graph_gets_the_memory_check(cluster, monkeypatch):
    monkeypatch.setattr(plan, "_MOST_BUNDLE_ROWS", 200)
    monkeypatch.setattr("graphlets.pipeline.stages.memory._IDLE", 1 << 40)
    with pytest.raises(graphlets.GraphletsError, match=r"the graph needs .* the worker"):
        graphlets.count(many(), graph="g", scheduler=cluster.address)
