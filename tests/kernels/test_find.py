"""The search for instances, against naive enumeration."""

import random
from functools import cache
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from graphlets.kernels.find import search as search_module
from graphlets.kernels.find import space
from graphlets.kernels.find.plans import all_starts, make_plans
from graphlets.kernels.find.search import Search
from graphlets.kernels.find.ties import tied
from graphlets.kernels.graph.build import as_graph, build_whole
from graphlets.kernels.runtime.team import Team
from tests.naive_directed import digraphs
from tests.naive_instances import DIRECTED, UNDIRECTED, assert_lists, holding, naive_instances

GRAPHLETS = UNDIRECTED | DIRECTED


@cache
def plans_for(name, pinned):
    starts = all_starts(GRAPHLETS[name], pinned)
    return make_plans(GRAPHLETS[name], starts, is_induced=not name.startswith("any_"))


class Host:
    def __init__(self, n, edges, is_directed):
        src, dst = np.array(edges, np.uint32).reshape(-1, 2).T.copy()
        (block, order, _), _ = build_whole([(src, dst)], np.ones(n, np.uint8), is_directed, Team())
        graph = as_graph(block.start, block.split, block.neighbours)
        self.tied, self.order = tied(graph, block.states if is_directed else None), order

    def search(self, name, pinned=(), **options):
        nodes = self.order.rank[list(pinned)].tolist()
        return Search(self.tied, plans_for(name, len(pinned)), nodes, **options)

    def rows(self, name, pinned=(), room=500, **options):
        search, rows = self.search(name, pinned, **options), []
        out = np.empty((GRAPHLETS[name].size, room), np.uint32)
        while not search.is_done:
            rows += self.order.codes[out[:, : search.fill(out)]].T.tolist()
        return rows


@pytest.mark.parametrize("is_directed", [False, True])
@settings(max_examples=20)
@given(digraph=digraphs(8), data=st.data())
def test_every_graphlet_equals_naive_enumeration(is_directed, digraph, data):
    n, arcs = digraph
    host, expected = Host(n, arcs, is_directed), naive_instances(range(n), arcs, is_directed)
    options = {name: data.draw(st.sampled_from([1, 3, 50])) for name in ("room", "long_row")}
    arc = data.draw(st.sampled_from(arcs)) if arcs else ()
    for name, graphlet in (DIRECTED if is_directed else UNDIRECTED).items():
        for pinned in {(), arc[:1], arc}:
            rows = host.rows(name, pinned, **options)
            assert_lists(rows, graphlet, holding(expected[name], pinned))


@pytest.mark.parametrize("is_directed", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_hubs_change_the_moves_and_fill_the_memo(is_directed, seed, monkeypatch):
    monkeypatch.setattr(space, "_LEAST_MEMO_BITS", 4)
    monkeypatch.setattr(search_module, "_STEPS_PER_CALL", 300)
    n, chance = 17, random.Random(seed)
    edges = [(u, v) for u, v in combinations(range(n), 2) if chance.random() < (0.1, 0.7)[u < 3]]
    arcs = [arc for u, v in edges for arc in chance.choice([[(u, v)], [(v, u)], [(u, v), (v, u)]])]
    host, expected = Host(n, arcs, is_directed), naive_instances(range(n), arcs, is_directed)
    for name, graphlet in (DIRECTED if is_directed else UNDIRECTED).items():
        for pinned in [(), (0,), (n - 1,), arcs[0]]:
            rows = host.rows(name, pinned, long_row=0)
            assert_lists(rows, graphlet, holding(expected[name], pinned))


def test_the_order_does_not_depend_on_where_the_search_stops(monkeypatch):
    host = Host(34, list(nx.karate_club_graph().edges), False)
    whole = {name: host.rows(name) for name in ("four_cycle", "dart", "house")}
    monkeypatch.setattr(search_module, "_STEPS_PER_CALL", 1)
    assert {name: host.rows(name, room=2) for name in whole} == whole


def test_a_call_returns_before_it_has_found_anything(monkeypatch):
    monkeypatch.setattr(search_module, "_STEPS_PER_CALL", 1000)
    search = Host(80, list(combinations(range(80), 2)), False).search("chordal_cycle")
    assert search.fill(np.empty((4, 1), np.uint32)) == 0
    assert not search.is_done
    assert 1000 <= search.steps < 2000
