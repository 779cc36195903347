"""What a scheduler relies on: repeats, mending, guards and the figures that it monitors."""

import json
import os
from pathlib import Path

import pytest

import graphlets
from tests.support import assert_finished, command, snapshot, write_edges

PAW = [1, 2, 3, 3], [2, 3, 1, 4]
JOB = ["count", "g.parquet", "-oout"]


@pytest.fixture
def first(cli):
    write_edges("g.parquet", *PAW)
    return cli.json(*JOB)


def test_the_json_tells_what_the_run_took(cli, first):
    assert first["run_id"] == json.loads(Path("out/_manifest.json").read_text())["run_id"]
    assert {"read", "build", "count", "write", "publish"} <= first["seconds"].keys()
    assert 20e6 < first["peak_memory_bytes"] < 20e9
    again = cli.json(*JOB)
    assert (first["skipped"], again["skipped"], again["run_id"]) == (False, True, first["run_id"])
    assert "count" not in again["seconds"]
    assert len({cli.json("count", "g.parquet")["run_id"] for _ in range(2)}) == 2


@pytest.mark.parametrize("name", ["count", "features"])
def test_force_counts_again_whatever_is_stored(cli, name):
    write_edges("g.parquet", *PAW)
    write_edges("other.parquet", [1], [2])
    runs = [
        cli.json(name, *flags, "-oout")
        for flags in (["g.parquet"], ["g.parquet", "--force"], ["other.parquet", "--force"])
    ]
    assert len({run["run_id"] for run in runs}) == 3
    assert_finished(snapshot("out"))


@pytest.mark.parametrize("damage", ["marker", "missing", "cut", "flipped", "footer"])
def test_the_same_command_mends_its_result(cli, first, damage):
    expected = graphlets.read_result("out").edges
    part = min(Path("out/edges").iterdir())
    data, before = part.read_bytes(), part.stat()
    if damage in ("marker", "missing"):
        os.remove("out/_SUCCESS" if damage == "marker" else part)
    else:
        flipped = data[:300] + bytes(byte ^ 1 for byte in data[300:900]) + data[900:]
        part.write_bytes({"cut": data[:-1], "footer": data[:-9] + bytes(9)}.get(damage, flipped))
        os.utime(part, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert "--overwrite" in cli.refusal(*JOB, "--size=3")
    assert not cli.json(*JOB)["skipped"]
    assert graphlets.read_result("out").edges.equals(expected)
    assert_finished(snapshot("out"))


def test_a_part_that_was_only_touched_is_kept(cli, first):
    next(Path("out/edges").iterdir()).touch()
    assert cli.json(*JOB)["skipped"]


def test_an_empty_table_does_not_wipe_out_a_result_unnoticed(cli, first):
    before = snapshot("out")
    assert cli.json(*JOB, "--min-edges=4")["skipped"]
    assert "has 4 distinct edges" in cli.refusal(*JOB, "--min-edges=5")
    write_edges("g.parquet", [7], [7])
    assert "has 0 distinct edges" in cli.refusal(*JOB, "--overwrite", "--min-edges=1")
    assert snapshot("out") == before
    assert "has replaced one of 4 edges" in cli.json(*JOB, "--overwrite")["notes"][-1]


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_stream_gives_the_right_status(cli, first):
    with open("/dev/full", "w") as full:
        for flags in ([*JOB, "--quiet"], ["--help"]):
            done = command(*flags, stdout=full)
            assert (done.returncode, done.stderr.count("\n")) == (1, 1), done.stderr
            assert "cannot write to standard output: No space" in done.stderr
        assert command(*JOB, stderr=full).returncode == 0
        assert command("count", "--no-such-flag", stderr=full).returncode == 2
