"""One table has one outcome, in every container and however it is cut into parts."""

import random
from typing import NamedTuple

import networkx as nx
import pytest

import graphlets
from tests.storage.sources.containers import CONTAINERS, IN_MEMORY, outcome, stored
from tests.storage.sources.support import read

GRAPH = nx.gnm_random_graph(14, 32, seed=3)
EDGES = [edge[:: random.Random(n).choice([1, -1])] for n, edge in enumerate(GRAPH.edges)]
NAMED = [(f"n{u}", f"n{v}") for u, v in EDGES]
ENDS = ["source", "target"]


def size(edges):
    graph = nx.Graph(edges)
    return len(graph), graph.size(), sum(nx.triangles(graph).values()) // 3


WHOLE, HALF = size(EDGES), size(EDGES[::2])
SIDES = size([(("a", u), ("b", v)) for u, v in EDGES])


class Case(NamedTuple):
    names: list
    rows: list
    expected: tuple | str  # The graph's size, or a part of the refusal.
    options: dict | None = None
    advised: tuple = ()  # After a refusal: the options that it names, and the graph they give.


def beside(*columns, edges=EDGES):
    return [(*edge, *(column(n) for column in columns)) for n, edge in enumerate(edges)]


def filtered(kept, dropped, where, expected=HALF):
    """Every other row has a value that the filter keeps."""
    rows = beside(lambda n: dropped[n // 2 % len(dropped)] if n % 2 else kept)
    return Case([*ENDS, "x"], rows, expected, {"where": where})


def lacking(word, edges):
    rows = [*edges[:20], (edges[0][0], word), (word, edges[1][1]), *edges[20:]]
    return Case(ENDS, rows, "missing", advised=(("--drop-nulls", {"drop_nulls": True}, WHOLE),))


DIGITS = [(str(u), str(v)) for u, v in EDGES]
FLOATS = [(f"{u}.0", f"{v}.0") for u, v in EDGES]
TWO_KINDS = (
    ("--bipartite", {"bipartite": True}, SIDES),
    ("--no-bipartite", {"one_kind": True}, WHOLE),
)
TABLES = {
    "integers": Case(ENDS, EDGES, WHOLE),
    "hashtags": Case(ENDS, [(f"#{u}", f"#{v}") for u, v in NAMED], WHOLE, {"comment": ""}),
    "line breaks": Case(
        [*ENDS, "text"], beside(lambda n: ['a, "b"\n#c,d,e\n\n1,2,{}', "ok"][n % 2]), WHOLE
    ),
    "line breaks in ids": Case(ENDS, [(f"{u}\nx", f"{v}\nx") for u, v in NAMED], WHOLE),
    "nulls": lacking(None, EDGES),
    "empty ids": lacking("", NAMED),
    "errors among words": lacking("#N/A", NAMED),
    "errors among integers": lacking("#REF!", DIGITS),
    "NA among integers": lacking("NA", DIGITS),
    "NA among words": Case(ENDS, [("NA", "0"), *DIGITS, ("EU", "1"), ("0", "1")], None),
    "NA among words, kept": Case(
        ENDS, [("NA", "0"), *DIGITS, ("EU", "1"), ("0", "1")], None, {"drop_nulls": True}
    ),
    "floats among integers": Case(ENDS, [(str(u), f"{v}.0") for u, v in EDGES], WHOLE),
    "floats among words": Case(ENDS, [*FLOATS, ("1.0", "x"), ("1.0", "2.0")], None),
    "a total": Case(ENDS, [*NAMED, ("Total", "32")], "footer"),
    "numbers": filtered(100, [9], "x>50"),
    "numbers as text": filtered("100", ["9", "NA"], "x>50"),
    "numbers and NA": filtered(100, [9, "NA"], "x>50"),
    "equal numbers": filtered("7.0", ["70", "17"], "x=7"),
    "flags": filtered(True, [False], "x=true"),
    "ISO dates": filtered("2021-11-25", ["2020-07-05"], "x>=2021-06-01"),
    "a month": filtered("2021-11-25", ["2020-07-05"], "x>=2021-06"),
    "local dates": filtered("11/25/2021", ["7/5/2020"], "x>=6/1/2021", "not ISO"),
    "local dates, ISO value": filtered("11/25/2021", ["7/5/2020"], "x=2021-11-25", "not ISO"),
    "an equal local date": filtered("06/01/2021", ["7/5/2020"], "x=6/1/2021"),
    "uneven numbers in text": filtered("v10", ["v8"], "x>v9", "as text or by their meaning"),
    "months by name": filtered("Dec 2021", ["Sep 2020"], "x>Jun 2021", "by their meaning"),
    "even codes": filtered("B20", ["A05"], "x>=A10"),
    "two columns compared": Case(
        ["payer", "payee"],
        NAMED,
        "cannot compare two columns",
        {"where": "payer!=payee"},
        (("payer!='payee'", {"where": "payer!='payee'"}, WHOLE),),
    ),
    "a value that names a column": filtered("source", ["sink"], "x=source"),
    "a second condition": filtered("wire", ["card"], "x!=card AND target IS NOT NULL", "not SQL"),
    "a second condition, quoted": Case(
        [*ENDS, "x"],
        beside(lambda _: "wire"),
        "not SQL",
        {"where": "x!=source and target"},
        (("x!='source and target'", {"where": "x!='source and target'"}, WHOLE),),
    ),
    "a value like two conditions": filtered("a", ["source and target"], "x!=source and target"),
    "the same, quoted": filtered("a", ["b and target=1"], "x!='b and target=1'"),
    "an absent value with 'and'": filtered("a", ["b"], "x!=research and development", WHOLE),
    "years": Case([*ENDS, "from", "to"], beside(lambda n: 1990 + n, lambda n: 1995 + n), WHOLE),
    "steps": Case([*ENDS, "start", "end"], beside(lambda n: n % 9, lambda n: n % 9 + 2), WHOLE),
    "all loops": Case(
        ["account", "partner", "start", "end"],
        beside(lambda n: n // 2, lambda n: n // 2, edges=[(u, f"p{v}") for u, v in NAMED]),
        "--src and --dst",
    ),
    "two nodes": Case(
        ["account", "partner", "from", "to"],
        [(f"a{u}", f"b{v}", "EUR", "USD") for u, v in EDGES],
        "--src and --dst",
        advised=(("--src and --dst", {"src": "account", "dst": "partner"}, SIDES),),
    ),
    "id spaces": Case([":START_ID(Person)", ":END_ID(Tag)"], EDGES, "two kinds", None, TWO_KINDS),
    "one id space": Case([":START_ID(Tag)", ":END_ID(Tag)", "x"], beside(lambda n: n), WHOLE),
    "type columns": Case(
        ["from_id", "to_id", "from_type", "to_type"],
        beside(lambda _: "user", lambda _: "item"),
        "two kinds",
        advised=TWO_KINDS,
    ),
    "equal type columns": Case(
        ["from_id", "to_id", "from_type", "to_type"],
        beside(lambda _: "user", lambda _: "user"),
        WHOLE,
    ),
    "kinds that change places": Case(
        ["src", "dst", "src_kind", "dst_kind"],
        beside(lambda n: "ab"[n % 2], lambda n: "ba"[n % 2]),
        "several kinds",
        advised=TWO_KINDS[1:],
    ),
}


def ways_to_cut(name, container, rows):
    if container in IN_MEMORY:
        return [()]
    chance = random.Random(name + container)
    return [(), [rows - 2], sorted(chance.sample(range(1, rows), 3))]


@pytest.mark.parametrize("name", TABLES)
def test_a_table_has_one_outcome(tmp_path, name):
    names, rows, expected, options, advised = TABLES[name]
    expected, options = expected or size(rows), options or {}
    for container in CONTAINERS:
        for turn, cuts in enumerate(ways_to_cut(name, container, len(rows))):
            source = stored(tmp_path / f"{container}{turn}", container, names, rows, cuts)
            result, case = outcome(source, **options), (container, cuts)
            assert expected in result if isinstance(expected, str) else result == expected, case
            for advice, settled, graph in advised:
                assert advice in result, case
                assert outcome(source, **options | settled) == graph, case


@pytest.mark.parametrize("container", CONTAINERS)
def test_rows_keep_their_direction(tmp_path, container):
    rows = [(v, u) for u, v in NAMED]
    assert read(stored(tmp_path / "t", container, ["target", "source"], rows)).rows == NAMED


ARCS = [*EDGES, *(edge[::-1] for edge in EDGES[::5])]
BACKWARD = [(v, u) for u, v in ARCS]
# The names, the rows, any options, and the columns that the arcs run between.
DIRECTED = {
    "in order": (["payer", "payee"], ARCS, {}, "'payer' to 'payee'"),
    "dst first": (["dst", "src"], BACKWARD, {}, "'src' to 'dst'"),
    "to first": (["to", "from", "x"], beside(str, edges=BACKWARD), {}, "'from' to 'to'"),
    "unlike names": (["to_account", "sender_id"], BACKWARD, {}, "'sender_id' to 'to_account'"),
    "one telling name": (["target", "regulator"], BACKWARD, {}, "'regulator' to 'target'"),
    "numbered names": (["node2", "node1"], BACKWARD, {}, "'node1' to 'node2'"),
    "one end given": (["payee", "payer"], BACKWARD, {"src": "payer"}, "'payer' to 'payee'"),
    "against the names": (ENDS, BACKWARD, {"src": 2, "dst": 1}, "'target' to 'source'"),
}


@pytest.mark.parametrize("name", DIRECTED)
def test_a_table_has_one_directed_graph(tmp_path, name):
    names, rows, options, ends = DIRECTED[name]
    triads = {f"triad_{code.lower()}": n for code, n in nx.triadic_census(nx.DiGraph(ARCS)).items()}
    for container in CONTAINERS:
        for turn, cuts in enumerate(ways_to_cut(name, container, len(rows))):
            source = stored(tmp_path / f"{container}{turn}", container, names, rows, cuts)
            census = graphlets.count(source, size=3, threads=1, directed=True, **options)
            assert triads.items() <= census.counts.items(), (container, cuts)
            assert f"the arcs run from column {ends}" in " ".join(census.notes), (container, cuts)
            assert read(source, directed=True, **options).rows == ARCS, (container, cuts)


def adjacency(spell, totals=False):
    """A directed matrix, with the names of its rows in the first column."""
    nodes = sorted(GRAPH)
    rows = [[int((u, v) in EDGES) for v in nodes] for u in nodes]
    labels = [*map(spell, nodes)]
    if totals:
        rows = [[*row, sum(row)] for row in rows]
        rows, labels = [*rows, [*map(sum, zip(*rows, strict=True))]], [*labels, totals]
    return ["node", *map(str, labels)], [(n, *row) for n, row in zip(labels, rows, strict=True)]


@pytest.mark.parametrize("container", CONTAINERS)
@pytest.mark.parametrize("totals", [False, "Total", "Gesamt"])
@pytest.mark.parametrize("spell", [int, "n{}".format])
def test_a_matrix_runs_from_row_to_column(tmp_path, container, totals, spell):
    names, rows = adjacency(spell, totals)
    source = stored(tmp_path / "whole", container, names, rows)
    for graph in (read(source), read(source, directed=True)):
        assert sorted(graph.rows) == sorted((spell(u), spell(v)) for u, v in EDGES)
    if container not in IN_MEMORY:
        assert "matrix" in outcome(stored(tmp_path / "parts", container, names, rows, [2, 7]))


@pytest.mark.parametrize("container", CONTAINERS)
@pytest.mark.parametrize("totals", [False, True])
def test_an_incidence_matrix_needs_its_option(tmp_path, container, totals):
    rows = [[int((u, v) in EDGES and u > 0) for v in range(9)] for u in range(14)]
    edges, names = sum(map(sum, rows)), ["user", *"abcdefghi"]
    if totals:
        rows, names = [[*row, sum(row)] for row in rows], [*names, "Sum"]
    source = stored(tmp_path / "t", container, names, [(f"u{n}", *r) for n, r in enumerate(rows)])
    assert "--bipartite" in outcome(source)
    assert outcome(source, bipartite=True) == (14 + 9, edges, 0)


@pytest.mark.parametrize("container", CONTAINERS)
def test_lists_of_neighbours_need_their_option(tmp_path, container):
    lists = [[f"n{u}", *(f"n{v}" for v in GRAPH[u])] for u in GRAPH]
    width = max(map(len, lists))
    rows = [(*cells, *[None] * (width - len(cells))) for cells in lists]
    source = stored(tmp_path / "t", container, ["id", *(f"pick{n}" for n in range(1, width))], rows)
    refusal = outcome(source)
    assert "--format adjlist" in refusal
    assert outcome(source, format="adjlist", skip_rows=int("--skip-rows 1" in refusal)) == WHOLE


@pytest.mark.parametrize("container", CONTAINERS)
def test_a_transposed_list_is_refused(tmp_path, container):
    names = [str(at) for at in range(len(EDGES))]
    source = stored(tmp_path / "t", container, names, [*zip(*EDGES, strict=True)])
    assert "transposed" in outcome(source)


@pytest.mark.parametrize("container", CONTAINERS)
def test_graphs_whose_ids_restart_are_not_laid_over_each_other(tmp_path, container):
    rows = [edge for nodes in (5, 7, 4, 9, 6, 5) for edge in nx.path_graph(nodes).edges]
    source = stored(tmp_path / "t", container, ["u", "v"], rows)
    assert "--src 1 --dst 2" in outcome(source)
    assert outcome(source, src=1, dst=2) == (9, 8, 0)
