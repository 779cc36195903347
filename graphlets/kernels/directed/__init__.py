"""Directed graphlets, on the undirected CSR with a state for each slot.

Each undirected shape is counted with the states of its edges, extra edges allowed. `system` then
takes away the denser classes.
"""
