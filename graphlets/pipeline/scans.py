"""Passes over a source's rows outside the dataflow, and sources whose rows are changed."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from graphlets.errors import InputError
from graphlets.pipeline.runners.tasks import Runner, Step, Tasks, View
from graphlets.storage.edges import EdgeBatch, EdgeSource
from graphlets.storage.sources.tables.pieces import Deferred


@dataclass(frozen=True, repr=False)
class _Changed:
    piece: Any
    change: Callable[[EdgeBatch], EdgeBatch]

    def read(self) -> Iterator[EdgeBatch]:
        return map(self.change, self.piece.read())

    def read_frame(self, frame: Any) -> Iterator[EdgeBatch]:
        return map(self.change, self.piece.read_frame(frame))


def changed(source: EdgeSource, change: Callable[[EdgeBatch], EdgeBatch]) -> EdgeSource:
    return replace(source, pieces=[_Changed(piece, change) for piece in source.pieces])


def only_pieces(source: EdgeSource, wanted: Sequence[int]) -> EdgeSource:
    frames = [source.frames[at] for at in wanted] if source.frames else ()
    return replace(source, pieces=[source.pieces[at] for at in wanted], frames=frames)


def source_of(batches: Sequence[EdgeBatch]) -> EdgeSource:
    return EdgeSource([Deferred(iter, [batch]) for batch in batches])


def changed_input(origin: str) -> InputError:
    return InputError(f"{origin} changed while it was read. Run again once it is written")


def _batches(step: Step, piece: Any, frame: Any) -> Iterable[EdgeBatch]:
    return step.team.checked(piece.read() if frame is None else piece.read_frame(frame))


def batches_by_piece(tasks: Tasks, runner: Runner, source: EdgeSource) -> list[View]:
    """For each piece, a task argument that stands for its batches, which are read on demand."""
    frames: Sequence[Any] = tasks.adopt(source.frames) or [None] * len(source.pieces)
    pieces = [p if source.files or source.frames else runner.ship(p) for p in source.pieces]
    return [View(_batches, piece, frame) for piece, frame in zip(pieces, frames, strict=True)]
