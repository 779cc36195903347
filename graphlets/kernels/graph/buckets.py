"""Deals 64-bit entries into buckets that fit the cache. Buckets also divide work among workers.

The input comes in chunks, and each chunk is dealt within its own stretch of the output, so one
pass does it and threads share nothing. A bucket is one slice of every chunk, in the input's order.
"""

from collections.abc import Callable, Sequence
from itertools import accumulate
from secrets import randbits
from typing import NamedTuple

import numpy as np

from graphlets.kernels.runtime.bits import high_half
from graphlets.kernels.runtime.jit import frozen, i64, inlined, kernel, u64
from graphlets.kernels.runtime.team import Span, Team, balanced_spans
from graphlets.kernels.runtime.types import I64Array, I64Matrix, U16Array, U64Array

_BUCKET_ENTRIES = 1 << 14  # With its scratch space, a bucket stays in the second-level cache.
_MOST_BUCKETS = 1 << 12  # Each is a cache line that the dealing keeps open.
_MOST_CHUNK_ENTRIES = 1 << 20
_CELL_SHIFT = 42  # Leaves ten bits of a float64's mantissa.


class Dealt(NamedTuple):
    """Bucket b holds ``entries[bounds[c, b]:bounds[c, b + 1]]`` for every chunk c."""

    entries: U64Array
    bounds: I64Matrix  # (chunks, buckets + 1)

    def sizes(self) -> np.ndarray:
        return np.diff(self.bounds.sum(axis=0))

    def runs(self, team: Team) -> list[Span]:
        """Runs of buckets for the threads to take."""
        before = np.append(0, np.cumsum(self.sizes()))
        return balanced_spans(before, team.shares(int(before[-1])))

    def only(self, first: int, stop: int) -> "Dealt":
        """Some of the buckets, copied out to be sent away."""
        bounds = self.bounds[:, first : stop + 1]
        slices = [self.entries[row[0] : row[-1]] for row in bounds]
        moved = np.cumsum([0, *map(len, slices)])[:-1] - bounds[:, 0]
        return Dealt(np.concatenate([self.entries[:0], *slices]), bounds + moved[:, None])


def joined(pieces: Sequence[Dealt]) -> Dealt:
    """The same buckets from several dealers, in the dealers' order."""
    entries, bounds = pieces[0]
    if len(pieces) > 1:
        offsets = np.cumsum([0, *(len(piece.entries) for piece in pieces)])
        entries = np.concatenate([piece.entries for piece in pieces])
        bounds = np.concatenate([p.bounds + at for p, at in zip(pieces, offsets, strict=False)])
    return Dealt(frozen(entries), frozen(bounds))


class Rule(NamedTuple):
    """Which bucket an entry goes to: by its hash, or with ``cells`` by its row."""

    buckets: int
    salt: int
    last_row: int
    cells: U16Array  # each cell's bucket


def _bucket_count(entries: int, owners: int) -> int:
    return max(8 * owners - 7, min(entries // _BUCKET_ENTRIES, _MOST_BUCKETS))


def by_hash(entries: int, owners: int = 1) -> Rule:
    # With a salt, no fixed set of edges can be made to collide.
    return Rule(_bucket_count(entries, owners), randbits(63), 0, np.empty(0, np.uint16))


def by_row(start: np.ndarray, owners: int = 1) -> tuple[Rule, np.ndarray]:
    """Buckets of consecutive rows with about equally many slots, and each one's first row.

    Rows are grouped into cells on a logarithmic scale from the last row down, as the hubs are
    last. So a small table finds the bucket, and yet a hub can have one to itself.
    """
    n = len(start) - 1
    spans = balanced_spans(start, _bucket_count(int(start[-1]) // 2, owners))
    heights = np.array([n + 1 - stop for _, stop in reversed(spans)] or [1], np.float64)
    first_cells = np.unique(heights.view(np.int64) >> _CELL_SHIFT)
    last_cell = np.float64(max(n, 1)).view(np.int64) >> _CELL_SHIFT
    buckets = np.arange(len(first_cells), dtype=np.uint16)[::-1]
    cells = np.repeat(buckets, np.diff(first_cells, append=last_cell + 1))
    least_heights = (first_cells << _CELL_SHIFT).view(np.float64).astype(np.int64)
    return Rule(len(buckets), 0, n - 1, cells), np.append(0, n + 1 - least_heights[::-1])


def chunk_length(entries: int, team: Team) -> int:
    return max(1, min(-(-entries // team.shares(entries)), _MOST_CHUNK_ENTRIES))


def deal(
    lengths: Sequence[int], make: Callable[[int], np.ndarray], rule: Rule, team: Team
) -> Dealt:
    """``make(c)`` gives chunk c, which has at most ``lengths[c]`` entries."""
    offsets, rule = [0, *accumulate(lengths)], rule._replace(cells=frozen(rule.cells))
    dealt = Dealt(
        np.empty(offsets[-1], np.uint64), np.zeros((len(lengths), rule.buckets + 1), np.int64)
    )

    def deal_chunk(chunk: int) -> None:
        entries = frozen(make(chunk))
        chosen = np.empty(len(entries), np.uint16)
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
def bucket_size(dealt: Dealt, bucket: int) -> int:
    size = 0
    for bounds in dealt.bounds:
        size += bounds[bucket + 1] - bounds[bucket]
    return size
