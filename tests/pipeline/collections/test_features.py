"""Every form of a collection gives each graph's own counts."""

from datetime import date
from itertools import combinations
from math import comb
from pathlib import Path

import dask.dataframe as dd
import duckdb
import networkx as nx
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from distributed import Client
from hypothesis import given, settings
from hypothesis import strategies as st

import graphlets
from graphlets.catalogue import GRAPHLETS
from graphlets.kernels.batch.small_graphs import MOST_ROWS
from tests.naive import columns, enumerate_graphlets, graphs
from tests.support import assert_finished, snapshot, write_edges


def counts_by_graph(table):
    return {row["graph"]: {name: int(row[name]) for name in GRAPHLETS} for row in table.to_pylist()}


def random_rows(rows=600, graph_ids=7, seed=0):
    graph, src, dst = np.random.default_rng(seed).integers(
        [[graph_ids], [20], [20]], size=(3, rows)
    )
    return pa.table({"graph": graph, "src": src, "dst": dst})


def counted_alone(table):
    return {
        name: graphlets.count((rows["src"].to_numpy(), rows["dst"].to_numpy())).counts
        for name, rows in table.to_pandas().groupby("graph")
    }


def write_tu(folder, edges, indicator, labels=None):
    folder.mkdir()
    (folder / "T_A.txt").write_text("".join(f"{u}, {v}\n{v}, {u}\n" for u, v in edges))
    (folder / "T_graph_indicator.txt").write_text("".join(f"{g}\n" for g in indicator))
    if labels:
        (folder / "T_graph_labels.txt").write_text("".join(f"{c}\n" for c in labels))
    return folder


@settings(max_examples=25)
@given(
    st.lists(graphs(8), max_size=5),
    st.sampled_from([int, lambda g: f"g{g}", lambda g: date(2020, 1, g + 1)]),
    st.sampled_from([int, lambda u: (u - 3) << 50, lambda u: f"n{u}"]),
    st.randoms(use_true_random=True),
)
def test_a_table_in_any_order_with_any_ids(collection, graph_id, node_id, random):
    collection = [(1, []), *((n, edges) for n, edges in collection if n)]
    rows = [
        {"g": graph_id(at), "src": node_id(u), "dst": node_id(v)}
        for at, (n, edges) in enumerate(collection)
        for u, v in [*edges, *((u, u) for u in range(n))]
    ]
    table = graphlets.features(pa.Table.from_pylist(random.sample(rows, len(rows))), graph="g")
    assert list(counts_by_graph(table).items()) == [
        (graph_id(at), enumerate_graphlets(range(n), edges)[0])
        for at, (n, edges) in enumerate(collection)
    ]


def test_a_list_of_graphs_keeps_isolated_nodes_and_order():
    collection = [nx.gnp_random_graph(n, 0.3, seed=n) for n in (9, 0, 1, 3, 12)]
    table = graphlets.features([*collection, graphlets.count(collection[0])])
    expected = [enumerate_graphlets(g, g.edges)[0] for g in (*collection, collection[0])]
    assert counts_by_graph(table) == dict(enumerate(expected))
    assert table["nodes"].to_pylist() == [9, 0, 1, 3, 12, 9]
    assert graphlets.features([]).schema == table.schema


def test_the_three_distributions():
    (row,) = graphlets.features([nx.Graph([(0, 1), (1, 2), (2, 0), (2, 3), (3, 4)])]).to_pylist()
    assert len(row) == 2 + 17 + 17 + 15
    assert (row["edge_frequency"], row["four_path_frequency"]) == (5 / 10, 2 / 5)
    assert (row["four_path_connected_frequency"], row["triangle_connected_frequency"]) == (
        2 / 3,
        0.25,
    )
    assert row["four_node_two_edge_disconnected_frequency"] == 1 / 2


def test_a_huge_hub_among_small_graphs(tmp_path):
    leaves = 3 * MOST_ROWS
    edges = [(1, 2), *((3, 4 + leaf) for leaf in range(leaves)), (leaves + 5, leaves + 6)]
    folder = write_tu(tmp_path / "tu", edges, [1, 1, *[2] * (leaves + 2), 3, 3, 3, 4])
    table = graphlets.features(folder)
    assert table["nodes"].to_pylist() == [2, leaves + 2, 3, 1]
    assert table["edge"].to_pylist() == [1, leaves, 1, 0]
    hub = counts_by_graph(table)[2]
    assert hub["three_star"] == comb(leaves, 3)
    assert hub["four_node_independent"] == comb(leaves + 1, 4) > 2**64


@pytest.mark.parametrize(
    ("edges", "indicator", "cause"),
    [
        ([(1, 3)], [1, 1, 2], "joins two graphs"),
        ([(1, 4)], [1, 1, 1], "from 1 to 3"),
        ([(0, 1)], [1, 1, 1], "from 1 to 3"),
        ([(1, 2)], [1, "", 1], "one number on each line"),
    ],
)
def test_a_damaged_tu_folder(cli, edges, indicator, cause):
    assert cause in cli.refusal("features", write_tu(Path("tu"), edges, indicator), "-o", "out")
    assert not Path("out").exists()


def test_files_are_named_by_what_tells_them_apart(cli):
    for folder in ("a", "b"):
        Path(folder).mkdir()
        write_edges(f"{folder}/path.parquet", [1, 2, 2], [2, 3, 1])
    Path("a/k4.v2.txt").write_text("".join(f"{u} {v}\n" for u, v in combinations("wxyz", 2)))
    found = cli.json("features", "a")
    assert [(g["graph"], g["edges"]) for g in found["graphs"]] == [("k4.v2", 6), ("path", 2)]
    assert found["graphs"][0]["counts"]["four_clique"] == "1"
    assert found["dropped"]["reversed"] == 1
    names = [g["graph"] for g in cli.json("features", "*/path.parquet")["graphs"]]
    assert names == ["a/path.parquet", "b/path.parquet"]
    assert "k4.v2" in cli.text("features", "a")


def test_a_result_is_published_once_and_opens_again(cli):
    rows = random_rows()
    pq.write_table(rows, "rows.parquet")
    cli.text("features", "rows.parquet", "--graph", "graph", "-o", "out")
    assert_finished(first := snapshot("out"))
    stored = graphlets.features("out")
    assert counts_by_graph(stored) == counted_alone(rows)
    cli.text("features", "rows.parquet", "--graph", "graph", "-o", "out")
    assert "--overwrite" in cli.refusal(
        "features", "rows.parquet", "--src", 2, "--dst", 3, "-o", "out"
    )
    assert snapshot("out") == first

    duckdb.sql("COPY (FROM 'out/features/*.parquet' WHERE graph < 3) TO 'some.parquet'")
    assert graphlets.features("some.parquet").equals(stored[:3])
    assert graphlets.features(stored.to_pandas()).equals(stored)
    with pytest.raises(graphlets.InputError, match="not a count"):
        graphlets.features(stored.to_pandas().astype({"triangle": float}))
    assert "same graph" in cli.refusal("compare", "out", "some.parquet")
    assert "graphlets count" in cli.refusal("top", "out", "--by", "triangle")


def test_text_files_with_numbers_and_words_for_graph_ids(cli):
    Path("a.csv").write_text("g,src,dst\n1,1,2\n2,1,2\n")
    Path("b.csv").write_text("g,src,dst\n1,2,3\n01,1,2\nx,1,2\n")
    found = cli.json("features", "a.csv", "b.csv", "--graph", "g")["graphs"]
    assert {g["graph"]: g["edges"] for g in found} == {"01": 1, "1": 2, "2": 1, "x": 1}


def test_a_table_of_many_graphs_is_not_taken_for_one_unnoticed(cli):
    pq.write_table(random_rows(), "rows.parquet")
    assert "--graph" in cli.refusal("compare", "rows.parquet")
    assert "src" in cli.refusal("features", "rows.parquet", "--graph", "day")


def test_a_cluster_gives_the_same_rows(tmp_path, monkeypatch):
    monkeypatch.setattr("graphlets.pipeline.collections.plan._MOST_BUNDLE_ROWS", 400)
    rows = random_rows()
    (tmp_path / "parts").mkdir()
    for at in range(6):
        pq.write_table(rows[100 * at :][:100], tmp_path / f"parts/{at}.parquet")
    folder = write_tu(tmp_path / "tu", [(1, 2), (2, 3)], [1, 1, 1, 2])
    frame = dd.from_pandas(rows.to_pandas(), npartitions=3)
    cases = [(tmp_path / "parts", "graph"), (rows, "graph"), (frame, "graph"), (folder, None)]
    cases += [(tmp_path / "parts", None), ([nx.petersen_graph(), columns([(1, 2)])], None)]
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with Client(n_workers=3, threads_per_worker=1, processes=False, **local) as client:
        for at, (source, graph) in enumerate(cases):
            found = graphlets.features(
                source, graph=graph, client=client, output=tmp_path / f"{at}"
            )
            assert found.equals(graphlets.features(source, graph=graph))
            assert graph is None or counts_by_graph(found) == counted_alone(rows)
    assert len(list(tmp_path.glob("0/features/*"))) > 1


def test_a_collection_in_a_bucket(cli, bucket):
    for name, edges in {"edge": "1 2\n", "path": "1 2\n2 3\n"}.items():
        bucket.fs.pipe_file(f"{bucket.url}/in/{name}.txt", edges.encode())
    out = f"{bucket.url}/out"
    found = cli.json("features", f"{bucket.url}/in/*.txt", "-o", out, *bucket.flags)
    assert [(g["graph"], g["edges"]) for g in found["graphs"]] == [("edge", 1), ("path", 2)]
    assert cli.json("features", out, *bucket.flags)["graphs"] == found["graphs"]
    assert_finished(files := snapshot(out, **bucket.options))
    assert bucket.options["secret"].encode() not in files["_manifest.json"]


def test_real_proteins(shared_data):
    rows = pq.read_table(shared_data / "collections/DD/edges.parquet")
    found = counts_by_graph(graphlets.features(rows, graph="graph"))
    assert len(found) == 1178
    alone = counted_alone(rows.filter(rows["graph"].to_numpy() % 40 == 0))
    assert {name: found[name] for name in alone} == alone
