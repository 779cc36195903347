"""`--where` keeps the rows that SQL would, in every kind of table, and reads little else."""

import json
import operator
import uuid
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import dask.dataframe as dd
import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet as pq
import pytest
from deltalake import write_deltalake

import graphlets
from graphlets.storage.sources import open_source
from tests.storage.sources.support import read, refusal

OPERATORS = {"=": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le}
OPERATORS |= {">": operator.gt, ">=": operator.ge}
IDS = {"src": "src", "dst": "dst"}
STEPS = [None if n % 7 == 3 else n // 4 for n in range(48)]
VALUES = {
    "amount": lambda n: 3 * n - 9,
    "share": lambda n: n / 4,
    "price": lambda n: Decimal(n * 105).scaleb(-2),
    "day": lambda n: date(2026, 1, 1) + timedelta(n),
    "at": lambda n: datetime(2026, 1, 1, n, tzinfo=UTC),
    "kind": lambda n: f"it's {'zyxwvutsrqpo'[n]}",
}
COLUMNS = {name: [n if n is None else make(n) for n in STEPS] for name, make in VALUES.items()}
TABLE = pa.table({"src": range(48), "dst": range(1, 49), **COLUMNS})


def written(kind, path):
    if kind == "parquet":
        pq.write_table(TABLE, path, row_group_size=4)
    elif kind == "csv":
        pyarrow.csv.write_csv(TABLE, path)
    elif kind == "arrow":
        with pa.ipc.new_file(path, TABLE.schema) as file:
            file.write_table(TABLE, 10)
    elif kind == "delta":
        for start in range(0, 48, 16):
            write_deltalake(path, TABLE.slice(start, 16), mode="append")
    elif kind == "hive":
        pq.write_to_dataset(TABLE, path, partition_cols=["day", "amount", "kind"])
    else:
        return {"table": TABLE, "polars": pl.from_arrow(TABLE), "pandas": TABLE.to_pandas()}[kind]
    return path


def sources_of(graph):
    return sorted(src for src, _ in graph.rows)


@pytest.mark.parametrize(
    "kind", ["parquet", "csv", "arrow", "delta", "hive", "table", "polars", "pandas"]
)
def test_every_operator_in_every_type(tmp_path, kind):
    source = written(kind, tmp_path / "t")
    for name, make in VALUES.items():
        for sign, holds in OPERATORS.items():
            value = make(5)
            expected = [n for n, v in enumerate(COLUMNS[name]) if v is not None and holds(v, value)]
            where = f"{name}{sign}{value}"
            assert sources_of(read(source, where=where, **IDS)) == expected, where
    where = ["day >= 2026-01-03", "amount=0", "amount=21", "amount=-9", "SRC!=13"]
    assert sources_of(read(source, where=where, **IDS)) == [12, 14, 15, 40, 41, 42, 43]
    either = (pc.field("day") < date(2026, 1, 2)) | (pc.field("share") > 2.6)
    assert sources_of(read(source, where=either, **IDS)) == [0, 1, 2, 44, 46, 47]
    assert read(source, where="amount>1000", **IDS).rows == []
    for bad in ("amount>many", "day>=2026-1-3", "nothing=1", "kind='x'", "amount==3", "amount"):
        assert "--where" in refusal(source, where=bad, **IDS)
    assert "nothing" in refusal(source, where=pc.field("nothing") > 1, **IDS)


@pytest.mark.parametrize("kind", ["parquet", "delta"])
def test_pruning_by_an_expression_loses_no_row(tmp_path, kind):
    source, random = written(kind, tmp_path / "t"), np.random.default_rng(0)

    def expression(depth):
        if depth:
            one, other = expression(depth - 1), expression(random.integers(depth))
            return [one & other, one | other, ~one, one.is_null()][random.integers(4)]
        name = list(VALUES)[random.integers(len(VALUES))]
        column, value = pc.field(name), VALUES[name](int(random.integers(12)))
        tests = [holds(column, value) for holds in OPERATORS.values()]
        tests += [
            column.is_null(),
            column.is_valid(),
            column.isin([value]),
            column.isin([value, None]),
        ]
        return tests[random.integers(len(tests))]

    for _ in range(80):
        where = expression(random.integers(3))
        expected = TABLE.filter(where)["src"].to_pylist()
        assert sources_of(read(source, where=where, **IDS)) == expected, where


def test_json_lines(file):
    path = file(
        '{"src": 1, "dst": 2, "n": 1}\n{"src": 2, "dst": 3, "n": 5}\n{"src": 3, "dst": 4}\n'
    )
    assert read(path, where="n>1.5").rows == read(path, where="src=2").rows == [(2, 3)]


def test_a_dask_table():
    frame = dd.from_pandas(TABLE.select(["src", "dst", "amount", "kind"]).to_pandas(), 3)
    assert graphlets.count(frame, where=["amount>20", "kind!=it's o"], **IDS).num_edges == 4
    assert graphlets.count(frame, where=pc.field("amount") > 20, **IDS).num_edges == 7


def test_row_groups_and_partitions_that_cannot_match_are_not_read(tmp_path):
    """They are overwritten with zeros, which no reader could decode."""
    path = written("parquet", tmp_path / "t.parquet")
    data, footer = bytearray(path.read_bytes()), pq.read_metadata(path)
    end = footer.row_group(10).column(0).dictionary_page_offset
    data[4:end] = bytes(end - 4)
    path.write_bytes(data)
    for where in ("amount>=21", "day>2026-01-10", "kind<it's q", pc.field("amount") >= 21):
        assert sources_of(read(path, where=where, **IDS)) == [40, 41, 42, 43, 44, 46, 47]
    assert "corrupt" in refusal(path, where="amount>=18", **IDS)

    folder = written("hive", tmp_path / "hive")
    for file in folder.glob("day=2026-01-0*/*/*/*"):
        file.write_bytes(b"PAR1\0\0")
    for where in ("day>=2026-01-12", pc.field("day") >= date(2026, 1, 12)):
        assert len(open_source(folder, {"where": where, **IDS}).files) == 1


def test_nan_and_other_types(tmp_path):
    key = uuid.UUID(int=5)
    table = pa.table(
        {
            "src": [1, 2],
            "dst": [8, 9],
            "share": pa.array([0.1, np.nan], pa.float32()),
            "paid": [False, True],
            "small": pa.array([1, 2], pa.int8()),
            "kind": pa.array(["a", "b"]).dictionary_encode(),
            "view": pa.array(["a", "b"], pa.string_view()),
            "key": pa.array([bytes(16), key.bytes], pa.binary(16)).cast(pa.uuid()),
            "local": pa.array([0, 3600], pa.timestamp("s", "Asia/Tokyo")),
            "tags": [["a"], ["b"]],
        }
    )
    pq.write_table(table, tmp_path / "t")
    wheres = ["share!=0.1", "paid=true", "kind>a", "view=b", f"key={key}", "local>1970-01-01 09:30"]
    for source in (table, tmp_path / "t"):
        for where in [*wheres, {"small": [2, 1000]}, {"paid": True}]:
            assert read(source, where=where, **IDS).rows == [(2, 9)], where
        assert "list" in refusal(source, where="tags=a", **IDS)


def test_text_is_compared_as_its_value_says(file):
    path = file("src,dst,n\n1,2,9\n2,3,10.0\n3,4,NA\n4,5,010\n5,6,\n6,7,9007199254740993\n")
    assert sources_of(read(path, where="n>9", **IDS)) == [2, 4, 6]
    assert sources_of(read(path, where="n>9007199254740992", **IDS)) == [6]
    assert sources_of(read(path, where="n=10", **IDS)) == [2]
    assert sources_of(read(path, where="n=010", **IDS)) == [4]
    assert "'ten'" in refusal(file("src,dst,n\n1,2,9\n2,3,ten\n"), where="n>9", **IDS)
    assert read(file("1 2 0.5\n2 3 1.5\n3 4 0.5\n"), where="3>1").rows == [(2, 3)]


SECOND_CONDITIONS = [
    "AND src IS NOT NULL",
    "and lower(Share) like 'a%'",
    "or dst in (1, 2)",
    "AND NOT src=1",
    "AND(src>1)",
    "and price between 1 and 2",
    "&& src>1",
    "| (src>1)",
    "src>1",
    "and nothing>1",
]


@pytest.mark.parametrize("kind", ["parquet", "csv", "delta", "hive", "table"])
def test_a_second_condition_is_never_taken_as_part_of_a_value(tmp_path, kind):
    source = written(kind, tmp_path / "t")
    for first in ("kind!=card", "kind>card", "kind=card"):
        for second in SECOND_CONDITIONS:
            message = refusal(source, where=f"{first} {second}", **IDS)
            assert "of its own" in message or "has no partition" in message, (first, second)


def test_a_partition_is_named_as_it_is_spelled(file, tmp_path):
    file("src,dst\n1,2\n", "t/age=<18/g.csv")
    file("src,dst\n3,4\n", "t/age=adult/g.csv")
    assert read(tmp_path / "t", where="age=<18").rows == [(1, 2)]


@pytest.mark.parametrize("value", ["card,cash", "card|cash", "(card)", "card*", "Card", " card"])
def test_a_value_that_narrowly_misses_a_cell_gets_a_note(file, value):
    path = file("src,dst,kind\n1,2,card\n2,3,cash\n3,4,card fee\n")
    graph = read(path, where=f"kind!={value}")
    assert len(graph.rows) == 3
    assert f"takes {value!r} as one exact text" in graph.notes
    assert "have 'card'" in graph.notes
    for meant in ("card fee", "cheque"):
        assert "exact text" not in read(path, where=f"kind!={meant}").notes


@pytest.mark.parametrize("kind", ["csv", "parquet"])
def test_a_missing_id_matters_only_in_a_row_that_is_kept(tmp_path, kind):
    table = pa.table({"src": [None, 1, None, 3], "dst": [5, 6, 7, 8], "n": [0, 1, 2, 3]})
    {"csv": pyarrow.csv.write_csv, "parquet": pq.write_table}[kind](table, tmp_path / "t")
    assert read(tmp_path / "t", where={"n": [1, 3]}).rows == [(1, 6), (3, 8)]
    assert {"csv": "line 4", "parquet": "row 3"}[kind] in refusal(tmp_path / "t", where="n>0")
    assert graphlets.count(tmp_path / "t", where="n>0", drop_nulls=True).dropped["null_rows"] == 1


def test_what_has_no_columns_takes_no_filter(file):
    import networkx as nx

    matrix = file("%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 2\n", "g.mtx")
    gml = file("graph [ node [ id 1 ] ]", "g.gml")
    for source in (nx.path_graph(3), ([1], [2]), matrix, gml):
        assert "where" in refusal(source, where="weight>1")
    assert read(file("graph [ node [ id 1 ] ]", "day=1/g.gml"), where="day=1").num_nodes == 1


def test_the_run_says_how_many_rows_it_kept_and_knows_its_filter_again(cli, tmp_path, file):
    file("src,dst,n\n1,2,5\n2,1,5\n1,2,5\n3,3,5\n4,5,0\n", "g.csv")
    job = ["count", "g.csv", "-o", "out", "--where"]
    assert "--where kept 4 rows" in cli.json(*job, "n>1")["notes"]
    assert json.loads((tmp_path / "out/_manifest.json").read_text())["options"]["where"] == ["n>1"]
    assert cli.json(*job, "n>1")["skipped"]
    assert "another run" in cli.refusal(*job, "n>=1")

    def among(*values):
        return {
            "output": "many",
            "where": pc.field("n").isin([*range(6, 30), *values, *range(30, 60)]),
        }

    first = graphlets.count("g.csv", **among(0))
    assert graphlets.count("g.csv", **among(0)).num_edges == first.num_edges == 1
    with pytest.raises(graphlets.InputError, match="another run"):
        graphlets.count("g.csv", **among(5))


def test_a_collection_of_files_is_filtered_by_folder_and_by_row(tmp_path):
    folder = written("hive", tmp_path / "t")
    where = ["day=2026-01-01", "day=2026-01-02", "src>=2"]
    table = graphlets.features(folder, where=where, **IDS)
    assert table["edge"].to_pylist() == [1, 4]
    with pytest.raises(graphlets.InputError, match="no partition"):
        graphlets.features(folder, where="day>2027-01-01", **IDS)
