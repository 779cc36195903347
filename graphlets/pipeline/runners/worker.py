"""What runs on a Dask worker around each task, and the probe of what a worker can see."""

import asyncio
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from distributed import Reschedule, get_worker

from graphlets._version import VERSION
from graphlets.errors import GraphletsError
from graphlets.kernels.runtime.native.kernel import load_all
from graphlets.kernels.runtime.team import Team
from graphlets.pipeline.runners.tasks import Step
from graphlets.storage.stores.location import Location

PROGRESS_TOPIC = "graphlets-progress"
_SECONDS_BETWEEN_REPORTS = 0.25


@dataclass(frozen=True)
class WorkerContext:
    run_id: str
    version: str
    threads: int | None

    def begin(self, stage: str) -> Step:
        worker = get_worker()
        if self.version != VERSION:  # One that joined after the checks.
            raise GraphletsError(
                f"the worker {worker.address} has graphlets {VERSION}, and the client has "
                f"{self.version}. Install one version everywhere"
            )
        key = worker.get_current_task()

        def check() -> None:
            # No error: the scheduler may want a cancelled task again a moment later.
            if getattr(worker.state.tasks.get(key), "state", None) == "cancelled":
                raise Reschedule

        def report(share: float) -> None:
            worker.log_event(PROGRESS_TOPIC, [self.run_id, stage, share])

        report(0.0)
        team = Team(lane_threads(worker.state.nthreads, self.threads), check)
        return Step(team, _gathering(report))


def _gathering(report: Callable[[float], None]) -> Callable[[float], None]:
    """Each report passes through the scheduler, so those that follow closely are summed."""
    lock, due, unsent = threading.Lock(), 0.0, 0.0

    def advance(share: float) -> None:
        nonlocal due, unsent
        with lock:
            unsent += share
            if time.monotonic() >= due:
                report(unsent)
                due, unsent = time.monotonic() + _SECONDS_BETWEEN_REPORTS, 0.0

    return advance


def load_kernels(step: Step, kernels: Sequence[Callable]) -> None:
    load_all(kernels, step.team)


def lane_threads(available: int, asked: int | None) -> int:
    return min(available, asked or available)


async def first_unseen(files: Sequence[tuple[Location, int | None]]) -> str | None:
    """Why this worker cannot use one of the files, which have the given sizes, or None."""

    def look(expected: tuple[Location, int | None]) -> str | None:
        file, size = expected
        try:
            info = file.info()
        except GraphletsError as error:
            return str(error)
        if info is None:
            return "there is no such file"
        if size is not None and info["size"] != size:
            return f"its {file} has {info['size']} bytes, not {size}"
        return None

    def look_at_all() -> str | None:
        with ThreadPoolExecutor(8) as pool:
            return next(filter(None, pool.map(look, files)), None)

    # Off the event loop, which must keep the worker's heartbeat going.
    return await asyncio.to_thread(look_at_all)
