"""Runs a round of a search on the lanes, and reduces its sums to the owners of their rows.

A round is a function ``f(step, built, share, *inputs) -> Partial``. Its task starts from zeros and
changes nothing else, so it is safe to run twice. Its threads share all but small accumulators, so
memory and traffic grow with processes, not with threads or partitions.

On a cluster a long round goes in waves. Each is dealt to the workers that are there when it
begins, and its sums are stored on two of them, so a lost worker costs one wave at most.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate
from typing import Any, NamedTuple

from dask.task_spec import TaskRef

from graphlets.kernels.runtime.team import even_spans
from graphlets.pipeline.runners.slabs import Slab, Sparse, Spread, summed, thinned
from graphlets.pipeline.runners.tasks import Lane, Runner, Step, Tasks, references
from graphlets.pipeline.stages.build import Loaded
from graphlets.pipeline.stages.partitions import Partition, Work, cut, dealt

_WAVE_STEPS = 1 << 36  # For one thread: a few minutes.
_FAN_IN = 2  # Pieces that an owner holds at once, beside its running sum.


class Share(NamedTuple):
    """One task's partitions."""

    partitions: list[Partition]
    progress: float  # The share of the stage that one step of work stands for.

    def run(self, step: Step, kernel: Callable[[int, int], Any], width: int = 1) -> tuple[int, ...]:
        """Call ``kernel(first, stop)`` on each, and sum the ``width`` numbers that it returns."""

        def run(partition: Partition) -> tuple[int, ...]:
            found = kernel(partition.first, partition.stop)
            step.advance(self.progress * partition.work)
            return found if isinstance(found, tuple) else (found or 0,)

        found = step.team.map(run, self.partitions)
        return tuple(map(sum, zip((0,) * width, *found, strict=True)))


class Partial(NamedTuple):
    """Sums over some partitions. Those of different tasks add up, array by array, and may wrap."""

    arrays: Sequence[Any]
    totals: tuple[int, ...] = ()


class Summed(NamedTuple):
    arrays: list[Spread]
    totals: tuple[int, ...]


def report(step: Step, found: Partial) -> tuple[list[int], tuple[int, ...]]:
    lengths = [array.length if isinstance(array, Slab) else len(array) for array in found.arrays]
    return lengths, found.totals


def send_rows(step: Step, found: Partial, array: int, owner: int, owners: int) -> Slab:
    whole = found.arrays[array]
    if isinstance(whole, Slab):
        return whole
    first, stop = even_spans(len(whole), owners)[owner]
    return Slab(len(whole), {first: whole[first:stop]})


def send_sums(step: Step, found: Partial, array: int, *owner: int) -> Slab | Sparse:
    """A lane's pivots reach few of another's rows, so most of what it would send may be zero."""
    return thinned(send_rows(step, found, array, *owner))


def add_rows(step: Step, pieces: list[Slab | Sparse]) -> Slab:
    return summed(pieces)


class Rounds:
    """Runs rounds on a loaded graph, one after another."""

    def __init__(self, runner: Runner, loaded: Loaded, partitions: int | None) -> None:
        self.runner, self.loaded, self._partitions = runner, loaded, partitions

    def sum(
        self, function: Callable[..., Partial], work: Work, weight: float, *inputs: Any, arrays: int
    ) -> Summed:
        """``weight`` is the round's share of the stage, and ``arrays`` how many it returns."""
        found, owners = Summed([], ()), 0
        for tasks, lanes, partials, is_last in self._waves(function, work, weight, inputs):
            owners = owners or len(lanes)
            found = self._reduce(tasks, lanes, partials, arrays, owners, found, is_last)
        return found

    def collect(
        self, function: Callable[..., Partial], work: Work, weight: float, *inputs: Any
    ) -> Summed:
        """For a round whose one array is a `Slab` of rows that no other task fills."""
        slabs, homes, totals = list[TaskRef](), list[Lane](), []
        for tasks, _, partials, is_last in self._waves(function, work, weight, inputs):
            new = [tasks.add("count", send_rows, p, 0, 0, 1, lane=home) for p, home in partials]
            reports = [tasks.add("count", report, p, lane=home) for p, home in partials]
            found = self.runner.run(tasks, reports, new)
            if slabs or not is_last:
                self.runner.replicate(new, [home for _, home in partials])
            slabs, homes = slabs + new, homes + [home for _, home in partials]
            totals += [some for _, some in found]
        spread = Spread(slabs, [(0, found[0][0][0])] * len(slabs), homes)
        return Summed([spread], tuple(map(sum, zip(*totals, strict=True))))

    def at_owners(
        self, function: Callable[..., Partial], like: Spread, inputs: Callable, arrays: int
    ) -> Summed:
        """A pass ``function(step, built, span, *inputs(span))`` over each owner's own rows."""
        tasks, lanes = Tasks(self.runner, in_turn=True), self.runner.lanes()
        partials = [
            (tasks.add("count", function, self.loaded.built, span, *inputs(span), lane=home), home)
            for span, home in zip(like.spans, like.owners, strict=True)
        ]
        return self._reduce(tasks, lanes, partials, arrays, len(lanes), Summed([], ()), True)

    def release(self, *spreads: Spread) -> None:
        self.runner.release([slab for spread in spreads for slab in spread.slabs])

    def _waves(
        self, function: Callable[..., Partial], work: Work, weight: float, inputs: Sequence[Any]
    ) -> Iterator[tuple[Tasks, list[Lane], list[tuple[TaskRef, Lane]], bool]]:
        self.runner.retain(references(inputs))
        lanes = self.runner.lanes()
        left = cut(work, sum(lane.threads for lane in lanes), self._partitions)
        while True:
            threads = [lane.threads for lane in lanes]
            most = _WAVE_STEPS * sum(threads) if self.runner.may_lose_work else work.total
            done = accumulate(partition.work for partition in left)
            count = max(sum(threads), sum(steps <= most for steps in done))
            shares, left = dealt(left[:count], threads), left[count:]
            tasks, partials = Tasks(self.runner, in_turn=True), list[tuple[TaskRef, Lane]]()
            for lane, mine in zip(lanes, shares, strict=True):
                if mine or (not any(shares) and not partials):
                    arguments = (
                        self.loaded.built,
                        Share(mine, weight / max(1, work.total)),
                        *inputs,
                    )
                    partials.append((tasks.add("count", function, *arguments, lane=lane), lane))
            yield tasks, lanes, partials, not left
            if not left:
                return
            lanes = self.runner.lanes()

    def _reduce(
        self,
        tasks: Tasks,
        lanes: list[Lane],
        partials: list[tuple[TaskRef, Lane]],
        arrays: int,
        owners: int,
        before: Summed,
        is_last: bool,
    ) -> Summed:
        """Add the partials to what earlier waves found. No owner holds more than a few pieces."""
        homes = [lanes[owner % len(lanes)] for owner in range(owners)]
        send = send_sums if len(partials) > 1 else send_rows
        slabs: list[list[TaskRef]] = [[] for _ in range(arrays)]
        for array in range(arrays):
            for owner, home in enumerate(homes):
                turn = owner % len(partials)  # So that the owners do not all ask one lane at once.
                pieces = [
                    tasks.add("count", send, found, array, owner, owners, lane=lane)
                    for found, lane in partials[turn:] + partials[:turn]
                ]
                total = [before.arrays[array].slabs[owner]] if before.arrays else []
                if owners == len(pieces) == 1 and not total:
                    total, pieces = pieces, []
                for at in range(0, len(pieces), _FAN_IN):
                    some = total + pieces[at : at + _FAN_IN]
                    total = [tasks.add("count", add_rows, some, lane=home)]
                slabs[array] += total
        reports = [tasks.add("count", report, found, lane=lane) for found, lane in partials]
        kept = [slab for some in slabs for slab in some]
        found = self.runner.run(tasks, reports, kept)
        if before.arrays or not is_last:
            self.runner.replicate(kept, homes * arrays)
        self.release(*before.arrays)
        totals = [some for _, some in found] + [before.totals] * bool(before.totals)
        spreads = [
            Spread(some, even_spans(length, owners), homes)
            for some, length in zip(slabs, found[0][0], strict=True)
        ]
        return Summed(spreads, tuple(map(sum, zip(*totals, strict=True))))
