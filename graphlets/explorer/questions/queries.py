"""Rankings, search, and the details of one node or edge. An item is one node number, or two."""

from collections.abc import Sequence
from itertools import islice
from typing import Any

import numpy as np

from graphlets.analysis.queries.signatures import signature_distances
from graphlets.explorer.measures import ROLES
from graphlets.explorer.workspace import Workspace

_RANKED, _ALIKE, _FOUND = 25, 8, 10


def ranking(workspace: Workspace, kind: str, name: str) -> list[dict[str, Any]]:
    values = workspace.measures.measure(kind, name).values
    top = _least(-values, _candidates(workspace, kind), _RANKED)
    text = "{:.1f}" if values.dtype.kind == "f" else "{}"
    return [_entry(workspace, kind, at) | {"value": text.format(values[at])} for at in top]


def details(workspace: Workspace, item: Sequence[Any]) -> dict[str, Any]:
    graph = workspace.graph
    kind, at = ("nodes", graph.node(*item)) if len(item) == 1 else ("edges", graph.edge(*item))
    roles, names = workspace.measures.roles(kind), list(ROLES[kind])
    distances = signature_distances(roles.T, roles[:, at], list(ROLES[kind].values()))
    others = _candidates(workspace, kind)
    return _entry(workspace, kind, at) | {
        "roles": dict(zip(names, map(str, roles[:, at].tolist()), strict=True)),
        "alike": [
            _entry(workspace, kind, other) | {"value": f"{distances[other]:.3f}"}
            for other in _least(distances, others[others != at], _ALIKE)
        ],
    }


def search(workspace: Workspace, text: str) -> list[dict[str, Any]]:
    """Nodes whose id holds the text, in any case; an exact match comes first."""
    graph, folded = workspace.graph, text.casefold()
    exact = (at for at, label in enumerate(graph.labels) if label == text)
    partial = (at for at, label in enumerate(graph.labels) if folded in label.casefold())
    found = [*exact, *islice((at for at in partial if graph.alive[at]), _FOUND)]
    return [_entry(workspace, "nodes", at) for at in dict.fromkeys(found) if graph.alive[at]]


def _candidates(workspace: Workspace, kind: str) -> np.ndarray:
    graph = workspace.graph
    return np.flatnonzero(graph.alive) if kind == "nodes" else np.arange(len(graph.edges))


def _least(values: np.ndarray, among: np.ndarray, count: int) -> list[int]:
    if len(among) > count:
        among = among[values[among] <= np.partition(values[among], count)[count]]
    return among[np.argsort(values[among], kind="stable")[:count]].tolist()


def _entry(workspace: Workspace, kind: str, at: int) -> dict[str, Any]:
    item = [at] if kind == "nodes" else workspace.graph.edges[at].tolist()
    return {"item": item, "labels": [workspace.graph.labels[node] for node in item]}
