"""`top` and `similar` on a directed result, and what says that it has no use for one."""

import warnings
from collections import Counter
from itertools import combinations, permutations
from math import log

import pytest

import graphlets
from graphlets import DynamicGraph, InputError
from graphlets.catalogue import directed
from graphlets.explorer.loading import load
from tests.naive_directed import PATTERNS, class_of, enumerate_directed, random_arcs
from tests.support import ALL

NODES, ARCS = 13, random_arcs(13, 70, seed=0)
_, BY_ARC, BY_NODE = enumerate_directed(NODES, ARCS)
ROWS = {"edges": BY_ARC, "nodes": {(node,): row for node, row in BY_NODE.items()}}


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("directed")
    graphlets.count(ARCS, directed=True, tables=ALL, output=folder)
    return folder


@pytest.fixture(scope="module", params=["fresh", "stored", "one of many"])
def result(request, stored):
    if request.param == "one of many":
        src, dst = zip(*ARCS, (0, 1), strict=True)
        rows = {"g": [1] * len(ARCS) + [2], "src": src, "dst": dst}
        return graphlets.count(rows, graph="g", directed=True, tables=ALL).graph(1)
    return stored if request.param == "stored" else graphlets.count(ARCS, directed=True, tables=ALL)


def assert_ranked(result, table, by, scores):
    ranked = [tuple(row.values()) for row in graphlets.top(result, by, 99, table=table).to_pylist()]
    keys = sorted(ROWS[table], key=lambda key: (-scores[key], key))
    assert ranked == [(*key, scores[key]) for key in keys], by


def test_top_by_a_triad_counts_its_instances(result):
    triads = {nodes: class_of(nodes, set(ARCS)) for nodes in combinations(range(NODES), 3)}
    assert len(set(triads.values())) == 16
    names = {triad.name: triad.name for triad in directed.classes(3)[0][1:]}
    names |= {plain: name for plain, name in directed.PLAIN_NAMES.items() if name in names}
    for by, name in names.items():
        instances = [nodes for nodes, own in triads.items() if own == name]
        for table, members in (("edges", 2), ("nodes", 1)):
            if table == "edges" or name not in ("triad_012", "triad_102"):
                keys = (key for nodes in instances for key in permutations(nodes, members))
                assert_ranked(result, table, by, Counter(keys))


@pytest.mark.parametrize("table", ROWS)
def test_top_by_a_pattern_or_a_column(result, table):
    rows = ROWS[table]
    for column in {name for row in rows.values() for name in row} - {"mutual"}:
        assert_ranked(result, table, column, {key: row[column] for key, row in rows.items()})
    for pattern in PATTERNS:
        sums = {
            k: sum(n for c, n in row.items() if c.startswith(pattern)) for k, row in rows.items()
        }
        assert_ranked(result, table, pattern, sums)


def test_what_top_cannot_rank_by(cli, stored):
    assert list(cli.json("top", stored, "--by=in_degree")) == ["nodes"]
    assert list(cli.json("top", stored, "--by=three_ring")) == ["edges"]
    for name in ("bi_fan", "motif_204"):
        assert cli.refusal("top", stored, "--by", name).endswith("further arcs: any_bi_fan\n")
    assert "feed_forward_loop" in cli.refusal("top", stored, "--by=triangle")
    assert "any_four_ring," not in cli.refusal("top", stored, "--by=any_four_ring", "--size=3")
    assert "up to four nodes" in cli.refusal("top", stored, "--by=chain", "--size=5")
    graphlets.count(ARCS, output="plain")
    for name in ("three_ring", "motif_204", "any_bi_fan", "in_degree"):
        assert "again with --directed" in cli.refusal("top", "plain", "--by", name)


@pytest.mark.parametrize("size", [3, 4])
@pytest.mark.parametrize("table", ROWS)
def test_similar(result, table, size):
    columns = (
        graphlets.count(ARCS, directed=True, size=size, tables=table).table(table).column_names
    )
    columns = [c for c in columns if c not in ("src", "dst", "node", "src_none_dst_none")]
    # Of a mutual pair, whose other arc is a row like any other.
    key = max(arc for arc in ARCS if arc[::-1] in ARCS) if table == "edges" else (3,)

    def distance(row):
        pairs = [(row[name], ROWS[table][key][name]) for name in columns]
        return sum(abs(log(a + 1) - log(b + 1)) / log(max(a, b) + 2) for a, b in pairs) / len(pairs)

    asked = {"edge": key} if table == "edges" else {"node": key[0]}
    rows = graphlets.similar(result, k=99, size=size, **asked).to_pylist()
    distances = {tuple(row.values())[:-1]: row["distance"] for row in rows}
    assert distances == pytest.approx({k: distance(r) for k, r in ROWS[table].items() if k != key})
    assert list(distances.values()) == sorted(distances.values())


def test_an_arc_is_not_its_reverse():
    census = graphlets.count([(1, 2), (2, 3), (4, 1)], directed=True, tables="edges")
    message = "no arc 2 1. The arcs from 2 go to 3. The arcs to 1 come from 4$"
    with pytest.raises(InputError, match=message):
        graphlets.similar(census, edge=(2, 1))


def test_grow_refuses(cli, stored):
    assert "does not work on a directed" in cli.refusal("grow", stored, "--shape=clique")


def test_what_ignores_direction_says_so(stored, tmp_path):
    undirected = graphlets.count(ARCS, tables=ALL, output=tmp_path / "plain")
    graphlets.count(ARCS, directed=True, output=tmp_path / "days", output_partition="day=1")
    for source, options in [
        (graphlets.read_result(stored), {}),
        (str(stored), {}),
        (tmp_path / "days", {"partition": "day=1"}),
    ]:
        with pytest.warns(UserWarning, match="ignores direction") as caught:
            assert DynamicGraph(source, **options).counts == undirected.counts
        assert caught[0].filename == __file__
        loaded = load("g", source, options)
        assert len(loaded.edges) == undirected.num_edges
        assert sum("direction was dropped" in note for note in loaded.notes) == 1
    with pytest.warns(UserWarning, match="ignores direction") as caught:
        DynamicGraph().update(add=stored)
    assert caught[0].filename == __file__
    with pytest.raises(InputError, match="does not work on directed"):
        DynamicGraph(ARCS, directed=True)
    with warnings.catch_warnings(action="error"):
        DynamicGraph(tmp_path / "plain")
    assert not any("direction" in note for note in load("g", tmp_path / "plain", {}).notes)
