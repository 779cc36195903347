"""A wrong kernel must fail the run and publish nothing."""

from functools import wraps

import numpy as np
import pytest

import graphlets
from graphlets.analysis import generators
from graphlets.cli.main import main
from graphlets.kernels.four import cliques, cycles, triangles
from graphlets.pipeline.families import four_rounds
from tests.support import write_edges


@pytest.fixture
def graph_file(tmp_path):
    return write_edges(tmp_path / "g.parquet", *generators.collected(generators.gnp(40, 0.4)))


def spoil_cycles(monkeypatch, changes):
    real = four_rounds.edge_cycles_round

    @wraps(real)
    def edge_cycles_round(*args):
        found = real(*args)
        c = found.c.astype(np.int64)
        c[-len(changes) :] += changes
        return found._replace(c=c.astype(np.uint32))

    monkeypatch.setattr(four_rounds, "edge_cycles_round", edge_cycles_round)


@pytest.mark.parametrize(
    ("changes", "flags", "message"),
    [
        ([1], [], "edges.four_cycle sums to"),
        ([1], ["--tables=nodes", "--verify=1"], "do not divide exactly"),
        ([10_000], [], "negative"),
        ([1, -1], ["--verify=9999"], "but a search finds"),  # The sums cannot see this one.
    ],
)
def test_wrong_edge_counts(graph_file, tmp_path, monkeypatch, capsys, changes, flags, message):
    spoil_cycles(monkeypatch, changes)
    assert main(["count", str(graph_file), "-o", str(tmp_path / "out"), *flags]) == 1
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_verify_works_without_an_output(graph_file, monkeypatch):
    spoil_cycles(monkeypatch, [1, -1])
    with pytest.raises(graphlets.GraphletsError, match="a search finds"):
        graphlets.count(graph_file, verify=9999)


def test_wrong_totals(graph_file, monkeypatch):
    real = cycles.count_cycles
    monkeypatch.setattr(cycles, "count_cycles", lambda *args: (0, *real(*args)[1:]))
    with pytest.raises(graphlets.GraphletsError, match="four_cycle is negative"):
        graphlets.count(graph_file)


def test_global_counts_check_the_triangles_of_two_searches(graph_file, monkeypatch):
    real = cliques.count_all_cliques

    def three_too_many(*args):
        four_cliques, sides, *rest = real(*args)
        return four_cliques, sides + 3, *rest

    monkeypatch.setattr(cliques, "count_all_cliques", three_too_many)
    with pytest.raises(graphlets.GraphletsError, match=r"triangles have \d+ sides"):
        graphlets.count(graph_file)


def test_global_counts_and_triads_skip_the_work_they_do_not_need(graph_file, monkeypatch):
    expected = graphlets.count(graph_file, tables=["edges"]).counts
    monkeypatch.delattr(triangles, "sum_over_triangles")
    monkeypatch.delattr(cycles, "count_edge_cycles")
    assert graphlets.count(graph_file, tables=["nodes"]).counts == expected
    assert graphlets.count(graph_file).counts == expected
    monkeypatch.delattr(cycles, "count_cycles")
    assert graphlets.count(graph_file, size=3, tables=["edges"]).counts.items() < expected.items()
