"""Lists the instances of any graphlet of up to five nodes, directed or not.

ties        what the search knows of two nodes, in one byte
plans       from a graphlet: the orders in which its nodes can be placed, and each one's tests
space       the arrays that a search works in
indexes     what makes tests and lists cheap: marks, shared neighbours, remembered lists
candidates  the nodes that can take the next place
search      the depth-first search, which can stop and go on at any point
"""
