"""An accumulator that threads add to without taking cache lines from each other."""

import threading
from collections.abc import Callable
from itertools import cycle
from typing import TypeVar

import numpy as np

from graphlets.kernels.runtime.team import Team

T = TypeVar("T")
_SPARE_BYTES = 1 << 24  # For all further copies. A larger array does not stay in a cache anyway.


class Copies:
    """An array of zeros for each thread while they are small. Beyond that, threads share them."""

    def __init__(self, shape: int | tuple[int, int], dtype: type, team: Team) -> None:
        count = min(
            team.threads, 1 + _SPARE_BYTES // max(1, np.dtype(dtype).itemsize * int(np.prod(shape)))
        )
        self._arrays: list[np.ndarray] = [np.zeros(shape, dtype) for _ in range(count)]
        self.are_private = count == team.threads
        self._team, self.mine = team, each_thread(cycle(self._arrays).__next__)

    def summed(self) -> np.ndarray:
        """Call it once, when all threads have ended: it adds the others to the first."""
        total, *others = self._arrays

        def add(span: tuple[int, int]) -> None:
            for other in others:
                total[slice(*span)] += other[slice(*span)]

        self._team.map(add, self._team.spans(len(total)) if others else [])
        return total


def each_thread(make: Callable[[], T]) -> Callable[[], T]:
    """A function that gives each thread a value of its own, made when it first asks."""
    local = threading.local()

    def mine() -> T:
        if not hasattr(local, "value"):
            local.value = make()
        return local.value

    return mine
