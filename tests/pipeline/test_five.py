"""Size 5 through the whole pipeline: enumeration, closed forms, published answers and checks."""

import json
import subprocess
import sys
from itertools import combinations, product
from math import comb

import duckdb
import networkx as nx
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import graphlets
from graphlets import GraphletFeatures, InputError
from graphlets.catalogue import MAX_NODES_AT_SIZE_5, edge_roles, is_wide, node_roles
from graphlets.errors import CheckError
from graphlets.kernels.five.system.solve import Column, rooted_counts
from graphlets.pipeline.families import five, five_rows, four
from tests.naive import columns, graphs, nonzero_rows
from tests.naive_five import enumerate_five
from tests.support import ALL


def count(source, **keywords):
    return graphlets.count(source, **{"size": 5, "tables": ALL, "scheduler": "threads"} | keywords)


def first_row(table, key, value):
    row = table.slice(table[key].index(value).as_py(), 1).to_pylist()[0]
    return {name: int(n) for name, n in row.items() if "orbit" in name and n}


def five_node_counts(census):
    return {name: n for name, n in list(census.counts.items())[17:] if n}


@settings(max_examples=25)
@given(graphs(), st.sampled_from([1, 3]), st.sampled_from([None, 5]))
def test_every_table_against_enumeration(graph, threads, partitions):
    n, edges = graph
    source = tuple(np.array(ends, np.int64) for ends in columns(edges))
    census = count(source, nodes=np.arange(n), threads=threads, partitions=partitions, verify=2)
    found = census.counts, nonzero_rows(census.edges), nonzero_rows(census.nodes)
    assert found == enumerate_five(range(n), edges)


def test_size_4_is_the_start_of_each_table_and_sql_reads_the_rest(cli):
    nx.write_edgelist(nx.karate_club_graph(), "karate.txt", data=False)
    printed = cli.text("count", "karate.txt", "--size=5", "-o", "out", "--tables", ",".join(ALL))
    assert "five_node_independent" in printed
    larger, smaller = graphlets.read_result("out"), count("karate.txt", size=4)
    assert larger.table("global").slice(0, 17) == smaller.table("global")
    for name, roles in (("edges", edge_roles(5)), ("nodes", node_roles(5))):
        table = larger.table(name)
        assert table.select(range(smaller.table(name).num_columns)) == smaller.table(name)
        for role in roles:
            assert table[role.name].type == (pa.decimal128(38) if is_wide(role) else pa.int64())
    stars = duckdb.sql("SELECT sum(orbit_23) FROM 'out/nodes/*.parquet'").fetchall()[0][0]
    assert stars == larger.counts["four_star"] > 0
    with open("out/_manifest.json") as manifest:
        assert json.load(manifest)["format_version"] == 2


def test_a_star_passes_64_bits():
    leaves, n = 1_000_000, MAX_NODES_AT_SIZE_5
    star = np.zeros(leaves, np.int64), np.arange(1, leaves + 1)
    census = count(star, num_nodes=n, tables=["nodes"])
    lone = n - 1 - leaves
    assert five_node_counts(census) == {
        "four_star": comb(leaves, 4),
        "five_node_three_star": comb(leaves, 3) * lone,
        "five_node_two_star": comb(leaves, 2) * comb(lone, 2),
        "five_node_one_edge": leaves * comb(lone, 3),
        "five_node_independent": comb(n - 1, 5) + comb(lone, 4),
    }
    assert first_row(census.nodes, "node", 0) == {"orbit_23": comb(leaves, 4)}
    assert first_row(census.nodes, "node", 1) == {"orbit_22": comb(leaves - 1, 3)}


@pytest.mark.parametrize("is_book", [False, True])
def test_two_hubs_that_share_their_neighbours(is_book):
    pages = 150_000
    src = np.append(np.repeat([0, 1], pages), np.zeros(int(is_book), int))
    dst = np.append(np.tile(np.arange(2, pages + 2), 2), np.ones(int(is_book), int))
    census = count((src, dst))
    name, hub, page = (
        ("book", "orbit_55", "orbit_54") if is_book else ("biclique", "orbit_50", "orbit_49")
    )
    assert five_node_counts(census) == {
        "four_star": 2 * comb(pages, 4),
        name: comb(pages, 3),
        "five_node_independent": comb(pages, 5),
    }
    assert first_row(census.nodes, "node", 0) == {"orbit_23": comb(pages, 4), hub: comb(pages, 3)}
    assert first_row(census.nodes, "node", 2) == {
        "orbit_22": 2 * comb(pages - 1, 3),
        page: comb(pages - 1, 2),
    }
    assert first_row(census.edges, "dst", 2) == {
        "edge_orbit_17": comb(pages - 1, 3),
        "edge_orbit_47" if is_book else "edge_orbit_42": comb(pages - 1, 2),
    }


def test_a_clique_and_a_biclique():
    clique = count(columns(list(combinations(range(70), 2))))
    assert five_node_counts(clique) == {"five_clique": comb(70, 5)}
    assert first_row(clique.edges, "dst", 1) == {"edge_orbit_67": comb(68, 3)}
    a, b = 60, 300
    biclique = count(columns(list(product(range(a), range(a, a + b)))))
    assert five_node_counts(biclique) == {
        "four_star": a * comb(b, 4) + b * comb(a, 4),
        "biclique": comb(a, 2) * comb(b, 3) + comb(a, 3) * comb(b, 2),
        "five_node_independent": comb(a, 5) + comb(b, 5),
    }


def test_the_limits_are_refused_before_counting(monkeypatch):
    monkeypatch.delattr(five, "sum_by_edge")
    with pytest.raises(InputError, match=r"103,713,730 for five nodes"):
        count(([1], [2]), num_nodes=MAX_NODES_AT_SIZE_5 + 1)
    monkeypatch.setattr(four, "MAX_REACH", 1)
    with pytest.raises(InputError, match="limit for five nodes"):
        count(([1, 2], [2, 3]), tables=["global"])


SMALL = [
    "bio-celegans",
    "ia-enron-only",
    "bio-diseasome",
    "ca-GrQc",
    "inf-power",
    "inf-openflights",
]
LARGE = ["tech-as-caida2007", "soc-brightkite", "loc-gowalla", "socfb-Berkeley13"]


@pytest.mark.parametrize("name", SMALL + LARGE)
def test_the_published_answers(shared_data, name):
    expected = json.loads((shared_data / "five/expected.json").read_text())[name]
    tables = ALL if name in SMALL else ["nodes"] if name in LARGE[:2] else ["global"]
    census = count(shared_data / f"graphs/{name}.parquet", tables=tables)
    assert {graphlet: census.counts[graphlet] for graphlet in expected["counts"]} == expected[
        "counts"
    ]
    for table, keys in (("nodes", ["node"]), ("edges", ["src", "dst"])) if name in SMALL else ():
        rows = census.table(table).sort_by([(key, "ascending") for key in keys])
        weights = sum(rows[key].to_numpy().astype(object) for key in keys)
        for column, digest in expected[f"{table[:-1]}_columns"].items():
            values = rows[column].cast("int64").to_numpy().astype(object)
            assert digest == {
                "sum": values.sum(),
                "max": values.max(),
                "weighted": values @ weights,
            }
        if (file := shared_data / f"five/{name}.{table}.parquet").exists():
            whole = pq.read_table(file).sort_by([(key, "ascending") for key in keys])
            assert rows.select(whole.column_names).cast(whole.schema).equals(whole)


def test_verify_says_how_many_rows_it_managed(monkeypatch):
    graph = nx.disjoint_union(nx.complete_graph(12), nx.path_graph(6))
    assert count(graph, verify=99, tables=["edges"]).notes[-1].count("71 of 71 edges") == 1
    monkeypatch.setattr(five_rows, "_MOST_SETS", 20)
    said = count(graph, verify=99, tables=["global"]).notes[-1]
    assert "6 of 18 nodes" in said
    assert "too many" in said


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"tables": ["nodes"]}, r"nodes\.orbit_34 sums to"),
        ({"tables": ["edges"]}, r"edges\.edge_orbit_28 sums to"),
        ({"tables": ["global"], "verify": 9}, "the node . has orbit_34 = 2, but a search finds 1"),
        ({"tables": ["edges"], "verify": 9}, "the edge . . has edge_orbit_28 = 2"),
    ],
)
def test_a_wrong_count_is_caught(monkeypatch, keywords, message):
    def wrong(table, *arguments):
        found = rooted_counts(table, *arguments)
        name = "edge_orbit_28" if table == "edges" else "orbit_34"
        return found | {name: Column(2 * found[name].values, 2 * found[name].total)}

    monkeypatch.setattr(five_rows, "rooted_counts", wrong)
    with pytest.raises(CheckError, match=message):
        count(nx.cycle_graph(5), **keywords)


def test_size_4_loads_nothing_of_size_5():
    script = (
        "import sys, graphlets; graphlets.count(([1], [2]), tables=['edges', 'nodes'], verify=1); "
        "graphlets.features([([1], [2])]); sys.exit(any('.five' in name for name in sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_features_of_small_large_and_counted_graphs(cli):
    small = [nx.gnp_random_graph(n, 0.5, seed=n) for n in (9, 0, 4, 8, 1, 7)] + [nx.empty_graph(6)]
    star = np.zeros(70_000, np.int64), np.arange(1, 70_001)
    collection = [*small[:3], star, count(small[0]), *small[3:]]
    table = graphlets.features(collection, size=5, output="out")
    expected = [enumerate_five(graph, graph.edges)[0] for graph in small]
    expected[3:3] = [count(star, tables="global").counts, expected[0]]
    assert table.select(list(expected[0])).to_pylist() == expected
    assert table["four_star_connected_frequency"][3].as_py() == 1

    default = graphlets.features(collection)
    assert table.select(range(default.num_columns)) == default == graphlets.features("out")
    assert graphlets.features(table.to_pandas(), size=5) == table
    printed = cli.json("features", "out", "--size=5")["graphs"][0]
    assert printed["counts"] == {name: str(n) for name, n in expected[0].items()}
    for counted_before in (default, [count(small[0], size=4)]):
        with pytest.raises(InputError, match="--size 5"):
            graphlets.features(counted_before, size=5)


def test_only_five_nodes_tell_these_graphs_apart(cli):
    """Rings of five and of six have the same graphlets of up to four nodes."""
    rings = [nx.disjoint_union_all([nx.cycle_graph(n)] * (30 // n)) for n in (5, 6)]
    rows = [(at, a, b) for at in range(8) for a, b in rings[at % 2].edges]
    pq.write_table(pa.table(list(zip(*rows, strict=True)), ["g", "src", "dst"]), "rings.parquet")
    for size, is_apart in ((4, False), (5, True)):
        found = cli.json("compare", "rings.parquet", "--graph=g", f"--size={size}")
        assert (found["distances"][0][1] > 0) == is_apart
        learnt = graphlets.classify(rings * 4, [5, 6] * 4, folds=2, size=size)
        assert learnt["accuracy"] == (1 if is_apart else 0.5)
        for kind, columns_by_size in (("counts", (17, 51)), ("frequencies", (32, 100))):
            one, other = GraphletFeatures(kind, size=size).fit_transform(rings)
            assert (len(one), (one != other).any()) == (columns_by_size[is_apart], is_apart)
    assert "Leave out --size" in cli.refusal(
        "compare", "rings.parquet", "--distance=gcd11", "--size=5"
    )

    count(nx.disjoint_union(nx.cycle_graph(6), nx.cycle_graph(5)), output="out")
    assert cli.json("top", "out", "--by=orbit_34", "-k1")["nodes"] == [{"node": 6, "count": "1"}]
    assert cli.json("top", "out", "--by=five_cycle", "-k1")["edges"][0]["src"] == 6
    for flags, nearest in (([], 7), (["--size=4"], 0)):
        assert cli.json("similar", "out", "--node=6", "-k1", *flags)["nodes"][0]["node"] == nearest
    count(rings[0], size=4, output="four")
    assert "--size 5" in cli.refusal("similar", "four", "--node=0", "--size=5")
