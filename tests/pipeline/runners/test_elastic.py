"""Clusters whose workers are not there yet, or are there and take no tasks."""

import dask
import pytest
from distributed import Client, LocalCluster, get_worker
from distributed.core import Status

import graphlets
from graphlets.pipeline.runners.cluster import open_cluster
from graphlets.pipeline.runners.options import RunOptions
from graphlets.pipeline.runners.progress import Progress
from graphlets.pipeline.runners.tasks import Tasks
from tests.support import eventually, write_edges

LOCAL = {"processes": False, "protocol": "tcp", "host": "127.0.0.1"}
LOCAL |= dict.fromkeys(["dashboard_address", "worker_dashboard_address"], "127.0.0.1:0")
LOCAL |= {"scheduler_kwargs": {"dashboard": False}}


@pytest.fixture
def paw(tmp_path):
    return write_edges(tmp_path / "g.parquet", [1, 2, 3, 3], [2, 3, 1, 4])


def pause(worker):
    """As if memory had passed the mark: the worker's own monitor pauses it, and keeps it so."""
    worker.memory_manager.memory_pause_fraction = 1e-9


def test_an_adaptive_cluster_starts_from_no_worker(paw):
    with LocalCluster(n_workers=0, **LOCAL) as cluster, Client(cluster) as client:
        cluster.adapt(minimum=0, maximum=1, interval="100ms")
        assert graphlets.count(paw, client=client).counts["tailed_triangle"] == 1
        eventually(lambda: not cluster.workers)


def test_a_paused_worker_gets_no_share_and_alone_is_an_error(paw):
    with LocalCluster(n_workers=2, **LOCAL) as cluster, Client(cluster) as client:
        first, second = cluster.workers.values()
        pause(first)
        eventually(lambda: len(cluster.scheduler.running) == 1)
        assert graphlets.count(paw, client=client, tables=["edges"]).edges.num_rows == 4
        pause(second)
        eventually(lambda: not cluster.scheduler.running)
        with pytest.raises(graphlets.GraphletsError, match=r"paused for 0\.5 seconds"):
            graphlets.count(paw, client=client, wait=0.5)


def pause_here(step):
    worker = get_worker()
    pause(worker)
    eventually(lambda: worker.status == Status.paused)


@pytest.mark.parametrize("workers", [1, 2])
def test_a_worker_that_pauses_on_its_tasks_ends_the_run(workers):
    with (
        dask.config.set({"distributed.scheduler.work-stealing": False}),
        LocalCluster(n_workers=workers, threads_per_worker=1, **LOCAL) as cluster,
        Client(cluster) as client,
        open_cluster(RunOptions(client=client, wait=0.5), Progress(True)) as runner,
    ):
        tasks, lane = Tasks(runner), runner.lanes()[0]
        both = [tasks.add("count", pause_here, lane=lane) for _ in range(2)]
        with pytest.raises(graphlets.GraphletsError, match=f"{lane.address} paused"):
            runner.run(tasks, both)
