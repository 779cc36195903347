"""Directed counts, against enumeration, matrix algebra, closed forms and real graphs' answers."""

import json
import subprocess
import sys
from collections import Counter
from functools import partial, wraps
from math import comb
from unittest.mock import patch

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

import graphlets
from graphlets.catalogue import directed
from graphlets.errors import CheckError
from graphlets.kernels.directed import shared_ends
from graphlets.kernels.graph import in_cache
from graphlets.pipeline.families import directed as family
from tests.naive_directed import class_of, digraphs, enumerate_directed
from tests.support import ALL, assert_same_tables

count = partial(graphlets.count, directed=True)


def as_source(n, arcs):
    """A self-loop makes each number a node."""
    return tuple(np.array([*arcs, *((u, u) for u in range(n))], np.int64).reshape(-1, 2).T)


def nonzero_rows(table, *keys):
    rows = {}
    for row in table.to_pylist():
        key = tuple(row.pop(name) for name in keys)
        rows[key if len(key) > 1 else key[0]] = +Counter(row)
    assert len(rows) == table.num_rows
    return rows


@pytest.fixture(params=[shared_ends._CACHED_NODES, 0], ids=["in cache", "as if large"])
def either_walk(request, monkeypatch):
    monkeypatch.setattr(shared_ends, "_CACHED_NODES", request.param)


@given(digraphs(), st.sampled_from([3, 4, 4]), st.sampled_from([1, 3]), st.sampled_from([0, 99]))
def test_every_count_and_column_against_enumeration(graph, size, partitions, cached_nodes):
    with patch.object(shared_ends, "_CACHED_NODES", cached_nodes):
        census = count(as_source(*graph), size=size, tables=ALL, verify=99, partitions=partitions)
    counts, by_arc, by_node = enumerate_directed(*graph, size)
    assert +Counter(census.counts) == counts
    assert nonzero_rows(census.edges, "src", "dst") == by_arc
    assert nonzero_rows(census.nodes, "node") == by_node


def test_each_of_the_classes_is_found_as_itself():
    classes = [one for one in directed.graphlets_up_to(4).values() if one.size == 4]
    assert (len(classes), sum(one.connected for one in classes)) == (218, 199)
    for one in classes:
        assert class_of(range(4), set(one.edges)) == one.name
        assert count(as_source(4, one.edges)).counts[one.name] == 1
    plain = {name: directed.graphlets_up_to(4)[code] for name, code in directed.PLAIN_NAMES.items()}
    for name, pattern in {
        "bi_fan": "bi_fan",
        "four_ring": "four_ring",
        "bi_parallel": "scatter_gather",
    }.items():
        arcs = set(directed.PATTERNS[f"any_{pattern}"].graphlet.edges)
        assert class_of(range(4), arcs) == plain[name].name


@pytest.mark.parametrize(
    ("n", "weights"), [(40, [1, 1, 1, 1]), (45, [1, 30, 0, 0]), (42, [0, 1, 1, 30])]
)
def test_dense_graphs_whose_counters_spill(either_walk, n, weights):
    """Beyond the reach of plain enumeration, so the sets are classified with NumPy."""
    states = np.triu(
        np.random.default_rng(n).choice(4, (n, n), p=np.divide(weights, sum(weights))), 1
    )
    matrix = states & 1 | states.T >> 1
    sets = np.indices((n,) * 4).reshape(4, -1)
    sets = sets[:, (np.diff(sets, axis=0) > 0).all(axis=0)]
    pairs = [(u, v) for u in range(4) for v in range(4) if u != v]
    codes = np.bincount(sum(matrix[sets[u], sets[v]] << at for at, (u, v) in enumerate(pairs)))
    expected = Counter()
    for code in np.flatnonzero(codes).tolist():
        arcs = {pair for at, pair in enumerate(pairs) if code >> at & 1}
        expected[class_of(range(4), arcs)] += codes[code]
    census = count(matrix.nonzero(), tables=ALL, verify=10**6)
    assert +Counter({k: v for k, v in census.counts.items() if "motif" in k}) == expected


@pytest.mark.parametrize("spare_bytes", [0, 10**9])
def test_threads_partitions_builds_and_walks_give_the_same_tables(monkeypatch, spare_bytes):
    arcs = tuple((np.random.default_rng(0).random((2, 60_000)) ** 3 * 3000).astype(int))
    expected = count(arcs, tables=ALL, threads=1, verify=200)
    monkeypatch.setattr("graphlets.kernels.runtime.copies._SPARE_BYTES", spare_bytes)
    monkeypatch.setattr(in_cache, "MOST_KEYS", 0)
    monkeypatch.setattr(shared_ends, "_CACHED_NODES", 0)
    assert_same_tables(count(arcs, tables=ALL, threads=5, partitions=40), expected)


def test_closed_forms_past_64_bits():
    outs, ins, mutual, n = 4_900_000, 3, 2, 2**32 - 1
    leaves = np.arange(1, outs + ins + mutual + 1)
    src = np.concatenate([0 * leaves[: outs + mutual], leaves[outs:]])
    dst = np.concatenate([leaves[: outs + mutual], 0 * leaves[outs:]])
    counts, rest = count((src, dst), num_nodes=n).counts, n - 1 - len(leaves)

    def of(*arcs):
        return counts[class_of(range(4), set(arcs))]

    assert of((0, 1), (0, 2), (0, 3)) == comb(outs, 3) > 2**64
    assert of((0, 1), (0, 2), (3, 0)) == comb(outs, 2) * ins
    assert of((0, 1), (0, 2)) == comb(outs, 2) * rest > 2**64
    assert of((0, 1), (1, 0)) == mutual * comb(rest, 2)
    assert of() == comb(n - 1, 4) + comb(rest, 3) > 2**122
    assert counts["triad_003"] == comb(n - 1, 3) + comb(rest, 2)


def test_what_is_dropped_and_the_rows_that_were_kept():
    rows = {"src": [1, 2, 1, 1, 3, 4], "dst": [2, 1, 2, 3, 3, 1], "day": [1, 1, 1, 1, 1, 2]}
    census = count(rows, where="day=1", tables="edges")
    assert (census.num_nodes, census.num_edges) == (3, 3)
    assert +Counter(census.dropped) == {"self_loops": 1, "duplicates": 1}
    assert census._details["rows_kept"] == 5
    assert census.edges.schema.field("mutual").type == pa.bool_()


@pytest.mark.parametrize(
    "options", [{"tables": ALL}, {"tables": ALL, "size": 3}, {"num_nodes": 10**6}]
)
def test_each_of_many_graphs_is_as_it_is_alone(monkeypatch, options):
    from tests.pipeline.collections.test_graphs import many

    monkeypatch.setattr("graphlets.pipeline.collections.plan._MOST_BUNDLE_ROWS", 200)
    table = many()
    each = count(table, graph="g", verify=50, **options)
    alone = [
        count(table.filter(pc.equal(table["g"], g)).drop_columns("g"), **options)
        for g in each.graphs
    ]
    for name in options.get("tables", ["global"]):
        joined = pa.concat_tables(census.table(name) for census in alone)
        assert each.table(name).drop_columns("graph").equals(joined)
    assert each.num_edges == sum(census.num_edges for census in alone)
    assert each.graph(each.graphs[4]).counts == alone[4].counts
    assert each.graph(each.graphs[4]).num_edges == alone[4].num_edges


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [([1, 0], {}, "edges.any_four_ring sums to"), ([1, -1], {"verify": 999}, "but a search finds")],
)
def test_a_wrong_count_is_caught(monkeypatch, changes, options, message):
    real = family.patterns_round

    @wraps(real)
    def spoiled(*args):
        patterns = real(*args)
        patterns.by_edge[:2, 0] += changes
        return patterns

    monkeypatch.setattr(family, "patterns_round", spoiled)
    with pytest.raises(CheckError, match=message):
        count(tuple(np.indices((6, 6)).reshape(2, -1)), tables="edges", **options)


def test_refusals_and_the_format_version(cli):
    pq.write_table(pa.table({"src": [1, 2], "dst": [2, 3]}), "g.parquet")
    job = ["count", "g.parquet", "-o", "out"]
    assert "up to four nodes" in cli.refusal(*job, "--directed", "--size=5")
    assert "--bipartite" in cli.refusal(*job, "--directed", "--bipartite")
    cli.text(*job, "--directed")
    with open("out/_manifest.json") as manifest:
        assert json.load(manifest)["format_version"] == 3
    assert graphlets.read_result("out").counts["triad_021c"] == 1
    assert "--overwrite" in cli.refusal(*job)


def test_an_undirected_run_loads_nothing_for_direction():
    script = (
        "import sys, graphlets; graphlets.count(([1], [2]), tables=['edges', 'nodes'], verify=1); "
        "sys.exit(any('directed' in name for name in sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


REAL = [
    *("ecoli", "celegans-neural", "celegans-strong", "foodweb-baydry", "foldoc"),
    *("email-Eu-core", "bitcoin-otc", "wikispeedia", "cit-HepTh"),
]


@pytest.mark.parametrize("name", REAL)
def test_real_graphs(either_walk, shared_data, name):
    folder = shared_data / "directed"
    expected = json.loads((folder / "expected.json").read_text())[name]
    census = count(folder / f"{name}.parquet", tables=ALL, verify=20)
    assert (census.num_nodes, census.num_edges) == (expected["nodes"], expected["arcs"])
    known = [(key, value) for key, value in census.counts.items() if key in expected["counts"]]
    assert known == list(expected["counts"].items())
    for table, keys in (("edges", ["src", "dst"]), ("nodes", ["node"])):
        rows, digests = census.table(table), expected[f"{table[:-1]}_columns"]
        assert rows.column_names == [*keys, *digests]
        weights = sum(at * rows[key].to_numpy().astype(object) for at, key in enumerate(keys, 1))
        for column, digest in digests.items():
            values = rows[column].to_numpy().astype(np.int64)
            assert digest == {
                "sum": values.sum(),
                "max": values.max(),
                "weighted": weights @ values,
            }
        if (file := folder / f"tables/{name}-{table}.parquet").exists():
            order = [(key, "ascending") for key in keys]
            whole = pq.read_table(file).sort_by(order)
            assert rows.sort_by(order).cast(whole.schema).equals(whole)
