"""Cuts the pivots into partitions of about equal work, and deals them to lanes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from graphlets.kernels.runtime.team import balanced_spans

_PER_THREAD = 16  # Enough that the last one to end keeps no thread waiting for long.
_LEAST_STEPS = 1 << 19  # Below this a call costs more than its work.
_MOST_STEPS = 1 << 28  # Well under a second, as Ctrl-C waits for the running kernel.


class Partition(NamedTuple):
    """The pivots ``first .. stop - 1``."""

    first: int
    stop: int
    work: int


def cut(cumulative_work: np.ndarray, threads: int, count: int | None) -> list[Partition]:
    """The partitions, highest pivots first: their estimates are the least sure."""
    total = int(cumulative_work[-1])
    if count is None:
        count = max(min(_PER_THREAD * threads, total // _LEAST_STEPS), total // _MOST_STEPS + 1)
    return [
        Partition(first, stop, int(cumulative_work[stop] - cumulative_work[first]))
        for first, stop in reversed(balanced_spans(cumulative_work, count))
    ]


def dealt(partitions: Sequence[Partition], threads: Sequence[int], lane: int) -> list[Partition]:
    """One lane's partitions, when they are dealt in turn to every thread of every lane."""
    owners = [owner for turn in range(max(threads)) for owner, n in enumerate(threads) if turn < n]
    return [part for turn, part in enumerate(partitions) if owners[turn % len(owners)] == lane]
