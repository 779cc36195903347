"""Delta tables give the rows that `deltalake` gives."""

import base64
import json
import re
import shutil
import struct
import sys
from datetime import UTC, date, datetime
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
import pyroaring
import pytest
from deltalake import DeltaTable, write_deltalake

import graphlets
from graphlets.storage.sources import open_source
from graphlets.storage.sources.files import logs
from graphlets.storage.sources.lake.snapshot import _Z85_AS_BASE85
from graphlets.storage.stores.pinned import ChangedError
from tests.storage.sources.lake.conftest import assert_rows, payments
from tests.storage.sources.support import read, refusal
from tests.support import ALL, assert_same_tables


def rows_of(table):
    rows = pa.RecordBatchReader.from_stream(table.scan()).read_all()
    return rows.cast(pa.schema(table.schema().to_arrow()))  # Arrow cannot filter string views.


def with_history(store):
    """Versions 0 to 5: writes, a delete, a checkpoint, one day overwritten, and a compaction."""
    url, options = f"{store.url}/payments", {"storage_options": store.delta}
    write_deltalake(url, payments(0), partition_by=["day"], **options)
    write_deltalake(url, payments(1), mode="append", **options)
    DeltaTable(url, **options).delete("amount < 30")
    DeltaTable(url, **options).create_checkpoint()
    again = payments(2, days=1)
    write_deltalake(url, again, mode="overwrite", predicate="day = '2026-01-01'", **options)
    write_deltalake(url, payments(3), mode="append", **options)
    DeltaTable(url, **options).optimize.compact()
    return url


def test_every_version_has_the_librarys_rows(request, store, disk):
    url = local = with_history(disk)
    options = {"storage_options": store.options}
    if store is not disk:  # deltalake cannot delete or compact there: it rejects rclone's ranges.
        request.getfixturevalue("bucket").fs.put(local, url := f"{store.url}/t", recursive=True)
    for version in range(6):
        table = DeltaTable(local, version)
        assert_rows(url, rows_of(table), snapshot=version, **options)
    current = rows_of(table)
    assert_rows(url, current, **options)
    kept = (pc.field("day") >= date(2026, 1, 3)) & (pc.field("amount") > 100)
    for where in (kept, ["day>=2026-01-03", "amount>100"]):
        assert_rows(url, current.filter(kept), where=where, **options)
    expected = graphlets.count(current.select(["src", "dst"]), tables=ALL)
    assert_same_tables(graphlets.count(url, tables=ALL, **options), expected)

    assert_rows(f"{url}/*/*.parquet", current, **options)
    first_day = current.filter(pc.field("day") == date(2026, 1, 1))
    assert_rows(f"{url}/day=2026-01-01", first_day, **options)
    assert "not in the current version" in read(f"{url}/day=2026-01-01", **options).notes


def test_a_table_object_brings_its_version_and_its_credentials(store):
    url = f"{store.url}/t"
    write_deltalake(url, payments(0), partition_by=["day"], storage_options=store.delta)
    table = DeltaTable(url, storage_options=store.delta)
    write_deltalake(url, payments(1), mode="overwrite", storage_options=store.delta)
    assert_rows(table, payments(0))
    assert_rows(table, payments(1), snapshot=1)


@pytest.mark.parametrize("name", ["dv-partitioned-with-checkpoint", "dv-with-columnmapping"])
def test_sparks_deletion_vectors_and_column_mapping(shared_data, name):
    path, ids = shared_data / "delta" / name, {"src": "part", "dst": "col1"}
    census = graphlets.count(path, **ids)
    assert (census.num_nodes, census.num_edges, census.dropped["self_loops"]) == (40, 30, 5)
    for version in (0, 3, 10, 15):
        table = rows_of(DeltaTable(path, version))
        assert_rows(path, table, ids.values(), snapshot=version, **ids)
    kept = table.filter((pc.field("col1") > 20) & (pc.field("part") != 4))
    assert_rows(path, kept, ids.values(), where=["col1>20", "part!=4"], **ids)
    assert "Name the table itself" in refusal(f"{path}/*/*.parquet")


def test_a_damaged_deletion_vector_is_refused(shared_data, tmp_path):
    path = shutil.copytree(
        shared_data / "delta/dv-with-columnmapping", tmp_path / "t", copy_function=shutil.copyfile
    )
    for file in path.glob("deletion_vector*"):
        data = bytearray(file.read_bytes())
        data[-6] ^= 1
        file.write_bytes(data)
    assert "deletion vector" in refusal(path, src="part", dst="col1")


def commit(path, version, *actions):
    (Path(path) / f"_delta_log/{version:020}.json").write_text("\n".join(map(json.dumps, actions)))


def protocol(*features):
    listed = {"readerFeatures": features, "writerFeatures": features}
    return {"protocol": {"minReaderVersion": 3, "minWriterVersion": 7, **listed}}


def z85(data):
    to_z85 = {value: key for key, value in _Z85_AS_BASE85.items()}
    return base64.b85encode(data, pad=True).decode().translate(to_z85)


def test_an_inline_vector_across_row_groups_and_pieces(tmp_path, monkeypatch):
    monkeypatch.setattr("graphlets.storage.sources.tables.snapshots.PIECE_ROWS", 25)
    table = payments(0)
    write_deltalake(tmp_path, table)
    (file,) = tmp_path.glob("*.parquet")
    pq.write_table(table, tmp_path / "groups.parquet", 10)
    gone = [0, 9, 10, 24, 25, 77, 119]
    data = struct.pack("<I", 1681511377) + pyroaring.BitMap64(gone).serialize()
    vector = {
        "storageType": "i",
        "pathOrInlineDv": z85(data),
        "sizeInBytes": len(data),
        "cardinality": 7,
    }
    added = {"path": "groups.parquet", "partitionValues": {}, "modificationTime": 1}
    added |= {"size": (tmp_path / "groups.parquet").stat().st_size, "dataChange": True}
    added |= {"stats": '{"numRecords": 120}', "deletionVector": vector}
    removed = {"path": file.name, "dataChange": True}
    commit(tmp_path, 1, protocol("deletionVectors"), {"remove": removed}, {"add": added})
    left = rows_of(DeltaTable(tmp_path))
    assert left.num_rows == 113
    assert_rows(tmp_path, left)
    assert_rows(tmp_path, left.filter(pc.field("amount") > 180), where="amount>180")


def test_an_unknown_feature_is_refused_by_name(tmp_path):
    write_deltalake(tmp_path, payments(0))
    for feature, name in (("foldedRows", "foldedRows"), ("catalogManaged", "catalog")):
        commit(tmp_path, 1, protocol(feature))
        assert name in refusal(tmp_path).replace("Catalog", "catalog")


def test_columns_mapped_by_id_and_widened(tmp_path):
    fields = [pa.field(n, pa.int32(), metadata={"PARQUET:field_id": at}) for at, n in ("2a", "1b")]
    pq.write_table(pa.table([[1, 2], [8, 9]], pa.schema(fields)), tmp_path / "a.parquet")
    columns = [
        {"name": name, "type": "long", "nullable": True}
        | {"metadata": {"delta.columnMapping.id": at, "delta.columnMapping.physicalName": other}}
        for at, name, other in ((1, "src", "a"), (2, "dst", "b"))
    ]
    table = {"id": "t", "format": {"provider": "parquet", "options": {}}, "partitionColumns": []}
    table["schemaString"] = json.dumps({"type": "struct", "fields": columns})
    table["configuration"] = {"delta.columnMapping.mode": "id"}
    added = {"path": "a.parquet", "partitionValues": {}, "modificationTime": 1, "dataChange": True}
    added["size"] = (tmp_path / "a.parquet").stat().st_size
    (tmp_path / "_delta_log").mkdir()
    features = protocol("columnMapping", "typeWidening")
    commit(tmp_path, 0, features, {"metaData": table}, {"add": added})
    graph = read(tmp_path, where="src<9")
    assert (graph.rows, graph.id_type) == ([(8, 1)], pa.int64())


def test_odd_partition_values_and_a_later_column(tmp_path):
    tenants = ["a b", "50%", "x/y=z", "é+", None, "%20"]
    table = pa.table({"src": range(6), "dst": range(1, 7), "tenant": tenants})
    write_deltalake(tmp_path, table, partition_by=["tenant"])
    at = datetime(2026, 1, 1, 0, 0, 0, 999, UTC)
    later = pa.table({"src": [8], "dst": [9], "tenant": ["n"], "at": [at]})
    write_deltalake(tmp_path, later, mode="append", schema_mode="merge")
    assert len(read(tmp_path).rows) == 7
    for number, tenant in enumerate(tenants):
        if tenant:
            assert read(tmp_path, where={"tenant": tenant}).rows == [(number, number + 1)]
    assert len(read(tmp_path, where="tenant!=n").rows) == 5
    assert read(tmp_path, where=pc.field("tenant").is_null()).rows == [(4, 5)]
    assert read(tmp_path, where="at>2026-01-01 00:00:00.000500").rows == [(8, 9)]
    assert len(read(tmp_path, where=pc.field("at").is_null()).rows) == 6
    assert read(tmp_path, where="tenant=nobody").rows == []


def test_only_the_files_that_may_match_are_opened(tmp_path):
    write_deltalake(tmp_path, payments(0), partition_by=["day"])
    large = payments(1, days=1)
    large = large.set_column(2, "amount", pc.add(large["amount"], 1000))
    write_deltalake(tmp_path, large, mode="append")
    for where in ("day=2026-01-02", "amount>=1000", pc.field("amount") >= 1000):
        assert len(open_source(tmp_path, {"where": where}).files) == 2  # The table, and one file.
    days = graphlets.features(tmp_path, graph="day", where="day>2026-01-02")["graph"]
    assert days.to_pylist() == [date(2026, 1, 3), date(2026, 1, 4)]


def test_a_refusal_says_when_only_the_snapshot_has_changed(cli, tmp_path):
    only = "all that has changed is the snapshot"
    for name in "tu":
        write_deltalake(name, payments(0))
    (tmp_path / "more.csv").write_text("src,dst\n1,2\n")
    jobs = [
        ["count", "t", "-o", "out", "--where", "amount>5"],
        ["count", "t", "-o", "days", "--output-partition", "run=1"],
        ["features", "t", "-o", "each", "--graph", "day"],
    ]
    mixed = ["count", "t", "more.csv", "-o", "mixed"]
    for job in (*jobs, mixed):
        cli.json(*job)
    for name in "tu":
        write_deltalake(name, payments(1), mode="append")

    for job in jobs:
        refusal = cli.refusal(*job)
        assert f"{only} of {tmp_path / 't'} (then 0, now 1)" in refusal
        assert "--snapshot 0 to repeat" in refusal
        assert cli.json(*job, "--snapshot", 0)["skipped"]
    assert only in cli.refusal(*mixed)
    assert "--snapshot" not in cli.refusal(*mixed)

    (tmp_path / "more.csv").write_text("src,dst\n1,23\n")
    other_table = ["count", "u", *jobs[0][2:]]
    for job in (mixed, other_table, jobs[0][:4], [*jobs[0], "--size=3"], [*jobs[2], "--size=5"]):
        assert "another run. Pass --overwrite" in cli.refusal(*job)


@pytest.mark.parametrize("keys", [None, ["day"]])
def test_inspect_profiles_dates(cli, keys):
    write_deltalake("t", payments(0), partition_by=keys)
    assert cli.json("inspect", "t")["columns"][3]["distinct"] == 4


def test_the_snapshot_is_pinned_recorded_and_known_again(cli, tmp_path):
    write_deltalake("t", payments(0))
    source = open_source("t", {})
    first = cli.json("count", "t", "-o", "out")
    manifest = (tmp_path / "out/_manifest.json").read_text()
    (recorded,) = json.loads(manifest)["inputs"]
    assert (recorded["format"], recorded["snapshot"]) == ("delta", "0")
    assert cli.json("count", "t", "-o", "out")["skipped"]
    write_deltalake("t", payments(1, 50), mode="overwrite")
    assert sum(len(b.src) for piece in source.pieces for b in piece.read()) == 120
    assert "another run" in cli.refusal("count", "t", "-o", "out")
    again = cli.json("count", "t", "-o", "out", "--snapshot", 0)
    assert again["skipped"]
    assert again["counts"] == first["counts"]

    job = ["count", "t", "-o", "out", "--overwrite"]
    assert "from 0 to 1" in cli.refusal(*job, "--snapshot", 7)
    assert "'yesterday'" in cli.refusal(*job, "--snapshot", "yesterday")
    assert "no column 'amont'" in cli.refusal(*job, "--where", "amont>1")
    assert "date32" in cli.refusal(*job, "--where", "day>soon")
    assert "no column 'payer'" in cli.refusal(*job, "--src", "payer")
    assert "one Delta or Iceberg" in cli.refusal("count", "out/edges", "--snapshot", 0)
    DeltaTable("t").vacuum(0, dry_run=False, enforce_retention_duration=False)
    assert "vacuum" in cli.refusal(*job, "--snapshot", 0, "--force")
    assert (tmp_path / "out/_manifest.json").read_text() == manifest


def test_a_log_that_was_cleaned_or_has_a_gap(disk):
    url = with_history(disk)
    current = rows_of(DeltaTable(url))
    for version in (0, 1):
        Path(f"{url}/_delta_log/{version:020}.json").unlink()
    assert_rows(url, current)
    assert "from 2 to 5" in refusal(url, snapshot=1)
    Path(f"{url}/_delta_log/{4:020}.json").unlink()
    assert "lacks a commit" in refusal(url)


def test_an_empty_table_and_several_inputs(tmp_path, file):
    write_deltalake(tmp_path / "a", payments(0))
    write_deltalake(tmp_path / "b", payments(1))
    assert len(read([tmp_path / "a", tmp_path / "b", tmp_path / "a", file("1,2\n")]).rows) == 241
    each = graphlets.features([tmp_path / "a", tmp_path / "b"], where="amount>100")
    assert each["graph"].to_pylist() == ["a", "b"]
    assert each["edge"][1].as_py() == graphlets.count(payments(1), where="amount>100").num_edges
    DeltaTable(tmp_path / "a").delete()
    assert graphlets.count(tmp_path / "a").num_edges == 0


def test_the_missing_extra_is_named(tmp_path, monkeypatch):
    write_deltalake(tmp_path, payments(0))
    monkeypatch.setitem(sys.modules, "deltalake", None)
    assert "graphlets[delta]" in refusal(tmp_path)


def test_a_graph_for_each_day_and_two_kinds_of_node(cli):
    write_deltalake("t", payments(0), partition_by=["day"])
    where = ["day>2026-01-02", "amount>50"]
    kept = payments(0).filter((pc.field("day") > date(2026, 1, 2)) & (pc.field("amount") > 50))
    for options in ({"graph": "day"}, {"bipartite": True}):
        job = {"src": "src", "dst": "dst", "tables": ["edges"], **options}
        census = graphlets.count("t", where=where, **job)
        assert census.edges.equals(graphlets.count(kept, **job).edges)
        assert f"--where kept {kept.num_rows} rows" in census.notes


def with_vector(path, text, size, rows):
    """A table of one file with an inline deletion vector."""
    write_deltalake(path, payments(0))
    lines = (path / f"_delta_log/{0:020}.json").read_text().splitlines()
    (added,) = (action["add"] for action in map(json.loads, lines) if "add" in action)
    vector = {"storageType": "i", "pathOrInlineDv": text, "sizeInBytes": size, "cardinality": rows}
    removed = {"remove": {"path": added["path"], "dataChange": True}}
    added["deletionVector"] = vector
    commit(path, 1, protocol("deletionVectors"), removed, {"add": added})
    return path


def without(rows):
    return payments(0).take([row for row in range(120) if row not in rows])


def test_the_inline_vector_that_the_protocol_gives_as_its_example(tmp_path):
    with_vector(tmp_path, "wi5b=000010000siXQKl0rr91000f55c8Xg0@@D72lkbi5=-{L", 40, 6)
    assert_rows(tmp_path, without([3, 4, 7, 11, 18, 29]))


def test_a_native_vector_as_spark_writes_it(tmp_path):
    bitmap = pyroaring.BitMap([0, 5, 119]).serialize()
    data = struct.pack("<III", 1681511376, 1, len(bitmap)) + bitmap
    assert_rows(with_vector(tmp_path / "t", z85(data), len(data), 3), without([0, 5, 119]))
    damaged = [data[:10], data[:-2], b"\0" + data[1:], data[:4] + b"\xff" * 4 + data[8:]]
    for number, other in enumerate(damaged):
        assert "corrupt" in refusal(with_vector(tmp_path / str(number), z85(other), len(other), 3))


@pytest.mark.parametrize(
    ("zone", "spelled", "is_noted"),
    [
        (UTC, "2026-01-02 00:00:00", True),
        (UTC, "2026-01-02 00:00:00.000000", True),
        (UTC, "2026-01-02T00:00:00.000000Z", False),
        (None, "2026-01-02 00:00:00", False),
    ],
)
@pytest.mark.parametrize("mapping", ["none", "name"])
def test_a_partitions_time_without_a_zone_gets_a_note(tmp_path, zone, spelled, is_noted, mapping):
    times = [datetime(2026, 1, 2, tzinfo=zone), None]
    table = pa.table({"src": [1, 2], "dst": [2, 3], "at": times})
    settings = {"delta.columnMapping.mode": mapping}
    write_deltalake(tmp_path, table, partition_by=["at"], configuration=settings)
    log = tmp_path / f"_delta_log/{0:020}.json"
    text, changes = re.subn(r'":"2026-01-02[^"]*"', f'":"{spelled}"', log.read_text())
    assert changes == 1
    log.write_text(text)
    graph = read(tmp_path, where="at>=2026-01-02")
    assert (graph.rows, "read as UTC" in graph.notes) == ([(1, 2)], is_noted)
    assert "UTC" not in read(tmp_path).notes


@pytest.mark.parametrize("has_own_files", [True, False])
def test_no_folder_of_a_shallow_clone_is_read(tmp_path, has_own_files):
    source, clone = tmp_path / "source", tmp_path / "lake/clone"
    write_deltalake(source, payments(0), partition_by=["day"])
    (clone / "_delta_log").mkdir(parents=True)
    text = (source / f"_delta_log/{0:020}.json").read_text()
    lines = text.replace('"path":"', f'"path":"file://{source}/').splitlines()
    commit(clone, 0, *map(json.loads, lines))
    inputs, rows = [clone.parent], payments(0)
    pq.write_table(payments(2), clone.parent / "more.parquet")
    if has_own_files:
        write_deltalake(clone, payments(1), mode="append")
        inputs += [clone / "day=2026-01-01", f"{clone}/*/*.parquet"]
        rows = pa.concat_tables([rows, payments(1)])
    for inside in inputs:
        assert "other folders too. Name the table itself" in refusal(inside)
    first_day = rows.filter(pc.field("day") == date(2026, 1, 1))
    assert_rows(clone, first_day, where="day=2026-01-01")


def test_a_folder_that_lacks_a_file_of_the_log(tmp_path, monkeypatch):
    write_deltalake(tmp_path, payments(0), partition_by=["day"])
    opened = logs.open_root

    def commit_first(root):
        write_deltalake(tmp_path, payments(1), mode="append")
        return opened(root)

    with monkeypatch.context() as patch:
        patch.setattr(logs, "open_root", commit_first)
        with pytest.raises(ChangedError):
            read(tmp_path / "day=2026-01-01")
    next(tmp_path.glob("day=2026-01-01/*")).unlink()
    for inside in (tmp_path / "day=2026-01-01", f"{tmp_path}/*/*.parquet"):
        assert "is missing" in refusal(inside)
    assert read(tmp_path / "day=2026-01-02").rows
