"""How far apart the graphlet signatures of two edges, or of two nodes, are."""

from collections.abc import Sequence

import numpy as np

from graphlets.catalogue import Role


def signature_distances(rows: np.ndarray, target: np.ndarray, roles: Sequence[Role]) -> np.ndarray:
    """Each row's distance to the target: 0 for the same signature, and always below 1.

    ``rows`` (count, len(roles)) and ``target`` hold raw counts of those roles. The distance is
    the mean of ``|log(a + 1) - log(b + 1)| / log(max(a, b) + 2)`` over the roles in connected
    graphlets: Milenković and Pržulj's signature distance, with equal weights. It depends on no
    other row, so one pass over a table finds the nearest.
    """
    kept = [at for at, role in enumerate(roles) if role.is_local]
    total = np.zeros(len(rows))
    for at in kept:
        counts, wanted = rows[:, at].astype(np.float64), np.float64(target[at])
        total += np.abs(np.log1p(counts) - np.log1p(wanted)) / np.log(
            np.maximum(counts, wanted) + 2
        )
    return total / max(1, len(kept))
