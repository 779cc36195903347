"""Results that share a folder as the partitions of one set of tables."""

import datetime
import threading
from concurrent.futures import ThreadPoolExecutor

import duckdb
import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq
import pytest

import graphlets
from graphlets.storage.results import lease
from graphlets.storage.results.partitions import choose_partition
from graphlets.storage.results.publish import Publisher
from graphlets.storage.stores.location import Location
from tests.support import ALL, assert_same_tables, snapshot, write_edges


def star(leaves):
    return [0] * leaves, list(range(1, leaves + 1))


def day(number):
    return f"day=2026-01-{number:02d}"


@pytest.fixture
def days(cli):
    for number in (3, 1, 2):
        write_edges(f"{number}.parquet", *star(number**2 + 2))
        flags = ["-oout", "--tables", ",".join(ALL), "--output-partition", day(number)]
        cli.text("count", f"{number}.parquet", *flags)


def test_each_table_is_one_table_over_all_days(days):
    query = "SELECT day, count(*) FROM read_parquet('out/edges/**') GROUP BY day ORDER BY day"
    expected = [(datetime.date(2026, 1, n), n**2 + 2) for n in (1, 2, 3)]
    assert duckdb.sql(query).fetchall() == expected
    nodes = ds.dataset("out/nodes", partitioning="hive").to_table()
    assert nodes["day"].to_pylist().count("2026-01-02") == 7
    stored = graphlets.read_result("out", partition={"day": datetime.date(2026, 1, 2)})
    assert_same_tables(stored, graphlets.count(star(6), tables=ALL))


def test_a_run_touches_only_its_own_partition(cli, days):
    before, job = snapshot("out"), ["-oout", "--output-partition", day(1)]
    assert cli.json("count", "1.parquet", *job, "--tables", ",".join(ALL))["skipped"]
    assert "--overwrite" in cli.refusal("count", "2.parquet", *job)
    assert snapshot("out") == before
    cli.text("count", "2.parquet", *job, "--overwrite")
    changed = {name for name, _ in before.items() ^ snapshot("out").items()}
    assert {name.split("/")[1] for name in changed} == {day(1)}
    assert not ds.dataset("out/nodes").files[0].count(day(1))


def test_queries_pick_a_partition(cli, days):
    found = cli.json("top", "out", "--by=degree", "-k1", "--partition", day(2))
    assert found["nodes"] == [{"node": 0, "count": "6"}]
    assert len(cli.json("similar", "out", "--node=1", "--partition", day(1))["nodes"]) == 3
    assert cli.json("grow", "out", "--shape=star", "--partition", day(3))["stars"][0]["size"] == 12
    assert graphlets.top("out", "degree", 1, partition=day(3))["count"][0].as_py() == 11
    assert f"{day(1)}, {day(2)}" in cli.refusal("top", "out", "--by=degree")
    assert "no partition" in cli.refusal("top", "out", "--by=degree", "--partition", day(9))


@pytest.mark.parametrize("tables", ["edges", "global,edges"])
def test_a_partitioned_result_is_no_single_graph(cli, tables):
    for number in (1, 2):
        ends = [10 * number] * 2, [1, 2]
        graphlets.count(ends, output="out", output_partition=day(number), tables=tables)
        for command in ("count", "significance"):
            assert f"Pick one of {day(1)}" in cli.refusal(command, "out/")
    for flags in (["--where=triangle=0"], ["--where=day>2025-01-01"], ["--src=src"]):
        assert "with --partition" in cli.refusal("count", "out", *flags)
    assert "out/edges for the edges of them all" in cli.refusal("count", "out")
    assert cli.json("count", "out/edges")["edges"] == 4
    if tables == "edges":
        assert cli.json("count", "out", "--where", day(2))["edges"] == 2
        assert len(cli.json("count", "out", "--graph=day")["graphs"]) == 2


def test_whatever_reads_a_graph_picks_a_partition(cli, days):
    graphlets.count(star(2), output="out", output_partition=day(4), num_nodes=9)
    pick = ["--partition", day(4)]
    found = cli.json("count", "out", *pick, "--partitions", 2)
    assert (found["nodes"], found["edges"]) == (9, 2)
    assert cli.json("inspect", "out", *pick)["flags"] == pick
    assert [graph["nodes"] for graph in cli.json("features", "out", *pick)["graphs"]] == [9]
    rewired = cli.json("significance", "out", "--partition", day(2), "--samples=2", "--size=3")
    assert {row["graphlet"]: row["count"] for row in rewired["graphlets"]}["two_star"] == "15"
    chosen = {"day": datetime.date(2026, 1, 2)}
    assert graphlets.DynamicGraph("out", partition=chosen).counts == graphlets.count(star(6)).counts
    graphlets.count(star(3), output="other", output_partition=day(2), tables=ALL)
    for flags in ([], ["--distance=gcd11"]):
        both = cli.json("compare", "out", "other", "--partition", day(2), *flags)
        assert len(both["graphs"]) == 2
    job = ["count", "out", "-oagain", "--partition"]
    pq.write_table(pa.table({"node": [77]}), "ids")
    assert cli.json(*job, day(1), "--nodes=ids")["nodes"] == 5
    assert graphlets.count("out", output="again", partition=[day(1)], nodes="ids")._run["skipped"]
    assert "another run" in cli.refusal(*job, day(2), "--nodes=ids")


def test_a_partition_is_never_ignored(cli, days):
    pick = ["--partition", day(1)]
    cli.text("count", "1.parquet", "-oplain")
    for command in ("count", "features"):
        assert f"Its last are {day(1)}" in cli.refusal(command, "out", "--partition", day(9))
        for other in ("plain", "1.parquet", "out/edges", "iceberg://lake/a.b", "-"):
            assert "--partition picks" in cli.refusal(command, other, *pick, "--graph=day")
        assert "--partition picks" in cli.refusal(command, "out", "1.parquet", *pick)
    assert "whole graph" in cli.refusal("count", "out", *pick, "--where=day>2026-01-02")
    assert "KEY=VALUE" in cli.refusal("count", "out", "--partition", 4)
    assert "unrecognized" in cli.refusal("count", "out", "--partitio", 4)
    in_place = ["-oout", "--output-partition", day(1), "--overwrite"]
    assert "inside the output" in cli.refusal("count", "out", *pick, *in_place)
    with pytest.raises(graphlets.InputError, match="--partition picks"):
        graphlets.count(star(2), partition=day(1))


def test_a_partition_of_two_levels_in_a_bucket(cli, bucket):
    out = f"{bucket.url}/out"
    for month in (1, 2):
        keys = {"tenant": "a/b", "month": month}
        graphlets.count(
            star(month), output=out, output_partition=keys, storage_options=bucket.options
        )
    assert "with --partition" in cli.refusal("count", out, *bucket.flags)
    pick = ["--partition=tenant=a/b", "--partition=month=2"]
    assert cli.json("count", out, *pick, *bucket.flags)["edges"] == 2


def test_compare_is_the_time_series(cli, days):
    found = cli.json("compare", "out")
    assert found["graphs"] == ["2026-01-01", "2026-01-02", "2026-01-03"]
    steps = sorted((step["from"], step["to"]) for step in found["changes"])
    assert steps == [("2026-01-01", "2026-01-02"), ("2026-01-02", "2026-01-03")]
    assert len(cli.json("compare", "out", "--where", day(1), "--where", day(3))["graphs"]) == 2


def test_layouts_do_not_mix(cli, days):
    cli.text("count", "1.parquet", "-oplain")
    before = snapshot(".")
    for flags, why in [
        (["-oout"], "is partitioned"),
        (["-oplain", "--output-partition", day(1)], "no partitioned result"),
        (["-oout", "--output-partition=tenant=a"], "same keys"),
        (["-oout", f"--output-partition={day(1)}/hour=1"], "same keys"),
        (["-onew", "--output-partition=Size=1"], "has a column"),
        (["-onew", "--output-partition=day="], "needs a string"),
        (["-onew", "--output-partition=day=NULL"], "needs a string"),
        (["-onew", "--output-partition=day"], "KEY=VALUE"),
        (["-onew", "--output-partition=../day=1"], "a key is"),
        (["-onew", "--output-partition=a=1", "--output-partition=a=2"], "twice"),
        (["--output-partition=a=1"], "add -o"),
    ]:
        assert why in cli.refusal("count", "1.parquet", "--force", *flags)
    assert snapshot(".") == before


@pytest.mark.parametrize("value", ["../../x", "a b:c%41+*", "Zürich", "a=b"])
def test_any_value_comes_back_from_sql(tmp_path, value):
    keys = {"tenant": value, "hour": 7}
    graphlets.count(star(1), output=tmp_path, output_partition=keys)
    assert duckdb.sql(
        f"SELECT tenant, hour FROM read_parquet('{tmp_path}/edges/**')"
    ).fetchall() == [(value, 7)]
    assert graphlets.read_result(tmp_path, partition=keys).edges.num_rows == 1
    assert graphlets.features(tmp_path)["graph"].to_pylist() == [f"{value}-7"]


def test_other_columns_than_the_neighbours_get_a_note(days):
    census = graphlets.count((["a"], ["b"]), output="out", output_partition=day(4))
    assert any(f"edges.src is not as in the partition {day(3)}" in note for note in census.notes)
    assert not any("not as in" in n for n in graphlets.read_result("out", partition=day(2)).notes)


@pytest.mark.parametrize("store", ["disk", "s3"])
def test_runs_for_different_days_overlap(request, tmp_path, monkeypatch, store):
    monkeypatch.setattr(lease, "BEAT_SECONDS", 0.1)
    bucket = request.getfixturevalue("bucket") if store == "s3" else None
    out, options = (f"{bucket.url}/out", bucket.options) if bucket else (tmp_path / "out", {})
    together = threading.Barrier(4)

    def run(number):
        job = {"output": out, "output_partition": day(number), "storage_options": options}
        together.wait() if number < 9 else None
        graphlets.count(star(number), **job)

    held = choose_partition(Location(out, options), day(9), "")
    with Publisher(held, "count", ALL, None, False), ThreadPoolExecutor(4) as pool:
        list(pool.map(run, [1, 2, 3, 4]))
        with pytest.raises(graphlets.GraphletsError, match="another run is writing"):
            run(9)
        assert graphlets.features(out, storage_options=options)["edge"].to_pylist() == [1, 2, 3, 4]
    assert {name.split("/")[1] for name in snapshot(out, **options)} == set(map(day, [1, 2, 3, 4]))


@pytest.mark.parametrize("key", ["mutual", "In_Degree", "any_bi_fan", "src_in_dst_out"])
def test_a_key_is_no_directed_column_in_a_directed_run(tmp_path, key):
    job = {"output": tmp_path, "output_partition": {key: 1}}
    with pytest.raises(graphlets.InputError, match="has a column"):
        graphlets.count(star(2), directed=True, **job)
    assert graphlets.count(star(2), **job).num_edges == 2  # As release 0.2.0 allowed.


@pytest.mark.parametrize(
    ("table", "columns"), [("global", ["graphlet"] * 2), ("edges", ["mutual", "triangle"])]
)
def test_another_direction_than_the_neighbours_gets_a_note(tmp_path, table, columns):
    def notes(number, directed):
        job = {"output": tmp_path, "output_partition": day(number), "tables": table}
        census = graphlets.count(star(2), directed=directed, **job)
        return [note for note in census.notes if "not as in" in note]

    assert notes(1, False) == []
    (to_directed,), again, (to_undirected,) = notes(2, True), notes(3, True), notes(4, False)
    assert again == []
    assert to_directed.startswith(f"{table}.{columns[0]} is not as in the partition {day(1)}")
    assert to_undirected.startswith(f"{table}.{columns[1]} is not as in the partition {day(3)}")
    assert "--directed" in to_directed
