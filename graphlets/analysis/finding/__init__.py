"""`graphlets.find`: from a source and a graphlet's name to its instances.

sought    the graphlet or pattern that a name means, and the columns that count it
sources   whether a source is a result, and what cannot be searched
graph     the graph in memory, with its ids
counts    how many instances there are, and which edges are in none
listing   runs the search, checks it against the count, and makes or writes the rows
find      the function
"""
