"""Parquet, Arrow, folders and tables in memory."""

import subprocess
import sys
from datetime import date
from decimal import Decimal
from uuid import UUID

import dask.dataframe as dd
import fsspec
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import scipy.sparse
from fsspec.implementations.memory import MemoryFile

import graphlets
from graphlets.storage.arrays import as_numpy
from graphlets.storage.sources import open_nodes, open_source, read_table
from graphlets.storage.stores import location
from tests.storage.sources.support import gather, read, refusal

ROWS = [(1, 2), (2, 3)]
TABLE = pa.table({"src": [1, 2], "dst": [2, 3]})


def write(path, options=None, **columns):
    path.parent.mkdir(parents=True, exist_ok=True)
    pq.write_table(pa.table(columns), path, **options or {})
    return path


@pytest.mark.parametrize(
    ("ids", "kind", "output"),
    [
        ([-3, 0, 5], pa.int8(), None),
        ([0, 2**63, 2**64 - 1], pa.uint64(), None),
        ([-1.0, 2.0, 2.0**52], pa.float64(), None),
        ([Decimal(n) for n in (-4, 2, 10)], pa.decimal128(9, 2), None),
        ([Decimal(n) for n in (1, 2, 10)], pa.decimal128(38, 0), None),
        ([Decimal(n) for n in (-(10**30), 2, 10**30)], pa.decimal128(38, 0), None),
        ([" ", "007", "7"], pa.large_string(), None),
        (["a", "b", "c"], pa.string_view(), pa.large_string()),
        (["a", "b", "c"], pa.dictionary(pa.int32(), pa.string()), pa.string()),
        ([b"aa", b"ab", b"\xff\0"], pa.binary(2), None),
        ([UUID(int=n).bytes for n in (1, 2, 2**127)], pa.uuid(), None),
    ],
)
def test_ids_keep_their_order_value_and_type(tmp_path, ids, kind, output):
    values = pa.array(ids, kind)
    path = write(tmp_path / "e.parquet", src=values[1:], dst=values[:2])
    edges = graphlets.count(path, output=tmp_path / "out").edges
    low, middle, high = values.to_pylist()
    found = zip(edges["src"].to_pylist(), edges["dst"].to_pylist(), strict=True)
    assert set(found) == {(low, middle), (middle, high)}
    assert edges["src"].type == (output or kind)


def test_a_warehouse_folder(tmp_path, file):
    write(tmp_path / "t/000000_0", src=pa.array([1], pa.int8()), dst=pa.array([200], pa.uint8()))
    write(tmp_path / "t/000001_0", src=[2**40], dst=[3.0])
    write(tmp_path / "t/000002_0", src=pa.nulls(0, pa.string()), dst=pa.nulls(0))
    write(tmp_path / "t/_temporary/0/part.parquet", src=[8], dst=[9])
    for name in ("_SUCCESS", ".000000_0.crc", "README.md", "x.sha256"):
        file("junk", f"t/{name}")
    file("", "t/000003_0")
    for source in (tmp_path / "t", f"{tmp_path}/t/*", f"{tmp_path}/t/**"):
        assert read(source).rows == [(1, 200), (2**40, 3)]
    assert len(open_source(tmp_path / "t", {}).pieces) == 1
    file("id,name\n1,a\n", "t/nodes.csv")
    assert "nodes.csv" in refusal(tmp_path / "t")
    file("{}", "t/_delta_log/0.json")
    assert "Delta Lake" in refusal(tmp_path / "t")


def test_mixed_signs_lose_nothing():
    assert read((np.array([-1]), np.array([2**64 - 1], np.uint64))).rows == [(-1, 2**64 - 1)]
    assert read(([2**70], [1])).rows == [(2**70, 1)]


def test_a_literal_path_wins_over_a_glob(tmp_path):
    write(tmp_path / "a1.parquet", src=[8], dst=[9])
    assert read(write(tmp_path / "a[1].parquet", src=[1], dst=[2])).rows == [(1, 2)]
    assert "no file matches" in refusal(f"{tmp_path}/b*")
    assert "no such file" in refusal(tmp_path / "b")


def test_hive_partitions(tmp_path):
    for day in (1, 2, 3):
        write(tmp_path / f"day=2026-01-0{day}/p.parquet", src=[day], dst=[0])
    where = {"day": ["2026-01-01", "2026-01-03"]}
    graph = read(tmp_path, where=where, group="day")
    assert graph.rows == [(1, 0), (3, 0)]
    assert [b.group[0].as_py() for b in graph.batches] == [date(2026, 1, 1), date(2026, 1, 3)]
    assert len(open_source(tmp_path, {"where": where}).files) == 2
    assert "2026-01-02" in refusal(tmp_path, where={"day": "2027"})
    assert "keys are: day" in refusal(tmp_path, where={"hour": 1})


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("id DST Src", (2, 1)),
        ("weight From To", (1, 2)),
        ("t Person1Id Person2Id", (1, 2)),
        ("source_port dest_port source_ip dest_ip", (2, 3)),
        ("start_time end_time start_station end_station", (2, 3)),
        (":START_ID :END_ID since", (0, 1)),
        ("__index_level_0__ buyer seller amount", (1, 2)),
        ("user_id friend_id valid_from valid_to", (0, 1)),
        ("tx_id block_id from_address to_address", (2, 3)),
        ("customer_id referrer_id address1 address2", None),
        ("x y z", None),
        ("a b c", None),
        ("dst weight", None),
        ("src dst source target", None),
    ],
)
def test_id_columns_are_found_or_asked_for(names, expected):
    table = pa.table({name: [at] for at, name in enumerate(names.split())})
    if expected:
        assert read(table).rows == [expected]
    else:
        assert all(word in refusal(table) for word in (*names.split(), "--src"))
        assert read(table, src="2", dst=1).rows == [(1, 0)]


@pytest.mark.parametrize(
    ("columns", "options", "cause"),
    [
        ({"src": [1], "dst": ["a"]}, {}, "incompatible"),
        ({"src": [1.5], "dst": [1.0]}, {}, "fractions"),
        ({"src": [2.0**53], "dst": [1.0]}, {}, "round"),
        ({"src": [[1]], "dst": [1], "x": [2]}, {}, "list"),
        ({"src": [1], "dst": [1]}, {"src": "u"}, "no column 'u'"),
        ({"src": [1], "dst": [1]}, {"src": 0}, "from 1 to 2"),
        ({"src": [1], "dst": [1]}, {"src": 1, "dst": "src"}, "twice"),
    ],
)
def test_bad_columns_are_refused_by_file(tmp_path, columns, options, cause):
    message = refusal(write(tmp_path / "bad.parquet", **columns), **options)
    assert cause in message
    assert "bad.parquet" in message


def test_a_missing_id_is_placed_across_pieces(tmp_path, monkeypatch):
    monkeypatch.setattr("graphlets.storage.sources.tables.columnar.PIECE_ROWS", 2)
    columns = {"src": [1, 2, 3, 4, None], "dst": [1, 2, 3, float("nan"), 5]}
    path = write(tmp_path / "e.parquet", {"row_group_size": 2}, **columns)
    assert "e.parquet, row 4: the id in column 'dst'" in refusal(path)
    graph = read(path, drop_nulls=True)
    assert (len(graph.rows), sum(batch.null_rows for batch in graph.batches)) == (3, 2)


@pytest.mark.parametrize("writer", [pa.ipc.new_file, pa.ipc.new_stream])
def test_arrow_ipc(tmp_path, writer):
    with writer(tmp_path / "edges", TABLE.schema) as stream:
        stream.write_table(TABLE)
    assert read(tmp_path / "edges").rows == ROWS
    assert read_table(tmp_path / "edges") == TABLE


def test_storage_faults_are_retried_and_never_called_corruption(tmp_path, monkeypatch):
    url = f"memory://{tmp_path.name}/e.parquet"
    with fsspec.open(url, "wb") as stream:
        pq.write_table(TABLE, stream)
    source, faults = open_source(url, {}), [2]

    def flaky(file, size):
        if faults[0]:
            faults[0] -= 1
            raise ConnectionResetError("reset")
        return super(MemoryFile, file).read(size)

    monkeypatch.setattr(location, "RETRY_PAUSES", (0, 0))
    monkeypatch.setattr(MemoryFile, "read", flaky, raising=False)
    assert gather(source).rows == ROWS
    faults[0] = 100
    with pytest.raises(location.StorageError, match="reset"):
        gather(source)


def test_tables_in_memory():
    frame = TABLE.to_pandas().assign(other=[object(), 1])
    polars = pl.from_arrow(TABLE)
    pairs = [([1, 2], range(2, 4)), (frame.src, frame.dst), (polars["src"], TABLE["dst"])]
    pairs.append(tuple(np.array(ROWS, ">i4").T))
    for source in (TABLE.to_batches()[0], TABLE.to_reader(), frame, polars, polars.lazy(), *pairs):
        assert read(source).rows == ROWS
    assert read(pd.DataFrame(ROWS), src=0, dst=1).rows == ROWS
    source = open_source(dd.from_pandas(TABLE.to_pandas(), npartitions=2), {})
    parts = zip(source.pieces, source.frames, strict=True)
    assert [next(p.read_frame(f.compute())).dst.to_pylist() for p, f in parts] == [[2], [3]]


def test_ids_in_a_pandas_index():
    frame = pd.DataFrame(ROWS, columns=["src", "dst"]).assign(t=[5, 6], x=[8, 9])
    summed = frame.groupby(["src", "dst"], sort=False).sum()
    assert read(summed).rows == ROWS
    assert read(summed, src=1, dst=2).rows == [(5, 8), (6, 9)]
    spread = dd.from_pandas(frame.set_index("src"), npartitions=2)
    assert graphlets.count(spread).counts["two_star"] == 1


def test_numpy_arrays_are_not_copied():
    src, dst = np.arange(9), np.arange(9) + 1
    (batch,) = open_source((src, dst), {}).pieces[0].read()
    assert np.shares_memory(as_numpy(batch.src), src)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (([1], [1, 2]), "same length"),
        (([1, "a"], [1, 2]), "one type"),
        (([True], [False]), "bool"),
        (([1, None], [1, 2]), "row 2"),
        ([(1, 2, 0.5), (2, 3, 1.5)], "tuple"),
        (np.eye(2), "ndarray"),
        (scipy.sparse.eye(2, 3), "square"),
        (scipy.sparse.coo_array((10**12, 10**12)), "limit"),
    ],
)
def test_bad_sources_in_memory(source, cause):
    assert cause in refusal(source)


def test_matrices_and_graphs_keep_their_isolated_nodes():
    matrix = scipy.sparse.coo_array(([1, 0], ([0, 1], [1, 2])), shape=(5, 5))
    assert read(matrix).size == (5, 1)
    assert read(nx.Graph({"a": ["b"], "c": []})).nodes == {"a", "b", "c"}
    assert read(nx.Graph()).size == (0, 0)
    for graph in (nx.grid_2d_graph(2, 2), nx.cycle_graph([1, "1", b"1", 2])):
        assert read(graph).size == (4, 4)
        assert not open_source(graph, {}).has_ids


def test_node_lists(file):
    for source in ([7, 9], pa.table({"x": [0, 0], "Node": [7, 9]}), file("id\n7\n9\n")):
        assert gather(open_nodes(source, {})).nodes == {7, 9}
    assert gather(open_nodes(file("New York\nSan Jose\n"), {})).nodes == {"New York", "San Jose"}
    nodes = graphlets.count((["a"], ["7"]), nodes=file("7\n8\n"), tables="nodes").nodes
    assert sorted(nodes["node"].to_pylist()) == ["7", "8", "a"]
    with pytest.raises(graphlets.InputError, match="which column"):
        open_nodes(pa.table({"x": [1], "y": [2]}), {})


@pytest.mark.parametrize(
    "options", [{"sep": ","}, {"format": "xls"}, {"encoding": "hex"}, {"delimiter": "ab"}]
)
def test_bad_options_are_named(options):
    assert next(iter(options)) in refusal(TABLE, **options)


def test_integer_parquet_imports_nothing_heavy(tmp_path):
    program = (
        "import sys; from graphlets.storage.sources import open_source\n"
        "list(open_source(sys.argv[1], {}).pieces[0].read()); print(*sys.modules)"
    )
    path = write(tmp_path / "e.parquet", src=[1], dst=[2])
    loaded = subprocess.check_output([sys.executable, "-c", program, path], text=True).split()
    heavy = {"pandas", "scipy", "dask", "pyarrow.compute", "pyarrow.csv", "pyarrow.dataset"}
    assert not heavy.intersection(loaded)


@pytest.mark.parametrize(("name", "unused"), [("e.parquet", "text"), ("e.csv", "tables.columnar")])
def test_a_count_of_a_local_file_imports_only_its_own_reader(tmp_path, file, name, unused):
    write(tmp_path / "e.parquet", src=[1], dst=[2])
    file("src,dst\n1,2\n", "e.csv")
    program = "import sys; from graphlets.cli.main import main; assert not main(sys.argv[1:]); "
    command = [sys.executable, "-c", program + "print(*sys.modules)", "count", name, "-o", "out"]
    loaded = set(subprocess.check_output(command, cwd=tmp_path, text=True).split())
    readers = {module.removeprefix("graphlets.storage.sources.") for module in loaded}
    assert "opening" in readers
    assert not readers & {"lake", "filters", "results", "tables.memory", "tables.matrix", unused}
    assert not loaded & {"fsspec", "asyncio", "xml"}


def test_parts_in_a_bucket(bucket):
    url, options = f"{bucket.url}/edges", bucket.options
    for day, suffix in ((1, "parquet"), (2, "parquet"), (3, "csv.gz")):
        with fsspec.open(
            f"{url}/day={day}/p.{suffix}", "wb", compression="infer", **options
        ) as out:
            pq.write_table(TABLE, out) if suffix == "parquet" else out.write(b"5,6\n")
    assert read(url, where={"day": [1, 2]}, storage_options=options).rows == ROWS * 2
    source = open_source(f"{url}/*/*.gz", {"storage_options": options})
    assert gather(source).rows == [(5, 6)]
    assert options["secret"] not in repr(source)
