"""Runs the moves that suit a graph: undirected, two-sided or directed."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from graphlets.kernels.rewiring import redraws
from graphlets.kernels.rewiring.edge_set import link_edges, unlinked_set
from graphlets.kernels.rewiring.swaps import BLOCK, attempt_swaps
from graphlets.kernels.runtime.jit import u64

_STEPS_PER_CALL = 1 << 23  # Well under a second, as Ctrl-C waits for the kernel.


class Links(NamedTuple):
    """A simple graph, with one row for each pair of nodes that is linked.

    The first ``one_way`` rows run from their first node to their second. In a directed graph the
    others are its mutual pairs. All rows of a two-sided graph run from one side to the other.
    """

    pairs: np.ndarray  # uint32 (m, 2)
    one_way: int = 0
    is_directed: bool = False

    def rows(self) -> np.ndarray:
        """As an edge table has them, where a mutual pair is two arcs."""
        if not self.is_directed:
            return self.pairs
        return np.concatenate([self.pairs, self.pairs[self.one_way :, ::-1]])


def rewire(
    links: Links, attempts: int, seed: int, check: Callable[[], None] = lambda: None
) -> tuple[Links, int]:
    """A rewired copy, and how many of the attempts changed the graph."""
    m, s = len(links.pairs), unlinked_set(links.pairs, links.one_way)
    for first in range(0, m, _STEPS_PER_CALL):
        check()
        link_edges(s, first, min(m, first + _STEPS_PER_CALL))
    moves, picks = 0, np.empty((BLOCK, 2), np.uint64)
    signed_seed = u64(seed).view(np.int64)
    for first in range(0, attempts if m else 0, _STEPS_PER_CALL):
        check()
        stop = min(attempts, first + _STEPS_PER_CALL)
        if links.is_directed:
            moves += redraws.attempt_swaps_and_redraws(
                s, signed_seed, first, stop, picks, redraws.alike_codes(), redraws.new_scratch()
            )
        else:
            moves += attempt_swaps(s, signed_seed, first, stop, picks)
    return links._replace(pairs=s.ends.reshape(-1, 2).copy()), moves
