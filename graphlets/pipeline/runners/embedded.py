"""The default runner: this process's threads, with no cluster and no port."""

import threading
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from functools import partial
from typing import Any

from graphlets.kernels.runtime.native.kernel import load_all
from graphlets.kernels.runtime.team import Team, in_another_thread
from graphlets.pipeline.runners.machine import core_count, process_memory
from graphlets.pipeline.runners.progress import Progress
from graphlets.pipeline.runners.tasks import (
    Context,
    Lane,
    MemoryLimit,
    Placed,
    Step,
    StoppedError,
    TaskRef,
    Tasks,
    View,
    is_reference_list,
    perform,
    references,
)
from graphlets.storage.edges import InputFile
from graphlets.storage.stores.location import Location

_GRACE_SECONDS = 1.0


def _filled(arg: Any, values: dict[Any, Any]) -> Any:
    if isinstance(arg, TaskRef):
        return values[arg.key]
    if isinstance(arg, View):
        return View(arg.function, *(_filled(inner, values) for inner in arg.args))
    return [_filled(item, values) for item in arg] if is_reference_list(arg) else arg


def _run_here(tasks: Tasks, values: dict[Any, Any], wanted: Sequence[Any], team: Team) -> list:
    """Without Dask, whose import and ordering cost more than a small graph.

    Tasks run in the order that they were added, or side by side with those of equal depth. A value
    leaves ``values`` after its last use.
    """
    needs = {key: [ref.key for ref in references(call.args)] for key, call in tasks.calls.items()}
    uses, lock = (
        Counter([*wanted, *(key for own in needs.values() for key in own)]),
        threading.Lock(),
    )

    def run(key: Any) -> None:
        stage, function, args = tasks.calls[key]
        values[key] = perform(function, stage, tasks.context, *(_filled(a, values) for a in args))
        with lock:
            for used in needs[key]:
                uses[used] -= 1
                if not uses[used]:
                    del values[used]

    depth, levels = dict[Any, int](), dict[int, list]()
    for key, own in needs.items():
        depth[key] = (
            0 if team.threads == 1 else max((depth.get(one, -1) + 1 for one in own), default=0)
        )
        levels.setdefault(depth[key], []).append(key)
    for level in sorted(levels):
        team.map(run, levels[level])
    return [values[key] for key in wanted]


def _run_with_dask(tasks: Tasks, values: dict[Any, Any], wanted: Sequence[Any], team: Team) -> list:
    import dask.threaded
    from dask.task_spec import Task

    from graphlets.pipeline.runners.dask_graph import dask_graph

    graph = {key: Task(key, values.pop, key) for key in values} | dask_graph(tasks)
    return list(dask.threaded.get(graph, list(wanted), num_workers=team.threads))


class EmbeddedRunner:
    may_lose_work = False

    def __init__(
        self, threads: int | None, progress: Progress, check: Callable[[], None] = lambda: None
    ) -> None:
        """``check`` raises once the task that runs this runner is cancelled."""
        self._outer_check = check
        self.context: Context = self
        self._threads = threads or core_count()
        self._progress = progress
        self._stopped = threading.Event()
        self._kept: dict[Any, Any] = {}
        self._running: Future | None = None

    def begin(self, stage: str) -> Step:
        self._check()
        self._progress.advance(stage)
        return Step(Team(self._threads, self._check), partial(self._progress.advance, stage))

    def _check(self) -> None:
        self._outer_check()
        if self._stopped.is_set():
            raise StoppedError("the run was stopped")

    def lanes(self) -> list[Lane]:
        return [Lane("", self._threads)]

    def load_kernels(self, kernels: Sequence[Callable]) -> None:
        team = Team(min(self._threads, core_count()), self._check)
        load_all(kernels, team, partial(self._progress.advance, "prepare"))

    def ship(self, value: Any) -> Any:
        return value

    def memory_limit(self) -> MemoryLimit | None:
        remedy = "Use a larger machine or container, or ask for fewer tables"
        limit = process_memory()
        return MemoryLimit(limit, 1.0, "this process", remedy) if limit else None

    def run(
        self,
        tasks: Tasks,
        fetch: Sequence[TaskRef],
        keep: Sequence[TaskRef] = (),
        last_use: Sequence[TaskRef] = (),
        retains: bool = False,
    ) -> list:
        values = dict(self._kept)
        self.release(last_use)
        keys = [reference.key for reference in (*fetch, *keep)]
        # Tasks that read and write each hold a buffer; more of them than cores only cost memory.
        team = Team(1 if tasks.in_turn else min(self._threads, core_count()), self._check)
        # This thread must stay free to see Ctrl-C.
        run = _run_with_dask if tasks.adopted else _run_here
        self._running = in_another_thread(partial(run, tasks, values, keys, team))
        results, self._running = self._running.result(), None
        self._kept.update(zip(keys[len(fetch) :], results[len(fetch) :], strict=True))
        return list(results[: len(fetch)])

    def release(self, kept: Sequence[TaskRef]) -> None:
        for reference in kept:
            del self._kept[reference.key]

    def release_all(self) -> None:
        self._kept.clear()

    def retain(self, kept: Sequence[TaskRef]) -> None:
        """There is one copy."""

    def replicate(self, kept: Sequence[Placed]) -> None:
        """There is one process."""

    def check_access(self, inputs: Sequence[InputFile], witness: Location | None) -> None:
        """This process has already seen both."""

    def close(self) -> None:
        """Stop the tasks, and give them a moment to end before their files are removed."""
        self._stopped.set()
        self._kept.clear()
        if self._running:
            wait([self._running], _GRACE_SECONDS)
