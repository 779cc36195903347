"""Jobs on `dask scheduler` and `dask worker` processes, from a bucket to a bucket."""

import os
from collections import Counter
from contextlib import ExitStack

import dask.dataframe
import pyarrow.parquet as pq
import pytest
from distributed import Client

import graphlets
from graphlets.pipeline.runners.cluster import ClusterRunner
from tests.pipeline.runners.conftest import scheduler, worker
from tests.servers import S3_KEY, S3_SECRET
from tests.support import (
    ALL,
    assert_finished,
    assert_same_tables,
    command,
    eventually,
    finish,
    snapshot,
    start,
)


def uploaded(bucket, folder):
    for file in folder.iterdir():
        bucket.fs.pipe_file(f"{bucket.url}/in/{file.name}", file.read_bytes())
    return f"{bucket.url}/in"


@pytest.mark.parametrize("kind", ["integer", "string"])
def test_bucket_to_three_workers_to_bucket(cluster, bucket, graphs, kind):
    folder, expected = graphs[kind]
    out = f"{bucket.url}/out"
    flags = ["--scheduler", cluster.address, "--workers=3", "--tables=global,edges,nodes"]
    done = command("count", uploaded(bucket, folder), "-o", out, *flags, *bucket.flags)
    assert done.returncode == 0, done.stderr
    assert "3 workers, 4 threads" in done.stderr
    assert_same_tables(graphlets.read_result(out, storage_options=bucket.options), expected)
    assert_finished(snapshot(out, **bucket.options))


@pytest.mark.parametrize(
    "task",
    [
        "read_pieces",
        "rank_ids",
        "deal_edges",
        "drop_repeats",
        "order_nodes",
        "fill_higher_halves",
        "fill_lower_halves",
        "survey_block",
        "edge_cycles_round",
        "send_sums",
        "add_rows",
        "sides_round",
        "credit_ends",
        "verify_edges",
        "make_part",
    ],
)
def test_a_worker_is_killed_in_each_stage(cluster, bucket, graphs, tmp_path, task):
    folder, expected = graphs["string"]
    trigger = cluster.folder / "triggers" / task
    trigger.touch()
    # On disk a killed writer leaves half a file behind.
    for out in [tmp_path / "out"] if task == "make_part" else [f"{bucket.url}/out"]:
        options = {"storage_options": bucket.options, "scheduler": cluster.address, "workers": 3}
        census = graphlets.count(
            uploaded(bucket, folder), output=out, tables=ALL, verify=9, **options
        )
    assert not trigger.exists()
    assert_same_tables(census, expected)
    assert_finished(snapshot(out, **({} if task == "make_part" else bucket.options)))


@pytest.fixture
def short_waves(monkeypatch):
    monkeypatch.setattr("graphlets.pipeline.stages.rounds._WAVE_STEPS", 1)


def tasks_run(client):
    """Each worker's finished tasks since the last call, by function."""
    taken = client.run(lambda dask_worker: [dask_worker.ran.pop() for _ in [*dask_worker.ran]])
    return {address: Counter(names) for address, names in taken.items()}


@pytest.mark.usefixtures("short_waves")
@pytest.mark.parametrize(
    ("tables", "task"),
    [(["global"], "cycles_round"), (["nodes"], "orbits_round"), (["edges"], "sides_round")],
)
def test_a_lost_worker_costs_one_wave(cluster, graphs, tables, task):
    folder, expected = graphs["integer"]
    trigger = cluster.folder / "triggers" / f"{task}@3"
    with Client(cluster.address, set_as_default=False) as client:
        client.wait_for_workers(3, timeout=120)
        tasks_run(client)
        trigger.touch()
        census = graphlets.count(folder, client=client, tables=tables, partitions=16)
        ran = sum(tasks_run(client).values(), Counter())
    assert not trigger.exists()
    assert census.counts == expected.counts
    assert census.table(tables[0]).equals(expected.table(tables[0]))
    # The two survivors built once, and the lost worker's replacement did not build at all.
    assert ran["fill_lower_halves"] == 2


@pytest.mark.usefixtures("short_waves")
def test_a_worker_that_joins_during_a_round_gets_work(graphs, tmp_path, monkeypatch):
    folder, expected = graphs["integer"]
    flags = ["--no-nanny", "--nthreads=1", f"--preload={os.path.dirname(__file__)}/saboteur.py"]
    env, replicate = {"TRIGGERS": str(tmp_path)}, ClusterRunner.replicate
    with ExitStack() as stack:
        address = stack.enter_context(scheduler(tmp_path))
        stack.enter_context(worker(address, tmp_path / "a", *flags, env=env))
        client = stack.enter_context(Client(address, set_as_default=False))

        def after_a_wave(runner, *args):
            if len(runner.lanes()) == 1:
                stack.enter_context(worker(address, tmp_path / "b", *flags, env=env))
                runner.lanes(least=2)
            replicate(runner, *args)

        monkeypatch.setattr(ClusterRunner, "replicate", after_a_wave)
        census = graphlets.count(folder, client=client, tables=ALL, partitions=5, wait=120)
        late, first = sorted(tasks_run(client).values(), key=lambda ran: ran["read_pieces"])
    assert_same_tables(census, expected)
    assert (late["read_pieces"], late["edge_cycles_round"], first["edge_cycles_round"]) == (0, 2, 3)


def test_sources_in_memory_on_the_callers_client(cluster, graphs):
    folder, expected = graphs["integer"]
    with Client(cluster.address, set_as_default=False) as client:
        job = {"client": client, "tables": ALL, "workers": 3}
        assert_same_tables(graphlets.count(dask.dataframe.read_parquet(folder), **job), expected)
        (cluster.folder / "triggers/read_pieces").touch()  # The rows die with that worker.
        assert_same_tables(graphlets.count(pq.read_table(folder), **job), expected)
        assert not (cluster.folder / "triggers/read_pieces").exists()
        assert graphlets.count(([], []), client=client, tables=ALL).edges.num_rows == 0
        eventually(
            lambda: not client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks))
        )


def test_a_scheduler_file_dasks_configuration_and_relative_paths(cluster, graphs, tmp_path):
    folder, expected = graphs["integer"]
    assert graphlets.count(folder, scheduler=cluster.file).counts == expected.counts
    env = {"DASK_SCHEDULER_ADDRESS": cluster.address}
    done = command("count", os.path.relpath(folder, tmp_path), "-o", "out", env=env, cwd=tmp_path)
    assert f"cluster {cluster.address}" in done.stderr
    assert graphlets.read_result(tmp_path / "out").edges.equals(expected.edges)
    assert "cluster" not in command("count", folder, "--scheduler=threads", env=env).stderr


def test_workers_with_no_scheduler_are_a_local_cluster(graphs, tmp_path):
    folder, expected = graphs["integer"]
    done = command("count", folder, "-o", tmp_path, "--workers=2")
    assert "2 workers" in done.stderr
    assert "Traceback" not in done.stderr
    assert graphlets.read_result(tmp_path).edges.equals(expected.edges)


def test_the_only_worker_dies_and_another_joins(cluster, graphs, tmp_path):
    folder, expected = graphs["integer"]
    (tmp_path / "sides_round").touch()
    flags = ["--no-nanny", f"--preload={os.path.dirname(__file__)}/saboteur.py"]
    with scheduler(tmp_path) as address:
        job = start("count", folder, "-o", tmp_path / "out", "--scheduler", address, "--wait=90")
        with worker(address, tmp_path / "a", *flags, env={"TRIGGERS": str(tmp_path)}) as first:
            first.wait(120)
        with worker(address, tmp_path / "b", "--no-nanny"):
            assert finish(job).returncode == 0
    assert graphlets.read_result(tmp_path / "out").edges.equals(expected.edges)


def test_no_secret_shows_anywhere(cluster, bucket, graphs, tmp_path):
    source = uploaded(bucket, graphs["integer"][0])
    data = bucket.fs.cat_file(f"{source}/0.parquet")
    bucket.fs.pipe_file(f"{bucket.url}/bad.parquet", data[:50] + bytes(900) + data[950:])
    keyed = bucket.url.replace("//", f"//{S3_KEY}:{S3_SECRET}@")
    endpoint = f"--storage-option=endpoint_url={bucket.options['endpoint_url']}"
    runs = [
        (0, [f"{keyed}/in", "-o", f"{keyed}/out", endpoint]),
        (0, [source, "-o", f"{bucket.url}/out2", *bucket.flags, "--json"]),
        (2, [f"{keyed}/bad.parquet", endpoint]),  # Fails on a worker, which logs the task.
        (2, [f"{keyed}/absent", endpoint]),
        (2, [f"{keyed}x/in".replace("beef", "beef0"), endpoint]),
    ]
    texts = []
    with Client(cluster.address, set_as_default=False) as client:
        for status, args in runs:
            done = command("count", *args, "--scheduler", cluster.address)
            assert done.returncode == status, done.stderr
            texts += [done.stdout, done.stderr]
        log = client.run_on_scheduler(lambda dask_scheduler: str(dask_scheduler.transition_log))
    assert "read_piece" in log
    texts += [log, *(file.read_text() for file in cluster.folder.glob("*/log"))]
    assert any("bad.parquet" in text for text in texts[-4:])
    texts += [
        bucket.fs.cat_file(f"{bucket.url}/{o}/_manifest.json").decode() for o in ("out", "out2")
    ]
    assert not any(word in text for text in texts for word in (S3_KEY, "key0000"))
