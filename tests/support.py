"""What tests of the command and of result folders share."""

import json
import os
import socket
import subprocess
import sys
import time
from pathlib import Path

import fsspec
import pyarrow as pa
import pyarrow.parquet as pq

ALL = ["global", "edges", "nodes"]
ROOT = Path(__file__).resolve().parents[1]
BIN = Path(sys.executable).parent


def write_edges(path, src, dst, **options):
    pq.write_table(pa.table({"src": src, "dst": dst}), path, **options)
    return path


def start(*args, env=None, **options):
    """The installed command, as a process."""
    return subprocess.Popen(
        [BIN / "graphlets", *map(str, args)],
        env=os.environ | (env or {}),
        **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options,
    )


def finish(process):
    try:
        out, err = process.communicate(timeout=240)
    finally:
        process.kill()
    return subprocess.CompletedProcess(process.args, process.returncode, out, err)


def command(*args, **options):
    return finish(start(*args, **options))


def eventually(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (answer := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return answer


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def snapshot(url, **options):
    """Every file below a folder, read without the product's help."""
    fs, root = fsspec.core.url_to_fs(str(url), **options)
    fs.invalidate_cache()
    return {path.removeprefix(root + "/"): fs.cat_file(path) for path in fs.find(root)}


def listed_parts(files):
    tables = json.loads(files["_manifest.json"])["tables"]
    return {part["path"]: part["bytes"] for table in tables.values() for part in table["parts"]}


def assert_finished(files):
    """The folder holds one whole result, and nothing else."""
    parts = listed_parts(files)
    assert set(files) == {"_SUCCESS", "_manifest.json", *parts}
    assert {path: len(files[path]) for path in parts} == parts


def assert_same_tables(found, expected):
    assert found.counts == expected.counts
    assert found.edges.equals(expected.edges)
    assert found.nodes.equals(expected.nodes)
