"""Runs a round of a search on the lanes, and adds up their results by name.

A round is a function ``f(step, adjacency, share, *inputs)`` that returns a named tuple of its own.
Each field is a `Summed` or a `Collected` array, or else a total: a number, a small array, or a
tuple of those.
`Rounds.run` returns the same tuple for the whole graph, with a `ShardedArray` for each array.

A round's task starts from zeros and changes nothing else, so it is safe to run twice. On a cluster
a long round goes in waves. Each is dealt to the workers that are there when it begins, and its
sums are stored on two of them, so a lost worker costs one wave at most.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate
from typing import Annotated, Any, NamedTuple, TypeVar

from graphlets.kernels.runtime.team import Span, even_spans
from graphlets.pipeline.runners.machine import release_freed_memory
from graphlets.pipeline.runners.shards import Shard, ShardedArray, Sparse, summed, thinned
from graphlets.pipeline.runners.tasks import Lane, Placed, Runner, Step, Tasks, field, references
from graphlets.pipeline.stages.build import Adjacency, GraphHandle
from graphlets.pipeline.stages.partitions import Partition, Work, cut, dealt

Summed = Annotated[Any, "a NumPy array, to which other lanes' are added; it may wrap"]
Collected = Annotated[Any, "a Shard of rows that no other lane fills"]
T = TypeVar("T")

_WAVE_STEPS = 1 << 36  # For one thread: a few minutes.
_FAN_IN = 2  # Pieces that an owner holds at once, beside its running sum.


def add_up(totals: Sequence[Any]) -> Any:
    """Numbers add up, and tuples do so field by field."""
    first = totals[0]
    if not isinstance(first, tuple):
        return sum(totals)
    sums = map(add_up, zip(*totals, strict=True))
    return type(first)(*sums) if hasattr(first, "_fields") else tuple(sums)


class Share(NamedTuple):
    """One task's partitions. There is at least one."""

    partitions: list[Partition]
    progress: float  # The share of the stage that one step of work stands for.

    def run(self, step: Step, count: Callable[[int, int], T]) -> T:
        """Call ``count(first, stop)`` for each one's pivots, and add up any totals it returns."""

        def run_one(partition: Partition) -> T | int:
            totals = count(partition.first, partition.stop)
            step.advance(self.progress * partition.work)
            return 0 if totals is None else totals

        return add_up(step.team.map(run_one, self.partitions))


class _Wave(NamedTuple):
    tasks: Tasks
    lanes: list[Lane]
    results: list[Placed]  # One for each lane that has a share.
    is_last: bool


def send_totals(step: Step, result: Any, arrays: Sequence[str]) -> Any:
    """The result with each array's length in its place, which is all that the client needs."""
    return result._replace(**{name: len(getattr(result, name)) for name in arrays})


def send_sums(step: Step, result: Any, name: str, owner: int, owners: int) -> Shard | Sparse:
    """A lane's pivots reach few of another's rows, so most of what it would send may be zero."""
    array = getattr(result, name)
    first, stop = even_spans(len(array), owners)[owner]
    return thinned(Shard(len(array), {first: array[first:stop]}))


def keep_sums(step: Step, result: Any, name: str) -> Shard:
    array = getattr(result, name)
    return Shard(len(array), {0: array})


def add_rows(step: Step, pieces: list[Shard | Sparse]) -> Shard:
    return summed(pieces)


def free_memory_for(adjacency: Adjacency) -> Adjacency:
    """Call it before a round makes its accumulators."""
    release_freed_memory(adjacency.graph.m)
    return adjacency


class Rounds:
    """Runs rounds on a graph, one after another."""

    def __init__(
        self,
        runner: Runner,
        graph: GraphHandle,
        partitions: int | None,
        note: Callable[[str], None],
    ) -> None:
        self.runner, self.graph, self.note, self._partitions = runner, graph, note, partitions

    def run(self, function: Callable[..., T], work: Work, weight: float, *inputs: Any) -> T:
        """``weight`` is the round's share of the counting, for the progress bar."""
        so_far: Any = None
        for wave in self._waves(function, work, weight, inputs):
            so_far = self._reduce(wave, function.__annotations__["return"], so_far)
        return so_far

    def run_at_owners(
        self, function: Callable[..., T], layout: ShardedArray, rows: Callable[[Span], Any]
    ) -> T:
        """A pass ``function(step, adjacency, span, rows(span))`` over each owner's own rows."""
        tasks, adjacency = Tasks(self.runner, in_turn=True), self.graph.adjacency
        results = [
            tasks.place(shard.lane, "count", function, adjacency, span, rows(span))
            for span, shard in zip(layout.spans, layout.shards, strict=True)
        ]
        wave = _Wave(tasks, self.runner.lanes(), results, is_last=True)
        return self._reduce(wave, function.__annotations__["return"], None)

    def _waves(
        self, function: Callable[..., Any], work: Work, weight: float, inputs: Sequence[Any]
    ) -> Iterator[_Wave]:
        self.runner.retain(references(inputs))
        lanes, adjacency = self.runner.lanes(), self.graph.adjacency
        left = cut(work, sum(lane.threads for lane in lanes), self._partitions)
        while True:
            threads = [lane.threads for lane in lanes]
            most = _WAVE_STEPS * sum(threads) if self.runner.may_lose_work else work.total
            done = accumulate(partition.work for partition in left)
            count = max(sum(threads), sum(steps <= most for steps in done))
            shares = [
                Share(own, weight / max(1, work.total)) for own in dealt(left[:count], threads)
            ]
            tasks, left = Tasks(self.runner, in_turn=True), left[count:]
            results = [
                tasks.place(lane, "count", function, adjacency, share, *inputs)
                for lane, share in zip(lanes, shares, strict=True)
                if share.partitions
            ]
            yield _Wave(tasks, lanes, results, is_last=not left)
            if not left:
                return
            lanes = self.runner.lanes()

    def _reduce(self, wave: _Wave, result_type: Any, earlier: Any) -> Any:
        """Add the wave's results to those of the earlier waves."""
        kinds = result_type.__annotations__
        arrays = [name for name, kind in kinds.items() if kind in (Summed, Collected)]
        before = {name: getattr(earlier, name).shards if earlier else [] for name in arrays}
        new = {
            name: _sum(wave, name, before[name]) if kinds[name] == Summed else _collect(wave, name)
            for name in arrays
        }
        kept = [shard for shards in new.values() for shard in shards]
        sent = [
            wave.tasks.add("count", send_totals, result, arrays, lane=lane)
            for result, lane in wave.results
        ]
        by_lane = self.runner.run(wave.tasks, sent, keep=[shard.result for shard in kept])
        if earlier or not wave.is_last:
            self.runner.replicate(kept)

        fields = {}
        for name, kind in kinds.items():
            values = [getattr(result, name) for result in by_lane]
            if kind == Summed:
                self.runner.release([shard.result for shard in before[name]])
                fields[name] = ShardedArray(new[name], length=values[0])
            elif kind == Collected:
                fields[name] = ShardedArray(before[name] + new[name], length=values[0])
            else:
                fields[name] = add_up([*values, getattr(earlier, name)] if earlier else values)
        return result_type(**fields)


def _collect(wave: _Wave, name: str) -> list[Placed]:
    return [wave.tasks.place(lane, "count", field, result, name) for result, lane in wave.results]


def _sum(wave: _Wave, name: str, earlier: list[Placed]) -> list[Placed]:
    """Each owner adds up its range of the array. None holds more than a few pieces at once."""
    tasks, lanes, results = wave.tasks, wave.lanes, wave.results
    if len(lanes) == 1 and not earlier:
        return [tasks.place(lanes[0], "count", keep_sums, results[0].result, name)]
    owners, shards = len(earlier or lanes), []
    for owner in range(owners):
        turn = owner % len(results)  # So that the owners do not all ask one lane at once.
        pieces = [
            tasks.add("count", send_sums, result, name, owner, owners, lane=lane)
            for result, lane in results[turn:] + results[:turn]
        ]
        home, total = lanes[owner % len(lanes)], [earlier[owner].result] if earlier else []
        for at in range(0, len(pieces), _FAN_IN):
            total = [tasks.add("count", add_rows, total + pieces[at : at + _FAN_IN], lane=home)]
        shards.append(Placed(total[0], home))
    return shards
