"""An accumulator that threads add to without taking cache lines from each other."""

import threading
from itertools import cycle

import numpy as np

from graphlets.kernels.runtime.team import Team

_SPARE_BYTES = 1 << 24  # For all further copies. A larger array does not stay in a cache anyway.


class Copies:
    """An array of zeros for each thread while they are small. Beyond that, threads share them."""

    def __init__(self, length: int, dtype: type, team: Team) -> None:
        count = min(team.threads, 1 + _SPARE_BYTES // max(1, np.dtype(dtype).itemsize * length))
        self._arrays: list[np.ndarray] = [np.zeros(length, dtype) for _ in range(count)]
        self._team, self._turns, self._local = team, cycle(self._arrays), threading.local()

    def mine(self) -> np.ndarray:
        if not hasattr(self._local, "array"):
            self._local.array = next(self._turns)
        return self._local.array

    def summed(self) -> np.ndarray:
        """Call it once, when all threads have ended: it adds the others to the first."""
        total, *others = self._arrays

        def add(span: tuple[int, int]) -> None:
            for other in others:
                total[slice(*span)] += other[slice(*span)]

        self._team.map(add, self._team.spans(len(total)) if others else [])
        return total
