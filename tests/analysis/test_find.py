"""`graphlets.find`: its rows, its totals, the counts that it uses, and what it refuses."""

import doctest
import json
import random
import uuid
from decimal import Decimal
from itertools import combinations

import networkx as nx
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import graphlets
from graphlets import InputError, find
from graphlets.analysis.finding import counts, listing
from graphlets.analysis.finding import find as find_module
from graphlets.catalogue.directed import PLAIN_NAMES
from graphlets.errors import CheckError
from graphlets.kernels.find import search
from graphlets.pipeline.runners import embedded
from tests.naive_instances import DIRECTED, UNDIRECTED, assert_lists, holding, naive_instances
from tests.support import ALL

KARATE = list(nx.karate_club_graph().edges)
RING = [(0, 1), (1, 2), (2, 0), (2, 3)]


def rows_of(table):
    return list(zip(*table.to_pydict().values(), strict=True))


def total_of(table):
    return int(json.loads(table.schema.metadata[b"graphlets"])["total"])


class Example:
    """A graph that has every connected graphlet, and its instances."""

    def __init__(self, is_directed):
        chance, self.is_directed = random.Random(3 if is_directed else 0), is_directed
        n, self.arcs = (22 if is_directed else 13), []
        for u, v in combinations(range(n), 2):
            if chance.random() < (0.7 if is_directed else 0.55):
                self.arcs += chance.choice([[(u, v)], [(v, u)], [(u, v), (v, u)]])
        self.graphlets = DIRECTED if is_directed else UNDIRECTED
        self.instances = naive_instances(range(n), self.arcs, is_directed)
        assert all(self.instances[name] for name in self.graphlets)
        size = 4 if is_directed else 5
        self.census = graphlets.count(self.arcs, size=size, directed=is_directed, tables=ALL)

    def check(self, source, name, pinned=()):
        option = [{}, {"node": pinned[:1] and pinned[0]}, {"edge": pinned}][len(pinned)]
        table = find(source, name, limit=None, directed=self.is_directed, threads=1, **option)
        assert_lists(rows_of(table), self.graphlets[name], holding(self.instances[name], pinned))
        assert total_of(table) == table.num_rows
        return table


@pytest.fixture(scope="module", params=[False, True], ids=["undirected", "directed"])
def example(request):
    return Example(request.param)


@pytest.fixture
def early_roles(monkeypatch):
    """The per-edge counts come into use after a search's first few steps."""
    monkeypatch.setattr(search, "_STEPS_PER_CALL", 200)
    monkeypatch.setattr(counts.Counts, "cost_of_roles", -(10**9))


@pytest.fixture
def searches(monkeypatch):
    """Those that are begun."""
    begun = []

    def begin(*args):
        begun.append(search.Search(*args))
        return begun[-1]

    monkeypatch.setattr(listing, "Search", begin)
    return begun


def test_the_examples_in_the_docstring():
    assert doctest.testmod(find_module) == (0, 3)


def test_every_graphlet_from_a_result_whose_counts_prune_the_search(example, early_roles):
    for name in example.graphlets:
        example.check(example.census, name)


def test_those_with_a_node_or_an_edge(example):
    """An input's totals are counted around the node or edge, and a result's are read."""
    names = [name for name in example.graphlets if not name.startswith("motif")]
    names += [name for name in example.graphlets if name.startswith("motif")][::20]
    for turn, name in enumerate(names):
        arc = min(min(example.instances[name], key=sorted))
        for pinned in (arc[:1], arc, example.arcs[turn]):
            example.check(example.census, name, pinned)
        example.check(example.arcs, name, arc[: 1 + turn % 2])


def test_the_order_is_repeatable(example, request):
    names = ["bi_fan", "any_scatter_gather"] if example.is_directed else ["four_cycle", "kite"]
    shuffled = random.Random(1).sample(2 * example.arcs, 2 * len(example.arcs))
    options = {"directed": example.is_directed, "limit": None}
    tables = {name: find(example.arcs, name, threads=1, **options) for name in names}
    request.getfixturevalue("early_roles")
    for name, table in tables.items():
        assert find(shuffled, name, threads=3, **options).equals(table)
        assert find(example.census, name, **options).equals(table)
        first = find(example.arcs, name, directed=example.is_directed, limit=7)
        assert (first.equals(table[:7]), total_of(first)) == (True, table.num_rows)


def test_a_result_is_not_counted_again(example, early_roles, monkeypatch):
    monkeypatch.delattr(counts, "count")
    monkeypatch.delattr(counts, "Rounds")
    for name in ["triad_120c", "any_bi_fan"] if example.is_directed else ["four_path", "dart"]:
        for pinned in [(), example.arcs[0][:1], example.arcs[0]]:
            example.check(example.census, name, pinned)


def test_what_a_result_lacks_is_counted(example, early_roles):
    small = graphlets.count(example.arcs, size=3, directed=example.is_directed, tables="edges")
    for name in ["triad_300", "motif_204", "any_four_ring"] if example.is_directed else ["bull"]:
        for pinned in [(), example.arcs[0][:1], example.arcs[0]]:
            example.check(small, name, pinned)


@pytest.mark.parametrize("is_stored", [False, True])
def test_a_rare_graphlet_is_found_without_searching_the_rest(is_stored, searches, monkeypatch):
    monkeypatch.setattr(search, "_STEPS_PER_CALL", 10_000)
    edges = [*combinations(range(150), 2), *combinations(range(149, 153), 2)][:-1]
    source = graphlets.count(edges, tables="edges") if is_stored else edges
    assert sorted(*rows_of(find(source, "chordal_cycle"))) == [149, 150, 151, 152]
    monkeypatch.setattr(counts.Counts, "cost_of_roles", 10**12)
    find(source, "chordal_cycle")
    assert 20 * searches[0].steps < searches[1].steps


def hubs(kind, degree):
    """The nodes below 3 are the hubs."""
    leaves, others = range(3, 3 + degree), range(3 + degree, 3 + 2 * degree)
    star, twin = [(0, leaf) for leaf in leaves], [(1, leaf) for leaf in leaves]
    return {
        "star with a triangle": [*star, (3, 4), (4, others[0])],
        "wheel": [*star, *zip(leaves, [*leaves[1:], leaves[0]], strict=True)],
        "windmill": [*star, *zip(leaves[::2], leaves[1::2], strict=True)],
        "spider": [*star, *zip(leaves, others, strict=True)],
        "twins": [*star, *twin, (0, others[0]), (1, others[1])],
        "book": [*star, *twin, (0, 1), (0, others[0]), *((1, other) for other in others[1:])],
        "chain": [*star, *twin, *((hub, other) for other in others for hub in (1, 2))],
    }[kind]


@pytest.mark.parametrize(
    "kind", ["star with a triangle", "wheel", "windmill", "spider", "twins", "book", "chain"]
)
def test_a_hub_does_not_cost_its_square_before_the_first_answers(kind, searches, monkeypatch):
    monkeypatch.setattr(search, "_STEPS_PER_CALL", 10_000)
    degree = 4000
    census = graphlets.count(hubs(kind, degree), size=5, tables=ALL)
    for name in (name for name in UNDIRECTED if census.counts[name]):
        for option in [{}, {"node": 0}, {"edge": (0, 3)}]:
            if find(census, name, threads=1, **option).num_rows:
                assert searches.pop().steps < 400 * degree, (name, option)


def test_the_counts_also_prune_the_branch_that_is_under_way(searches, monkeypatch):
    """A hub has a mutual partner, who is beside the half of its payers that are tried first."""
    monkeypatch.setattr(search, "_STEPS_PER_CALL", 10_000)
    degree = 4000
    arcs = [(0, 1), (1, 0), *((payer, 0) for payer in range(2, degree))]
    arcs += [(1, payer) for payer in range(2, degree // 2)]
    assert find(arcs, "motif_4370", node=0, directed=True).num_rows == 100
    assert searches[0].steps < 100 * degree


def test_the_search_goes_on_if_the_edges_table_would_not_fit(early_roles, monkeypatch):
    def begin_without_memory(*args):
        monkeypatch.setattr(embedded, "process_memory", lambda: 1)
        return search.Search(*args)

    expected = find(KARATE, "house")
    monkeypatch.setattr(listing, "Search", begin_without_memory)
    monkeypatch.delattr(counts, "make_parts")
    assert find(KARATE, "house").equals(expected)


def test_a_limit_stops_early_and_the_total_is_exact(searches):
    degree = 200_000
    star = np.zeros(degree, np.int64), np.arange(1, degree + 1)
    pairs = (degree - 1) * (degree - 2) // 2
    for option, total in [({}, pairs * degree // 3), ({"edge": (7, 0)}, pairs)]:
        table = find(star, "three_star", **option)
        assert (len({*map(frozenset, rows_of(table))}), total_of(table)) == (100, total)
        assert searches[-1].steps < 50 * degree
    nothing = find(star, "two_star", limit=0)
    assert (nothing.column_names, total_of(nothing)) == (
        ["node_1", "node_2", "node_3"],
        19999900000,
    )
    with pytest.raises(InputError, match=r"do not fit in memory.*output="):
        find(star, "three_star", limit=None)
    assert len(searches) == 2


@pytest.mark.parametrize("error", [-1, 1])
def test_the_rows_are_checked_against_the_count(error, tmp_path):
    census = graphlets.count(KARATE, tables="edges")
    census.counts["triangle"] += error
    with pytest.raises(CheckError, match=f"count of triangle is {45 + error}"):
        find(census, "triangle", limit=None, output=tmp_path / "rows.parquet")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("kind", "as_id"),
    [
        (pa.int16(), lambda node: node - 5),
        (pa.uint64(), lambda node: 2**63 + 10**9 * node),
        (pa.string(), "n{:02}".format),
        (pa.binary(), lambda node: bytes([node, 255])),
        (pa.decimal128(30, 0), lambda node: Decimal(10**25 + node)),
        (pa.uuid(), lambda node: uuid.UUID(int=node).bytes),
    ],
)
def test_ids_keep_their_type(kind, as_id, early_roles):
    ids = pa.array(map(as_id, range(34)), kind)
    table = pa.table([ids.take(list(ends)) for ends in zip(*KARATE, strict=True)], ["src", "dst"])
    names = ids.to_pylist()
    for option in [{}, {"node": 2}, {"edge": (2, 0)}]:
        rows = rows_of(find(KARATE, "four_cycle", **option))
        named = {key: np.array(names, object)[np.array(at)] for key, at in option.items()}
        for source in (table, graphlets.count(table, tables=ALL)):
            listed = find(source, "four_cycle", **named)
            assert set(listed.schema.types) == {kind}
            assert rows_of(listed) == [tuple(names[node] for node in row) for row in rows] != []


def test_plain_names():
    for plain, name in PLAIN_NAMES.items():
        arcs = list(DIRECTED[name].edges)
        rows = rows_of(find(arcs, plain, directed=True))
        assert_lists(rows, DIRECTED[name], {frozenset(arcs)})


def test_a_graph_or_a_node_with_no_instance():
    assert find([(1, 1), (2, 3), (3, 4)], "two_star", node=1).num_rows == 0
    assert find(pa.table({"src": [1], "dst": [1]}), "five_path").shape == (0, 5)
    assert find(pa.table({"src": [1], "dst": [1]})[:0], "chain", directed=True).shape == (0, 3)


def test_a_file_has_the_same_rows_in_bounded_groups(tmp_path, monkeypatch):
    expected, file = find(KARATE, "four_path", limit=None), tmp_path / "new" / "paths.parquet"
    monkeypatch.setattr(listing, "_BATCH_ROWS", 100)
    assert find(KARATE, "four_path", limit=None, output=file) == 681
    assert pq.read_table(file).equals(expected, check_metadata=True)
    assert pq.ParquetFile(file).num_row_groups == 7
    with pytest.raises(InputError, match="--overwrite"):
        find(KARATE, "triangle", output=file)
    assert find(KARATE, "five_clique", node=33, output=file, overwrite=True) == 0
    assert pq.read_table(file).shape == (0, 5)


def test_a_file_that_appears_meanwhile_is_kept(tmp_path, monkeypatch):
    file = tmp_path / "rows.parquet"

    def begin(*args):
        file.write_text("another's")
        return search.Search(*args)

    monkeypatch.setattr(listing, "Search", begin)
    with pytest.raises(InputError, match="--overwrite"):
        find(KARATE, "triangle", output=file)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["another's"]


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("four_cylce", {}, "are four_cycle"),
        (3, {}, "is a name"),
        ("four_node_two_edge", {}, "not connected"),
        ("triad_012", {"directed": True}, "not connected"),
        ("three_ring", {}, "add --directed"),
        ("any_three_ring", {}, "add --directed"),
        ("triangle", {"directed": True}, "Leave out --directed"),
        ("triangle", {"node": 9}, "no node 9. Its nodes include 2, "),
        ("triangle", {"node": "a"}, "no node a"),
        ("triangle", {"edge": (0, 3)}, "no edge 0 3. 0 has edges to 1, 2"),
        ("chain", {"edge": (1, 0), "directed": True}, "no arc from 1 to 0. Arcs from 1 go to 2"),
        ("triangle", {"edge": "01"}, "two ids"),
        ("triangle", {"node": 0, "edge": (0, 1)}, "not both"),
        ("triangle", {"limit": -1}, "limit must be"),
        ("triangle", {"graph": "a"}, "--where COL=a"),
        ("triangle", {"output": "rows.csv"}, r"\*.parquet"),
    ],
)
def test_wrong_questions(name, options, message):
    with pytest.raises(InputError, match=message):
        find(RING, name, **options)


@pytest.mark.parametrize(
    ("counted", "name", "options", "message"),
    [
        ({}, "three_ring", {}, "counted without --directed"),
        ({}, "three_ring", {"directed": True}, "counted without --directed"),
        ({"directed": True}, "triangle", {}, "counted with --directed"),
        ({"bipartite": True}, "two_star", {}, "--bipartite"),
        ({"tables": "nodes"}, "triangle", {}, "no edges table"),
        ({}, "triangle", {"src": "dst"}, "--src is for reading a table"),
        ({}, "triangle", {"graph": 1}, "not counted with --graph"),
    ],
)
def test_wrong_results(counted, name, options, message):
    with pytest.raises(InputError, match=message):
        find(graphlets.count(RING, **{"tables": "edges"} | counted), name, **options)


def test_nodes_without_ids_are_refused():
    with pytest.raises(InputError, match="Relabel"):
        find(nx.grid_2d_graph(2, 2), "four_cycle")
