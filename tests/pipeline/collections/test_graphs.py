"""`count(graph=...)` gives for each graph just what a count of its rows alone gives."""

import datetime
from collections import Counter

import dask.dataframe as dd
import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
import pytest

import graphlets
from graphlets.pipeline.collections import plan
from tests.naive import enumerate_graphlets
from tests.support import ALL, assert_finished, assert_same_tables, snapshot


@pytest.fixture
def small_bundles(monkeypatch):
    """Graphs above 200 rows are huge, and those above 50 are alone in their task."""
    monkeypatch.setattr(plan, "_MOST_BUNDLE_ROWS", 200)


def many(sizes=(1, 2, 30, 5, 90, 12, 12, 40, 300, 3, 20, 45, 45, 45), seed=0):
    """Shuffled rows with repeats and self-loops, whose graphs share their ids."""
    random = np.random.default_rng(seed)
    ends = np.concatenate([random.integers(-2, 2 + rows**0.6, (2, rows)) for rows in sizes], axis=1)
    table = pa.table(
        {"g": np.repeat(np.arange(len(sizes)) * 7, sizes), "src": ends[0], "dst": ends[1]}
    )
    return table.take(random.permutation(len(table)))


def assert_each_is_as_alone(found, table, **options):
    assert found.graphs == sorted(set(table["g"].to_pylist()))
    alone = {}
    for name in found.graphs:
        rows = table.filter(pc.equal(table["g"], name)).drop_columns("g")
        alone[name] = graphlets.count(rows, tables=ALL, **options)
        assert_same_tables(found.graph(name), alone[name])
        assert found.graph(name).num_nodes == alone[name].num_nodes
    for name in ALL:
        assert found.table(name).column_names[0] == "graph"
        joined = pa.concat_tables(census.table(name) for census in alone.values())
        assert found.table(name).drop_columns("graph").equals(joined)
    assert found.num_nodes == sum(census.num_nodes for census in alone.values())
    assert +Counter(found.dropped) == sum((Counter(c.dropped) for c in alone.values()), Counter())


@pytest.mark.usefixtures("small_bundles")
@pytest.mark.parametrize(
    "options",
    [{}, {"size": 3}, {"size": 5}, {"num_nodes": 2**32 - 1}, {"bipartite": True}],
    ids=str,
)
def test_small_medium_and_huge_graphs(options):
    table = many()
    assert_each_is_as_alone(
        graphlets.count(table, graph="g", tables=ALL, **options), table, **options
    )


def test_a_union_against_enumeration():
    table = many([25] * 20)
    found = graphlets.count(table, graph="g")
    for name in found.graphs:
        rows = table.filter(pc.equal(table["g"], name)).to_pydict()
        edges = {
            (min(e), max(e)) for e in zip(rows["src"], rows["dst"], strict=True) if len({*e}) > 1
        }
        assert (
            found.graph(name).counts == enumerate_graphlets({*rows["src"], *rows["dst"]}, edges)[0]
        )


@pytest.mark.usefixtures("small_bundles")
@pytest.mark.parametrize("kind", ["parts", "hive", "csv", "dask"])
def test_files_and_frames(tmp_path, kind):
    table, source = many(), tmp_path / "in"
    days = [datetime.date(2026, 1, 1) + datetime.timedelta(g) for g in table["g"].to_pylist()]
    table = table.set_column(0, "g", pa.array(days))
    if kind == "hive":
        pq.write_to_dataset(table, source, ["g"])
    elif kind == "dask":
        source = dd.from_pandas(many().to_pandas(), npartitions=3)
        table = many()
    else:
        source.mkdir()
        table = pa.table({name: table[name].cast(pa.string()) for name in table.column_names})
        for at in range(3):
            rows = table.slice(at * 250, 250)
            file = source / f"{at}.{'csv' if kind == 'csv' else 'parquet'}"
            rows.to_pandas().to_csv(file, index=False) if kind == "csv" else pq.write_table(
                rows, file
            )
        if kind == "csv":
            table = many().set_column(0, "g", table["g"])
    graphlets.count(source, graph="g", output=tmp_path / "out", tables=ALL, verify=10**6)
    found = graphlets.read_result(tmp_path / "out")
    assert_each_is_as_alone(found, table)
    assert found._details["verified_edges"] == found.num_edges
    assert_finished(snapshot(tmp_path / "out"))


@pytest.fixture
def job(cli):
    pq.write_table(many(), "g.parquet")
    return ["count", "g.parquet", "--graph=g"]


def test_the_command(cli, job):
    found = cli.json(*job, "-oout", "--tables=edges")
    expected = cli.json("features", "g.parquet", "--graph=g")["graphs"]
    keys = ["graph", "nodes", "edges", "counts"]
    assert [[g[k] for k in keys] for g in found["graphs"]] == [
        [g[k] for k in keys] for g in expected
    ]
    again = cli.json(*job, "-oout", "--tables=edges")
    assert (again["skipped"], again["graphs"]) == (True, found["graphs"])
    assert cli.text(*job).count("\n") == 15
    query = "SELECT count(*) FROM 'out/edges/*.parquet' WHERE graph = 56"
    assert duckdb.sql(query).fetchall() == [(found["graphs"][8]["edges"],)]
    assert (
        len(cli.json("top", "out", "--graph=7", "--by=triangle")["edges"]) == expected[1]["edges"]
    )
    assert cli.json("features", "out")["graphs"] == expected


def test_refusals(cli, job):
    cli.text(*job, "-oout")
    before = snapshot("out")
    for flags, why in [
        (["--graph=src"], "only once"),
        (["--nodes=g.parquet"], "which graph"),
        (["--num-nodes=9"], "but the graph 56 has"),
        (["--min-edges=9999"], "--min-edges"),
    ]:
        assert why in cli.refusal(*job, "-oout", "--force", *flags)
    assert snapshot("out") == before
    assert "no column 'h'" in cli.refusal("count", "g.parquet", "--graph=h")
    assert "only once" in cli.refusal("features", "g.parquet", "--graph=g", "--graph=src")
    for query in (["top", "--by=triangle"], ["similar", "--edge", 1, 2], ["grow", "--shape=star"]):
        assert "--graph NAME" in cli.refusal(*query, "out")
    assert "no graph '1'" in cli.refusal("top", "out", "--by=triangle", "--graph=1")


def test_a_table_with_no_rows(tmp_path):
    found = graphlets.count(many().slice(0, 0), graph="g", output=tmp_path, tables=ALL)
    assert found.graphs == []
    assert [found.table(name).shape for name in ALL] == [(0, 6), (0, 20), (0, 17)]
