"""Size 5 on a cluster gives what one process gives."""

import pytest

import graphlets
from graphlets.analysis import generators
from tests.support import ALL, assert_same_tables, write_edges


@pytest.mark.parametrize("killed_in", [None, "survey_five", "five_round@5"])
def test_three_workers_count_five_nodes(cluster, tmp_path, killed_in):
    trigger = cluster.folder / "triggers" / str(killed_in)
    if killed_in:
        trigger.touch()
    file = tmp_path / "edges.parquet"
    write_edges(file, *generators.collected(generators.chung_lu(8_000, 30_000, 4, seed=5)))
    options = {"size": 5, "tables": ALL, "partitions": 9, "verify": 6}
    spread = graphlets.count(file, scheduler=cluster.address, workers=3, **options)
    assert not trigger.exists()
    assert_same_tables(spread, graphlets.count(file, scheduler="threads", **options))
    assert sum("five-node orbits" in note for note in spread.notes) == 2
