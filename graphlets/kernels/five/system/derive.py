"""Finds how each sum depends on the induced counts, by taking the sums of the graphlets themselves.

A sum adds up, over the sets of at most five nodes, a number that depends only on the graph that
the set induces. For a graphlet, that number is the sum's value on it, less the numbers of its
smaller parts. Every sum brings in one count that no denser pattern's sum has, so the system is
triangular, and it is solved by substitution, in integers.
"""

from functools import cache
from math import prod
from typing import NamedTuple

import numpy as np

from graphlets.errors import CheckError
from graphlets.kernels.five.rounds import MADE_FROM, exact_totals
from graphlets.kernels.five.sums.tables import sums_of
from graphlets.kernels.five.system.shapes import Role, components, parts_of, roles_of
from graphlets.kernels.five.whole import know_whole, run_whole
from graphlets.kernels.graph.build import build_csr
from graphlets.kernels.graph.csr import Graph
from graphlets.kernels.runtime.team import Team


class System(NamedTuple):
    """Sum s is ``terms[s] @ counts``, where ``counts[s]`` is the count that it brings in."""

    terms: np.ndarray  # int64 (sums, sums)
    order: np.ndarray  # The sums, each after those whose counts it needs.
    names: list[str]  # By sum, its count's name.


@cache
def system_of(table: str) -> System:
    """For "global" it has the connected graphlets and the lone node: see `product_system`."""
    roles = [role for role in roles_of(table) if role.graphlet.connected]
    return _fit(table, roles, _specimen_sums(table, roles))


@cache
def product_system() -> tuple[System, list[list[str]]]:
    """For each graphlet, the product of its components' counts is a sum. With those components."""
    roles = roles_of("global")
    inside = [[number, *parts_of("global", role)] for number, role in enumerate(roles)]
    factors = [components(role.graphlet) for role in roles]
    values = [[prod(map(parts.count, some)) for parts in inside] for some in factors]
    names = [[roles[number].name for number in some] for some in factors]
    return _fit("global", roles, np.array(values)), names


def _specimen_sums(table: str, roles: list[Role]) -> np.ndarray:
    """(sums, roles): the kernels' answers on a graph that has each graphlet as a component."""
    graphlets, team = list(dict.fromkeys(role.graphlet for role in roles)), Team()
    groups = np.repeat(np.arange(len(graphlets), dtype=np.uint32), [g.size for g in graphlets])
    first = dict(zip(graphlets, np.searchsorted(groups, range(len(graphlets))), strict=True))
    ends = [(first[g] + a, first[g] + b) for g in graphlets for a, b in g.edges]
    src, dst = np.array(ends, np.uint32).T.copy()
    graph, codes, _ = build_csr([(src, dst)], np.ones(len(groups), np.uint8), team)
    known = know_whole(graph, team, table != "global", groups[codes])
    found = run_whole(known, [table], team)
    if table == "global":
        return exact_totals(found[table]).astype(np.int64)
    ranks = np.argsort(codes)
    roots = [sorted(ranks[first[role.graphlet] + u] for u in role.roots[0]) for role in roles]
    rows = [root[0] if table == "nodes" else _edge_number(graph, *root) for root in roots]
    credited = [found[name] for name in MADE_FROM[table]]
    return sums_of(table, known, found["blocks"], credited, 0).low[:, rows].astype(np.int64)


def _fit(table: str, roles: list[Role], values: np.ndarray) -> System:
    column = {role.name: at for at, role in enumerate(roles)}
    terms = values.copy()
    for at, role in enumerate(roles):
        names = [roles_of(table)[part].name for part in parts_of(table, role)]
        terms[:, at] -= terms[:, [column[name] for name in names if name in column]].sum(axis=1)

    unknown, order, brought_in = terms != 0, [], np.empty(len(roles), np.int64)
    for _ in roles:
        ready = np.flatnonzero(unknown.sum(axis=1) == 1)
        if len(ready) == 0 or len(terms) != len(roles):
            raise CheckError(f"self-check failed: the five-node sums do not settle the {table}")
        order.append(ready[0])
        brought_in[ready[0]] = unknown[ready[0]].argmax()
        unknown[:, brought_in[ready[0]]] = False
    names = [roles[at].name for at in brought_in]
    return System(np.ascontiguousarray(terms[:, brought_in]), np.array(order), names)


def _edge_number(graph: Graph, low: int, high: int) -> int:
    above = graph.neighbours[graph.split[low] : graph.start[low + 1]]
    return int(graph.first_edge[low]) + above.tolist().index(high)
