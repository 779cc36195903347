"""For each table, as many independent sums as it has counts.

A sum counts the maps of one pattern into the graph. Maps that fold the pattern onto fewer nodes
or land on further edges stay in: `system` finds out how many of them each graphlet has.
"""
