"""What the server works out for the page: instances, the layout, and a result as its input."""

from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from scipy.spatial.distance import pdist

import graphlets
from graphlets.explorer import limits
from graphlets.explorer.layout import lay_out
from graphlets.explorer.loading import load
from graphlets.explorer.measures import ROLES
from graphlets.explorer.questions.instances import instances
from graphlets.explorer.workspace import Workspace
from tests.naive import enumerate_graphlets


def test_the_instances_of_every_role_are_all_there_and_induced(monkeypatch):
    monkeypatch.setattr(limits, "INSTANCE_SECONDS", 1e6)
    graph = nx.gnp_random_graph(9, 0.55, seed=2)
    workspace, seen = Workspace(load("g", graph, {})), set()
    ids = workspace.graph.ids
    _, *expected = enumerate_graphlets(graph, graph.edges)
    for kind, rows in zip(("edges", "nodes"), expected, strict=True):
        for key, row in rows.items():
            item = set(np.atleast_1d(key).tolist())
            for name, role in ROLES[kind].items():
                found = instances(workspace, [ids.index(node) for node in item], name)
                listed = [[ids[number] for number in nodes] for nodes in found["instances"]]
                assert len({*map(frozenset, listed)}) == int(found["total"]) == row.get(name, 0)
                for nodes in listed:
                    pairs = combinations(range(len(nodes)), 2)
                    edges = {(a, b) for a, b in pairs if graph.has_edge(nodes[a], nodes[b])}
                    assert edges == set(role.graphlet.edges)
                    places = role.edges[0] if kind == "edges" else role.nodes[:1]
                    assert {nodes[place] for place in places} == item
                    seen.add((kind, name))
    assert len(seen) == 17 + 15


def test_the_lit_instances_spread_over_the_neighbours():
    workspace = Workspace(load("star", nx.star_graph(300), {}))
    lit = instances(workspace, [workspace.graph.ids.index(0)], "three_star_center")["instances"]
    assert len({*map(frozenset, lit)}) == limits.LIT_INSTANCES
    assert np.unique(np.array(lit)[:, 1:], return_counts=True)[1].max() <= 3


@pytest.mark.parametrize("side", [8, 35])
def test_a_clique_does_not_collapse_into_one_dot(side):
    graph = nx.disjoint_union(nx.complete_graph(24), nx.grid_2d_graph(side, side))
    graph.add_edge(0, 24)
    assert pdist(lay_out(len(graph), np.array(graph.edges))[:24]).min() > 0.6


def test_a_result_keeps_its_isolated_nodes(tmp_path):
    census = graphlets.count([(1, 2), (2, 3)], num_nodes=9, output=tmp_path / "out")
    assert Workspace(load("out", tmp_path / "out", {})).graph.counts == census.counts
