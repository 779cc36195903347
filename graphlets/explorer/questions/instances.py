"""Actual graphlets in which one node or edge has a role: a search that stops once it has enough."""

import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from graphlets.errors import InputError
from graphlets.explorer import limits
from graphlets.explorer.measures import ROLES
from graphlets.explorer.workspace import Workspace
from graphlets.kernels.find.plans import Plans, make_plans
from graphlets.kernels.find.search import Search, list_instances
from graphlets.kernels.find.ties import TiedGraph, tied
from graphlets.kernels.graph.build import build_csr
from graphlets.kernels.runtime.native.kernel import load_all
from graphlets.kernels.runtime.team import Team


def instances(workspace: Workspace, item: Sequence[Any], name: str) -> dict[str, Any]:
    """Some instances among the drawn nodes, each as the nodes that stand for the graphlet's."""
    graph = workspace.graph
    kind, at = ("nodes", graph.node(*item)) if len(item) == 1 else ("edges", graph.edge(*item))
    if name not in ROLES[kind]:
        raise InputError(f"{kind} have no role {name!r}")
    role = ROLES[kind][name]
    total = int(workspace.measures.roles(kind)[list(ROLES[kind]).index(name), at])
    answer = {"total": str(total), "instances": [], "edges": role.graphlet.edges}
    is_drawn = np.zeros(len(graph.ids), np.uint8)
    is_drawn[workspace.drawn["nodes"]] = 1
    if not is_drawn[list(item)].all():
        return answer

    src, dst = np.ascontiguousarray(graph.edges[workspace.drawn["edges"]].T, np.uint32)
    drawn, numbers, _ = build_csr([(src, dst)], is_drawn, Team())
    pinned = [int(np.argmax(numbers == number)) for number in item]
    starts = [role.nodes[:1]] if kind == "nodes" else [role.edges[0], role.edges[0][::-1]]
    plans, wanted = make_plans(role.graphlet, starts), min(total, limits.LIT_INSTANCES)
    lit = _varied_instances(tied(drawn), plans, pinned, wanted)
    return answer | {"instances": [numbers[list(nodes)].tolist() for nodes in lit]}


def _varied_instances(
    host: TiedGraph, plans: Plans, pinned: list[int], wanted: int
) -> list[tuple[int, ...]]:
    """Each first choice gets a share, so that the instances do not all have three nodes in common.

    The shares double until there are enough.
    """
    load_all([list_instances], Team())  # Compiling it takes none of the search's time.
    deadline = time.monotonic() + limits.INSTANCE_SECONDS
    lit: dict[tuple[int, ...], None] = {}
    for share in (2**doublings for doublings in range(wanted.bit_length() + 1)):
        search, nodes = Search(host, plans, pinned), np.empty((plans.size, share), np.uint32)
        while len(lit) < wanted and not search.is_done and time.monotonic() < deadline:
            filled = search.fill(nodes)
            lit |= dict.fromkeys(map(tuple, nodes[:, :filled].T.tolist()))
            if filled == share:
                search.leave_first_choice()
    return list(lit)[:wanted]
