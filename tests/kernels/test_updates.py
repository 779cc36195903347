"""After any sequence of updates and selections, the counts equal a fresh count."""

from itertools import combinations
from unittest import mock

import numpy as np
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

import graphlets
from graphlets.analysis.dynamic import DynamicGraph
from graphlets.analysis.dynamic_counts import LiveCounts
from graphlets.analysis.generators import chung_lu, collected
from graphlets.catalogue import EDGE_ROLES
from tests.naive import columns, enumerate_graphlets, graphs

ids = st.integers(0, 9)
some_ids = st.lists(ids, max_size=7)


def always(way):
    """Make every batch go one way, whatever its size."""
    steps = {"local": (1e9, 1e10), "recount": (1e10, 1e9)}[way]
    return mock.patch.object(LiveCounts, "_steps", return_value=steps)


class Editing(RuleBasedStateMachine):
    """A refused step leaves the model alone, so the invariant shows that it changed nothing."""

    @initialize(start=graphs(most_nodes=9))
    def load(self, start):
        n, edges = start
        pair = tuple(np.array(column, np.int64) for column in columns(edges))
        self.graph = DynamicGraph(pair, nodes=np.arange(n))
        self.nodes, self.edges, self.selected = set(range(n)), set(edges), set()

    def attempt(self, allowed, call, *args, **keywords):
        if allowed:
            call(*args, **keywords)
        else:
            with pytest.raises(graphlets.InputError):
                call(*args, **keywords)
        return allowed

    @rule(u=ids, v=ids)
    def add_edge(self, u, v):
        edge = (min(u, v), max(u, v))
        if self.attempt(u != v and edge not in self.edges, self.graph.add_edge, u, v):
            self.edges.add(edge)
            self.nodes |= {u, v}

    @rule(u=ids, v=ids)
    def remove_edge(self, u, v):
        edge = (min(u, v), max(u, v))
        if self.attempt(edge in self.edges, self.graph.remove_edge, u, v):
            self.edges.remove(edge)

    @rule(u=ids)
    def add_node(self, u):
        if self.attempt(u not in self.nodes, self.graph.add_node, u):
            self.nodes.add(u)

    @rule(u=ids)
    def remove_node(self, u):
        if self.attempt(u in self.nodes, self.graph.remove_node, u):
            self.nodes.remove(u)
            self.selected.discard(u)
            self.edges = {edge for edge in self.edges if u not in edge}

    @rule(
        random=st.randoms(use_true_random=True),
        way=st.sampled_from(["local", "recount"]),
        stray=st.none() | st.tuples(st.booleans(), ids, ids),
    )
    def update(self, random, way, stray):
        remove = [edge for edge in sorted(self.edges) if random.random() < 0.3]
        absent = sorted(set(combinations(range(10), 2)) - self.edges) + remove
        add = [(v, u) for u, v in absent if random.random() < 0.3]
        if stray:
            (add if stray[0] else remove).append(stray[1:])
        edges, allowed = set(self.edges), True
        for batch, must_be_there in ((remove, True), (add, False)):
            for u, v in batch:
                edge = (min(u, v), max(u, v))
                allowed &= u != v and (edge in edges) == must_be_there
                edges ^= {edge}
        with always(way):
            if self.attempt(allowed, self.graph.update, add=add, remove=remove):
                self.edges = edges
                self.nodes |= {u for edge in add for u in edge}

    @rule(nodes=some_ids, way=st.sampled_from(["local", "recount"]))
    def select(self, nodes, way):
        with always(way):
            if self.attempt(set(nodes) <= self.nodes, self.graph.select, nodes):
                self.selected |= set(nodes)

    @rule(nodes=st.lists(ids, max_size=3))
    def deselect(self, nodes):
        if self.attempt(set(nodes) <= self.nodes, self.graph.deselect, nodes):
            self.selected -= set(nodes)

    @invariant()
    def equals_a_fresh_count(self):
        counts, roles, _ = enumerate_graphlets(self.nodes, self.edges)
        assert self.graph.counts == counts
        assert sorted(self.graph.nodes()) == sorted(self.nodes)
        assert sorted(self.graph.edges()) == sorted(self.edges)
        for (u, v), expected in roles.items():
            assert {role: n for role, n in self.graph.edge_counts(v, u).items() if n} == expected
        inside = [edge for edge in self.edges if set(edge) <= self.selected]
        assert self.graph.selection == self.selected
        assert self.graph.selection_counts == enumerate_graphlets(self.selected, inside)[0]


TestEditing = Editing.TestCase
TestEditing.settings = settings(max_examples=30, stateful_step_count=30)


def test_a_removal_follows_the_transition_diagram():
    graph = DynamicGraph(collected(chung_lu(60, 400, seed=1)))
    for u, v in graph.edges()[::7]:
        expected = graph.counts
        expected["edge"] -= 1
        expected["two_node_independent"] += 1
        for name, copies in graph.edge_counts(u, v).items():
            expected[EDGE_ROLES[name].graphlet.name] -= copies
            expected[EDGE_ROLES[name].without] += copies
        graph.remove_edge(u, v)
        assert graph.counts == expected


def test_a_graph_built_edge_by_edge_equals_its_count(shared_data):
    census = graphlets.count(shared_data / "graphs" / "ca-GrQc.parquet", tables=["edges"])
    graph = DynamicGraph()
    for u, v in zip(census.edges["src"].to_pylist(), census.edges["dst"].to_pylist(), strict=True):
        graph.add_edge(u, v)
    assert graph.counts == census.counts


def test_only_a_large_batch_is_recounted():
    source = collected(chung_lu(3000, 60000, seed=2))
    graph = DynamicGraph(source)
    edges, before = graph.edges(), graph.counts
    with mock.patch.object(
        LiveCounts, "_recount", autospec=True, side_effect=LiveCounts._recount
    ) as recount:
        graph.update(remove=edges[:20])
        assert recount.call_count == 0
        graph.update(remove=edges[20:40000])
        assert recount.call_count == 1
    assert graph.counts == graphlets.count(columns(edges[40000:]), nodes=graph.nodes()).counts
    graph.update(add=edges[:40000])
    assert graph.counts == before
