"""Groups a table's rows by graph, whatever piece and order they lie in, and fills the bundles."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphlets.kernels.batch.counts import Batch
from graphlets.kernels.batch.small_graphs import gather_runs
from graphlets.kernels.runtime.jit import frozen
from graphlets.kernels.runtime.team import Team
from graphlets.pipeline.collections.plan import Plan, Runs, make_plan, runs_of, scan_piece
from graphlets.pipeline.runners.tasks import Runner, Step, Tasks, View, field
from graphlets.pipeline.scans import batches_by_piece, changed_input, only_pieces
from graphlets.pipeline.stages.ids import Names, cast_ids, coded
from graphlets.storage.arrays import as_arrow, as_numpy
from graphlets.storage.edges import EdgeBatch, EdgeSource
from graphlets.storage.ids import working_type
from graphlets.storage.sources.collections.tu import TuFolder


class Bundle(NamedTuple):
    """Graphs that the batch kernel takes, or one larger graph."""

    number: int
    graphs: pa.Array
    batch: Batch
    names: Names  # The id of each code in the batch.


class _Delivery(NamedTuple):
    """Runs of rows on their way to a bundle, with ids in their working type."""

    src: pa.Array
    dst: pa.Array
    graph_of: np.ndarray  # int64: each run's place among all graphs.
    lengths: np.ndarray

    def __reduce__(self) -> tuple:
        # Arrow would pickle a slice with all that it was cut from.
        src, dst = (pa.concat_arrays([ids]) for ids in (self.src, self.dst))
        return _Delivery, (src, dst, self.graph_of, self.lengths)


Dealt = dict[int, list[_Delivery]]


class GroupedTable:
    """With ``keeps_rows`` the table is read once, and held. Otherwise it is read twice."""

    def __init__(
        self,
        runner: Runner,
        source: EdgeSource,
        tu: TuFolder | None = None,
        keeps_rows: bool = True,
        rows_that_fit: float = math.inf,
    ) -> None:
        self._runner, self._source, tasks = runner, source, Tasks(runner)
        self._threads = sum(lane.threads for lane in runner.lanes())
        membership = tu.membership() if tu else None
        shipped = runner.ship(membership) if tu else None
        pieces = batches_by_piece(tasks, runner, source)
        scans = [tasks.add("read", scan_piece, own, shipped, keeps_rows) for own in pieces]
        surveys = [tasks.add("read", field, one, "survey") for one in scans]
        self._kept = [tasks.add("read", field, one, "runs") for one in scans if keeps_rows]
        answers = runner.run(tasks, surveys, keep=self._kept)
        self.plan = make_plan(answers, membership, self._threads, rows_that_fit)

    def map(self, function: Callable, *args: Any, skips_huge: bool = False) -> dict[int, Any]:
        """``function(team, bundle, *args)`` for each bundle, by its number. Call it once."""
        runner, plan, tasks = self._runner, self.plan, Tasks(self._runner)
        is_wanted = ~plan.is_huge if skips_huge else np.ones_like(plan.is_huge)
        wanted, shipped = np.flatnonzero(is_wanted).tolist(), runner.ship(plan)
        needed = sorted({piece for number in wanted for piece in plan.pieces[number]})
        if self._kept:
            batches: list[Any] = [self._kept[piece] for piece in needed]
        else:
            source = only_pieces(self._source, needed)
            batches = [View(_as_runs, own) for own in batches_by_piece(tasks, runner, source)]
        dealt = {
            piece: tasks.add("read", deal_rows, own, shipped, piece, is_wanted)
            for piece, own in zip(needed, batches, strict=True)
        }
        results, all_rows = [], max(1, plan.rows[wanted].sum())
        for number, rows in zip(wanted, plan.rows[wanted].tolist(), strict=True):
            pieces = [dealt[piece] for piece in plan.pieces[number]]
            taken = [tasks.add("build", take_rows, piece, number) for piece in pieces]
            # Other tasks run beside this one, so it takes threads only for its share of the work.
            threads = math.ceil(self._threads * rows / all_rows) or 1
            arguments = (taken, shipped, number, threads, function, *args)
            results.append(tasks.add("count", count_bundle, *arguments))
        answers = runner.run(tasks, results, last_use=self._kept) if results else []
        return dict(zip(wanted, answers, strict=True))


def _as_runs(step: Step, batches: Iterable[EdgeBatch]) -> Iterable[Runs]:
    return (runs_of(batch, batch.group) for batch in batches)


def deal_rows(
    step: Step, batches: Iterable[Runs], plan: Plan, piece: int, is_wanted: np.ndarray
) -> Dealt:
    dealt, kind, listed = Dealt(), working_type(plan.report.id_type), plan.listed[piece]
    graphs = plan.graphs.take(as_arrow(listed))
    for runs in (runs for runs in batches if len(runs.src)):
        places = pc.index_in(runs.graphs.cast(graphs.type), graphs)
        if places.null_count:
            raise changed_input(runs.origin)
        graph_of, lengths = listed[as_numpy(places)][runs.graph_of], runs.lengths
        bundle_of = plan.cuts.searchsorted(graph_of, "right") - 1
        ends = [cast_ids(ids, kind, runs.origin) for ids in (runs.src, runs.dst)]
        # Rows that are in order already stay where they are.
        if (np.diff(bundle_of) < 0).any() or not is_wanted[bundle_of].all():
            order = _sorted_places(bundle_of, is_wanted)
            rows = as_arrow(_sorted_places(bundle_of.repeat(lengths), is_wanted))
            ends = [ids.take(rows) for ids in ends]
            graph_of, lengths, bundle_of = graph_of[order], lengths[order], bundle_of[order]
        row_starts = np.append(0, np.cumsum(lengths))
        firsts = np.flatnonzero(np.diff(bundle_of, prepend=-1)).tolist()
        for first, stop in zip(firsts, [*firsts[1:], len(lengths)], strict=False):
            src, dst = (ids[row_starts[first] : row_starts[stop]] for ids in ends)
            delivery = _Delivery(src, dst, graph_of[first:stop], lengths[first:stop])
            dealt.setdefault(int(bundle_of[first]), []).append(delivery)
    return dealt


def _sorted_places(bundle_of: np.ndarray, is_wanted: np.ndarray) -> np.ndarray:
    """The places of the wanted bundles' items, by bundle. NumPy sorts narrow numbers fastest."""
    order = np.argsort(bundle_of.astype(np.min_scalar_type(len(is_wanted))), kind="stable")
    return order[is_wanted[bundle_of[order]]]


def take_rows(step: Step, dealt: Dealt, number: int) -> list[_Delivery]:
    return dealt.get(number, [])


def count_bundle(
    step: Step,
    taken: Sequence[list[_Delivery]],
    plan: Plan,
    number: int,
    threads: int,
    function: Callable,
    *args: Any,
) -> Any:
    first, stop = plan.cuts[number : number + 2]
    offsets = plan.rows_before[first : stop + 1] - plan.rows_before[first]
    deliveries = [delivery for some in taken for delivery in some]
    arrived = np.zeros(stop - first, np.int64)
    for delivery in deliveries:
        np.add.at(arrived, delivery.graph_of - first, delivery.lengths)
    if (arrived != np.diff(offsets)).any():
        raise changed_input("the input")

    names, codes = coded(
        [ids for one in deliveries for ids in (one.src, one.dst)], plan.report.id_type
    )
    rows, cursor = np.empty((2, offsets[-1]), np.uint32), offsets.copy()
    for one, src, dst in zip(deliveries, codes[::2], codes[1::2], strict=True):
        gather_runs(*map(frozen, (src, dst, one.graph_of - first, one.lengths)), cursor, rows)
    del codes
    batch = Batch(rows, offsets, plan.least_nodes[first:stop])
    graphs = plan.graphs.take(as_arrow(np.arange(first, stop)))
    team = Team(min(threads, step.team.threads), step.team.check)
    answer = function(team, Bundle(number, graphs, batch, names), *args)
    step.advance(int(offsets[-1]) / max(1, int(plan.rows_before[-1])))
    return answer
