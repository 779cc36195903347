"""Runs the task graph on `distributed`, after checking that the cluster can."""

import asyncio
import os
import pkgutil
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, wait
from contextlib import contextmanager, suppress
from typing import Any

import dask
from dask.utils import format_bytes
from distributed import Client, Future, KilledWorker

from graphlets._version import VERSION
from graphlets.pipeline.runners.connect import ClusterError, connected
from graphlets.pipeline.runners.dask_graph import dask_graph
from graphlets.pipeline.runners.options import RunOptions
from graphlets.pipeline.runners.progress import Progress, peak_memory
from graphlets.pipeline.runners.tasks import (
    Context,
    Lane,
    LostInputError,
    MemoryLimit,
    Placed,
    Step,
    TaskRef,
    Tasks,
)
from graphlets.pipeline.runners.worker import (
    PROGRESS_TOPIC,
    WorkerContext,
    first_unseen,
    lane_threads,
    load_kernels,
)
from graphlets.storage.edges import InputFile
from graphlets.storage.stores.location import Location

_PROBED_FILES = 32
_POLL_SECONDS = 0.25
_USABLE_MEMORY = 0.8  # Dask pauses a worker above this share of its limit.
_LEAST_COPIES = 16
_NOWHERE = Lane("tcp://127.0.0.1:0", 0)  # No worker has port 0. A name would be looked up.

Workers = dict[str, dict[str, Any]]

# A client has one handler for each topic, and may serve several runs at once.
_following: dict[str, Progress] = {}


def _on_progress(event: tuple[float, Sequence[Any]]) -> None:
    run_id, stage, share = event[1]
    if progress := _following.get(run_id):
        progress.advance(stage, share)


def _is_busy(worker: dict[str, Any]) -> bool:
    return bool(worker["metrics"].get("task_counts", {}).get("executing"))


@contextmanager
def open_cluster(options: RunOptions, progress: Progress) -> Iterator["ClusterRunner"]:
    run_id = uuid.uuid4().hex
    with connected(options) as client:
        runner = ClusterRunner(client, options, run_id)
        _following[run_id] = progress
        try:
            client.subscribe_topic(PROGRESS_TOPIC, _on_progress)
            lanes = runner.lanes(options.workers or 1)
            runner.check_versions()
            threads = sum(lane.threads for lane in lanes)
            progress.note(
                f"cluster {client.scheduler.address}: {len(lanes)} workers, {threads} threads"
            )
            yield runner
            progress.workers_peak = runner.peak_memory()
        finally:
            del _following[run_id]
            runner.close()


def _wake_stranded(dask_scheduler: Any) -> None:
    """Dask offers a new worker only the tasks that name it, even if they allow any other."""
    stranded = [task.key for task in dask_scheduler.unrunnable if task.loose_restrictions]
    if dask_scheduler.running:
        dask_scheduler.transitions(dict.fromkeys(stranded, "processing"), "graphlets-wake")


def _hold(step: Step, results: Any) -> None:
    """A task that only needs some results."""


class ClusterRunner:
    may_lose_work = True

    def __init__(self, client: Client, options: RunOptions, run_id: str) -> None:
        self.context: Context = WorkerContext(run_id, VERSION, options.threads)
        self._client, self._options = client, options
        self._address = client.scheduler.address
        self._held: list[Future] = []
        self._kept: dict[Any, Future] = {}
        self._anchors: dict[Any, list[Future]] = {}
        self._has_shipped = False
        self._last_seen: set[str] = set()

    def _workers(self, least: int = 1) -> Workers:
        """Those that take tasks. One that Dask has paused gets no share."""
        deadline, has_asked = time.monotonic() + self._options.wait, False
        while True:
            everyone = self._everyone()
            workers = {address: w for address, w in everyone.items() if w["status"] == "running"}
            if len(workers) >= least:
                return workers
            if time.monotonic() > deadline:
                if paused := [a for a, w in everyone.items() if w["status"] == "paused"]:
                    raise self._paused(paused[0], everyone[paused[0]])
                found = f"only {len(workers)} of {least}" if workers else "no"
                raise ClusterError(
                    f"the scheduler {self._address} has {found} workers after "
                    f"{self._options.wait:g} seconds. Start `dask worker`, or raise --wait"
                )
            if not has_asked:
                # An adaptive cluster grows only for a task, and keeps a worker that holds a result.
                self._held.append(self._ask(self._client.submit, os.getpid, pure=False))
                has_asked = True
            time.sleep(_POLL_SECONDS)

    def _everyone(self) -> Workers:
        return self._ask(self._client.scheduler_info, n_workers=-1)["workers"]

    def _check_going(self, tasks: Tasks, stuck_since: dict[str, float]) -> None:
        """Raise once the run cannot end: it has no worker, or a paused one sits on its tasks."""
        everyone, now = self._everyone(), time.monotonic()
        if not any(w["status"] == "running" or _is_busy(w) for w in everyone.values()):
            self._workers()
            return
        running = {address for address, w in everyone.items() if w["status"] == "running"}
        if running != self._last_seen or not any(map(_is_busy, everyone.values())):
            self._ask(self._client.run_on_scheduler, _wake_stranded)
        self._last_seen = running
        # Memory may yet be freed while a task runs.
        idle = [a for a, w in everyone.items() if w["status"] == "paused" and not _is_busy(w)]
        held = self._ask(self._client.processing) if idle else {}
        stuck = [
            a
            for a in idle
            if any(key in tasks.calls or key in tasks.adopted for key in held.get(a, ()))
        ]
        for address in stuck_since.keys() - stuck:
            del stuck_since[address]
        for address in stuck:
            if now - stuck_since.setdefault(address, now) > self._options.wait:
                raise self._paused(address, everyone[address])

    def _paused(self, address: str, worker: dict[str, Any]) -> ClusterError:
        used, limit = worker["metrics"].get("memory", 0), worker["memory_limit"] or 0
        return ClusterError(
            f"Dask has kept the worker {address} paused for {self._options.wait:g} seconds: it "
            f"uses {format_bytes(used)} of its {format_bytes(limit)} of memory. Restart it, or "
            "use larger workers"
        )

    def _ask(self, call: Callable[..., Any], *args: Any, **options: Any) -> Any:
        try:
            if self._client.status == "running":
                return call(*args, **options)
        except (OSError, TimeoutError):
            pass
        raise ClusterError(f"lost the scheduler {self._address}. Run the command again")

    def _on_workers(self, function: Callable[..., Any], *args: Any) -> dict[str, Any]:
        """Each worker's answer or error. One that has just died has no say."""
        answers = self._ask(self._client.run, function, *args, on_error="return")
        return {worker: a for worker, a in answers.items() if not isinstance(a, OSError)}

    def lanes(self, least: int = 1) -> list[Lane]:
        return [
            Lane(address, lane_threads(worker["nthreads"], self._options.threads))
            for address, worker in sorted(self._workers(least).items())
        ]

    def check_versions(self) -> None:
        # From the standard library, so that a process without the package can still answer.
        probe = (pkgutil.resolve_name, "graphlets:__version__")
        versions = {f"the worker {w}": answer for w, answer in self._on_workers(*probe).items()}
        try:  # The scheduler unpickles the task graph.
            versions["the scheduler"] = self._ask(self._client.run_on_scheduler, *probe)
        except (ImportError, AttributeError) as error:
            versions["the scheduler"] = error
        for process, version in versions.items():
            if isinstance(version, Exception):
                raise ClusterError(
                    f"{process} cannot import graphlets ({version}). Install graphlets {VERSION} "
                    "on the scheduler and on every worker"
                )
            if version != VERSION:
                raise ClusterError(
                    f"{process} has graphlets {version}, and this client has {VERSION}. "
                    "Install one version everywhere"
                )

    def check_access(self, inputs: Sequence[InputFile], witness: Location | None) -> None:
        sample = inputs[:: 1 + len(inputs) // _PROBED_FILES]
        probes = {"input": [(file.location, file.size) for file in sample]}
        probes["output"] = [(witness, None)] if witness else []
        for role, files in probes.items():
            answers = self._on_workers(first_unseen, files) if files else {}
            for worker, problem in answers.items():
                if problem is not None:
                    raise ClusterError(
                        f"the worker {worker} cannot see the {role} {files[0][0]}: {problem}. "
                        "Use storage that all workers share, and give them its extra and "
                        "its credentials"
                    )

    def memory_limit(self) -> MemoryLimit | None:
        limits = [(w["memory_limit"], a) for a, w in self._workers().items() if w["memory_limit"]]
        if not limits:
            return None
        remedy = (
            "Every worker holds the whole graph: use fewer, larger workers, with more threads each"
        )
        return MemoryLimit(min(limits)[0], _USABLE_MEMORY, f"the worker {min(limits)[1]}", remedy)

    def peak_memory(self) -> int:
        """The highest of the workers' peaks since they started."""
        with suppress(ClusterError):  # The work is done, and needs no scheduler any more.
            peaks = self._on_workers(peak_memory).values()
            return max((peak for peak in peaks if isinstance(peak, int)), default=0)
        return 0

    def load_kernels(self, kernels: Sequence[Callable]) -> None:
        tasks = Tasks(self)
        self.run(
            tasks, [tasks.add("prepare", load_kernels, kernels, lane=lane) for lane in self.lanes()]
        )

    def ship(self, value: Any) -> Any:
        self._has_shipped = True
        (future,) = self._ask(self._client.scatter, [value], hash=False, timeout=self._options.wait)
        self._held.append(future)
        return TaskRef(future.key)

    def _submit(self, tasks: Tasks, wanted: Sequence[TaskRef], strictly: bool = False) -> list:
        graph = dask_graph(tasks)
        preferred: dict[Any, list[str]] = {key: [] for key in graph}
        preferred |= {key: [address] for key, address in tasks.placement.items()}
        with dask.annotate(workers=preferred.get, allow_other_workers=not strictly):
            return self._client.get(graph, [ref.key for ref in wanted], sync=False)

    def release(self, kept: Sequence[TaskRef]) -> None:
        for reference in kept:
            for future in [self._kept.pop(reference.key), *self._anchors.pop(reference.key, ())]:
                future.release()

    def release_all(self) -> None:
        self.close()
        self._held, self._kept, self._anchors = [], {}, {}

    def _anchor(self, kept: Sequence[TaskRef], copies: int) -> None:
        """Dask drops the copies of a result beyond one for each task that waits for it.

        So tasks that no worker can take wait for these, which moves no data.
        """
        tasks, short = Tasks(self), [r for r in kept if len(self._anchors.get(r.key, ())) < copies]
        anchors = [tasks.add("count", _hold, short, lane=_NOWHERE) for _ in range(copies)]
        if short:
            futures = self._submit(tasks, anchors, strictly=True)
            self._held += futures
            self._anchors |= {r.key: self._anchors.get(r.key, []) + futures for r in short}

    def retain(self, kept: Sequence[TaskRef]) -> None:
        self._anchor(kept, max(_LEAST_COPIES, 2 * len(self.lanes())))

    def replicate(self, kept: Sequence[Placed]) -> None:
        tasks, lanes = Tasks(self), self.lanes()
        following = dict(zip(lanes, lanes[1:] + lanes[:1], strict=True))
        copies = [
            tasks.add("count", _hold, reference, lane=following.get(home, lanes[0]))
            for reference, home in kept
        ]
        self._anchor([reference for reference, _ in kept], 2)
        self.run(tasks, copies)

    def run(
        self,
        tasks: Tasks,
        fetch: Sequence[TaskRef],
        keep: Sequence[TaskRef] = (),
        last_use: Sequence[TaskRef] = (),
        retains: bool = False,
    ) -> list:
        futures = self._submit(tasks, [*fetch, *keep])
        self._held += futures
        self._kept |= {future.key: future for future in futures[len(fetch) :]}
        self.release(last_use)
        if retains:
            self.retain(keep)
        try:
            # The next graph starts when these are made, and their makings are freed.
            results = self._results(tasks, futures[: len(fetch)], futures[len(fetch) :])
        except KilledWorker as error:
            raise ClusterError(
                f"{error.allowed_failures + 1} workers died running the same task, most likely "
                "out of memory. Check their logs, and use larger workers"
            ) from None
        except CancelledError as error:
            self._workers()
            if self._has_shipped:
                raise LostInputError(
                    "workers kept dying with the rows sent from memory. Read them from a file"
                ) from None
            raise ClusterError(f"the cluster cancelled the job ({error}). Run it again") from None
        for future in futures[: len(fetch)]:  # Or a lost worker's would be computed again.
            future.release()
        return results

    def _results(self, tasks: Tasks, futures: Sequence[Future], kept: Sequence[Future]) -> list:
        """Wait for all of them, but not for ever once no worker can go on."""

        async def gather() -> list:
            results = await self._client.gather(list(futures), asynchronous=True)
            for future in kept:
                await future._state.wait()
                if future.status in ("error", "cancelled"):
                    await self._client.gather(future, asynchronous=True)
            return results

        gathering = asyncio.run_coroutine_threadsafe(gather(), self._client.loop.asyncio_loop)
        stuck_since: dict[str, float] = {}
        try:
            while not wait([gathering], timeout=4 * _POLL_SECONDS).done:
                self._check_going(tasks, stuck_since)
            return gathering.result()
        finally:
            gathering.cancel()

    def close(self) -> None:
        """Cancel what still runs, and free the workers' memory."""
        for future in self._held:
            future.release()
