"""A run imports, loads and compiles only what it uses."""

import subprocess
import sys

import pytest

import graphlets
from graphlets.analysis import generators
from graphlets.kernels.graph import in_cache
from graphlets.kernels.runtime.jit import USES_NUMBA
from graphlets.kernels.runtime.native.kernel import Kernel
from graphlets.pipeline.runners.embedded import EmbeddedRunner
from tests.support import write_edges

pytestmark = pytest.mark.skipif(USES_NUMBA, reason="Numba runs the kernels itself")
EDGES = generators.collected(generators.gnp(40, 0.5))


@pytest.mark.parametrize("tables", ["global", "edges", "nodes", "edges,nodes"])
@pytest.mark.parametrize(
    "options",
    [{"size": 3}, {}, {"directed": True, "size": 3}, {"directed": True}, {"size": 5}],
    ids=str,
)
@pytest.mark.parametrize("in_cache_up_to", [0, 10**6])
def test_the_kernels_that_are_loaded_ahead_are_those_that_run(
    monkeypatch, tables, options, in_cache_up_to
):
    ahead, called, call = set(), set(), Kernel.__call__
    monkeypatch.setattr(in_cache, "MOST_KEYS", in_cache_up_to)
    monkeypatch.setattr(EmbeddedRunner, "load_kernels", lambda _, kernels: ahead.update(kernels))
    monkeypatch.setattr(Kernel, "__call__", lambda one, *args: called.add(one) or call(one, *args))
    graphlets.count(EDGES, tables=tables, **options)
    assert ahead <= called
    if options.get("size") != 5:  # Its smaller kernels are left until they are called.
        assert ahead == called


def imported(folder, *args):
    script = "import sys; from graphlets.cli.main import main; "
    script += "assert main(sys.argv[1:]) == 0; print(*sys.modules)"
    command = [sys.executable, "-c", script, *args]
    return set(subprocess.check_output(command, cwd=folder, text=True).splitlines()[-1].split())


def test_a_run_imports_no_heavy_library_that_it_can_do_without(tmp_path):
    write_edges(tmp_path / "g.parquet", *EDGES)
    heavy = {"numba", "dask", "distributed", "scipy", "pandas"}
    job = ["count", "g.parquet", "-o", "out", "--tables=global,edges,nodes"]
    assert not imported(tmp_path, *job) & {*heavy, "pyarrow.compute"}
    assert not imported(tmp_path, "top", "out", "--by=triangle") & {*heavy, "llvmlite.binding"}
    assert not imported(tmp_path, "similar", "out", "--node=1") & {*heavy, "llvmlite.binding"}
