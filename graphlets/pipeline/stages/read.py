"""Reads a source's pieces into keys, and drops repeats as they pile up.

A reader is one task for each process, whose threads share its dictionary of ids. Small natural
numbers need none: they go into the keys as they are.
"""

import threading
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from dask.system import CPU_COUNT
from dask.task_spec import TaskRef

from graphlets.kernels.graph.keys import CODE_LIMIT, pack, unpack
from graphlets.kernels.graph.pile import Pile
from graphlets.kernels.runtime.team import Span, Team, even_spans
from graphlets.pipeline.runners.tasks import Lane, Runner, Step, Tasks
from graphlets.pipeline.stages.ids import Dictionary, coding_type, take
from graphlets.pipeline.stages.memory import Budget
from graphlets.storage.arrays import as_arrow, as_numpy
from graphlets.storage.edges import EdgeBatch, EdgeSource
from graphlets.storage.ids import IdKind, common_id_type

_SLICE_ROWS = 1 << 17  # Every pass over this many stays in cache.
_MOST_PIECES = 512  # For each thread of one task, which bounds what a lost worker costs.
_SAMPLED_IDS = 256


@dataclass
class Facts:
    """What reading noticed, beside the edges."""

    kinds: dict[IdKind, bool] = field(default_factory=dict)  # Whether any id was of that kind.
    notes: list[str] = field(default_factory=list)
    num_nodes: int = 0
    null_rows: int = 0
    weights: int = 0
    rows: int = 0
    self_loops: int = 0

    @staticmethod
    def of(batch: EdgeBatch) -> "Facts":
        has_ids = len(batch.src) > 0 or (batch.nodes is not None and len(batch.nodes) > 0)
        kinds = {batch.kind: has_ids}
        counts = batch.num_nodes, batch.null_rows, batch.weights, len(batch.src)
        return Facts(kinds, list(batch.notes), *counts)

    def absorb(self, other: "Facts") -> None:
        for kind, seen in other.kinds.items():
            self.kinds[kind] = self.kinds.get(kind, False) or seen
        self.notes += [note for note in other.notes if note not in self.notes]
        self.num_nodes = max(self.num_nodes, other.num_nodes)
        self.null_rows += other.null_rows
        self.weights += other.weights
        self.rows += other.rows
        self.self_loops += other.self_loops

    @property
    def id_type(self) -> pa.DataType:
        """An empty part has no say in the type, unless all are empty."""
        return common_id_type([kind for kind, seen in self.kinds.items() if seen] or self.kinds)


class Heap(NamedTuple):
    """Keys whose codes are places in ``ids``, or are the ids themselves if that is None."""

    origin: str
    blocks: list[np.ndarray]
    ids: pa.Array | None


class Overview(NamedTuple):
    """What the client learns of a reader's heaps."""

    facts: Facts
    keys: int
    span: int | None  # Every id is a natural number below this, if it is not None.
    samples: list[tuple[str, pa.Array]]  # Some ids of each heap, with its origin.


class Reading(NamedTuple):
    heaps: list[Heap]
    overview: Overview


class Read(NamedTuple):
    """A reader's result, which stays where it was made."""

    reading: TaskRef
    lane: Lane | None
    overview: Overview


class _Reader:
    def __init__(self, team: Team, budget: Budget) -> None:
        self._team, self._budget, self._lock = team, budget, threading.Lock()
        self._piles: dict[pa.DataType | None, tuple[str, Pile, Dictionary | None]] = {}
        self._span = 0

    def _pile(self, origin: str, kind: pa.DataType | None) -> tuple[Pile, Any]:
        with self._lock:
            if kind not in self._piles:
                dictionary = None if kind is None else Dictionary(kind)
                self._piles[kind] = origin, Pile(self._team), dictionary
            return self._piles[kind][1:]

    def _add_rows(self, origin: str, src: pa.Array, dst: pa.Array) -> int:
        """Return the number of self-loops."""
        found = pack(as_numpy(src), as_numpy(dst)) if pa.types.is_integer(src.type) else None
        if found and found.largest < CODE_LIMIT - 1:
            pile, _ = self._pile(origin, None)
            with self._lock:
                self._span = max(self._span, found.largest + 1)
        else:
            pile, dictionary = self._pile(origin, coding_type(src.type))
            found = pack(dictionary.codes(src), dictionary.codes(dst))
            self._budget.check_limits(nodes=found.largest + 1)
        pile.add(found.keys)
        self._budget.check_so_far(pile.least_edges())
        return found.self_loops

    def add(self, batches: Iterable[EdgeBatch], team: Team) -> Facts:
        def add_all(origin: str, src: pa.Array, dst: pa.Array) -> int:
            def add_slice(span: Span) -> int:
                return self._add_rows(origin, src[slice(*span)], dst[slice(*span)])

            spans = even_spans(len(src), -(-len(src) // _SLICE_ROWS)) if len(src) else []
            return sum(team.map(add_slice, spans))

        facts = Facts()
        for batch in team.checked(batches):
            facts.absorb(Facts.of(batch))
            facts.self_loops += add_all(batch.origin, batch.src, batch.dst)
            if batch.nodes is not None:
                add_all(batch.origin, batch.nodes, batch.nodes)
        return facts

    def finish(self, facts: Facts) -> Reading:
        heaps = [
            Heap(origin, pile.blocks, dictionary and dictionary.ids())
            for origin, pile, dictionary in self._piles.values()
        ]
        span = self._span if all(heap.ids is None for heap in heaps) else None
        keys = sum(len(block) for heap in heaps for block in heap.blocks)
        return Reading(heaps, Overview(facts, keys, span, [(h.origin, _sample(h)) for h in heaps]))


def _sample(heap: Heap) -> pa.Array:
    def spread(length: int, count: int) -> np.ndarray:
        return np.arange(0, length, max(1, length // count))

    if heap.ids is not None:
        return take(heap.ids, spread(len(heap.ids), _SAMPLED_IDS))
    each = max(1, _SAMPLED_IDS // len(heap.blocks))
    keys = np.concatenate([block[spread(len(block), each)] for block in heap.blocks])
    return as_arrow(unpack(keys).view(np.int64))


def read_pieces(
    step: Step, pieces: list[Any], frames: list[Any], budget: Budget, share: float
) -> Reading:
    # Each reading thread holds a buffer; more of them than cores only cost memory.
    threads, check = min(step.team.threads, CPU_COUNT), step.team.check
    reader, inner = _Reader(step.team, budget), Team(max(1, threads // len(pieces)), check)

    def read(at: int) -> Facts:
        piece = pieces[at]
        facts = reader.add(piece.read_frame(frames[at]) if frames else piece.read(), inner)
        step.advance(share / len(pieces))
        return facts

    facts = Facts()
    for some in Team(threads, check).map(read, range(len(pieces))):
        facts.absorb(some)
    return reader.finish(facts)


def overview(step: Step, reading: Reading) -> Overview:
    return reading.overview


def _shares(count: int, lanes: Sequence[Lane]) -> list[tuple[Span, Lane]]:
    """Runs of pieces for each lane, in proportion to its threads."""
    slots = [lane for lane in lanes for _ in range(lane.threads)]
    cuts = [0, *(stop for _, stop in even_spans(count, len(slots)))]
    shares, slot = [], 0
    for lane in lanes:
        first, stop, most = cuts[slot], cuts[slot + lane.threads], _MOST_PIECES * lane.threads
        most = most if len(lanes) > 1 else max(1, count)
        shares += [((at, min(at + most, stop)), lane) for at in range(first, stop, most)]
        slot += lane.threads
    return shares


def read_sources(runner: Runner, sources: Sequence[EdgeSource], budget: Budget) -> list[Read]:
    tasks = Tasks(runner, in_turn=not any(source.frames for source in sources))
    lanes = runner.lanes()
    readers: list[tuple[TaskRef, Lane | None]] = []
    each = 1 / max(1, sum(len(source.pieces) for source in sources))

    def add(pieces: Sequence[Any], frames: list[TaskRef], lane: Lane | None) -> None:
        arguments = ([*pieces], frames, budget, each * len(pieces))
        readers.append((tasks.add("read", read_pieces, *arguments, lane=lane), lane))

    for source in sources:
        if source.frames:  # Each is read where Dask makes it, and freed.
            for piece, frame in zip(source.pieces, tasks.adopt(source.frames), strict=True):
                add([piece], [frame], None)
            continue
        pieces = source.pieces if source.files else [*map(runner.ship, source.pieces)]
        for span, lane in _shares(len(pieces), lanes):
            add(pieces[slice(*span)], [], lane)
    overviews = [tasks.add("read", overview, reading, lane=lane) for reading, lane in readers]
    found = runner.run(tasks, overviews, keep=[reading for reading, _ in readers])
    return [Read(*reader, seen) for reader, seen in zip(readers, found, strict=True)]
