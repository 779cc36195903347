"""Ways to run the dataflow on changed rows, and to change the rows that it writes."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pyarrow as pa
from dask.task_spec import TaskRef

from graphlets.errors import InputError
from graphlets.pipeline.options import Request
from graphlets.pipeline.runners.progress import Progress
from graphlets.pipeline.runners.tasks import Runner, Step, Tasks
from graphlets.pipeline.stages.build import Summary
from graphlets.pipeline.stages.write import Made
from graphlets.storage.edges import EdgeBatch, EdgeSource
from graphlets.storage.results.parts import Part, Staging

Found = tuple[Summary, dict[str, int], list[Made]]
Flow = Callable[[Runner, Sequence[EdgeSource], Request, Staging | None, Progress], Found]
Relabel = Callable[[str, pa.Table], pa.Table]  # From a table's name and some of its rows.


@dataclass(frozen=True)
class Totals(Summary):
    """The sums over many graphs."""

    graphs: int = 0
    verified: int = 0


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


def changed_input(origin: str) -> InputError:
    return InputError(f"{origin} changed while it was read. Run again once it is written")


def scan_piece(step: Step, function: Callable, piece: Any, frame: Any, *args: Any) -> Any:
    batches = piece.read() if frame is None else piece.read_frame(frame)
    return function(step.team.checked(batches), *args)


def add_scans(
    tasks: Tasks, runner: Runner, source: EdgeSource, function: Callable, *args: Any
) -> list[TaskRef]:
    """For each piece, a task that gives ``function(its batches, *args)``."""
    frames = tasks.adopt(source.frames) or [None] * len(source.pieces)
    pieces = [p if source.files or source.frames else runner.ship(p) for p in source.pieces]
    pairs = zip(pieces, frames, strict=True)
    return [tasks.add("read", scan_piece, function, *pair, *args) for pair in pairs]


@dataclass(frozen=True)
class _Relabelling(Staging):
    inner: Staging
    relabel: Relabel

    def write_part(
        self, table: str, index: int, schema: pa.Schema, groups: Callable[[], Iterable[pa.Table]]
    ) -> Part:
        empty = pa.Table.from_arrays([pa.nulls(0, kind) for kind in schema.types], schema=schema)
        schema = self.relabel(table, empty).schema
        return self.inner.write_part(
            table, index, schema, lambda: (self.relabel(table, rows) for rows in groups())
        )


def relabelling(flow: Flow, relabel: Relabel) -> Flow:
    """The flow, with each row changed on its way to a part or to the caller."""

    def run(
        runner: Runner,
        sources: Sequence[EdgeSource],
        request: Request,
        staging: Staging | None,
        progress: Progress,
    ) -> Found:
        if staging is not None:
            staging = _Relabelling(staging.folder, staging.run_id, staging, relabel)
            return flow(runner, sources, request, staging, progress)
        summary, counts, made = flow(runner, sources, request, None, progress)
        return summary, counts, [m._replace(content=relabel(m.table, m.content)) for m in made]

    return run
