"""Real graphs against answers from other programs."""

import json

import numpy as np
import pyarrow.parquet as pq
import pytest

import graphlets
from tests.naive import nonzero_rows


def exact_dot(values, weights):
    """Sums of pieces small enough for int64."""
    return sum(
        int((((values >> shift) & 0xFFFF) * weights).sum()) << shift for shift in (0, 16, 32, 48)
    )


def digests(table, weights):
    found = {}
    for name in set(table.column_names) - {"src", "dst", "node"}:
        values = table[name].cast("int64").to_numpy()
        found[name] = {
            "sum": exact_dot(values, np.ones_like(weights)),
            "max": int(values.max()),
            "weighted": exact_dot(values, weights),
        }
    return found


def test_every_expected_value(shared_data):
    answers = json.loads((shared_data / "graphs/expected.json").read_text())
    assert answers
    for name, expected in answers.items():
        path = shared_data / f"graphs/{name}.parquet"
        census = graphlets.count(path, tables=["edges", "nodes"], verify=20)
        edges, nodes = census.edges, census.nodes
        assert (census.num_nodes, census.num_edges) == (expected["nodes"], expected["edges"]), name
        assert census.counts == graphlets.count(path).counts == expected["counts"], name
        ends = edges["src"].to_numpy() + edges["dst"].to_numpy()
        assert digests(edges, ends) == expected["edge_columns"], name
        assert digests(nodes, nodes["node"].to_numpy()) == expected["node_columns"], name


@pytest.mark.parametrize("name", ["bio-celegans", "ia-enron-only"])
def test_whole_tables(shared_data, tmp_path, name):
    folder = shared_data / "graphs"
    graphlets.count(folder / f"{name}.parquet", output=tmp_path, tables=["edges", "nodes"])
    census = graphlets.read_result(tmp_path)
    for table, kind in ((census.edges, "per-edge"), (census.nodes, "per-node")):
        expected = pq.read_table(folder / kind / f"{name}.parquet")
        assert nonzero_rows(table) == nonzero_rows(expected)
