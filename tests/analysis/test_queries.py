"""`top`, `similar` and `grow`, on results in memory and in store."""

import math
from itertools import combinations
from uuid import UUID

import networkx as nx
import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings

import graphlets
from graphlets.analysis import generators
from graphlets.analysis.queries.ranking import least_rows
from graphlets.catalogue import EDGE_ROLES, NODE_ROLES
from graphlets.storage.census import Census
from graphlets.storage.results.schemas import wide_counts
from tests.naive import columns, enumerate_graphlets, graphs
from tests.support import ALL

KARATE = nx.karate_club_graph()
UUIDS = [UUID(int=number) for number in range(3)]


@pytest.fixture(scope="module")
def karate():
    return enumerate_graphlets(KARATE, KARATE.edges)


@pytest.fixture
def out(cli):
    graphlets.count(KARATE, output="out", tables=ALL)
    return "out"


@pytest.fixture
def small_batches(monkeypatch):
    whole = Census._batches

    def batches(self, name, columns=None):
        for batch in whole(self, name, columns):
            yield from (batch.slice(at, 7) for at in range(0, batch.num_rows + 1, 7))

    monkeypatch.setattr(Census, "_batches", batches)


@pytest.mark.usefixtures("small_batches")
@pytest.mark.parametrize("table", ["edges", "nodes"])
def test_top_by_every_graphlet_and_role(out, karate, table):
    roles, naive = (EDGE_ROLES, karate[1]) if table == "edges" else (NODE_ROLES, karate[2])
    for by in {*roles, *(role.graphlet.name for role in roles.values())}:
        summed = [name for name, role in roles.items() if by in (name, role.graphlet.name)]
        ranked = sorted((-sum(row.get(n, 0) for n in summed), key) for key, row in naive.items())
        found = [(*row.values(),) for row in graphlets.top(out, by, 5, table=table).to_pylist()]
        assert found == [(*np.atleast_1d(key), -count) for count, key in ranked[:5]]


def test_top_is_exact_where_floats_tie_and_64_bits_carry():
    real = graphlets.count(KARATE, tables=["nodes"])
    centres = wide_counts([2**64 - 1, 2**64, 2**70, 2**70])
    nodes = pa.table(
        {"node": [*"abcd"], "three_star_leaf": [2, 0, 0, 1], "three_star_center": centres}
    )
    found = graphlets.top(Census(real._details, {"nodes": nodes}), "three_star", 3).to_pydict()
    assert found == {"node": ["d", "c", "a"], "count": [2**70 + 1, 2**70, 2**64 + 1]}


@pytest.mark.usefixtures("small_batches")
def test_similar_is_the_signature_distance(out, karate):
    def distance(one, other):
        pairs = [(one.get(name, 0), other.get(name, 0)) for name in NODE_ROLES]
        return np.mean(
            [abs(math.log((a + 1) / (b + 1))) / math.log(max(a, b) + 2) for a, b in pairs]
        )

    nodes = karate[2]
    expected = {u: distance(row, nodes[33]) for u, row in nodes.items() if u != 33}
    found = graphlets.similar(out, node=33, k=4).to_pydict()
    assert found["node"] == sorted(expected, key=expected.get)[:4]
    assert found["distance"] == pytest.approx([expected[u] for u in found["node"]])
    assert graphlets.similar(out, edge=(33, 32), k=1000).num_rows == 77


def test_the_commands_on_a_remote_result(cli, tmp_path):
    url = f"memory://{tmp_path.name}/out"
    graphlets.count(KARATE, output=url, tables=ALL)
    assert cli.json("top", url, "--by", "degree", "-k", 1) == {
        "nodes": [{"node": 33, "count": "17"}]
    }
    twin = {"src": 15, "dst": 32, "distance": 0.0}
    assert cli.json("similar", url, "--edge", 32, 14, "-k", 1) == {"edges": [twin]}
    assert cli.json("grow", url, "--shape", "clique")["cliques"][0]["size"] == 5
    assert "heuristic" in cli.text("grow", url, "--shape", "star")
    assert cli.text("top", url, "--by", "triangle", "-k", 1).split()[3:] == ["32", "33", "10"]


@pytest.mark.parametrize(
    ("ids", "typed", "shown"),
    [
        (["007", "7", "=x"], "007", "=x"),
        ([b"\x00", b"b", b"\xff"], "00", "ff"),
        (np.array([0, 1, 2**64 - 1], np.uint64), "0", str(2**64 - 1)),
        (pa.array([-1, 1, 2**70], pa.decimal128(38, 0)), "-1", str(2**70)),
        ([1.0, 2.0, 3.0], "1", 3),
        (pa.array([u.bytes for u in UUIDS], pa.uuid()), UUIDS[0], str(UUIDS[2])),
    ],
)
def test_ids_keep_their_value(cli, ids, typed, shown):
    graphlets.count((pa.array(ids[:2]), pa.array(ids[1:])), output="out", tables=ALL)
    assert cli.json("similar", "out", "--node", typed)["nodes"][0] == {"node": shown, "distance": 0}
    assert cli.json("grow", "out", "--shape", "star")["stars"][0]["members"][2] == shown
    assert cli.json("top", "out", "--by", "two_star")["edges"][1]["dst"] == shown


def test_refusals_name_the_choices(cli, out):
    assert "chordal_cycle_rim" in cli.refusal("top", out, "--by", "diamond")
    assert "neighbours of 11 are 0" in cli.refusal("similar", out, "--edge", 11, 12)
    assert "nodes include" in cli.refusal("similar", out, "--node", "x")
    assert "1 or more" in cli.refusal("top", out, "--by", "triangle", "-k", 0)
    graphlets.count(KARATE, output="small", size=3)
    assert "only global, edges" in cli.refusal("similar", "small", "--node", 1)
    advice = "`graphlets count --tables global,edges,nodes`"
    assert advice in cli.refusal("top", "small", "--by", "degree")
    assert "`graphlets count --size 4`" in cli.refusal("top", "small", "--by=triangle", "--size=4")
    assert "triangle, two_star" in cli.refusal("top", "small", "--by", "four_clique")
    assert cli.json("grow", "small", "--shape", "clique")["cliques"][0]["size"] == 5


@settings(max_examples=40)
@given(graphs(14))
def test_what_is_grown_is_a_maximal_clique_or_induced_star(drawn):
    graph = nx.Graph(drawn[1])
    census = graphlets.count(columns(drawn[1]), tables=["edges"])
    cliques = graphlets.grow(census, "clique")["members"].to_pylist()
    maximal = {tuple(sorted(c)) for c in nx.find_cliques(graph) if len(c) > 2}
    assert set(map(tuple, cliques)) <= maximal
    assert len(set(map(tuple, cliques))) == len(cliques) >= bool(maximal)
    stars = graphlets.grow(census, "star")["members"].to_pylist()
    assert bool(stars) == bool(census.counts["two_star"])
    for centre, *leaves in stars:
        assert graph.subgraph([centre, *leaves]).size() == len(leaves) > 1
        assert set(leaves) <= set(graph[centre])
        assert nx.is_dominating_set(graph.subgraph(graph[centre]), leaves)


def test_a_planted_clique_is_recovered():
    planted = sorted(np.random.default_rng(1).choice(5000, 20, replace=False).tolist())
    noise = generators.collected(generators.chung_lu(5000, 40_000))
    edges = np.concatenate([noise, columns(list(combinations(planted, 2)))], axis=1)
    found = graphlets.grow(graphlets.count(tuple(edges), tables=["edges"]), "clique", 1)
    assert found["members"].to_pylist() == [planted]


def test_the_stars_and_cliques_of_real_graphs(shared_data):
    diseases = graphlets.count(shared_data / "graphs/bio-diseasome.parquet", tables=ALL)
    hubs = set(graphlets.top(diseases, "degree", 3)["node"].to_pylist())
    edges = graphlets.top(diseases, "three_star", 30).to_pylist()
    assert [bool({edge["src"], edge["dst"]} & hubs) for edge in edges] == [True] * 30
    assert graphlets.grow(diseases, "star")["members"][0][0].as_py() in hubs
    authors = graphlets.count(shared_data / "graphs/ca-GrQc.parquet", tables=["edges"])
    assert graphlets.grow(authors, "clique")["size"][0].as_py() == 44


@pytest.mark.parametrize("k", [1, 7, 150, 999, 5000])
def test_the_least_rows_of_many_batches(k):
    values = np.random.default_rng(k).integers(0, 40, 1000)
    table = pa.table({"count": values, "node": np.arange(1000)[::-1]})
    order = [("count", "descending"), ("node", "ascending")]
    batches = [table.slice(first, 50) for first in range(0, 1000, 50)]
    assert least_rows(batches, k, order) == table.sort_by(order).slice(0, k)
