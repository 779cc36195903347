"""Deals 64-bit entries into buckets that fit the cache. Buckets also divide work among workers.

The input comes in chunks, and each chunk is dealt within its own stretch of the output, so one
pass does it and threads share nothing. A bucket is one slice of every chunk, in the input's order.
"""

from collections.abc import Callable, Sequence
from itertools import accumulate
from secrets import randbits
from typing import NamedTuple, TypeVar

import numpy as np

from graphlets.kernels.runtime.bits import high_half
from graphlets.kernels.runtime.copies import each_thread
from graphlets.kernels.runtime.jit import frozen, i64, inlined, kernel, u64
from graphlets.kernels.runtime.team import Span, Team, balanced_spans
from graphlets.kernels.runtime.types import I64Array, I64Matrix, U16Array, U64Array

T = TypeVar("T")
MakeChunk = Callable[[int, np.ndarray], np.ndarray]  # From its number, and room that it may use.
_BUCKET_ENTRIES = 1 << 14  # With its scratch space, a bucket stays in the second-level cache.
_MOST_BUCKETS = 1 << 12  # Each is a cache line that the dealing keeps open.
_MOST_CHUNK_ENTRIES = 1 << 20
_JOINED_ENTRIES = 1 << 18
_CELL_SHIFT = 42  # Leaves ten bits of a float64's mantissa.


class Dealt(NamedTuple):
    """Bucket b holds ``entries[bounds[c, b]:bounds[c, b + 1]]`` for every chunk c."""

    entries: U64Array
    bounds: I64Matrix  # (chunks, buckets + 1)

    def slices(self, first: int, stop: int) -> "Slices":
        bounds = self.bounds[:, first : stop + 1]
        return Slices([self.entries[row[0] : row[-1]] for row in bounds], bounds - bounds[:, :1])


class Slices(NamedTuple):
    """Some of a dealer's buckets, to be sent away without a copy: one slice of each chunk."""

    chunks: list[np.ndarray]
    bounds: np.ndarray  # As for `Dealt`, but each row counts from the start of its slice.


class Buckets:
    """The same buckets from one or more dealers, in the dealers' order."""

    def __init__(self, pieces: Sequence[Dealt | Slices]) -> None:
        self._whole = pieces[0] if len(pieces) == 1 and isinstance(pieces[0], Dealt) else None
        sliced = [p.slices(0, p.bounds.shape[1] - 1) if isinstance(p, Dealt) else p for p in pieces]
        self._chunks = [chunk for piece in sliced for chunk in piece.chunks]
        self._bounds = np.concatenate([piece.bounds for piece in sliced])
        self.before = self._bounds.sum(axis=0)  # The entries before each bucket, and then all.
        self.largest = int(np.diff(self.before).max())

    def map(self, function: Callable[[Dealt, int], T], team: Team) -> list[T]:
        """Call ``function(buckets, number of the first)`` for each of some runs of the buckets.

        Slices are joined a run at a time, in a buffer that stays in the cache.
        """
        total = int(self.before[-1])
        count = max(team.shares(total), 0 if self._whole else total // _JOINED_ENTRIES)
        runs = balanced_spans(self.before, count)
        longest = max(self.before[stop] - self.before[first] for first, stop in runs)
        buffer = each_thread(lambda: np.empty(longest, np.uint64))

        def of_run(run: Span) -> T:
            columns = slice(run[0], run[1] + 1)
            if self._whole:
                entries, bounds = self._whole.entries, self._whole.bounds[:, columns]
            else:
                bounds = self._bounds[:, columns]
                spans = bounds[:, [0, -1]].tolist()
                slices = [chunk[a:b] for chunk, (a, b) in zip(self._chunks, spans, strict=True)]
                ends = np.cumsum(bounds[:, -1] - bounds[:, 0])
                entries, bounds = buffer(), bounds + (ends - bounds[:, -1])[:, None]
                np.concatenate([entries[:0], *slices], out=entries[: sum(map(len, slices))])
            return function(Dealt(frozen(entries), frozen(bounds)), run[0])

        return team.map(of_run, runs)


class Rule(NamedTuple):
    """Which bucket an entry goes to: by its hash, or with ``cells`` by its row."""

    buckets: int
    salt: int
    last_row: int
    cells: U16Array  # each cell's bucket


def _buckets_for(entries: int, owners: int) -> int:
    return max(8 * owners - 7, min(entries // _BUCKET_ENTRIES, _MOST_BUCKETS))


def by_hash(entries: int, owners: int = 1) -> Rule:
    # With a salt, no fixed set of edges can be made to collide.
    return Rule(_buckets_for(entries, owners), randbits(63), 0, np.empty(0, np.uint16))


def by_row(start: np.ndarray, owners: int = 1) -> tuple[Rule, np.ndarray]:
    """Buckets of consecutive rows with about equally many slots, and each one's first row.

    Rows are grouped into cells on a logarithmic scale from the last row down, as the hubs are
    last. So a small table finds the bucket, and yet a hub can have one to itself.
    """
    n = len(start) - 1
    spans = balanced_spans(start, _buckets_for(int(start[-1]) // 2, owners))
    heights = np.array([n + 1 - stop for _, stop in reversed(spans)] or [1], np.float64)
    first_cells = np.unique(heights.view(np.int64) >> _CELL_SHIFT)
    last_cell = np.float64(max(n, 1)).view(np.int64) >> _CELL_SHIFT
    buckets = np.arange(len(first_cells), dtype=np.uint16)[::-1]
    cells = np.repeat(buckets, np.diff(first_cells, append=last_cell + 1))
    least_heights = (first_cells << _CELL_SHIFT).view(np.float64).astype(np.int64)
    return Rule(len(buckets), 0, n - 1, cells), np.append(0, n + 1 - least_heights[::-1])


def chunk_length(entries: int, team: Team) -> int:
    return max(1, min(-(-entries // team.shares(entries)), _MOST_CHUNK_ENTRIES))


def deal(lengths: Sequence[int], make: MakeChunk, rule: Rule, team: Team) -> Dealt:
    """Chunk c has at most ``lengths[c]`` entries."""
    offsets, rule = [0, *accumulate(lengths)], rule._replace(cells=frozen(rule.cells))
    dealt = Dealt(
        np.empty(offsets[-1], np.uint64), np.zeros((len(lengths), rule.buckets + 1), np.int64)
    )
    # Under Dask's nanny, malloc returns every large block to the system, so these are used again.
    longest = max(lengths, default=0)
    buffers = each_thread(lambda: (np.empty(longest, np.uint64), np.empty(longest, np.uint16)))

    def deal_chunk(chunk: int) -> None:
        room, chosen = buffers()
        entries = frozen(make(chunk, room[: lengths[chunk]]))
        chosen = chosen[: len(entries)]
        _deal(entries, rule, chosen, offsets[chunk], dealt.bounds[chunk], dealt.entries)

    team.map(deal_chunk, range(len(lengths)))
    return dealt


@inlined
def edge_hash(key: int, salt: int) -> int:
    """64 mixed bits, which leave out the two lowest of the key: its directions."""
    mixed = (u64(key) >> u64(2) ^ u64(salt)) * u64(0x9E3779B97F4A7C15)
    return (mixed ^ mixed >> u64(32)) * u64(0xD6E8FEB86659FD93)


@inlined
def _cell(height: int) -> int:
    bits = np.float64(height).view(np.int64) - np.float64(1).view(np.int64)
    return u64(bits >> _CELL_SHIFT)


@kernel
def _deal(
    entries: U64Array,
    rule: Rule,
    chosen: U16Array,
    offset: int,
    bounds: I64Array,
    out: U64Array,
) -> None:
    cursors = bounds[1:]  # Each ends where its bucket does.
    if len(rule.cells):
        for at in range(len(entries)):
            chosen[at] = rule.cells[_cell(rule.last_row + 1 - i64(entries[at] >> u64(33)))]
    else:
        for at in range(len(entries)):
            chosen[at] = high_half(high_half(edge_hash(entries[at], rule.salt)) * rule.buckets)
    for bucket in chosen:
        cursors[bucket] += 1
    bounds[0] = offset
    for bucket in range(len(cursors)):
        size = i64(cursors[bucket])
        cursors[bucket] = offset
        offset += size
    for at in range(len(entries)):
        slot = cursors[chosen[at]]
        cursors[chosen[at]] = slot + 1
        out[u64(slot)] = entries[at]


@inlined
def bucket_count(dealt: Dealt) -> int:
    return dealt.bounds.shape[1] - 1


@inlined
def bucket_size(dealt: Dealt, bucket: int) -> int:
    size = 0
    for bounds in dealt.bounds:
        size += bounds[bucket + 1] - bounds[bucket]
    return size
