"""What a result folder holds, and what a run may and may not do to one."""

import json
import os
import resource
import signal
import threading

import duckdb
import polars
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from fsspec.implementations.local import LocalFileOpener

import graphlets
from graphlets.analysis import generators
from graphlets.pipeline import count as count_module
from graphlets.pipeline.stages import write
from tests.support import ALL, assert_finished, assert_same_tables, command, snapshot, write_edges


@pytest.fixture
def graph(tmp_path):
    return write_edges(tmp_path / "g.parquet", *generators.collected(generators.gnp(60, 0.3)))


@pytest.fixture
def out(tmp_path, graph):
    graphlets.count(graph, output=tmp_path / "out")
    return tmp_path / "out"


def change_manifest(out, **changes):
    file = out / "_manifest.json"
    file.write_text(json.dumps(json.loads(file.read_text()) | changes))


def test_the_layout_and_the_manifest(graph, out):
    assert sorted(os.listdir(out)) == ["_SUCCESS", "_manifest.json", "edges", "global"]
    assert_finished(snapshot(out))
    manifest = json.loads((out / "_manifest.json").read_text())
    assert (manifest["format_version"], manifest["version"]) == (1, graphlets.__version__)
    assert manifest["inputs"][0]["url"] == str(graph)
    assert {"read", "build", "count", "write"} <= set(manifest["seconds"])
    assert manifest["tables"]["edges"]["rows"] == manifest["edges"] == pq.read_table(graph).num_rows
    stored = pq.read_table(out / "global")
    assert stored.equals(graphlets.read_result(out).table("global"))
    assert stored.schema.field("count").type == pa.decimal128(38, 0)
    assert sum(stored["frequency"].to_pylist()) == pytest.approx(3)
    assert stored["connected"].to_pylist().count(True) == 9


def test_many_parts_read_as_one_table(graph, tmp_path, monkeypatch):
    expected = graphlets.count(graph, tables=ALL)
    for name, rows in (("_MOST_PART_ROWS", 25), ("_LEAST_GROUP_ROWS", 7)):
        monkeypatch.setattr(write, name, rows)
    census = graphlets.count(graph, output=tmp_path / "out", tables=ALL)
    assert len(os.listdir(tmp_path / "out/edges")) > 10
    assert pa.concat_tables(census._batches("edges")).equals(expected.edges)
    assert_same_tables(census, expected)
    assert polars.read_parquet(tmp_path / "out/nodes").height == 60
    total = duckdb.read_parquet(f"{tmp_path}/out/edges/*.parquet").sum("triangle").fetchall()[0]
    assert total == (3 * expected.counts["triangle"],)


@pytest.mark.parametrize("overwrite", [False, True])
def test_a_repeat_does_no_work(graph, out, monkeypatch, overwrite):
    before = snapshot(out)
    monkeypatch.delattr(count_module, "open_runner")
    assert graphlets.count(graph, output=out, overwrite=overwrite, threads=3).edges.num_rows > 0
    assert snapshot(out) == before


@pytest.mark.parametrize("change", ["input", "size", "tables", "columns", "memory"])
def test_another_run_needs_overwrite(graph, out, change):
    before = snapshot(out)
    options = {
        "size": {"size": 3},
        "tables": {"tables": ["nodes"]},
        "columns": {"src": "dst", "dst": "src"},
    }.get(change, {})
    if change == "input":
        write_edges(graph, [1], [2])
    source = ([1], [2]) if change == "memory" else graph
    with pytest.raises(graphlets.InputError, match="--overwrite"):
        graphlets.count(source, output=out, **options)
    assert snapshot(out) == before
    graphlets.count(source, output=out, overwrite=True, **options)
    assert_finished(snapshot(out))
    assert set(snapshot(out)) & set(before) == {"_SUCCESS", "_manifest.json"}


def test_overwrite_recounts_what_another_version_wrote(graph, out):
    change_manifest(out, version="0.0.1")
    before = snapshot(out)
    graphlets.count(graph, output=out)
    assert snapshot(out) == before
    graphlets.count(graph, output=out, overwrite=True)
    assert snapshot(out) != before


@pytest.mark.parametrize(
    "name", ["notes.txt", "edges/a.parquet", "_SUCCESS", "_staging/x", "_manifest.json"]
)
def test_a_foreign_folder_is_never_touched(graph, tmp_path, name):
    file = tmp_path / "theirs" / name
    file.parent.mkdir(parents=True)
    file.write_text("{}")
    for output in (tmp_path / "theirs", file):
        with pytest.raises(graphlets.InputError, match=r"did not write|is a file"):
            graphlets.count(graph, output=output, overwrite=True)
    assert snapshot(tmp_path / "theirs") == {name: b"{}"}


def test_a_result_is_not_its_own_input(out):
    before = snapshot(out)
    with pytest.raises(graphlets.InputError, match="inside the output"):
        graphlets.count(out / "edges", output=out, overwrite=True)
    assert snapshot(out) == before


def test_overwrite_deletes_only_its_own_files(graph, out):
    (out / "notes.txt").write_text("mine")
    (out / "edges/mine.parquet").write_text("mine")
    with pytest.raises(graphlets.InputError, match=r"edges/mine\.parquet"):
        graphlets.count(graph, output=out, size=3, overwrite=True)
    (out / "edges/mine.parquet").unlink()
    graphlets.count(graph, output=out, size=3, overwrite=True)
    assert (out / "notes.txt").read_text() == "mine"


def test_a_manifest_cannot_point_a_deletion_elsewhere(graph, out):
    part = {"path": "../g.parquet", "rows": 1, "bytes": 1}
    change_manifest(out, tables={"other": {"parts": [part]}})
    with pytest.raises(graphlets.InputError, match="damaged"):
        graphlets.count(graph, output=out, size=3, overwrite=True)
    assert graph.exists()


def test_read_result_says_why_it_refuses(graph, out):
    def refuses(path, why):
        with pytest.raises(graphlets.InputError, match=why):
            graphlets.read_result(path).edges  # noqa: B018

    refuses(out / "absent", "no such folder")
    refuses(out / "edges", "not a result")
    refuses(graph, "not a result")
    part = next((out / "edges").iterdir())
    data = part.read_bytes()
    part.write_bytes(data[:300] + bytes(byte ^ 1 for byte in data[300:900]) + data[900:])
    refuses(out, "damaged.*--force")
    part.write_bytes(data[:-1])
    refuses(out, "bytes, not")
    part.unlink()
    refuses(out, "is missing")
    graphlets.count(graph, output=out, overwrite=True)
    (out / "_SUCCESS").unlink()
    refuses(out, "incomplete: it has no _SUCCESS")
    change_manifest(out, format_version=99)
    refuses(out, "format_version 99.*Upgrade")
    with pytest.raises(graphlets.InputError, match="format_version 99"):
        graphlets.count(graph, output=out, overwrite=True)


def test_running_out_of_space_keeps_the_old_result(graph, out):
    def limit_file_size():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000))

    before = snapshot(out)
    flags = ["-o", out, "--overwrite", "--num-nodes=99", "--quiet"]
    done = command("count", graph, *flags, preexec_fn=limit_file_size)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1), done.stderr
    assert "cannot write" in done.stderr
    assert snapshot(out) == before


def test_no_thread_of_arrow_holds_a_python_file(out, monkeypatch):
    """One that still does as the process exits aborts it."""
    readers = set()

    def read(self, *args):
        readers.add(type(threading.current_thread()).__name__)
        return self.f.read(*args)

    monkeypatch.setattr(LocalFileOpener, "read", read)
    census = graphlets.read_result(out)
    assert pa.concat_tables(census._batches("edges")).equals(census.edges)
    assert readers == {"_MainThread", "Thread"}  # A foreign one is a _DummyThread.
