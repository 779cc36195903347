"""The default runner: Dask's threaded scheduler, with no cluster and no port."""

import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import dask.threaded
from dask.system import CPU_COUNT
from dask.task_spec import DataNode, TaskRef

from graphlets.kernels.runtime.team import Team
from graphlets.pipeline.runners.progress import Progress
from graphlets.pipeline.runners.tasks import Context, Lane, Step, StoppedError, Tasks
from graphlets.storage.edges import InputFile
from graphlets.storage.stores.location import Location

_GRACE_SECONDS = 1.0


class EmbeddedRunner:
    def __init__(self, threads: int | None, progress: Progress) -> None:
        self.context: Context = self
        self._threads = threads or CPU_COUNT
        self._progress = progress
        self._stopped = threading.Event()
        self._kept: dict[Any, DataNode] = {}
        # Tasks that read and write each hold a buffer; more of them than cores only cost memory.
        self._pool = ThreadPoolExecutor(min(self._threads, CPU_COUNT), "graphlets")

    def begin(self, stage: str) -> Step:
        self._check()
        self._progress.advance(stage)
        return Step(Team(self._threads, self._check), partial(self._progress.advance, stage))

    def _check(self) -> None:
        if self._stopped.is_set():
            raise StoppedError("the run was stopped")

    def lanes(self) -> list[Lane]:
        return [Lane("", self._threads)]

    def ship(self, value: Any) -> Any:
        return value

    def run(self, tasks: Tasks, fetch: Sequence[TaskRef], keep: Sequence[TaskRef] = ()) -> list:
        keys = [reference.key for reference in (*fetch, *keep)]
        results = list(dask.threaded.get(self._kept | tasks.graph, keys, pool=self._pool))
        for key, value in list(zip(keys, results, strict=True))[len(fetch) :]:
            self._kept[key] = DataNode(key, value)
        return results[: len(fetch)]

    def check_access(self, inputs: Sequence[InputFile], witness: Location | None) -> None:
        """This process has already seen both."""

    def check_memory(self, least: int, likely: int) -> None:
        """This process has no stated limit."""

    def close(self) -> None:
        """Stop the tasks, and give them a moment to end before their files are removed."""
        self._stopped.set()
        self._kept.clear()
        closing = threading.Thread(target=self._pool.shutdown, daemon=True)
        closing.start()
        closing.join(_GRACE_SECONDS)
