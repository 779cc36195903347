"""The command as users meet it."""

import json
import os
import pty
import signal
import subprocess
import sys
from contextlib import suppress

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import graphlets
from graphlets.analysis import generators
from graphlets.cli.main import COMMANDS, main
from graphlets.pipeline.runners import progress
from tests.support import command, eventually, finish, start, write_edges

K4 = [0, 0, 0, 1, 1, 2], [1, 2, 3, 2, 3, 3]


@pytest.fixture
def k4(tmp_path):
    return write_edges(tmp_path / "k4.parquet", *K4)


def modules_after(*args):
    script = (
        "import sys, contextlib; from graphlets.cli.main import main\n"
        "sys.addaudithook(lambda what, _: what == 'socket.bind' and sys.modules.update(bound=0))\n"
        "with contextlib.suppress(SystemExit): assert main(sys.argv[1:]) == 0\n"
        "print(*sys.modules, file=sys.stderr)"
    )
    done = subprocess.run([sys.executable, "-c", script, *args], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout, set(done.stderr.split())


@pytest.mark.parametrize("args", [["--version"], ["--help"], *([c, "--help"] for c in COMMANDS)])
def test_help_and_version_import_nothing_heavy(args):
    out, modules = modules_after(*args)
    assert ("examples:" if "--help" in args else graphlets.__version__) in out
    assert not modules & {"numba", "dask", "pyarrow", "numpy", "fsspec"}


def test_the_default_starts_no_cluster_and_opens_no_port(k4, tmp_path):
    _, modules = modules_after("count", k4, "-o", tmp_path / "out", "--tables=global,edges,nodes")
    assert "graphlets.pipeline.runners.embedded" in modules
    assert not modules & {"distributed", "bound", "pandas"}


def test_results_go_to_stdout_and_notes_to_stderr(k4, capsys):
    assert main(["count", str(k4)]) == 0
    out, err = capsys.readouterr()
    assert ["triangle", "3", "yes", "4", "1"] in [line.split() for line in out.splitlines()]
    assert "read 4 nodes and 6 edges; dropped nothing" in err
    assert main(["count", str(k4), "--json", "--quiet", "--num-nodes", "5"]) == 0
    out, err = capsys.readouterr()
    result = json.loads(out)
    assert (result["nodes"], result["edges"], result["counts"]["triangle"], err) == (5, 6, "4", "")


def test_a_nodes_table_adds_named_isolated_nodes(k4, tmp_path):
    pq.write_table(pa.table({"node": [3, 70, 70]}), tmp_path / "n.parquet")
    flags = [f"--nodes={tmp_path}/n.parquet", f"--output={tmp_path}/out", "--tables=nodes"]
    assert main(["count", str(k4), *flags]) == 0
    assert graphlets.read_result(tmp_path / "out").nodes["node"].to_pylist() == [70, 0, 1, 2, 3]


@pytest.mark.parametrize(
    ("args", "words"),
    [
        (["absent.parquet"], ["absent.parquet"]),
        (["k4.parquet", "--src=from", "--dst=dst"], ["k4.parquet", "from"]),
        (["nulls.parquet"], ["nulls.parquet", "--drop-nulls"]),
        (["mixed.parquet"], ["mixed.parquet", "string"]),
        (["k4.parquet", "words.parquet"], ["k4.parquet", "words.parquet", "string"]),
        (["cut.parquet"], ["cut.parquet"]),
        (["k4.parquet", "--num-nodes=3"], ["--num-nodes", "4 nodes"]),
        (["k4.parquet", "--num-nodes=4294967296"], ["limit"]),
        (["k4.parquet", "--tables=edge"], ["global, edges, nodes"]),
        (["k4.parquet", "--threads=0"], ["threads"]),
        (["k4.parquet", "--verify=-1"], ["verify"]),
        (["k4.parquet", "--size=6"], ["--size"]),
        (["k4.parquet", "--workers=2", "--scheduler=threads"], ["no workers"]),
        (["k4.parquet", "--over"], ["--over"]),
        (["k4.parquet", "--storage-option=hunter2"], ["KEY=VALUE"]),
        (["k4.parquet", "--storage-options", "secret=hunter2"], ["--storage-options"]),
        (["k4.parquet", "--scheduler=dask"], ["tcp://"]),
        (["nope://a/b"], ["nope"]),
    ],
)
def test_bad_input_gets_one_message_and_leaves_nothing(k4, monkeypatch, capsys, args, words):
    monkeypatch.chdir(k4.parent)
    write_edges("nulls.parquet", [1, None], [2, 3])
    write_edges("mixed.parquet", [1], ["a"])
    write_edges("words.parquet", ["a"], ["b"])
    (k4.parent / "cut.parquet").write_bytes(k4.read_bytes()[:-20])
    assert main(["count", *args, "--quiet", "-o", "new/out"]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert all(word in err for word in words), err
    assert "hunter2" not in err
    assert not os.path.exists("new")


def test_python_refuses_what_it_cannot_give():
    with pytest.raises(graphlets.InputError, match="no 'edges' table"):
        graphlets.count(K4).edges  # noqa: B018
    with pytest.raises(graphlets.InputError, match="thread"):
        graphlets.count(K4, thread=2)
    with pytest.raises(graphlets.InputError, match="not both"):
        graphlets.count(K4, nodes=[1], num_nodes=9)


@pytest.fixture(scope="module")
def slow_graph(tmp_path_factory):
    graphlets.count(K4, tables=["edges"])
    path = tmp_path_factory.mktemp("slow") / "g.parquet"
    return write_edges(path, *generators.collected(generators.gnp(4000, 0.7)))


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_the_run_and_leaves_nothing(slow_graph, tmp_path, stop):
    process = start("count", slow_graph, "-o", tmp_path / "out")
    assert any("dropped" in line for line in process.stderr)
    process.send_signal(stop)
    done = finish(process)
    assert (done.returncode, done.stdout) == (128 + stop, "")
    assert "Traceback" not in done.stderr
    assert not (tmp_path / "out").exists()


def test_a_terminal_gets_a_bar_with_time_left(slow_graph):
    screen, terminal = pty.openpty()
    process, seen = start("count", slow_graph, "--threads=1", stderr=terminal), b""
    os.close(terminal)
    with suppress(OSError):
        while b" left" not in seen.partition(b"count: [#")[2] and (more := os.read(screen, 999)):
            seen += more
    process.kill()
    finish(process)
    os.close(screen)
    assert b"\r\x1b[Kcount: [#" in seen
    assert b" left" in seen.partition(b"count: [#")[2]


def test_a_log_gets_plain_lines(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_LOG_SECONDS", 0.1)
    seen = []
    with progress.Progress(quiet=False) as shown:
        shown.note("a\x1b[2J\nb")
        shown.advance("count", 0.25)
        eventually(lambda: seen.append(capsys.readouterr().err) or " left" in seen[-1])
    text = "".join(seen)
    assert text.startswith("a\\x1b[2J\\nb\n")
    assert "count: 25%, about " in text
    assert not set(text) & {"\r", "\x1b"}


def test_a_closed_pipe_is_no_traceback(k4):
    process = start("count", k4, "--quiet")
    process.stdout.close()
    assert (process.stderr.read(), process.wait()) == ("", 1)
    assert command().returncode == 2
