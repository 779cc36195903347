"""`graphlets find`: what it prints and writes, on inputs and on stored results."""

import signal
import subprocess
import sys

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import graphlets
from graphlets.analysis.finding import listing
from tests.support import eventually, finish, start, write_edges


@pytest.fixture
def paw(cli):
    return write_edges("paw.parquet", ["a", "b", "c", "c"], ["b", "c", "a", "line\nbreak"])


def test_the_table_opens_with_the_number_and_the_drawing(cli, paw, monkeypatch):
    monkeypatch.setattr(listing, "_BATCH_ROWS", 1)
    assert cli.text("find", paw, "two_star", "--all").splitlines() == [
        "2 instances of two_star",
        "each has node_1 - node_2, node_1 - node_3",
        "",
        "node_1  node_2  node_3",
        "c       b       line\\nbreak",
        "c       a       line\\nbreak",
    ]
    first = cli.text("find", paw, "two_star", "--node", "c", "--limit", 1).splitlines()
    assert (first[0], len(first)) == (
        "2 instances of two_star with the node c; listing the first 1",
        5,
    )
    assert cli.text("find", paw, "four_cycle") == "0 instances of four_cycle\n"


def test_json(cli, paw):
    answer = cli.json("find", paw, "chain", "--directed", "--edge", "b", "c")
    del answer["notes"]
    assert answer == {
        "graphlet": "triad_021c",
        "directed": True,
        "edges": [["node_2", "node_3"], ["node_3", "node_1"]],
        "total": "1",
        "instances": [{"node_1": "line\nbreak", "node_2": "b", "node_3": "c"}],
    }
    assert len(cli.json("find", paw, "edge")["instances"]) == 4
    assert cli.json("find", paw, "five_path")["instances"] == []


def test_the_default_limit_and_the_options_for_reading(cli, tmp_path):
    rows = [f"0;{leaf};{leaf % 2}" for leaf in range(1, 41)]
    (tmp_path / "star.csv").write_text("\n".join(["hub;leaf;odd", *rows]))
    answer = cli.json(
        "find", "star.csv", "two_star", "--src", "hub", "--dst", "leaf", "--where", "odd=1"
    )
    assert (answer["total"], len(answer["instances"])) == ("190", 100)
    assert all(row["node_2"] % 2 and row["node_3"] % 2 for row in answer["instances"])


def test_a_file_is_written_but_never_over_the_input(cli, paw, tmp_path):
    answer = cli.json("find", paw, "two_star", "--limit", 1, "-o", "rows.parquet")
    assert (answer["total"], answer["rows"], pq.read_table(answer["output"]).num_rows) == (
        "2",
        1,
        1,
    )
    assert "--overwrite" in cli.refusal("find", paw, "triangle", "-o", "rows.parquet")
    cli.text("find", paw, "edge", "-o", "rows.parquet", "--overwrite")
    assert pq.read_table("rows.parquet").shape == (4, 2)
    for name in ("rows.csv", "rows.xlsx", "rows.tsv.gz"):
        assert "only Parquet" in cli.refusal("find", paw, "edge", "-o", name)
    assert cli.json("find", paw, "edge", "-o", "v1.2/rows")["rows"] == 4

    graphlets.count(paw, output="out")
    (tmp_path / "link").symlink_to(tmp_path)
    for source, file in [(paw, f"link/{paw}"), ("p*.parquet", paw), ("out", "out/edges/a.parquet")]:
        assert "elsewhere" in cli.refusal("find", source, "edge", "-o", file, "--overwrite")


def test_a_partition_and_a_graph_of_a_directed_result(cli):
    for day, last in [(1, 1), (2, 4)]:
        rows = pa.table({"shop": [*"xxxy"], "src": [1, 2, 3, 1], "dst": [2, 3, last, 2]})
        graphlets.count(
            rows, graph="shop", directed=True, output="out", output_partition=f"day={day}"
        )
    asked = "find", "out", "three_ring"
    assert cli.json(*asked, "--partition", "day=1", "--graph", "x")["total"] == "1"
    assert cli.json(*asked, "--partition", "day=1", "--graph", "y")["total"] == "0"
    assert cli.json(*asked, "--partition", "day=2", "--graph", "x")["total"] == "0"
    assert "x, y with --graph" in cli.refusal(*asked, "--partition", "day=1")
    assert "--partition" in cli.refusal(*asked)
    assert "--partition" in cli.refusal(*asked, "--graph", "x")


def test_an_undirected_result_is_never_searched_as_directed(cli, paw):
    graphlets.count(paw, output="out")
    assert cli.json("find", "out", "triangle", "--node", "a")["total"] == "1"
    assert "without --directed" in cli.refusal("find", "out/", "feed_forward_loop", "--directed")
    assert "is a result" in cli.refusal("find", "out", "out", "feed_forward_loop", "--directed")


def test_ctrl_c_leaves_no_file(tmp_path):
    star = write_edges(tmp_path / "star.parquet", np.zeros(20_000, int), np.arange(1, 20_001))
    folder = tmp_path / "rows"
    process = start("find", star, "three_star", "--all", "-o", folder / "stars.parquet")
    try:
        eventually(lambda: any(draft.stat().st_size for draft in folder.glob(".*")))
    finally:
        process.send_signal(signal.SIGINT)
    stopped = finish(process)
    assert (stopped.returncode, list(folder.iterdir())) == (130, [])
    assert "1,333,133,340,000 instances of three_star\n" in stopped.stderr


def test_count_imports_none_of_the_search(paw):
    program = (
        "import sys; from graphlets.cli.main import main; assert main(sys.argv[1:]) == 0; "
        "sys.exit(any('kernels.find' in name or '.finding' in name for name in sys.modules))"
    )
    subprocess.run([sys.executable, "-c", program, "count", paw], check=True, capture_output=True)
