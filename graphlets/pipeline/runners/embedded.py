"""The default runner: this process's threads, with no cluster and no port."""

import threading
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Any

import dask.threaded
from dask.system import CPU_COUNT
from dask.task_spec import Task, TaskRef

from graphlets.kernels.runtime.team import Team, starting_threads
from graphlets.pipeline.runners.heap import process_memory
from graphlets.pipeline.runners.progress import Progress
from graphlets.pipeline.runners.tasks import (
    Context,
    Lane,
    MemoryLimit,
    Placed,
    Step,
    StoppedError,
    Tasks,
)
from graphlets.storage.edges import InputFile
from graphlets.storage.stores.location import Location

_GRACE_SECONDS = 1.0


def _run_in_turn(graph: dict[Any, Task], keys: Sequence[Any]) -> list:
    """Tasks come after those that they need. To order them anew costs more than a small graph."""
    values: dict[Any, Any] = {}
    uses = Counter([*keys, *(key for task in graph.values() for key in task.dependencies)])
    for key, task in graph.items():
        values[key] = task(values)
        uses.subtract(task.dependencies)
        for used in (key, *task.dependencies):
            if not uses[used]:
                del values[used]
    return [values[key] for key in keys]


class EmbeddedRunner:
    may_lose_work = False

    def __init__(
        self, threads: int | None, progress: Progress, check: Callable[[], None] = lambda: None
    ) -> None:
        """``check`` raises once the task that runs this runner is cancelled."""
        self._outer_check = check
        self.context: Context = self
        self._threads = threads or CPU_COUNT
        self._progress = progress
        self._stopped = threading.Event()
        self._kept: dict[Any, Any] = {}
        self._may_be_busy = False
        # Tasks that read and write each hold a buffer; more of them than cores only cost memory.
        self._pool = ThreadPoolExecutor(min(self._threads, CPU_COUNT), "graphlets")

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
    ) -> list:
        # A value that a task hands over is the graph's alone, and is freed after its last use.
        graph = {key: Task(key, self._kept.get, key) for key in self._kept}
        graph |= {ref.key: Task(ref.key, self._kept.pop, ref.key) for ref in last_use}
        keys = [reference.key for reference in (*fetch, *keep)]
        self._may_be_busy = True
        with starting_threads():
            if tasks.in_turn:  # Not on this thread, which must stay free to see Ctrl-C.
                results = self._pool.submit(_run_in_turn, graph | tasks.graph, keys).result()
            else:
                results = dask.threaded.get(graph | tasks.graph, keys, pool=self._pool)
        self._may_be_busy = False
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
        if not self._may_be_busy:
            self._pool.shutdown(wait=False)
            return
        closing = threading.Thread(target=self._pool.shutdown, daemon=True)
        with suppress(RuntimeError):  # No thread to be had: the run's own error says so.
            closing.start()
            closing.join(_GRACE_SECONDS)
