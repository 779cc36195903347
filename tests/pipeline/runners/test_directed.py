"""Directed counts on a cluster are those of one process."""

import numpy as np
import pytest

import graphlets
from graphlets.analysis import generators
from tests.support import ALL, assert_same_tables, write_edges

ROUNDS = ["stars_round", "directed_cliques_round", "directed_cycles_round", "patterns_round"]


@pytest.fixture(scope="module")
def arcs(tmp_path_factory):
    """Each edge runs one way, the other way, or both."""
    low, high = generators.collected(generators.chung_lu(8_000, 60_000, 4, seed=5))
    ways = np.random.default_rng(0).integers(1, 4, len(low))
    up, down = ways != 2, ways != 1
    src, dst = np.concatenate([low[up], high[down]]), np.concatenate([high[up], low[down]])
    return write_edges(tmp_path_factory.mktemp("arcs") / "arcs.parquet", src, dst)


@pytest.mark.parametrize(("size", "killed_in"), [(3, None), (4, None), *((4, r) for r in ROUNDS)])
def test_three_workers_count_arcs(cluster, arcs, size, killed_in):
    trigger = cluster.folder / "triggers" / str(killed_in)
    if killed_in:
        trigger.touch()
    options = {"directed": True, "size": size, "tables": ALL, "verify": 6}
    spread = graphlets.count(arcs, scheduler=cluster.address, workers=3, work_chunks=9, **options)
    assert not trigger.exists()
    alone = graphlets.count(arcs, scheduler="threads", **options)
    assert 0 < alone.counts["dyad_mutual"] < alone.num_edges / 2
    assert_same_tables(spread, alone)
