"""A fault at each storage operation of a publish in turn, and runs that meet in one folder."""

import errno
import itertools
import json
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import fsspec
import pytest

import graphlets
from graphlets.storage.results import lease
from graphlets.storage.results.publish import Publisher
from graphlets.storage.stores import location
from graphlets.storage.stores.location import Location
from tests.support import ALL, assert_finished, eventually, listed_parts, snapshot, write_edges

OLD, NEW = ([1, 2], [2, 3]), ([1, 2, 3, 3], [2, 3, 1, 4])


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(lease, "DEAD_AFTER_SECONDS", 0)
    monkeypatch.setattr(lease, "BEAT_SECONDS", 600)
    monkeypatch.setattr(location, "RETRY_PAUSES", ())


def check_wreck(files, old):
    """What must hold whenever and however a run ends."""
    parts = listed_parts(files)
    assert {path: len(files[path]) for path in parts} == parts, "one result must be whole"
    if json.loads(files["_manifest.json"])["edges"] == len(OLD[0]):
        assert all(files[path] == old[path] for path in parts)
    if "_SUCCESS" in files:
        assert {path for path in files if not path.startswith("_")} == set(parts)


class Fault:
    """Fails the n-th storage operation, before or after it acts. A crash fails all later ones."""

    def __init__(self, patch, turn, kind):
        self.struck, turns, real = False, itertools.count(), Location.attempt

        def attempt(path, verb, operation):
            def faulty():
                if self.struck and kind != "error":
                    raise OSError(errno.EIO, "the process is dead")
                if "/out" in path.path and next(turns) == turn:
                    self.struck = True
                    if kind == "crash after":
                        operation()
                    raise OSError(errno.ENOSPC, "No space left on device")
                return operation()

            return real(path, verb, faulty)

        patch.setattr(Location, "attempt", attempt)


@pytest.mark.parametrize(
    ("store", "kind"),
    [
        *itertools.product(["disk", "memory"], ["error", "crash", "crash after"]),
        ("s3", "crash"),
        ("partition", "crash after"),
    ],
)
def test_a_fault_at_each_operation(request, tmp_path, monkeypatch, store, kind):
    source = write_edges(tmp_path / "new.parquet", *NEW)
    root, options = (f"memory://{tmp_path.name}" if store == "memory" else tmp_path), {}
    if store == "s3":
        bucket = request.getfixturevalue("bucket")
        root, options = bucket.url, bucket.options
    partition = "day=1" if store == "partition" else None

    def files_in(out):
        """A partition's files, named as those of a plain result."""
        found = snapshot(out, **options).items()
        return {name.replace("day=1/", "").removeprefix("_partitions/"): v for name, v in found}

    without_marker = 0
    for turn in itertools.count():
        out = f"{root}/out{turn}"
        job = {"output": out, "storage_options": options, "overwrite": True}
        job["output_partition"] = partition
        graphlets.count(OLD, tables=ALL, **job)
        old = files_in(out)
        with monkeypatch.context() as patch:
            fault = Fault(patch, turn, kind)
            try:
                graphlets.count(source, **job)
                claims_success = True
            except graphlets.GraphletsError:
                claims_success = False
        if not fault.struck:
            break
        wreck = files_in(out)
        check_wreck(wreck, old)
        without_marker += "_SUCCESS" not in wreck
        if claims_success:
            stored = graphlets.read_result(out, partition=partition, storage_options=options)
            assert stored.num_edges == 4
        assert graphlets.count(source, **job).edges.num_rows == 4
        assert_finished(files_in(out))
    assert turn > 25
    assert without_marker > 5
    if store == "memory":
        fsspec.filesystem("memory").rm(root, recursive=True)


SIGNAL_AT = """
import os, sys
from graphlets.cli.main import run
from graphlets.storage.stores import files
name, text, number = sys.argv.pop(1).split(":")
real = getattr(files, name)
def signalled(file, *args):
    if text in file.path:
        os.kill(os.getpid(), int(number))
    return real(file, *args)
setattr(files, name, signalled)
run()
"""


@pytest.mark.parametrize(
    ("moment", "number"),
    [
        ("open_new:.part-", signal.SIGKILL),
        ("put:.commit", signal.SIGKILL),
        ("place:global.part-", signal.SIGKILL),
        ("remove:/nodes/", signal.SIGKILL),
        ("put:_SUCCESS", signal.SIGKILL),
        ("put:_manifest", signal.SIGTERM),
        ("place:edges.part-", signal.SIGINT),
    ],
)
def test_a_killed_client_and_then_the_same_command(tmp_path, monkeypatch, moment, number):
    source, out = write_edges(tmp_path / "new.parquet", *NEW), tmp_path / "out"
    graphlets.count(OLD, output=out, tables=ALL)
    old = snapshot(out)
    flags = [f"{moment}:{number:d}", "count", source, "-o", out, "--overwrite"]
    done = subprocess.run([sys.executable, "-c", SIGNAL_AT, *flags], capture_output=True)
    assert done.returncode in (-number, 128 + number)
    check_wreck(snapshot(out), old)
    if sys.platform == "linux":  # The holder's death is seen at once, with no wait.
        monkeypatch.setattr(lease, "DEAD_AFTER_SECONDS", 3600)
    assert graphlets.count(source, output=out, overwrite=True).edges.num_rows == 4
    assert_finished(snapshot(out))


@pytest.fixture
def beating(monkeypatch):
    monkeypatch.setattr(lease, "DEAD_AFTER_SECONDS", 60)
    monkeypatch.setattr(lease, "BEAT_SECONDS", 0.1)


def test_a_second_run_is_turned_away(tmp_path, beating):
    with Publisher(Location(tmp_path), "count", ALL, None, False):
        with pytest.raises(graphlets.GraphletsError, match="another run is writing"):
            graphlets.count(NEW, output=tmp_path, overwrite=True)
        eventually(lambda: len(list(tmp_path.glob("_staging/*.lease"))) == 1)
    assert snapshot(tmp_path) == {}


def test_a_stalled_run_cannot_publish_after_a_takeover(tmp_path):
    with Publisher(Location(tmp_path), "count", ALL, None, True) as stalled:
        graphlets.count(NEW, output=tmp_path)
        with pytest.raises(graphlets.GraphletsError, match="took over"):
            stalled.publish([], {})
    assert_finished(snapshot(tmp_path))


@pytest.mark.parametrize("store", ["disk", "s3"])
def test_runs_that_start_together_do_not_mix(request, tmp_path, beating, store):
    bucket = request.getfixturevalue("bucket") if store == "s3" else None
    root, options = (bucket.url, bucket.options) if bucket else (tmp_path, {})
    graphlets.count(NEW, tables=ALL)
    together = threading.Barrier(4)

    def run(out, edges):
        star = [0] * edges, list(range(1, edges + 1))
        together.wait()
        try:
            graphlets.count(star, output=out, tables=ALL, overwrite=True, storage_options=options)
        except lease.BusyError:
            return None
        return edges

    for trial in range(5):
        out = f"{root}/out{trial}"
        with ThreadPoolExecutor(4) as pool:
            winners = list(pool.map(run, [out] * 4, [1, 2, 3, 4]))
        assert_finished(snapshot(out, **options))
        census = graphlets.read_result(out, storage_options=options)
        assert census.num_edges in winners
        assert census.edges.num_rows == census.nodes.num_rows - 1 == census.num_edges
