"""Keys as they are read, in memory that follows the distinct edges and not the rows."""

import threading

import numpy as np

from graphlets.kernels.graph.buckets import Buckets, by_hash
from graphlets.kernels.graph.keys import Sketch, deal_keys, drop_repeats
from graphlets.kernels.runtime.team import Team

_LEAST_KEYS = 1 << 22  # Fewer are not worth looking at.
_MOST_KEYS_PER_EDGE = 1.5


class Pile:
    """Threads add keys. Repeats are dropped whenever a sketch says that there are many."""

    def __init__(self, team: Team) -> None:
        self.blocks: list[np.ndarray] = []
        self._held, self._team, self._lock = 0, team, threading.Lock()
        self._sketch: Sketch | None = None
        self._floor = _LEAST_KEYS

    def least_edges(self) -> int:
        """Almost surely no more than the distinct keys so far."""
        return int(0.9 * self._sketch.estimate()) if self._sketch else 0

    def add(self, keys: np.ndarray) -> None:
        if sketch := self._sketch:
            sketch.add(keys)
        with self._lock:
            self.blocks.append(keys)
            self._held += len(keys)
            if self._held < self._floor:
                return
            if self._sketch is None:
                self._sketch = Sketch()
                self._team.map(self._sketch.add, self.blocks)
            if self._held > _MOST_KEYS_PER_EDGE * self._sketch.estimate():
                self._drop_repeats()

    def _drop_repeats(self) -> None:
        rule = by_hash(self._held)
        dealt = Buckets([deal_keys(self.blocks, rule, self._team)])
        self.blocks = []
        self.blocks = drop_repeats(dealt, rule.salt, self._team)
        self._held = sum(map(len, self.blocks))
        # However wrong the sketch is, the work stays linear in the rows.
        self._floor = self._held + max(_LEAST_KEYS, self._held // 4)
