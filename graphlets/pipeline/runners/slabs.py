"""Arrays that are made in pieces on several workers.

A piece is a task's result, which Dask moves and can make again. A process that needs the whole
array joins the pieces once, and each piece becomes a view of it, so nothing is held twice.
"""

import threading
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from dask.task_spec import TaskRef

from graphlets.kernels.runtime.jit import frozen
from graphlets.kernels.runtime.team import Span
from graphlets.pipeline.runners.tasks import Joined, Lane, Step

_joining = threading.Lock()


class Slab:
    """Some rows of an array that has ``length`` in all: runs of them, by their first row."""

    def __init__(self, length: int, runs: dict[int, np.ndarray]) -> None:
        self.length, self.runs = length, runs
        self.whole: np.ndarray | None = None

    def __reduce__(self) -> tuple:
        return Slab, (self.length, self.runs)

    def __sizeof__(self) -> int:
        return sum(run.nbytes for run in self.runs.values())


class Sparse(NamedTuple):
    """A slab of one run, as the cells that are not zero."""

    length: int
    first: int
    shape: tuple[int, ...]
    places: np.ndarray
    values: np.ndarray


def thinned(slab: Slab) -> Slab | Sparse:
    """A slab of one run, without its zeros if that makes it smaller."""
    ((first, run),) = slab.runs.items()
    is_set, kind = run.ravel() != 0, np.min_scalar_type(run.size)
    if np.count_nonzero(is_set) * (kind.itemsize + run.itemsize) >= run.nbytes:
        return slab
    places = np.flatnonzero(is_set)
    return Sparse(slab.length, first, run.shape, places.astype(kind), run.ravel()[places])


def summed(pieces: Sequence[Slab | Sparse]) -> Slab:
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
    return Slab(one.length, {first: total})


def _blank(slab: Slab, length: int) -> np.ndarray:
    like = next(iter(slab.runs.values()))
    return np.empty((length, *like.shape[1:]), like.dtype)


def join_whole(step: Step, slabs: Sequence[Slab]) -> np.ndarray:
    with _joining:
        whole = next((slab.whole for slab in slabs if slab.whole is not None), None)
        is_filled = whole is not None
        if whole is None:
            runs = [run for slab in slabs for run in slab.runs.values() if len(run) == slab.length]
            is_filled = bool(runs)
            whole = frozen(runs[0]) if runs else _blank(slabs[0], slabs[0].length)
        for slab in slabs:
            if slab.whole is whole:
                continue
            views = {first: whole[first : first + len(run)] for first, run in slab.runs.items()}
            for first in () if is_filled else views:
                views[first][:] = slab.runs[first]
            slab.runs = views
        for slab in slabs:
            slab.whole = whole
        return frozen(whole)


def join_rows(step: Step, slabs: Sequence[Slab], first: int, stop: int) -> np.ndarray:
    runs = sorted((at, run) for slab in slabs for at, run in slab.runs.items() if len(run))
    parts = [run[max(first - at, 0) : max(stop - at, 0)] for at, run in runs]
    parts = [part for part in parts if len(part)] or [_blank(slabs[0], 0)]
    return frozen(parts[0] if len(parts) == 1 else np.concatenate(parts))


class Spread(NamedTuple):
    """The client's view of such an array. Its members are arguments for tasks."""

    slabs: list[TaskRef]
    spans: list[Span]  # Those that each slab's rows lie in.
    owners: list[Lane]

    @property
    def whole(self) -> Joined:
        return Joined(join_whole, (self.slabs,))

    def rows(self, span: Span) -> Joined:
        pairs = zip(self.slabs, self.spans, strict=True)
        near = [slab for slab, (first, stop) in pairs if first < span[1] and span[0] < stop]
        return Joined(join_rows, (near or self.slabs[:1], *span))

    def owner(self, span: Span) -> Lane:
        """The lane that holds the middle of these rows."""
        pairs = zip(self.owners, self.spans, strict=True)
        return next((lane for lane, (_, stop) in pairs if sum(span) < 2 * stop), self.owners[-1])
