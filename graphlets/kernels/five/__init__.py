"""Graphlets of five nodes: sums over the graph, and the linear system that makes them counts."""
