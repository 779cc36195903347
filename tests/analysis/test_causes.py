"""What `compare` names as the cause of an outlier or a change."""

from itertools import combinations
from math import comb
from statistics import median

import networkx as nx
import numpy as np
import pytest
from scipy.stats import spearmanr

import graphlets
from graphlets.analysis.comparison.causes import _connected_parts
from graphlets.analysis.comparison.correlations import _exact_sum
from graphlets.catalogue import ALL_GRAPHLETS, node_roles
from tests.naive import enumerate_graphlets

GRAPHS = [nx.gnp_random_graph(9 + seed, 0.3 + seed / 15, seed=seed) for seed in range(4)]
NAIVE = [enumerate_graphlets(graph, graph.edges) for graph in GRAPHS]
COUNTS = [counts for counts, _, _ in NAIVE]


def entries(result, points):
    """Each with its row, and its difference from what it is measured from."""
    for entry in result["outliers"]:
        yield entry, entry["graph"], points[entry["graph"]] - np.median(points, axis=0)
    for entry in result["changes"]:
        assert entry["previous_count"] == COUNTS[entry["from"]][entry["graphlet"]]
        yield entry, entry["to"], points[entry["to"]] - points[entry["from"]]


def assert_counts(entry, row):
    assert entry["count"] == COUNTS[row][entry["graphlet"]]
    assert entry["usual_count"] == median(counts[entry["graphlet"]] for counts in COUNTS)


@pytest.mark.parametrize("log", [True, False])
def test_the_graphlet_that_adds_most_to_a_distance(log):
    result = graphlets.compare(GRAPHS, series=True, log=log)
    counts = np.array([[one[name] for name in result["graphlets"]] for one in COUNTS])
    shares = counts / counts.sum(axis=1, keepdims=True)
    points = np.log10(np.maximum(shares, 1e-6)) if log else shares
    assert len(result["changes"]) == 3
    for entry, row, gaps in entries(result, points):
        at = np.abs(gaps).argmax()
        assert entry["graphlet"] == result["graphlets"][at]
        assert entry["frequency"] == pytest.approx(shares[row, at])
        assert entry["usual_frequency"] == pytest.approx(median(shares[:, at]))
        assert_counts(entry, row)


def test_the_two_orbits_that_add_most_to_a_correlation_distance():
    roles = [node_roles(4)[orbit] for orbit in (0, 1, 2, *range(4, 12))]
    pairs = list(combinations(roles, 2))

    def correlations(nodes):
        def column(role):
            return [*(row.get(role.name, 0) for row in nodes.values()), 1]

        return [spearmanr(column(a), column(b)).statistic for a, b in pairs]

    points = np.array([correlations(nodes) for _, _, nodes in NAIVE])
    result = graphlets.compare(GRAPHS, series=True, distance="gcd11")
    for entry, row, gaps in entries(result, points):
        at = np.abs(gaps).argmax()
        assert entry["orbits"] == [role.name for role in pairs[at]]
        assert entry["graphlet"] in [role.graphlet.name for role in pairs[at]]
        assert entry["correlation"] == pytest.approx(points[row, at])
        assert entry["usual_correlation"] == pytest.approx(median(points[:, at]))
        assert_counts(entry, row)


@pytest.fixture(scope="module")
def days():
    """Trees. Day 2 has one triangle, at a hub, and day 5 has a clique of eight nodes."""
    trees = [nx.barabasi_albert_graph(300, 1, seed=day) for day in range(9)]
    hub = max(trees[2], key=trees[2].degree)
    trees[2].add_edge(*list(trees[2][hub])[:2])
    trees[5].add_edges_from([(0, 300), *combinations(range(300, 308), 2)])
    return trees


@pytest.mark.parametrize(
    "options", [{}, {"size": 5}, {"distance": "gcd11"}, {"distance": "gcd73"}], ids=str
)
def test_one_triangle_is_marked_and_a_clique_is_not(days, options):
    result = graphlets.compare(days, series=True, **options)
    outliers = {entry["graph"]: entry for entry in result["outliers"]}
    assert [day for day in outliers if outliers[day]["few_instances"]] == [2]
    assert sorted(step["to"] for step in result["changes"] if step["few_instances"]) == [2, 3]
    assert outliers[2]["count"] > 10  # All of them hold that one triangle.
    assert outliers[5]["count"] > outliers[5]["usual_count"] == 0


def test_a_graph_that_lacks_a_common_graphlet_is_not_marked():
    graphs = [nx.empty_graph(3), *(nx.gnp_random_graph(25, 0.5, seed=seed) for seed in range(3))]
    odd = graphlets.compare(graphs)["outliers"][0]
    assert (odd["graph"], odd["count"], odd["few_instances"]) == (0, 0, False)


def test_what_lies_inside_a_graphlet():
    inside = {"edge", "two_star", "triangle", "tailed_triangle", "four_path", "four_cycle"}
    assert _connected_parts(ALL_GRAPHLETS["house"]) == inside
    assert _connected_parts(ALL_GRAPHLETS["four_node_one_triangle"]) == {"edge", "triangle"}


def test_counts_stay_exact():
    leaves = np.arange(1, 150_002)
    graphs = [(np.zeros_like(leaves), leaves), GRAPHS[3], GRAPHS[3]]
    odd = graphlets.compare(graphs, size=5, log=False)["outliers"][0]
    assert (odd["graphlet"], odd["count"]) == ("four_star", comb(150_001, 4))
    assert odd["count"] > 2**64
    assert _exact_sum(np.array([[2**64 - 1, 1], [3, 2]], np.uint64)) == 4 * 2**64 + 2


@pytest.mark.parametrize("distance", ["frequency", "gcd11"])
def test_the_command_shows_the_cause(cli, days, distance):
    for day in (0, 1, 2, 3):
        nx.write_edgelist(days[day], f"{day}.txt", data=False)
    command = ("compare", "0.txt", "1.txt", "2.txt", "3.txt", "--series", "--distance", distance)
    result, lines = cli.json(*command), cli.text(*command).splitlines()
    count = str(graphlets.count(days[2]).counts["tailed_triangle"])
    odd, changes = result["outliers"][0], {step["to"]: step for step in result["changes"]}
    assert (odd["graphlet"], odd["count"], odd["usual_count"]) == ("tailed_triangle", count, 0)
    assert (changes["3"]["count"], changes["3"]["previous_count"]) == ("0", count)
    first = lines[lines.index("outliers") + 2]
    assert ("tailed_triangle" in first, f" {count} (0) " in first, first[-1]) == (True, True, "*")
    assert lines[-1].startswith("* rests on fewer than 10 instances")

    nx.write_edgelist(days[0], "same.txt", data=False)
    printed = cli.text("compare", "0.txt", "same.txt", "--distance", distance)
    assert printed.splitlines()[-1].split()[-3:] == ["0.0000", "-", "-"]
