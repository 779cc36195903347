"""A run reads one version of each file, and knows a finished run by the files' contents."""

import hashlib
import json
import os
import shutil

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import graphlets
from graphlets.cli.main import main
from graphlets.storage.results import provenance
from graphlets.storage.sources import open_source
from graphlets.storage.stores.pinned import ChangedError

ROWS = 300_000  # Several blocks of text, and several batches of Parquet.


def contents(suffix, shift):
    """Different graphs in the same number of bytes."""
    src = np.arange(10**6, 10**6 + ROWS)
    if suffix == "csv":
        return b"src,dst\n" + b"".join(b"%d,%d\n" % (n, n + shift) for n in src.tolist())
    sink, table = pa.BufferOutputStream(), pa.table({"src": src, "dst": src + shift})
    pq.write_table(table, sink, 100_000, compression="none", use_dictionary=False)
    return sink.getvalue().to_pybytes()


def keeping_time(path, write):
    before = os.stat(path)
    write()
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def replace(path, data):
    path.with_name("new").write_bytes(data)
    keeping_time(path, lambda: os.replace(path.with_name("new"), path))


CHANGES = {
    "replace": replace,
    "rewrite": lambda path, data: keeping_time(path, lambda: path.write_bytes(data)),
    "truncate": lambda path, data: os.truncate(path, len(data) // 2 + 3),
    "delete": lambda path, data: path.unlink(),
}


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr("graphlets.storage.sources.text.lines.BLOCK_BYTES", 1 << 16)


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("suffix", ["csv", "parquet"])
@pytest.mark.parametrize("batches_before", [0, 1])
def test_a_local_file_that_changes(tmp_path, suffix, change, batches_before):
    path = tmp_path / f"g.{suffix}"
    path.write_bytes(contents(suffix, 1))
    batches = (batch for piece in open_source(path, {}).pieces for batch in piece.read())
    if batches_before:
        next(batch for batch in batches if len(batch.src))
    CHANGES[change](path, contents(suffix, 2))
    with pytest.raises(ChangedError, match="changed while it was read"):
        list(batches)


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
@pytest.mark.parametrize("batches_before", [0, 1])
def test_an_object_that_is_replaced(bucket, monkeypatch, suffix, batches_before):
    monkeypatch.setattr("graphlets.storage.stores.location.RETRY_PAUSES", [0.001])
    monkeypatch.setattr("graphlets.storage.stores.pinned._LARGEST_BLOCK", 1 << 18)
    url = f"{bucket.url}/in/g.{suffix}"
    bucket.fs.pipe_file(url, contents(suffix, 1))
    source = open_source(f"{bucket.url}/in", {"storage_options": bucket.options})
    batches = (batch for piece in source.pieces for batch in piece.read())
    if batches_before:
        next(batch for batch in batches if len(batch.src))
    bucket.fs.pipe_file(url, contents(suffix, 2))
    with pytest.raises(ChangedError):
        list(batches)


def test_a_change_is_status_1_and_publishes_nothing(tmp_path, monkeypatch, capsys):
    path = tmp_path / "g.csv"
    path.write_text("1,2\n2,3\n")
    opened = graphlets.pipeline.request.open_source

    def open_and_change(*args, **options):
        source = opened(*args, **options)
        path.write_text("1,2\n2,4\n3,4\n")
        return source

    monkeypatch.setattr(graphlets.pipeline.request, "open_source", open_and_change)
    assert main(["count", str(path), "-o", str(tmp_path / "out")]) == 1
    assert "changed while it was read" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


@pytest.fixture
def counted(cli, tmp_path):
    (tmp_path / "g.csv").write_text("1,2\n2,3\n3,1\n")
    assert cli.json("count", "g.csv", "-o", "out")["counts"]["triangle"] in (1, "1")
    return tmp_path / "g.csv"


@pytest.mark.parametrize("change", ["replace", "rewrite"])
def test_other_bytes_of_the_same_size_and_time_are_another_run(cli, counted, change):
    CHANGES[change](counted, b"1,2\n2,3\n3,4\n")
    assert "--overwrite" in cli.refusal("count", "g.csv", "-o", "out")
    assert int(cli.json("count", "g.csv", "-o", "out", "--overwrite")["counts"]["triangle"]) == 0


def test_a_copy_of_the_same_bytes_is_the_same_run(cli, counted):
    shutil.copy2(counted, "copy")
    os.replace("copy", counted)
    assert cli.json("count", "g.csv", "-o", "out")["skipped"]


def test_an_input_too_large_for_a_checksum_is_known_by_its_stamp(cli, counted, monkeypatch):
    monkeypatch.setattr(provenance, "MOST_CHECKSUMMED_BYTES", 1)
    assert not cli.json("count", "g.csv", "-o", "large")["skipped"]
    assert cli.json("count", "g.csv", "-o", "large")["skipped"]
    replace(counted, b"1,2\n2,3\n3,4\n")
    assert "--overwrite" in cli.refusal("count", "g.csv", "-o", "large")


def test_a_run_that_the_first_release_finished_is_done(cli, counted, tmp_path):
    """That release's manifest, with its fingerprint worked out as it did."""
    manifest = json.loads((tmp_path / "out/_manifest.json").read_text())
    path, time = str(counted), str(counted.stat().st_mtime)
    options = {
        "tables": ["global", "edges"],
        "size": 4,
        "nodes": [],
        "num_nodes": None,
        "verify": 0,
    }
    text = json.dumps([[[path, path, 12, time]], options], sort_keys=True)
    manifest["fingerprint"] = hashlib.sha256(text.encode()).hexdigest()
    manifest["inputs"] = [{"url": path, "bytes": 12, "version": time}]
    (tmp_path / "out/_manifest.json").write_text(json.dumps(manifest))
    assert cli.json("count", "g.csv", "-o", "out")["skipped"]
