from contextlib import ExitStack, contextmanager
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from distributed import Client

import graphlets
from graphlets.analysis import generators
from tests.servers import running
from tests.support import ALL, BIN, free_port, write_edges


@pytest.fixture(autouse=True)
def built_in_buckets(monkeypatch):
    """As a graph is that needs a cluster. The smallest ones here are still built in cache."""
    monkeypatch.setattr("graphlets.kernels.graph.in_cache.MOST_KEYS", 10_000)


@contextmanager
def scheduler(folder, *flags, protocol="tcp", env=None):
    port = free_port()
    local = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
    args = [BIN / "dask", "scheduler", *local, f"--port={port}", *flags]
    with running(args, folder / "scheduler", port, env):
        yield f"{protocol}://127.0.0.1:{port}"


def worker(address, folder, *flags, env=None):
    local = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
    args = [BIN / "dask", "worker", address, *local, "--memory-limit=3GB", *flags]
    return running(args, folder, env=env)


@pytest.fixture(scope="session")
def cluster(tmp_path_factory):
    """A scheduler and three workers, each of which its nanny replaces when it dies."""
    folder = tmp_path_factory.mktemp("cluster")
    (folder / "triggers").mkdir()
    preload = f"--preload={Path(__file__).with_name('saboteur.py')}"
    env = {"TRIGGERS": str(folder / "triggers")}
    with ExitStack() as stack:
        file = folder / "scheduler.json"
        address = stack.enter_context(scheduler(folder, f"--scheduler-file={file}"))
        for index, threads in enumerate([2, 1, 1]):
            flags = [preload, f"--nthreads={threads}"]
            stack.enter_context(worker(address, folder / f"worker{index}", *flags, env=env))
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(3, timeout=120)
        yield SimpleNamespace(address=address, folder=folder, file=file)


@pytest.fixture(scope="session")
def graphs(tmp_path_factory):
    """For integer and string ids: a folder of five parts, and its embedded result."""
    src, dst = generators.collected(generators.chung_lu(15_000, 170_000, 4, seed=3))
    made = {}
    for kind, label in {
        "integer": lambda ids: ids * 10**9,
        "string": lambda ids: ids.astype(str),
    }.items():
        folder = tmp_path_factory.mktemp(kind)
        for index, rows in enumerate(np.array_split(np.arange(len(src)), 5)):
            write_edges(folder / f"{index}.parquet", label(src[rows]), label(dst[rows]))
        made[kind] = folder, graphlets.count(folder, tables=ALL, verify=1)
    return made
