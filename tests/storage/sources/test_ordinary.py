"""What particular formats and writers do, and the advice that their refusals give."""

import gzip
import io
import json
import re
import zipfile
from datetime import date, datetime

import dask.dataframe as dd
import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import scipy.io
import scipy.sparse

import graphlets
from graphlets.storage.sources.formats.json_files import records_table
from graphlets.storage.sources.request import Request
from tests.storage.sources.containers import outcome, workbook, zipped
from tests.storage.sources.support import read, refusal

TRIANGLE = [["src", "dst"], [1, 2], [2, 3], [3, 1]]
INCIDENCE = np.array([[1, 0, 1, 0], [1, 1, 0, 0], [0, 0, 0, 0]])
# For each case of the shared data that is refused: a word of its cause, and the flags it advises.
REFUSED = {
    "hashtags.adjlist": ("comment or a row", ["--comment", ""]),
    "hashtags.sif": ("comment or a row", ["--comment", ""]),
    "id_spaces.csv": ("two kinds", ["--bipartite"]),
    "kinds.csv": ("two kinds", ["--bipartite"]),
    "long_ids.xlsx": ("floating point", None),
    "time_steps.csv": ("self-loops", ["--src", "account_id", "--dst", "counterparty"]),
    "transposed.json": ("transposed", None),
    "us_dates.csv": ("not ISO", None),
}


def test_each_shared_case_is_right_or_refused_by_its_cause(shared_data, cli):
    folder = shared_data / "ordinary"
    for name, case in json.loads((folder / "expected.json").read_text()).items():
        command = ["count", folder / name, "--size=3", *case.get("options", ())]
        if name in REFUSED:
            (cause, flags), message = REFUSED[name], cli.refusal(*command)
            assert ("or_refuse" in case, cause in message) == (True, True), name
            if flags is None:
                continue
            assert flags[0] in message, name
            command += flags
        result = cli.json(*command)
        counts = result["nodes"], result["edges"], int(result["counts"]["triangle"])
        assert counts == (case["nodes"], case["edges"], case["triangle"]), name


@pytest.mark.parametrize("spell", [int, lambda n: 10 * n + 5, "n{}".format])
@pytest.mark.parametrize("nodes", [4, 10, 600])
def test_the_frame_of_networkx(tmp_path, spell, nodes):
    graph = nx.relabel_nodes(nx.gnm_random_graph(nodes, nodes + 1, 1, directed=True), spell)
    frame = nx.to_pandas_adjacency(graph)
    frame.to_parquet(tmp_path / "t")
    for source in (frame, tmp_path / "t"):
        assert (sorted(read(source).rows), read(source).nodes) == (sorted(graph.edges), {*graph})


def test_a_matrix_in_a_dask_table_is_refused():
    frame = nx.to_pandas_adjacency(nx.cycle_graph(10))
    assert "matrix" in outcome(dd.from_pandas(frame, npartitions=2))


def test_a_square_table_of_edges_is_no_matrix():
    rows = [(0, 1, 5), (1, 2, 3), (2, 0, 1)]
    assert read(pd.DataFrame(rows)).rows == [row[:2] for row in rows]


def test_margins_that_are_means(file):
    rows = pd.DataFrame(nx.cycle_graph("abcdef", nx.DiGraph).edges, columns=["u", "v"]).assign(
        w=2.0
    )
    assert outcome(rows.pivot_table("w", "u", "v", margins=True)) == (6, 6, 0)


def test_totals_may_come_first():
    frame = nx.to_pandas_adjacency(nx.cycle_graph("abcde"))
    frame.insert(0, "Total", frame.sum(axis=1))
    assert outcome(pd.concat([frame.sum().to_frame("Total").T, frame])) == (5, 5, 0)


def test_totals_in_a_matrix_whose_rows_have_no_names():
    frame = nx.to_pandas_adjacency(nx.cycle_graph(["source", "sink", "a", "b", "c"]))
    frame["Total"] = frame.sum(axis=1)
    frame.loc["Total"] = frame.sum()
    assert outcome(frame.reset_index(drop=True)) == (5, 5, 0)


def test_a_narrow_crosstab_with_numbered_rows():
    rows = pd.DataFrame([(n // 2, f"i{n * n % 5}") for n in range(40)], columns=["u", "i"])
    frame = pd.crosstab(rows.u, rows.i).reset_index()
    assert outcome(frame, bipartite=True) == (23, len(rows.drop_duplicates()), 0)


def test_lists_of_neighbours_by_position_are_no_pairs(file):
    graph = nx.gnm_random_graph(30, 80, seed=2)
    assert "lists of nodes" in outcome(file(json.dumps([[*graph[node]] for node in graph])))


def test_a_header_in_json_is_no_edge(file):
    assert "header" in outcome(file(json.dumps(TRIANGLE)))
    assert outcome(file(json.dumps([["node1", "node2"], ["node2", "node3"]]))) == (3, 2, 0)


def test_columns_of_nulls_are_missing_ids():
    assert "missing" in outcome(pa.table({"u": pa.nulls(5), "v": pa.nulls(5)}))


def test_a_hub_in_the_last_place_is_no_total():
    assert outcome(nx.to_pandas_adjacency(nx.relabel_nodes(nx.complete_graph(3), str))) == (3, 3, 1)


def saved(save, *args, **named):
    save(buffer := io.BytesIO(), *args, **named)
    return buffer.getvalue()


def test_bipartite_reads_every_kind_of_matrix_and_list(file):
    sparse = scipy.sparse.coo_array(INCIDENCE)
    files = {
        "m.json": json.dumps(INCIDENCE.tolist()),
        "m.txt": saved(np.savetxt, INCIDENCE),
        "m.npy": saved(np.save, INCIDENCE),
        "m.npz": saved(scipy.sparse.save_npz, sparse),
        "m.mat": saved(scipy.io.savemat, {"B": sparse}),
        "m.mtx": saved(scipy.io.mmwrite, sparse),
    }
    for source in (INCIDENCE, sparse, *(file(data, name) for name, data in files.items())):
        assert outcome(source, bipartite=True) == (7, 4, 0), source
    square = file(saved(scipy.io.mmwrite, scipy.sparse.coo_array(INCIDENCE[:, :3])))
    assert outcome(square, bipartite=True) == (6, 4, 0)
    census = graphlets.count(file("1 1 x\n2 1\n3\n", "e.adjlist"), bipartite=True, tables="nodes")
    degrees = {(row["node"], row["side"]): row["degree"] for row in census.nodes.to_pylist()}
    assert [degrees[node, "src"] for node in "123"] == [2, 1, 0]
    assert [degrees[node, "dst"] for node in "1x"] == [2, 1]


def test_names_alone_give_a_note_which_either_option_silences(cli, file):
    path = file("user_id:token\titem_id:token\n1\t1\n1\t2\n2\t1\n")
    assert "--bipartite" in " ".join(cli.json("count", path)["notes"])
    assert "--bipartite" not in " ".join(cli.json("count", path, "--no-bipartite")["notes"])
    assert "not both" in cli.refusal("count", path, "--bipartite", "--no-bipartite")


def test_every_command_can_settle_one_kind(cli, file):
    path = file(":START_ID(A),:END_ID(B)\n1,2\n2,3\n3,1\n3,4\n")
    assert "--no-bipartite" in cli.refusal("features", path)
    assert cli.json("features", path, "--no-bipartite")
    assert cli.json("significance", path, "--no-bipartite", "--samples=2")
    for flag in ("--bipartite", "--no-bipartite"):
        assert flag in cli.json("inspect", path, flag)["flags"]
    assert outcome(file(":START_ID(A),:END_ID(B)\n1,8\n2,9\n")) == (4, 2, 0)


def test_member_picks_from_whatever_holds_several(file):
    book = workbook(jan=TRIANGLE[:2], feb=TRIANGLE)
    ring = np.roll(np.eye(4), 1, axis=1)
    cases = [
        (book, "feb", (3, 3, 1)),
        (zipped({"a/x.csv": "1,2\n", "a/y.csv": "1,2\n2,3\n"}), "a/y.csv", (3, 2, 0)),
        (zipped({"book.xlsx": book}), "feb", (3, 3, 1)),
        (saved(scipy.io.savemat, {"W": np.eye(5), "Z": ring}), "Z", (4, 4, 0)),
        (saved(np.savez, one=np.eye(5), other=ring), "other", (4, 4, 0)),
    ]
    for data, member, expected in cases:
        path = file(data, "input")
        assert all(word in outcome(path) for word in ("--member", repr(member)))
        assert outcome(path, member=member) == expected
        assert repr(member) in outcome(path, member="absent")
    nested = file(zipped({"book.xlsx": book, "x.csv": "1,2\n"}))
    assert "--member FILE/NAME" in outcome(nested, member="book.xlsx")
    assert outcome(nested, member="book.xlsx/feb") == (3, 3, 1)
    assert "Leave out --member" in outcome(file("1,2\n"), member="x")


def test_sheets_that_continue_each_other_are_not_guessed_at(file):
    assert "--member" in outcome(file(workbook(Edges=TRIANGLE, Edges2=TRIANGLE)))


def test_the_raw_files_of_ogb(file):
    raw = {"edge.csv.gz": b"0,1\n1,2\n0,2\n", "num-edge-list.csv.gz": b"2\n1\n"}
    raw = {f"raw/{name}": gzip.compress(data) for name, data in raw.items()}
    path, sizes = (file(data, name) for name, data in raw.items())
    assert "many graphs" in outcome(path)
    assert "many graphs" in outcome(file(zipped(raw)), member="raw/edge.csv.gz")
    sizes.write_bytes(gzip.compress(b"3\n"))
    assert outcome(path) == (3, 3, 1)


@pytest.mark.parametrize("mark", ["#", "%"])
def test_nodes_that_start_as_comments_do(file, tmp_path, mark):
    graph = nx.relabel_nodes(nx.complete_graph(4), lambda n: f"{mark if n < 1 else ''}n{n}")
    nx.write_adjlist(graph, tmp_path / "e.adjlist")
    sif = file("# about\n" + "".join(f"{u} pp {v}\n" for u, v in graph.edges), "e.sif")
    for path in (tmp_path / "e.adjlist", sif):
        assert "--comment '# '" in outcome(path)
        assert outcome(path, comment="# ") == (4, 6, 4)
    assert outcome(file("#made by hand\n# a b\nx y z\n", "e.adjlist")) == (3, 2, 0)


def test_ids_that_a_spreadsheet_rounded_are_refused_beside_words(file):
    assert "floating point" in outcome(file("src,dst\n4.00000E+15,shop\n"))
    assert "floating point" in outcome(file(workbook(a=[["src", "dst"], [4e15, "shop"]])))


def test_a_node_list_is_spelled_as_the_edges_are(file):
    nodes = file("id\n1.0\n2.0\n9.0\n", "nodes.csv")
    assert outcome(file("1,2\n"), nodes=nodes) == (3, 1, 0)
    assert "in one way" in outcome(file("src,dst\n1.0,x\n"), nodes=nodes)
    assert "in one way" in outcome(file("1.0,2.0\n"), nodes=["x"])


@pytest.mark.parametrize("block", [5, 64, 1 << 20])
@pytest.mark.parametrize("delimiter", [",", "\t", " "])
def test_line_breaks_in_cells_keep_the_line_numbers(file, monkeypatch, block, delimiter):
    monkeypatch.setattr("graphlets.storage.sources.text.lines.BLOCK_BYTES", block)
    rows = [["src", "dst", '"a\nnote"'], *([str(n), str(n + 1), '"5""\n# x"'] for n in range(9))]
    text = "".join(delimiter.join(row) + "\n" for row in rows)
    assert read(file(text)).rows == [(n, n + 1) for n in range(9)]
    assert "line 21" in refusal(file(text + delimiter.join(["1", '""', "x\n"])))


def test_a_long_file_of_cells_with_line_breaks(file):
    text = "".join(f'{n},{n + 1},"one\n{n},7,{"x" * (n % 50)}\n#two"\n' for n in range(40_000))
    assert read(file("a,b,text\n" + text)).rows == [(n, n + 1) for n in range(40_000)]


def test_words_beyond_the_sample_are_never_miscounted(file, tmp_path):
    rows = "".join(f"{n},{n + 1}\n" for n in range(9000))
    file(f"src,dst\n{rows}NA,1\n{rows}", "t/part-0.csv")
    file(f"src,dst\n{rows}x,1\n{rows}", "t/part-1.csv")
    assert outcome(tmp_path / "t") == (9003, 9002, 0)
    assert "leave out --drop-nulls" in outcome(tmp_path / "t", drop_nulls=True)


def test_int96_timestamps_do_not_wrap(tmp_path):
    ends = pa.array([datetime(2020, 1, 1), datetime(9999, 12, 31)], pa.timestamp("us"))
    table = pa.table({"src": [1, 2], "dst": [2, 3], "until": ends})
    for has_schema in (True, False):
        options = {"use_deprecated_int96_timestamps": True, "store_schema": has_schema}
        pq.write_table(table, tmp_path / "t", **options)
        assert read(tmp_path / "t", where="until>2026-01-01").rows == [(2, 3)]


@pytest.mark.parametrize(
    "cells",
    [
        '<row r="1048576"><c t="n" r="XFD1048576"><v>1</v></c></row>',
        "<row><x:c t='n'\n r = 'xfd1048576'><v>1</v></x:c></row>",
        '<row r="1048576">' + "<c/>" * 9999 + "<c><v>1</v></c></row>",
    ],
    ids=["type first", "other spelling", "no reference"],
)
def test_a_far_cell_is_refused_however_it_is_written(file, cells):
    book = zipfile.ZipFile(io.BytesIO(workbook(a=TRIANGLE)))
    members = {name: book.read(name) for name in book.namelist()}
    sheet = "xl/worksheets/sheet2.xml"
    members[sheet] = re.sub(b"(?=</sheetData>)", cells.encode(), members[sheet])
    assert "limit" in refusal(file(zipped(members)))


def test_a_new_key_in_each_row_costs_no_column(file):
    rows = [{"src": n, "dst": n + 1, f"key{n}": 1} for n in range(3000)]
    assert records_table("rows", rows, Request()).num_columns < 100
    assert read(file(json.dumps(rows)), where="key2999=1").rows == [(2999, 3000)]


def test_the_default_partition_is_no_graph(tmp_path):
    table = pa.table({"src": [1, 2, 3], "dst": [2, 3, 4], "day": [1, 2, None]})
    pq.write_to_dataset(table, tmp_path, ["day"])
    assert "--drop-nulls" in outcome(tmp_path, graph="day")
    census = graphlets.count(tmp_path, graph="day", drop_nulls=True)
    assert (list(census.graphs), census.dropped["null_rows"]) == ([1, 2], 1)


def test_both_zeros_are_one_graph(file):
    table = pa.table({"src": [1, 2], "dst": [2, 3], "g": [0.0, -0.0]})
    for source in (table, file(table.to_pandas().to_csv(index=False))):
        census = graphlets.count(source, graph="g")
        assert (len(census.graphs), census.num_nodes, census.num_edges) == (1, 3, 2)


def test_inspect_profiles_dates(cli, tmp_path):
    days = [date(2026, 1, day) for day in (1, 1, 2)]
    moments = pa.array([5, None, 7], pa.timestamp("ns", "UTC"))
    table = pa.table({"src": [1, 2, 3], "dst": [2, 3, 4], "day": days, "at": moments})
    pq.write_table(table, tmp_path / "t")
    columns = cli.json("inspect", "t")["columns"]
    assert [(column["distinct"], column["rises"]) for column in columns[2:]] == [(2, True)] * 2
