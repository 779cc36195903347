"""The task graph's building blocks, and what runs a graph."""

import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, TypeVar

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


class MemoryLimit(NamedTuple):
    """The memory of the smallest process that counts."""

    limit: int
    usable: float  # The share of it that a run may fill.
    holder: str
    remedy: str


@dataclass(frozen=True, slots=True)
class TaskRef:
    """A task argument that stands for another task's result."""

    key: Any


class Call(NamedTuple):
    stage: str
    function: Callable[..., Any]
    args: tuple


class Placed(NamedTuple):
    """A task's result, and the lane that it was asked to be made on."""

    result: TaskRef
    lane: Lane


class View:
    """A task argument that stands for ``function(step, *args)``, called where the task runs.

    It joins other tasks' results, and is no result itself, so Dask never moves it.
    """

    def __init__(self, function: Callable[..., Any], *args: Any) -> None:
        self.function, self.args = function, args

    @staticmethod
    def of(kind: type, *args: Any) -> "View":
        """One that stands for ``kind(*args)``."""
        return View(_construct, kind, *args)


def _construct(step: Step, kind: type, *args: Any) -> Any:
    return kind(*args)


class Runner(Protocol):
    """Runs task graphs, on this process's threads or on a cluster."""

    context: Context
    may_lose_work: bool

    def lanes(self) -> list[Lane]:
        """The processes at hand now."""

    def memory_limit(self) -> MemoryLimit | None:
        """None if no limit is known."""

    def load_kernels(self, kernels: Sequence[Callable]) -> None:
        """In every process, so that any which must be compiled are compiled side by side."""

    def ship(self, value: Any) -> Any:
        """A task argument that stands for a large value in this process's memory."""

    def run(
        self,
        tasks: "Tasks",
        fetch: Sequence[TaskRef],
        keep: Sequence[TaskRef] = (),
        last_use: Sequence[TaskRef] = (),
        retains: bool = False,
    ) -> list:
        """Return the results of ``fetch``. Those of ``keep`` stay, for later graphs to use.

        Those of ``last_use``, which were kept, are freed as soon as these tasks have used them.
        With ``retains``, `retain` holds for those of ``keep`` from the moment that they are made.
        """

    def release(self, kept: Sequence[TaskRef]) -> None:
        """Free results that were kept."""

    def release_all(self) -> None:
        """Free all that was kept or shipped, before another graph is counted."""

    def retain(self, kept: Sequence[TaskRef]) -> None:
        """Let every process that gets these results keep its copy, until they are released."""

    def replicate(self, kept: Sequence[Placed]) -> None:
        """Store each result in a second process beside its home, where there is one."""

    def check_access(self, inputs: Sequence[InputFile], witness: Location | None) -> None:
        """Raise unless every process sees the inputs, and a file in the output folder."""


def resending(compute: Callable[[], T]) -> T:
    """Files are read again when a worker dies; rows from memory must be sent again."""
    for _ in range(_RESENDS):
        with suppress(LostInputError):
            return compute()
    return compute()


def perform(function: Callable[..., Any], stage: str, context: Context, *args: Any) -> Any:
    step = context.begin(stage)
    return function(step, *resolved(step, args))


def resolved(step: Step, args: Sequence[Any]) -> list[Any]:
    return [a.function(step, *resolved(step, a.args)) if isinstance(a, View) else a for a in args]


def references(args: Sequence[Any]) -> list[TaskRef]:
    """The results that some task arguments stand for."""
    found = [arg for arg in args if isinstance(arg, TaskRef)]
    for arg in args:
        if isinstance(arg, View) or is_reference_list(arg):
            found += references(arg.args if isinstance(arg, View) else arg)
    return found


def field(step: Step, result: Any, name: str) -> Any:
    """A part of a task's result, which can then be moved and freed on its own."""
    return getattr(result, name)


class Tasks:
    """A task graph under construction. Keys hold function names only, never users' text."""

    def __init__(self, runner: Runner, in_turn: bool = False) -> None:
        """``in_turn`` says that each task keeps all the threads of its process busy by itself."""
        self.in_turn = in_turn
        self.calls: dict[Any, Call] = {}  # Each comes after those that it needs.
        self.adopted: dict[Any, Any] = {}  # A Dask graph.
        self.placement: dict[Any, str] = {}
        self.context, self._token = runner.context, os.urandom(16).hex()

    def add(
        self, stage: str, function: Callable[..., Any], *args: Any, lane: Lane | None = None
    ) -> TaskRef:
        """Add ``function(step, *args)``, which must be safe to run twice.

        An argument may be another task's reference, a list of them, or a `View`. ``lane`` is a
        preference: the task runs elsewhere if that worker has gone.
        """
        key = (f"{function.__name__.strip('_')}-{self._token}", len(self.calls))
        self.calls[key] = Call(stage, function, args)
        if lane is not None:
            self.placement[key] = lane.address
        return TaskRef(key)

    def place(self, lane: Lane, stage: str, function: Callable[..., Any], *args: Any) -> Placed:
        return Placed(self.add(stage, function, *args, lane=lane), lane)

    def adopt(self, delayed: Sequence[Any]) -> list[TaskRef]:
        """Take in the graphs of some `dask.delayed` values."""
        for graph in {id(value.dask): value.dask for value in delayed}.values():
            self.adopted.update(dict(graph))
        return [TaskRef(value.key) for value in delayed]


def is_reference_list(value: Any) -> bool:
    return isinstance(value, list) and any(isinstance(item, TaskRef) for item in value)
