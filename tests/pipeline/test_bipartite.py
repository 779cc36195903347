"""`--bipartite` counts the graph in which the two columns share no node."""

import uuid
from decimal import Decimal
from pathlib import Path

import networkx as nx
import numpy as np
import pyarrow as pa
import pytest

import graphlets
from tests.support import ALL, write_edges

USERS, ITEMS = np.random.default_rng(1).integers(0, 6, (2, 25)).tolist()
KINDS = {
    "int8": lambda ids: pa.array([n - 3 for n in ids], pa.int8()),
    "int64": lambda ids: pa.array(ids),
    "far": lambda ids: pa.array([(n - 3) * 2**61 for n in ids]),
    "uint64": lambda ids: pa.array([2**64 - 9 + n for n in ids], pa.uint64()),
    "float": lambda ids: pa.array(ids, pa.float64()),
    "decimal": lambda ids: pa.array([Decimal(n * 10**25) for n in ids], pa.decimal128(38, 0)),
    "string": lambda ids: pa.array(["é" * (n + 1) for n in ids]),
    "uuid": lambda ids: pa.array([uuid.UUID(int=n).bytes for n in ids], pa.uuid()),
}
PAIRS = [
    *((kind, kind) for kind in KINDS),
    *(("int64", kind) for kind in KINDS),
    ("uuid", "string"),
]


@pytest.mark.parametrize(("left", "right"), dict.fromkeys(PAIRS))
def test_each_column_keeps_its_ids_and_type(tmp_path, left, right):
    src, dst = KINDS[left](USERS), KINDS[right](ITEMS)
    file = write_edges(tmp_path / "g.parquet", src, dst)
    found = graphlets.count(file, bipartite=True, tables=ALL, output=tmp_path / "out", verify=9)
    apart = graphlets.count((USERS, [100 + item for item in ITEMS]), tables=ALL)
    assert (found.counts, found.dropped) == (apart.counts, apart.dropped)

    def rows(table, first):
        cells = zip(*(column.to_pylist() for column in table.columns), strict=True)
        return {row[:first]: row[first:] for row in cells}

    users, items = (
        dict(zip(USERS, src.to_pylist(), strict=True)),
        dict(zip(ITEMS, dst.to_pylist(), strict=True)),
    )
    expected = {(users[u], items[v - 100]): roles for (u, v), roles in rows(apart.edges, 2).items()}
    assert rows(found.edges, 2) == expected
    assert [found.edges["src"].type, found.edges["dst"].type] == [src.type, dst.type]
    sides = [(side, orbits) for (_, side), orbits in rows(found.nodes, 2).items()]
    assert sorted(sides) == sorted(
        ("src" if node < 100 else "dst", orbits) for (node,), orbits in rows(apart.nodes, 1).items()
    )


def test_the_nodes_table_names_both_sides():
    def nodes(src, dst):
        table = graphlets.count((src, dst), bipartite=True, tables=ALL).nodes
        return {(row["node"], row["side"]): row["degree"] for row in table.to_pylist()}

    assert nodes([7, 7], [7, 1]) == {(7, "src"): 2, (7, "dst"): 1, (1, "dst"): 1}
    assert nodes([7, 7], ["7", "a"]) == {("7", "src"): 2, ("7", "dst"): 1, ("a", "dst"): 1}
    assert nodes([], []) == {}
    with pytest.raises(graphlets.InputError, match=r"incompatible types.*--bipartite"):
        graphlets.count(([7], ["a"]))


def test_text_types_each_column_by_itself(tmp_path):
    (tmp_path / "a.csv").write_text("user,item\n7,007\n8,7\n")
    (tmp_path / "b.csv").write_text("user,item\n7,7\n")
    edges = graphlets.count(tmp_path, bipartite=True, tables=ALL).edges
    pairs = sorted((row["src"], row["dst"]) for row in edges.to_pylist())
    assert pairs == [(7, "007"), (7, "7"), (8, "7")]


def test_queries_keep_the_sides_apart(cli):
    Path("g.csv").write_text("user_id,item_id\n1,1\n1,2\n1,3\n2,1\n")
    assert "--bipartite" in " ".join(cli.json("count", "g.csv")["notes"])
    found = cli.json("count", "g.csv", "--bipartite", "-oout", "--tables", ",".join(ALL))
    assert (found["nodes"], found["edges"]) == (5, 4)
    assert "--bipartite" not in " ".join(found["notes"])
    assert cli.json("top", "out", "--by=degree", "-k2")["nodes"] == [
        {"node": 1, "side": "src", "count": "3"},
        {"node": 1, "side": "dst", "count": "2"},
    ]
    nearest = cli.json("similar", "out", "--node=2", "--side=dst")["nodes"]
    assert (len(nearest), nearest[0]) == (4, {"node": 3, "side": "dst", "distance": 0})
    assert len(cli.json("similar", "out", "--edge", 1, 2)["edges"]) == 3
    assert "no edge 3 1" in cli.refusal("similar", "out", "--edge", 3, 1)
    assert "--side" in cli.refusal("similar", "out", "--node=2")
    assert "--bipartite" in cli.refusal("grow", "out", "--shape=star")
    assert "which side" in cli.refusal("count", "g.csv", "--bipartite", "--nodes=g.csv")
    with pytest.raises(graphlets.InputError, match="--bipartite"):
        graphlets.DynamicGraph(graphlets.read_result("out"))


def test_a_source_with_nodes_of_its_own_is_refused():
    with pytest.raises(graphlets.InputError, match="declares its nodes"):
        graphlets.count(nx.path_graph(3), bipartite=True)
