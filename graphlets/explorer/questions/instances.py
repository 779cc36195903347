"""Actual graphlets in which one node or edge has a role: a search that stops once it has enough."""

import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np

from graphlets.catalogue import Graphlet
from graphlets.errors import InputError
from graphlets.explorer import limits
from graphlets.explorer.measures import ROLES
from graphlets.explorer.workspace import Workspace

Placed = dict[int, int]  # From a graphlet's nodes to the graph's.


def instances(workspace: Workspace, item: Sequence[Any], name: str) -> dict[str, Any]:
    """Some instances among the drawn nodes, each as the nodes that stand for the graphlet's."""
    graph = workspace.graph
    kind, at = ("nodes", graph.node(*item)) if len(item) == 1 else ("edges", graph.edge(*item))
    if name not in ROLES[kind]:
        raise InputError(f"{kind} have no role {name!r}")
    role, drawn = ROLES[kind][name], workspace.drawn["nodes"]
    total = int(workspace.measures.roles(kind)[list(ROLES[kind]).index(name), at])
    is_drawn = np.zeros(len(graph.ids), bool)
    is_drawn[drawn] = True

    @cache
    def neighbours(node: int) -> set[int]:
        around = graph.live.neighbours(node)
        return set(around[is_drawn[around]].tolist())

    anchors = [role.nodes[:1]] if kind == "nodes" else [role.edges[0], role.edges[0][::-1]]
    starts = [dict(zip(anchor, item, strict=True)) for anchor in anchors]
    search = _Search(role.graphlet, neighbours, drawn.tolist())
    found = search.some(starts, min(total, limits.LIT_INSTANCES))
    return {"total": str(total), "instances": found, "edges": role.graphlet.edges}


class _Search:
    def __init__(
        self, graphlet: Graphlet, neighbours: Callable[[int], set[int]], nodes: list[int]
    ) -> None:
        self._size, self._neighbours, self._nodes = graphlet.size, neighbours, nodes
        self._links = {*graphlet.edges, *(edge[::-1] for edge in graphlet.edges)}
        self._deadline = time.monotonic() + limits.INSTANCE_SECONDS

    def some(self, starts: list[Placed], wanted: int) -> list[list[int]]:
        """The first choices take turns, so that the instances do not all share three nodes."""
        firsts = (first for start in starts for first in self._extended(start))
        searches = map(self._completed, firsts)
        begun: deque[Iterator[Placed]] = deque()
        found: dict[frozenset[int], list[int]] = {}
        while len(found) < wanted:
            search = next(searches, None) or (begun.popleft() if begun else None)
            if search is None:
                break
            if placed := next(search, None):
                found[frozenset(placed.values())] = [placed[at] for at in range(self._size)]
                begun.append(search)
        return list(found.values())

    def _completed(self, placed: Placed) -> Iterator[Placed]:
        if len(placed) == self._size:
            yield placed
            return
        for more in self._extended(placed):
            yield from self._completed(more)

    def _extended(self, placed: Placed) -> Iterator[Placed]:
        """Each way to place one more node: the one with most links, and the latest, to the rest."""

        def ties(place: int) -> tuple[int, list[bool]]:
            linked = [(place, other) in self._links for other in reversed(placed)]
            return sum(linked), linked

        place = max((at for at in range(self._size) if at not in placed), key=ties)
        rows = [(self._neighbours(node), (place, at) in self._links) for at, node in placed.items()]
        for node in min((row for row, linked in rows if linked), key=len, default=self._nodes):
            if time.monotonic() > self._deadline:
                return
            if node not in placed.values() and all((node in row) == linked for row, linked in rows):
                yield placed | {place: node}
