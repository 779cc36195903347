"""Repeats cost no memory, and a run that lacks memory says so."""

import dask.system
import numpy as np
import pytest

import graphlets
from graphlets.kernels.graph import pile
from graphlets.pipeline.families import four_rounds
from graphlets.pipeline.runners import embedded, machine
from graphlets.pipeline.runners.options import config_folders
from graphlets.pipeline.stages import memory
from tests.support import ALL, assert_same_tables


def write_files(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text + "\n")


@pytest.mark.parametrize("label", [lambda ids: ids, lambda ids: ids * -(10**12), np.char.mod])
def test_repeats_that_are_dropped_while_reading_are_tallied_exactly(monkeypatch, label):
    src, dst = np.random.default_rng(0).integers(400, size=(2, 600_000))
    named = [label("n%d", ids) if label is np.char.mod else label(ids) for ids in (src, dst)]
    expected = graphlets.count(tuple(named), tables=ALL)
    monkeypatch.setattr(pile, "_LEAST_KEYS", 1000)
    monkeypatch.setattr(memory, "MAX_EDGES", 100_000)  # The limit is not on the rows.
    census = graphlets.count(tuple(named), tables=ALL, threads=3)
    assert_same_tables(census, expected)
    loops, directed = int((src == dst).sum()), len(np.unique((400 * src + dst)[src != dst]))
    dropped = [census.dropped[kind] for kind in ("self_loops", "duplicates", "reversed")]
    assert dropped == [loops, len(src) - loops - directed, directed - census.num_edges]


def test_too_many_distinct_edges(monkeypatch):
    monkeypatch.setattr(memory, "MAX_EDGES", 2)
    with pytest.raises(graphlets.InputError, match="more than 2 distinct edges"):
        graphlets.count(([1, 2, 3], [2, 3, 4]))


@pytest.mark.parametrize(("floor", "amount"), [(1000, "at least"), (10**9, "about")])
def test_a_graph_that_cannot_fit_is_refused_before_it_is_counted(monkeypatch, floor, amount):
    monkeypatch.setattr(embedded, "process_memory", lambda: memory._IDLE + 10**6)
    monkeypatch.setattr(pile, "_LEAST_KEYS", floor)
    assert graphlets.count((np.arange(300_000) % 9, np.arange(300_000) % 7)).num_edges == 35
    monkeypatch.delattr(four_rounds, "cliques_round")
    with pytest.raises(graphlets.GraphletsError, match=f"needs {amount} .* this process has"):
        graphlets.count((np.arange(300_000), np.arange(300_000) + 1))


@pytest.mark.parametrize(
    ("memberships", "files", "expected"),
    [
        ("0::/a/b", {"a/b/memory.max": "max", "a/memory.max": "700"}, [700]),
        ("0::/host/path", {"memory.max": "500"}, [500]),
        (
            "4:cpu:/x\n3:memory:/a",
            {"memory/a/memory.limit_in_bytes": "9", "x/memory.max": "1"},
            [9],
        ),
    ],
)
def test_a_containers_limit(tmp_path, memberships, files, expected):
    write_files(tmp_path, files)
    assert machine._group_limits(tmp_path, memberships) == expected


@pytest.mark.parametrize(
    ("memberships", "files", "expected"),
    [
        ("0::/a/b", {"a/b/cpu.max": "max 100000", "a/cpu.max": "250000 100000"}, [3]),
        ("4:cpu,cpuacct:/a", {"cpu/a/cpu.cfs_quota_us": "5", "cpu/a/cpu.cfs_period_us": "10"}, [1]),
        ("4:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "10"}, []),
    ],
)
def test_a_containers_cores(tmp_path, memberships, files, expected):
    write_files(tmp_path, files)
    assert machine._group_cores(tmp_path, memberships) == expected


def test_cores_and_settings_are_those_that_dask_finds():
    assert machine.core_count() == dask.system.CPU_COUNT
    assert set(dask.config.paths) == set(config_folders())
