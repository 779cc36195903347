"""Adjacency matrices and arrays of edges."""
