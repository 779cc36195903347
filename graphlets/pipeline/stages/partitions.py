"""Cuts the pivots into partitions of about equal work, and deals them to lanes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from graphlets.kernels.runtime.team import balanced_spans

_PER_THREAD = 16  # Enough that the last one to end keeps no thread waiting for long.
_LEAST_STEPS = 1 << 19  # Below this a call costs more than its work.
_MOST_STEPS = 1 << 28  # Well under a second, as Ctrl-C waits for the running kernel.
_LEAST_MARKS, _MARKS = 1 << 9, 1 << 12


class Partition(NamedTuple):
    """The pivots ``first .. stop - 1``."""

    first: int
    stop: int
    work: int


def _distinct(*arrays: np.ndarray) -> np.ndarray:
    """`np.unique` would import `numpy.ma`."""
    marks = np.sort(np.concatenate(arrays))
    return marks[np.append(True, marks[1:] > marks[:-1])]


class Work(NamedTuple):
    """A search's estimated steps, in a form small enough for the client to hold."""

    marks: np.ndarray  # Rising pivots: the places where a partition may begin or end.
    steps: np.ndarray  # The work before each mark.

    @staticmethod
    def of(cumulative: np.ndarray, first: int = 0) -> "Work":
        """From the int64 work before each pivot from ``first`` on, which starts with 0."""
        total = int(cumulative[-1])
        count = min(_MARKS, _LEAST_MARKS + 64 * total // _LEAST_STEPS) + 16 * (total // _MOST_STEPS)
        marks = np.arange(len(cumulative)) if len(cumulative) <= count else None
        if marks is None:
            after = np.searchsorted(cumulative, np.arange(count) * (total // count))
            # With the pivot before each, one that is heavy has marks on both its sides.
            marks = _distinct(after, np.maximum(after - 1, 0), np.array([len(cumulative) - 1]))
        return Work(first + marks, cumulative[marks])

    @staticmethod
    def joined(runs: Sequence["Work"]) -> "Work":
        """From those of consecutive runs of pivots."""
        marks = np.concatenate([runs[0].marks[:1], *(run.marks[1:] for run in runs)])
        return Work(marks, np.cumsum(np.concatenate([[0], *(np.diff(run.steps) for run in runs)])))

    def times(self, factor: int) -> "Work":
        return Work(self.marks, factor * self.steps)

    def plus(self, other: "Work") -> "Work":
        """Of both searches at each pivot. Between its marks, each is taken to be even."""
        marks = _distinct(self.marks, other.marks)
        steps = np.interp(marks, *self) + np.interp(marks, *other)
        return Work(marks, steps.astype(np.int64))

    @property
    def total(self) -> int:
        return int(self.steps[-1])


def cut(work: Work, threads: int, count: int | None) -> list[Partition]:
    """The partitions, highest pivots first: their estimates are the least sure."""
    if count is None:
        count = min(_PER_THREAD * threads, work.total // _LEAST_STEPS) if threads > 1 else 1
        count = max(count, work.total // _MOST_STEPS + 1)
    return [
        Partition(int(work.marks[a]), int(work.marks[b]), int(work.steps[b] - work.steps[a]))
        for a, b in reversed(balanced_spans(work.steps, count) or [(0, 0)])
    ]


def dealt(partitions: Sequence[Partition], threads: Sequence[int]) -> list[list[Partition]]:
    """Each lane's partitions: every one goes to the lane with the least work for a thread."""
    shares: list[list[Partition]] = [[] for _ in threads]
    loads = np.zeros(len(threads))
    for partition in partitions:
        lane = int(np.argmin(loads + partition.work / np.array(threads)))
        shares[lane].append(partition)
        loads[lane] += partition.work / threads[lane]
    return shares
