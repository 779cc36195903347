"""Iceberg tables give the rows that PyIceberg gives."""

import json
import sys
import uuid
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
import pyiceberg.catalog
import pytest
from pyiceberg import manifest
from pyiceberg.catalog.sql import SqlCatalog
from pyiceberg.table import StaticTable
from pyiceberg.transforms import BucketTransform, DayTransform
from pyiceberg.typedef import Record
from pyiceberg.types import LongType
from pyiceberg.utils.config import Config

import graphlets
from graphlets.cli.main import main
from graphlets.storage.sources import open_source
from tests.storage.sources.lake.conftest import assert_rows, payments
from tests.storage.sources.support import read, refusal
from tests.support import ALL, assert_same_tables


@pytest.fixture
def create(tmp_path, monkeypatch):
    """Makes `bank.payments` in a SQLite catalog, which PyIceberg's configuration calls `lake`."""

    def make(store, schema):
        warehouse = store.url.replace(" ", "_")
        settings = {"uri": f"sqlite:///{tmp_path}/catalog.db", "warehouse": warehouse}
        settings |= store.iceberg
        lines = "".join(f"    {key}: {value}\n" for key, value in settings.items())
        (tmp_path / ".pyiceberg.yaml").write_text(f"catalog:\n  lake:\n{lines}")
        monkeypatch.setenv("PYICEBERG_HOME", str(tmp_path))
        monkeypatch.setattr(pyiceberg.catalog, "_ENV_CONFIG", Config())
        catalog = SqlCatalog("lake", **settings)
        catalog.create_namespace("bank")
        return catalog.create_table("bank.payments", schema)

    return make


def test_every_snapshot_has_the_librarys_rows(store, create):
    table, options = create(store, payments(0).schema), {"storage_options": store.options}
    assert graphlets.count(table).num_edges == 0
    table.append(payments(0))
    with table.update_spec() as spec:
        spec.add_identity("day")
    table.append(payments(1))
    table.delete("amount < 30")
    table.overwrite(payments(2, days=1), "day = '2026-01-01'")
    table.overwrite(table.scan().to_arrow())  # As a compaction does.
    for snapshot in table.snapshots():
        rows = table.scan(snapshot_id=snapshot.snapshot_id).to_arrow()
        assert_rows(table, rows, snapshot=snapshot.snapshot_id)
    current = table.scan().to_arrow()
    assert_rows(table.metadata_location, current, **options)
    expected = graphlets.count(current.select(["src", "dst"]), tables=ALL)
    assert_same_tables(graphlets.count("iceberg://lake/bank.payments", tables=ALL), expected)
    kept = (pc.field("day") >= date(2026, 1, 3)) & (pc.field("amount") > 100)
    for where in (kept, ["day>=2026-01-03", "amount>100"]):
        assert_rows(table, current.filter(kept), where=where)
        assert len(open_source(table, {"where": where}).files) == 3  # The table, and two days.

    for inside in ("", "/data", "/data/*/*.parquet"):
        assert "only its catalog knows" in refusal(table.location() + inside, **options)
    hint = f"{table.location()}/metadata/version-hint.text"
    with table.io.new_output(hint).create() as file:
        file.write(table.metadata_location.rpartition("/")[2].encode())
    for inside in ("", "/data", "/data/**/*.parquet"):
        assert_rows(table.location() + inside, current, **options)


def test_a_numbered_hint_that_lags_or_names_nothing(disk, create):
    table = create(disk, payments(0).schema)
    folder = Path(table.location(), "metadata")
    for number in (1, 2):
        table.append(payments(number))
        (folder / f"v{number}.metadata.json").write_bytes(
            Path(table.metadata_location).read_bytes()
        )
    (folder / "version-hint.text").write_text("1\n")
    assert len(read(table.location()).rows) == 240
    (folder / "version-hint.text").write_text("9")
    assert "version hint" in refusal(table.location())


def test_columns_are_found_by_id_after_renames(disk, create):
    table = create(disk, payments(0).schema)
    table.append(payments(0))
    first = table.current_snapshot().snapshot_id
    for old, new in (("src", "was"), ("amount", "src"), ("was", "amount")):
        table.update_schema().rename_column(old, new).commit()
    table.update_schema().delete_column("day").commit()
    table.update_schema().add_column("day", LongType()).commit()
    table.append(pa.table({"src": [1], "dst": [2], "amount": [3], "day": [4]}))
    assert_rows(table, table.scan().to_arrow(), src="src", dst="dst")
    assert read(table, where="day>0", src="src", dst="dst").rows == [(1, 2)]
    before = payments(0).filter(pc.field("amount") > 100)
    assert_rows(table, before, snapshot=first, where="amount>100")


def test_a_widened_column(disk, create):
    narrow = pa.table({"src": pa.array([1, 2], pa.int32()), "dst": [3, 4]})
    table = create(disk, narrow.schema)
    table.append(narrow)
    table.update_schema().update_column("src", LongType()).commit()
    table.append(pa.table({"src": [2**40], "dst": [5]}))
    assert sorted(read(table, where="src>1").rows) == [(2, 4), (2**40, 5)]


def test_hidden_partitions_and_files_without_ids(disk, create, tmp_path):
    times = [datetime(2026, 1, 1, tzinfo=UTC) + timedelta(hours=n) for n in range(120)]
    rows = payments(0).append_column("at", pa.array(times)).append_column("tags", [[["a"]] * 120])
    table = create(disk, rows.schema)
    pq.write_table(rows.slice(0, 5), tmp_path / "added.parquet")
    table.add_files([str(tmp_path / "added.parquet")])
    table.update_schema().rename_column("dst", "target").commit()
    with table.update_spec() as spec:
        spec.add_field("at", DayTransform()).add_field("src", BucketTransform(2))
    table.append(rows.rename_columns({"dst": "target"}))
    ids = {"src": "src", "dst": "target"}
    assert_rows(table, table.scan().to_arrow(), ids.values(), **ids)
    late = table.scan("at >= '2026-01-04T12:00:00+00:00' and src = 7").to_arrow()
    where = ["at>=2026-01-04 12:00", "src=7"]
    assert_rows(table, late, ids.values(), where=where, **ids)
    assert len(open_source(table, {"where": where, **ids}).files) <= 3


def with_delete_file(table, rows, content, file_format="PARQUET"):
    """PyIceberg writes no delete files, so its manifest writer adds one to the snapshot."""
    snapshot, folder = table.current_snapshot(), table.location()
    path = f"{folder}/data/{uuid.uuid4()}.parquet"
    pq.write_table(rows, path)
    file = manifest.DataFile.from_args(
        content=content,
        file_path=path,
        file_format=manifest.FileFormat(file_format),
        partition=Record(),
        record_count=rows.num_rows,
        file_size_in_bytes=Path(path).stat().st_size,
    )

    class Writer(manifest.ManifestWriterV2):
        def content(self):
            return manifest.ManifestContent.DELETES

    number, output = snapshot.snapshot_id, table.io.new_output
    target = output(f"{folder}/metadata/{uuid.uuid4()}.avro")
    with Writer(table.spec(), table.schema(), target, number, "null") as writer:
        added = manifest.ManifestEntryStatus.ADDED
        writer.add(
            manifest.ManifestEntry.from_args(status=added, snapshot_id=number, data_file=file)
        )
    manifests = [*snapshot.manifests(table.io), writer.to_manifest_file()]
    listed = f"{folder}/metadata/{uuid.uuid4()}.avro"
    sequence = snapshot.sequence_number
    with manifest.write_manifest_list(2, output(listed), number, None, sequence, "null") as out:
        out.add_manifests(manifests)
    text = Path(table.metadata_location).read_text().replace(snapshot.manifest_list, listed)
    Path(changed := f"{folder}/metadata/{uuid.uuid4()}.metadata.json").write_text(text)
    return changed


def test_position_deletes_are_honoured_and_others_refused_by_name(disk, create):
    table = create(disk, payments(0).schema)
    table.append(payments(0))
    table.append(payments(1))
    one, other = sorted(task.file.file_path for task in table.scan().plan_files())
    gone = pa.table({"file_path": [one, one, other], "pos": [0, 119, 5]})
    kinds = manifest.DataFileContent
    metadata = with_delete_file(table, gone, kinds.POSITION_DELETES)
    left = StaticTable.from_metadata(metadata).scan().to_arrow()
    assert left.num_rows == 237
    assert_rows(metadata, left)
    by_value = with_delete_file(table, pa.table({"src": [1]}), kinds.EQUALITY_DELETES)
    assert "has equality deletes" in refusal(by_value)
    vectors = with_delete_file(table, gone, kinds.POSITION_DELETES, "PUFFIN")
    assert "has deletion vectors" in refusal(vectors)


def test_the_snapshot_is_recorded_and_known_again(cli, disk, create, tmp_path):
    table, name = create(disk, payments(0).schema), "iceberg://lake/bank.payments"
    table.append(payments(0))
    first = str(table.current_snapshot().snapshot_id)
    cli.json("count", name, "-o", "out")
    (recorded,) = json.loads((tmp_path / "out/_manifest.json").read_text())["inputs"]
    assert (recorded["format"], recorded["snapshot"]) == ("iceberg", first)
    table.transaction().set_properties(owner="someone").commit_transaction()
    assert cli.json("count", name, "-o", "out")["skipped"]
    table.append(payments(1))
    second = table.current_snapshot().snapshot_id
    assert f"(then {first}, now {second})" in cli.refusal("count", name, "-o", "out")
    assert cli.json("count", name, "-o", "out", "--snapshot", first)["skipped"]
    assert first in cli.refusal("count", name, "--snapshot", 5)
    assert "bank.absent" in cli.refusal("count", "iceberg://lake/bank.absent")
    assert "PYICEBERG_CATALOG__POND__URI" in cli.refusal("count", "iceberg://pond/bank.payments")
    assert "Name one" in cli.refusal("count", f"{table.location()}/metadata/*.metadata.json")


def test_inspect_and_explore_take_a_table_of_a_catalog(cli, disk, create, monkeypatch, capsys):
    create(disk, payments(0).schema).append(payments(0))
    name = "iceberg://lake/bank.payments"
    assert cli.json("inspect", name)["columns"][3]["distinct"] == 4

    def stop(host, port, first):
        raise graphlets.InputError(f"{first.name} has {len(first.edges)} edges")

    monkeypatch.setattr("graphlets.cli.explore._listen", stop)
    assert main(["explore", name]) == main(["explore", name, "--graph=a"]) == 2
    errors = capsys.readouterr().err
    assert f"bank.payments has {graphlets.count(name).num_edges} edges" in errors
    assert "--where COL=a" in errors


def test_the_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyiceberg", None)
    assert "graphlets[iceberg]" in refusal("iceberg://lake/bank.payments")


def hinted(table):
    """The table's root, with the hint that lets its folders be read."""
    name = table.metadata_location.rpartition("/")[2]
    Path(table.location(), "metadata/version-hint.text").write_text(name)
    return table.location()


@pytest.mark.parametrize("change", ["swap", "drop"])
def test_a_folder_is_not_read_under_its_files_old_names(disk, create, change):
    table = create(disk, payments(0).schema)
    table.append(payments(0))
    table.update_schema().add_column("fee", LongType()).commit()
    assert_rows(f"{hinted(table)}/data", payments(0))
    if change == "swap":
        for old, new in (("src", "was"), ("amount", "src"), ("was", "amount")):
            table.update_schema().rename_column(old, new).commit()
    else:
        table.update_schema().delete_column("src").commit()
        table.update_schema().rename_column("fee", "src").commit()
    for inside in ("/data", "/data/*.parquet"):
        assert "renamed or dropped columns. Name the table" in refusal(hinted(table) + inside)
    if change == "swap":
        table.overwrite(table.scan().to_arrow())  # Now the files have the new names.
        assert_rows(f"{hinted(table)}/data", table.scan().to_arrow())


def test_a_folder_that_may_not_hold_all_its_rows(disk, create, tmp_path):
    table = create(disk, payments(0).schema)
    table.append(payments(0))
    with table.update_spec() as spec:
        spec.add_identity("day")
    table.append(payments(1))
    assert "other folders too" in refusal(f"{hinted(table)}/data/day=2026-01-01")
    assert_rows(f"{hinted(table)}/data", table.scan().to_arrow())
    pq.write_table(payments(2, days=1), tmp_path / "added.parquet")
    table.add_files([str(tmp_path / "added.parquet")])
    assert "other folders too" in refusal(f"{hinted(table)}/data")
