"""Samples and correlations are the same on a cluster as on threads."""

import dask.dataframe as dd
import networkx as nx
import pandas as pd
import pytest

import graphlets


@pytest.mark.parametrize("kind", [{}, {"directed": True}, {"bipartite": True}], ids=str)
def test_significance(cluster, kind):
    rows = list(nx.gnp_random_graph(30, 0.2, seed=0, directed=True).edges)
    found = graphlets.significance(rows, samples=12, seed=4, scheduler=cluster.address, **kind)
    assert found == graphlets.significance(rows, samples=12, seed=4, threads=1, **kind)


def test_correlation_distances(cluster, tmp_path):
    graphs = [nx.gnp_random_graph(20, 0.3, seed=seed) for seed in range(3)]
    expected = graphlets.compare(graphs, distance="gcd11")
    options = {"distance": "gcd11", "scheduler": cluster.address}
    stored = graphlets.count(graphs[0], output=tmp_path / "out")
    assert graphlets.compare([stored, *graphs[1:]], **options) == expected
    rows = [(at, *edge) for at, graph in enumerate(graphs) for edge in graph.edges]
    frame = dd.from_pandas(pd.DataFrame(rows, columns=["g", "src", "dst"]), npartitions=2)
    assert graphlets.compare(frame, graph="g", **options) == expected
    assert graphlets.count(tmp_path / "out", scheduler=cluster.address).counts == stored.counts
