"""Small cases that can be checked by hand, and large ones that have closed forms."""

import doctest
import json
from itertools import pairwise
from math import comb

import duckdb
import numpy as np
import pyarrow as pa
import pytest

import graphlets
from graphlets.catalogue import EDGE_ROLES, NODE_ROLES
from graphlets.pipeline import count as count_module
from tests.naive import nonzero_rows
from tests.support import ALL, command, write_edges


def test_the_docstring_example():
    assert doctest.testmod(count_module) == (0, 3)


def test_a_triangle_with_two_tails():
    census = graphlets.count((list("abcbc"), list("bcaxy")), tables=ALL)
    edges = nonzero_rows(census.edges)
    assert census.counts["tailed_triangle"] == 2
    assert edges["b", "c"]["tailed_triangle_side"] == 2
    assert edges["b", "x"]["tailed_triangle_tail"] == 1


@pytest.mark.parametrize(
    ("kind", "ids"),
    [
        (pa.int64(), [-(2**63), -5, 2**53 + 1, 2**63 - 1]),
        (pa.uint64(), [0, 7, 2**63 + 1, 2**64 - 1]),
        (pa.uint64(), [0, 1, 2, 3]),
        (pa.int8(), [-128, -1, 0, 127]),
        (pa.uint8(), [0, 1, 128, 255]),
        (pa.int32(), [0, 10, 20, 2**31 - 1]),
        (pa.uint32(), [0, 1, 2**31, 2**32 - 1]),
        (pa.string(), ["!", "007", "7", "é"]),
        (pa.large_string(), ["10", "9", "B", "a"]),
        (pa.binary(), [b"", b"\0", b"a", b"\xff"]),
    ],
)
def test_ids_come_back_with_their_value_and_type(tmp_path, kind, ids):
    file = write_edges(tmp_path / "g.parquet", pa.array(ids[1:], kind), pa.array(ids[:-1], kind))
    census = graphlets.count(file, output=tmp_path / "out", tables=ALL)
    assert {census.edges["src"].type, census.edges["dst"].type, census.nodes["node"].type} == {kind}
    assert sorted(nonzero_rows(census.edges)) == list(pairwise(ids))
    assert sorted(nonzero_rows(census.nodes)) == ids


def test_an_id_in_a_self_loop_alone_is_an_isolated_node(tmp_path):
    file = write_edges(tmp_path / "g.parquet", [1, 2, 1, 9], [2, 1, 2, 9])
    done = command("count", file, "-o", tmp_path / "out", "--tables", "nodes")
    assert "dropped 1 self-loop, 1 duplicate edge, 1 reversed edge" in done.stderr
    census = graphlets.read_result(tmp_path / "out")
    assert nonzero_rows(census.nodes) == {1: {"degree": 1}, 2: {"degree": 1}, 9: {}}
    assert census.counts["three_node_one_edge"] == 1


@pytest.mark.parametrize("kind", [pa.int64(), pa.string()])
@pytest.mark.parametrize(("src", "dst", "n"), [([], [], 0), ([1], [2], 2), ([1, 2], [2, 3], 3)])
def test_the_smallest_graphs(tmp_path, kind, src, dst, n):
    columns = [pa.array(ids, pa.int64()).cast(kind) for ids in (src, dst)]
    file = write_edges(tmp_path / "g.parquet", *columns)
    for output in (None, tmp_path / "out"):
        census = graphlets.count(file, output=output, tables=ALL, verify=3)
        assert (census.num_nodes, census.edges.num_rows, census.nodes.num_rows) == (n, len(src), n)
        assert census.edges.column_names == ["src", "dst", *EDGE_ROLES]
        assert census.nodes.column_names == ["node", *NODE_ROLES]
        assert census.edges["src"].type == kind
        assert list(census.frequencies.values())[6:] == [0.0] * 11
    assert len(duckdb.read_parquet(f"{output}/edges/*.parquet").columns) == 19


def test_a_huge_star_is_exact_everywhere(tmp_path):
    leaves = 4_900_000
    assert comb(leaves, 3) > 2**64
    file = write_edges(tmp_path / "g.parquet", np.zeros(leaves, int), np.arange(1, leaves + 1))
    arguments = ["count", file, "-o", tmp_path / "out", "--tables", "global,nodes"]
    expected = {"three_star": comb(leaves, 3), "four_node_independent": comb(leaves, 4)}
    terminal, as_json = command(*arguments).stdout, json.loads(command(*arguments, "--json").stdout)
    stored = duckdb.read_parquet(f"{tmp_path}/out/global/*.parquet")
    in_sql = dict(stored.select('graphlet, "count"').fetchall())
    for name, value in expected.items():
        assert f" {value:,} " in terminal
        assert as_json["counts"][name] == str(value)
        assert in_sql[name] == graphlets.read_result(tmp_path / "out").counts[name] == value
    nodes = duckdb.read_parquet(f"{tmp_path}/out/nodes/*.parquet")
    largest = nodes.aggregate("max(three_star_center), max(three_star_leaf)").fetchall()[0]
    assert largest == (comb(leaves, 3), comb(leaves - 1, 2))


def test_two_hubs_of_degree_one_million():
    b = 1_000_000
    pair = np.repeat([0, 1], b), np.tile(np.arange(2, b + 2), 2)
    census = graphlets.count(pair, tables=["edges"], verify=2)
    assert (census.counts["four_cycle"], census.counts["three_star"]) == (
        comb(b, 2),
        2 * comb(b, 3),
    )
    assert census.edges["four_cycle"].unique().to_pylist() == [b - 1]


def test_a_complete_bipartite_graph_among_very_many_isolated_nodes():
    a, b, n = 30, 45, 2**32 - 1
    z = n - a - b
    src, dst = np.indices((a, b)).reshape(2, -1)
    census = graphlets.count((src, dst + a), num_nodes=n, tables=ALL, verify=5)
    assert {name: count for name, count in list(census.counts.items())[6:] if count} == {
        "four_cycle": comb(a, 2) * comb(b, 2),
        "three_star": a * comb(b, 3) + b * comb(a, 3),
        "four_node_two_star": (a * comb(b, 2) + b * comb(a, 2)) * z,
        "four_node_one_edge": a * b * comb(z, 2),
        "four_node_independent": comb(a + z, 4) + comb(b + z, 4) - comb(z, 4),
    }
    assert census.edges["four_node_one_edge"].unique().to_pylist() == [comb(z, 2)]
    assert census.table("global")["count"][-1].as_py() == census.counts["four_node_independent"]
    assert census.nodes.num_rows == a + b
