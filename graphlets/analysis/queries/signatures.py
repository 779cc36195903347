"""How far apart the graphlet signatures of two edges, or of two nodes, are."""

from collections.abc import Sequence

import numpy as np

from graphlets.catalogue import EDGE_ROLES


def is_local_role(name: str) -> bool:
    """A role in a disconnected graphlet counts the far side of the graph, not a neighbourhood."""
    return name not in EDGE_ROLES or EDGE_ROLES[name].graphlet.connected


def signature_distances(rows: np.ndarray, target: np.ndarray, names: Sequence[str]) -> np.ndarray:
    """Each row's distance to the target: 0 for the same signature, and always below 1.

    ``rows`` (count, len(names)) and ``target`` hold raw counts of the named roles. The distance is
    the mean of ``|log(a + 1) - log(b + 1)| / log(max(a, b) + 2)`` over the roles in connected
    graphlets: Milenković and Pržulj's signature distance, with equal weights. It depends on no
    other row, so one pass over a table finds the nearest.
    """
    kept = [at for at, name in enumerate(names) if is_local_role(name)]
    total = np.zeros(len(rows))
    for at in kept:
        counts, wanted = rows[:, at].astype(np.float64), np.float64(target[at])
        total += np.abs(np.log1p(counts) - np.log1p(wanted)) / np.log(
            np.maximum(counts, wanted) + 2
        )
    return total / max(1, len(kept))
