"""The task graph's building blocks, and what runs a graph."""

import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, TypeVar

from dask.task_spec import List, Task, TaskRef

from graphlets.errors import GraphletsError
from graphlets.kernels.runtime.team import Team
from graphlets.storage.edges import InputFile
from graphlets.storage.stores.location import Location

T = TypeVar("T")
_RESENDS = 2


class StoppedError(GraphletsError):
    """Ends a task whose run was stopped or has failed elsewhere."""


class LostInputError(GraphletsError):
    """Rows that were sent from this process's memory died with a worker."""


@dataclass(frozen=True)
class Step:
    """Every task's first argument: its process's threads, and a way to report progress."""

    team: Team
    advance: Callable[[float], None] = lambda share: None


class Context(Protocol):
    """Travels with each task, and gives it a `Step` wherever it runs."""

    def begin(self, stage: str) -> Step: ...


class Lane(NamedTuple):
    """A process that can count: this one, or a worker."""

    address: str
    threads: int


class Runner(Protocol):
    """Runs task graphs, on this process's threads or on a cluster."""

    context: Context

    def lanes(self) -> list[Lane]:
        """The processes at hand now."""

    def ship(self, value: Any) -> Any:
        """A task argument that stands for a large value in this process's memory."""

    def run(self, tasks: "Tasks", fetch: Sequence[TaskRef], keep: Sequence[TaskRef] = ()) -> list:
        """Return the results of ``fetch``. Those of ``keep`` stay, for later graphs to use."""

    def check_access(self, inputs: Sequence[InputFile], witness: Location | None) -> None:
        """Raise unless every process sees the inputs, and a file in the output folder."""

    def check_memory(self, least: int, likely: int) -> None:
        """Raise if a process has fewer than ``least`` bytes, and ask for ``likely``."""


def resending(compute: Callable[[], T]) -> T:
    """Files are read again when a worker dies; rows from memory must be sent again."""
    for _ in range(_RESENDS):
        with suppress(LostInputError):
            return compute()
    return compute()


def _perform(function: Callable[..., Any], stage: str, context: Context, *args: Any) -> Any:
    return function(context.begin(stage), *args)


class Tasks:
    """A Dask graph under construction. Keys hold function names only, never users' text."""

    def __init__(self, runner: Runner) -> None:
        self.graph: dict[Any, Any] = {}
        self.placement: dict[Any, str] = {}
        self._context, self._token = runner.context, uuid.uuid4().hex

    def add(
        self, stage: str, function: Callable[..., Any], *args: Any, lane: Lane | None = None
    ) -> TaskRef:
        """Add ``function(step, *args)``, which must be safe to run twice.

        An argument may be another task's reference, or a list of them. ``lane`` is a preference:
        the task runs elsewhere if that worker has gone.
        """
        key = (f"{function.__name__.strip('_')}-{self._token}", len(self.graph))
        wired = [List(*arg) if _is_references(arg) else arg for arg in args]
        self.graph[key] = Task(key, _perform, function, stage, self._context, *wired)
        if lane is not None:
            self.placement[key] = lane.address
        return TaskRef(key)

    def adopt(self, delayed: Sequence[Any]) -> list[TaskRef]:
        """Take in the graphs of some `dask.delayed` values."""
        for graph in {id(value.dask): value.dask for value in delayed}.values():
            self.graph.update(dict(graph))
        return [TaskRef(value.key) for value in delayed]


def _is_references(value: Any) -> bool:
    return isinstance(value, list) and any(isinstance(item, TaskRef) for item in value)


@contextmanager
def announcing_compilation(say: Callable[[str], None]) -> Iterator[None]:
    """Say so when Numba has to compile, which looks like a hang otherwise."""
    from numba.core import event

    class Listener(event.Listener):
        def on_start(self, happening: Any) -> None:
            if happening.data["dispatcher"].py_func.__module__.startswith("graphlets."):
                say("compiling kernels for this processor; later runs reuse them")

        def on_end(self, happening: Any) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
