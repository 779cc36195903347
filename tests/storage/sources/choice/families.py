"""Seeded tables of the kinds that people publish, each with the columns that hold its ids."""

import random
from itertools import product

SIZES = [(12, 26), (40, 120), (150, 200), (300, 2500), (4000, 9000)]


def pairs(chance, nodes, edges):
    """Even or skewed degrees; each edge from its lower end, from either, or from both."""
    skew, found = chance.choice([1, 1, 2, 3]), {}
    while len(found) < edges:
        u, v = int(nodes * chance.random() ** skew), chance.randrange(nodes)
        if u != v:
            found[min(u, v), max(u, v)] = None
    first, way = chance.choice([0, 1, 1, 10_000]), chance.choice(["lower", "either", "both"])
    rows = [(u + first, v + first) for u, v in found]
    if chance.random() < 0.2:  # Some self-loops, and edges that come again.
        rows += [(u, u) for u, _ in rows[::20]] + rows[::3]
    if way == "both":
        return rows + [row[::-1] for row in rows]
    return [row[:: chance.choice([1, -1])] for row in rows] if way == "either" else rows


def sides(chance, nodes, edges):
    """Two sides of unequal size, numbered apart or each from 1."""
    right = max(6, nodes // chance.choice([1, 2, 5]))
    first = chance.choice([1, nodes + 1, 10**6])
    cells = chance.sample(range(nodes * right), min(edges, nodes * right // 2))
    return [(1 + cell // right, first + cell % right) for cell in cells]


def measure(chance, rows):
    draw = chance.choice(
        [
            lambda: 1,
            lambda: chance.randint(1, 5),
            lambda: chance.randint(1, 100),
            lambda: chance.choice([1, -1]),
            lambda: int(chance.paretovariate(1)),
            lambda: round(chance.random(), 3),
        ]
    )
    return [draw() for _ in rows]


def times(chance, rows):
    first, step = chance.choice([(1_200_000_000, 900), (1_600_000_000_000, 10**5), (0, 2)])
    found = [first + chance.randrange(step * len(rows)) for _ in rows]
    return chance.choice([found, sorted(found), [1990 + t % 30 for t in found]])


def kinds(chance, rows, spell=int):
    count = chance.choice([2, 3, 5]) if len(rows) < 1000 else chance.choice([3, 12, 37])
    return [spell(1 + chance.randrange(count)) for _ in rows]


def row_names(chance, rows):
    return sorted(chance.sample(range(len(rows) * chance.choice([1, 2])), len(rows)))


def relations(chance, rows):
    return kinds(chance, rows, chance.choice([int, "_rel_{}".format]))


# Where the other columns go: a 0 or a 1 is an end of the edge.
CUSTOMARY = {
    "weighted": (pairs, [0, 1, measure]),
    "timed": (pairs, [0, 1, times]),
    "weighted and timed": (pairs, [0, 1, measure, times]),
    "relation last": (pairs, [0, 1, relations]),
    "bipartite weighted": (sides, [0, 1, measure]),
    "bipartite rated and timed": (sides, [0, 1, kinds, times]),
}
UNUSUAL = {
    "triples": (pairs, [0, relations, 1]),
    "layer first": (pairs, [kinds, 0, 1, measure]),
    "node and layer": (pairs, [0, kinds, 1, kinds]),
    "time first": (pairs, [times, 0, 1]),
    "row names": (pairs, [row_names, 0, 1]),
}


def tables(family, seeds):
    """Gives a name for the case, its rows, and the positions of its ids."""
    graph, layout = (CUSTOMARY | UNUSUAL)[family]
    for (nodes, edges), order, named, seed in product(SIZES, ("sorted", "shuffled"), (0, 1), seeds):
        name = f"{family}, {nodes} nodes, {order}, {'names' if named else 'numbers'}, seed {seed}"
        chance = random.Random(name)
        ends = graph(chance, nodes, edges)
        ends.sort() if order == "sorted" else chance.shuffle(ends)
        if named:
            ends = [(f"n{u}", f"{'n' if graph is pairs else 'i'}{v}") for u, v in ends]
        columns = [p(chance, ends) if callable(p) else [row[p] for row in ends] for p in layout]
        rows = list(zip(*columns, strict=True))
        if order == "sorted" and callable(layout[0]):
            rows.sort(key=lambda row: row[0])
        yield name, rows, (layout.index(0), layout.index(1))
