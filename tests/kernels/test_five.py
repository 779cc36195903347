"""The five-node kernels, on each of their paths, against naive enumeration or direct search."""

from itertools import combinations
from math import comb

import numpy as np
import pytest
from hypothesis import given, settings

from graphlets.analysis import generators
from graphlets.catalogue import TABLES, edge_roles, is_wide, node_roles
from graphlets.errors import CheckError
from graphlets.kernels.five import direct
from graphlets.kernels.five.known import Known
from graphlets.kernels.five.rounds import MADE_FROM, ROUNDS, run_round
from graphlets.kernels.five.searches import partners
from graphlets.kernels.five.sums import edges as edge_sums
from graphlets.kernels.five.sums import nodes as node_sums
from graphlets.kernels.five.system.derive import system_of
from graphlets.kernels.five.system.solve import global_counts, rooted_counts
from graphlets.kernels.five.whole import know_whole, run_whole
from graphlets.kernels.five.wide import as_integers
from graphlets.kernels.graph.csr import Graph
from graphlets.kernels.runtime.jit import kernel
from graphlets.kernels.runtime.team import Team
from tests.kernels.test_four import csr_of, edge_ends
from tests.naive import graphs
from tests.naive_five import enumerate_five


def count_all(graph):
    """The counts, and each node's and edge's nonzero connected roles."""
    known = know_whole(graph, Team(), rooted=True)
    found = run_whole(known, list(TABLES), Team())
    credited = {table: [found[name] for name in names] for table, names in MADE_FROM.items()}
    counts = global_counts(found["global"], np.array([graph.n]))
    tables = []
    for table in ("nodes", "edges"):
        columns = rooted_counts(table, known, found["blocks"], credited[table], 0)
        rows = [{} for _ in credited[table][0]]
        for name, (values, total) in columns.items():
            exact = values.tolist() if values.ndim == 1 else as_integers(values.view(np.uint64))
            assert sum(exact) == total
            for row, value in zip(rows, exact, strict=True):
                row |= {name: value} if value else {}
        tables.append(rows)
    return {name: count[0] for name, count in counts.items()}, *tables


def nonzero(roles):
    return {name: count for name, count in roles.items() if count}


@settings(max_examples=120)
@given(graphs(most_nodes=12))
def test_every_count_and_the_direct_search_against_enumeration(graph):
    n, edges = graph
    csr, codes, _ = csr_of(n, edges)
    counts, by_edge, by_node = enumerate_five(range(n), edges)
    found, node_rows, edge_rows = count_all(csr)
    assert found == counts
    assert node_rows == [by_node[code] for code in codes]
    connected = {role.name for role in edge_roles(5) if role.graphlet.connected}
    ends = list(zip(*edge_ends(csr), strict=True))
    for (u, v), row in zip(ends, edge_rows, strict=True):
        expected = by_edge[tuple(sorted((codes[u], codes[v])))]
        assert row == {"edge": 1} | {name: expected[name] for name in connected & {*expected}}
    for root, row in [*zip(ends[::7], edge_rows[::7], strict=True), *enumerate(node_rows[:3])]:
        assert nonzero(direct.search(csr, np.atleast_1d(root), 1 << 20)) == row


def random_edges(n, density, seed):
    return np.stack(generators.collected(generators.gnp(n, density, seed=seed)), axis=1).tolist()


def with_hubs(n, density, hubs, share):
    random = np.random.default_rng(n)
    spokes = [(u, n + hub) for hub in range(hubs) for u in range(n) if random.random() < share]
    return n + hubs, [*random_edges(n, density, n), *spokes, *combinations(range(n, n + hubs), 2)]


def copies_of(graph, count):
    n, edges = graph
    return n * count, [(a + n * at, b + n * at) for at in range(count) for a, b in edges]


LARGER = {
    "rows of two words": (72, random_edges(72, 0.96, 1)),
    "rows of two blocks": with_hubs(290, 0.03, 3, 0.95),
    "one hub tested": with_hubs(300, 0.012, 1, 0.9),
    "two hubs tested": with_hubs(400, 0.004, 2, 0.9),
    "hubs searched for": copies_of(with_hubs(70, 0.006, 2, 0.95), 70),
    "links in lists": with_hubs(3300, 0.0002, 3, 0.95),
}


@pytest.mark.parametrize("name", LARGER)
def test_larger_graphs_against_direct_search(name):
    graph = csr_of(*LARGER[name])[0]
    counts, node_rows, edge_rows = count_all(graph)
    ends = list(zip(*edge_ends(graph), strict=True))
    for role in edge_roles(5)[17:]:  # The three tables' kernels must agree, node by node.
        column = np.array([row.get(role.name, 0) for row in edge_rows])
        assert column.sum() == len(role.edges) * counts[role.graphlet.name]
        left = np.zeros(graph.n, np.int64)
        np.add.at(left, np.array(ends), column[:, None])
        for orbit in (orbit for orbit in node_roles(5) if orbit.graphlet == role.graphlet):
            edges_at_it = sum(orbit.nodes[0] in edge for edge in role.edges)
            left -= edges_at_it * np.array([row.get(orbit.name, 0) for row in node_rows])
        assert not left.any(), role.name
    if name != "links in lists":  # There, each row lies in billions of sets.
        for at in (graph.n // 3, graph.n - 4):
            assert nonzero(direct.search(graph, [at], 1 << 31)) == node_rows[at]
        for at in (0, graph.m // 2, graph.m - 1):
            assert nonzero(direct.search(graph, ends[at], 1 << 31)) == edge_rows[at]


@kernel
def plan_walk(graph: Graph, u: int):
    return partners.plan_walk(graph, u)


@kernel
def is_dense(known: Known, u: int):
    return partners.is_dense(known, u)


def test_those_graphs_take_the_paths_that_they_are_named_for():
    def known(name):
        return know_whole(csr_of(*LARGER[name])[0], Team(), rooted=False)

    for name, tested in (("one hub tested", 1), ("two hubs tested", 2)):
        graph = known(name).graph
        pivots = np.flatnonzero(np.diff(graph.start) >= 3)
        assert tested in {plan_walk(graph, u)[0] for u in pivots}
    graph = known("hubs searched for").graph
    pivots = [u for u in np.flatnonzero(np.diff(graph.start) >= 3) if plan_walk(graph, u)[0] == 2]
    assert any(graph.neighbours[graph.start[u + 1] - 1] < graph.n - 64 for u in pivots)
    for name, as_bits in (("rows of two blocks", True), ("links in lists", False)):
        assert is_dense(known(name), LARGER[name][0] - 2) == as_bits


@pytest.mark.parametrize(
    ("table", "roles", "sums"), [("nodes", node_roles, node_sums), ("edges", edge_roles, edge_sums)]
)
def test_the_system_keeps_what_exactness_rests_on(table, roles, sums):
    system = system_of(table)
    assert (system.terms >= 0).all()  # So no step passes the sum that it starts from.
    assert {*system.names[: sums.WIDE_SUMS]} == {role.name for role in roles(5) if is_wide(role)}


def test_a_wrong_sum_is_noticed():
    known = know_whole(csr_of(5, [(0, 1), (1, 2)])[0], Team(), rooted=True)
    found = run_whole(known, ["global", "nodes"], Team())
    with pytest.raises(CheckError, match="no whole count"):
        global_counts(found["global"] + 1, np.array([5]))
    with pytest.raises(CheckError, match="no whole count"):
        rooted_counts(
            "nodes", known, found["blocks"], [found[n] + 1 for n in MADE_FROM["nodes"]], 0
        )


def test_a_search_gives_up_within_its_steps():
    graph = csr_of(40, list(combinations(range(40), 2)))[0]
    assert direct.search(graph, [0], 10_000) is None
    assert direct.search(graph, [0], 10_000_000)["orbit_72"] == 39 * 38 * 37 * 36 // 24


@pytest.mark.parametrize("name", ["edges cliques", "edges pairs"])
def test_a_long_kernel_call_is_halted(monkeypatch, name):
    """Left alone, this one call would take tens of seconds, and credit each edge in full."""
    known = know_whole(csr_of(420, list(combinations(range(420), 2)))[0], Team(), rooted=True)
    kernel, accumulators = ROUNDS[name].kernel, []

    def watched(*arguments):
        accumulators.append(arguments[-1])
        kernel(*arguments)

    def stopped():
        raise TimeoutError

    monkeypatch.setitem(ROUNDS, name, ROUNDS[name]._replace(kernel=watched))
    with pytest.raises(TimeoutError):
        run_round(name, known, [], Team(1, stopped), lambda call: call(0, 420))
    assert accumulators[0][-1, 0] < comb(418, 3) // 10
