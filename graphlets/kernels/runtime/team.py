"""Threads that share the arrays of one task."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import cache
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from graphlets.errors import GraphletsError

T = TypeVar("T")
R = TypeVar("R")
Span = tuple[int, int]

_LEAST_WORK = 1 << 15  # Steps below which a second thread costs more than it saves.
_MOST_WORK = 1 << 22  # Steps of a linear pass in one call, so that a stop is seen soon.


@contextmanager
def starting_threads() -> Iterator[None]:
    """Python's words for a thread that the system refused, as an error with a remedy."""
    try:
        yield
    except RuntimeError as error:
        if "start new thread" not in str(error):
            raise
        raise GraphletsError(
            "the system refused another thread. Lower --threads, or raise the limit on processes "
            "or on memory"
        ) from None


@cache
def _idle_threads(process: int) -> list[ThreadPoolExecutor]:
    """Starting a thread costs as much as a pass over a small graph, so idle ones are used again."""
    return []


def in_another_thread(function: Callable[[], R]) -> Future[R]:
    """Jobs wait for each other, so each gets a thread to itself.

    One shared executor cannot promise that. After a refused or interrupted ``submit`` it still
    runs that job, and from then on takes a busy thread for an idle one.
    """
    idle = _idle_threads(os.getpid())
    try:
        thread = idle.pop()
    except IndexError:
        thread = ThreadPoolExecutor(1, "graphlets-team")
    with starting_threads():
        job = thread.submit(function)
    job.add_done_callback(lambda _: idle.append(thread))
    return job


class Team:
    """Runs kernel calls on several threads. ``check`` raises once the run is to stop."""

    def __init__(self, threads: int = 1, check: Callable[[], None] = lambda: None) -> None:
        self.threads = threads
        self.check = check

    def map(self, function: Callable[[T], R], items: Sequence[T]) -> list[R]:
        """Each idle thread takes the next item. The answers are in the items' order."""
        if self.threads == 1 or len(items) == 1:
            return [function(item) for item in self.checked(items)]
        answers: list[Any] = [None] * len(items)
        errors: list[BaseException] = []
        turns = iter(range(len(items)))
        lock = threading.Lock()

        def work() -> None:
            try:
                while not errors:
                    with lock:
                        turn = next(turns, None)
                    if turn is None:
                        return
                    self.check()
                    answers[turn] = function(items[turn])
            except BaseException as error:
                errors.append(error)

        others = []
        try:
            for _ in range(min(self.threads, len(items)) - 1):
                others.append(in_another_thread(work))
        except GraphletsError as error:
            errors.append(error)
        work()
        wait([other for other in others if not other.cancel()])
        if errors:
            raise errors[0]
        return answers

    def checked(self, items: Iterable[T]) -> Iterable[T]:
        for item in items:
            self.check()
            yield item

    def shares(self, work: int) -> int:
        """Into how many calls a linear pass of this many steps is best cut."""
        wanted = min(4 * self.threads if self.threads > 1 else 1, work // _LEAST_WORK)
        return max(1, wanted, -(-work // _MOST_WORK))

    def spans(self, length: int) -> list[Span]:
        return even_spans(length, self.shares(length))

    def row_spans(self, offsets: np.ndarray) -> list[Span]:
        """Runs of rows with about equally many entries, given where each row starts."""
        return balanced_spans(offsets, self.shares(int(offsets[-1]) + len(offsets)))


def even_spans(length: int, count: int) -> list[Span]:
    return list(pairwise(length * cut // count for cut in range(count + 1)))


def balanced_spans(cumulative: np.ndarray, count: int) -> list[Span]:
    """At most ``count`` runs of items of about equal weight. ``cumulative`` starts with 0."""
    total, items = int(cumulative[-1]), len(cumulative) - 1
    count = max(1, min(count, items))
    marks = np.array([total * cut // count for cut in range(1, count)], cumulative.dtype)
    return list(pairwise(sorted({0, items, *np.searchsorted(cumulative, marks).tolist()})))
