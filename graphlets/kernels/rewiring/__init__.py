"""Draws simple graphs with given degrees, by small random moves from one such graph.

Every move is as likely as the one that undoes it, and a refused attempt counts as a step. So in the
long run all graphs that the moves reach are equally likely. Counting only the moves that succeed
would favour the graphs that allow many.
"""
