"""Arrays that are made in pieces on several workers.

A piece is a task's result, which Dask moves and can make again. A process that needs the whole
array joins the pieces once, and each piece becomes a view of it, so nothing is held twice.
"""

import threading
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from graphlets.kernels.runtime.jit import frozen
from graphlets.kernels.runtime.team import Span, even_spans
from graphlets.pipeline.runners.tasks import Lane, Placed, Step, TaskRef, View

_joining = threading.Lock()


class Shard:
    """Some rows of an array that has ``length`` in all: runs of them, by their first row."""

    def __init__(self, length: int, runs: dict[int, np.ndarray]) -> None:
        self.length, self.runs = length, runs
        self.whole: np.ndarray | None = None

    @staticmethod
    def of(array: np.ndarray, spans: Sequence[Span]) -> "Shard":
        """Some runs of an array. Unless they are all of it, they are copied, so that it can go."""
        if sum(stop - first for first, stop in spans) == len(array):
            return Shard(len(array), {0: array})
        return Shard(len(array), {first: array[first:stop].copy() for first, stop in sorted(spans)})

    def __len__(self) -> int:
        return self.length

    def __reduce__(self) -> tuple:
        return Shard, (self.length, self.runs)

    def __sizeof__(self) -> int:
        return sum(run.nbytes for run in self.runs.values())


class Sparse(NamedTuple):
    """A shard of one run, as the cells that are not zero."""

    length: int
    first: int
    shape: tuple[int, ...]
    places: np.ndarray
    values: np.ndarray


def thinned(shard: Shard) -> Shard | Sparse:
    """A shard of one run, without its zeros if that makes it smaller."""
    ((first, run),) = shard.runs.items()
    is_set, kind = run.ravel() != 0, np.min_scalar_type(run.size)
    if np.count_nonzero(is_set) * (kind.itemsize + run.itemsize) >= run.nbytes:
        return shard
    places = np.flatnonzero(is_set)
    return Sparse(shard.length, first, run.shape, places.astype(kind), run.ravel()[places])


def summed(pieces: Sequence[Shard | Sparse]) -> Shard:
    """The sum of some pieces of the same run, in an array of its own."""
    one, *others = pieces
    if isinstance(one, Sparse):
        first, total, others = one.first, np.zeros(one.shape, one.values.dtype), [*pieces]
    else:
        ((first, run),) = one.runs.items()
        total = run.copy()
    for piece in others:
        if isinstance(piece, Sparse):
            total.ravel()[piece.places] += piece.values
        else:
            total += piece.runs[first]
    return Shard(one.length, {first: total})


def _blank(shard: Shard, length: int) -> np.ndarray:
    like = next(iter(shard.runs.values()))
    return np.empty((length, *like.shape[1:]), like.dtype)


def join_whole(step: Step, shards: Sequence[Shard]) -> np.ndarray:
    with _joining:
        whole = next((shard.whole for shard in shards if shard.whole is not None), None)
        is_filled = whole is not None
        if whole is None:
            runs = [
                run for shard in shards for run in shard.runs.values() if len(run) == shard.length
            ]
            is_filled = bool(runs)
            whole = frozen(runs[0]) if runs else _blank(shards[0], shards[0].length)
        for shard in shards:
            if shard.whole is whole:
                continue
            views = {first: whole[first : first + len(run)] for first, run in shard.runs.items()}
            for first in () if is_filled else views:
                views[first][:] = shard.runs[first]
            shard.runs = views
        for shard in shards:
            shard.whole = whole
        return frozen(whole)


def join_rows(step: Step, shards: Sequence[Shard], first: int, stop: int) -> np.ndarray:
    runs = sorted((at, run) for shard in shards for at, run in shard.runs.items() if len(run))
    parts = [run[max(first - at, 0) : max(stop - at, 0)] for at, run in runs]
    parts = [part for part in parts if len(part)] or [_blank(shards[0], 0)]
    return frozen(parts[0] if len(parts) == 1 else np.concatenate(parts))


class ShardedArray(NamedTuple):
    """The client's handle on such an array."""

    shards: list[Placed]
    length: int

    @property
    def results(self) -> list[TaskRef]:
        return [shard.result for shard in self.shards]

    @property
    def whole(self) -> View:
        return View(join_whole, self.results)

    @property
    def spans(self) -> list[Span]:
        """The rows of each shard, for an array that a round has summed."""
        return even_spans(self.length, len(self.shards))

    def rows(self, span: Span) -> View:
        pairs = zip(self.results, self.spans, strict=True)
        near = [shard for shard, (first, stop) in pairs if first < span[1] and span[0] < stop]
        return View(join_rows, near or self.results[:1], *span)

    def owner(self, span: Span) -> Lane:
        """The lane that holds the middle of these rows."""
        middle = sum(span) // 2
        return self.shards[sum(stop <= middle for _, stop in self.spans[:-1])].lane
