"""An edge as one 64-bit key, and how repeated keys are dropped.

A key holds the smaller code, the larger code, and a bit for each direction that a row had. Those
bits keep the tally of repeats exact, however often keys are merged. A self-loop or a declared
node is a key from a code to itself, with no direction.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from graphlets.kernels.graph.buckets import (
    Buckets,
    Dealt,
    Rule,
    bucket_count,
    bucket_size,
    chunk_length,
    deal,
    edge_hash,
)
from graphlets.kernels.runtime.bits import high_half, low_half
from graphlets.kernels.runtime.copies import each_thread
from graphlets.kernels.runtime.jit import frozen, i64, inlined, kernel, u64
from graphlets.kernels.runtime.team import Team
from graphlets.kernels.runtime.types import I64Array, U32Array, U64Array

CODE_LIMIT = 1 << 31
_FORWARDS, _BACKWARDS = 1, 2
_SKETCH_SIZE = 1 << 12  # For an error of about 1.6%.


@inlined
def edge_key(a: int, b: int, directions: int) -> int:
    return u64(min(a, b)) << u64(33) | u64(max(a, b)) << u64(2) | u64(directions)


@inlined
def ends(key: int) -> tuple[int, int]:
    return u64(key) >> u64(33), u64(key) >> u64(2) & u64(CODE_LIMIT - 1)


@inlined
def directions(key: int) -> int:
    return i64(key) & (_FORWARDS | _BACKWARDS)


@inlined
def turned(ways: int) -> int:
    """The same directions, seen from the other end."""
    return i64(ways) >> 1 | (i64(ways) & _FORWARDS) << 1


class Packed(NamedTuple):
    keys: np.ndarray  # They mean nothing unless ``largest`` is below `CODE_LIMIT`.
    self_loops: int
    largest: int  # A negative code counts as a huge one.


def pack(src: np.ndarray, dst: np.ndarray) -> Packed:
    """The key of each row of integers."""
    wide = (a if a.itemsize == 8 else a.astype(np.int64) for a in (src, dst))
    keys = np.empty(len(src), np.uint64)
    return Packed(keys, *pack_rows(*(frozen(a).view(np.uint64) for a in wide), keys))


@kernel
def pack_rows(src: U64Array, dst: U64Array, keys: U64Array) -> tuple[int, int]:
    self_loops, largest = 0, u64(0)
    for row in range(len(src)):
        a, b = src[row], dst[row]
        keys[row] = edge_key(a, b, (a < b) * _FORWARDS + (a > b) * _BACKWARDS)
        self_loops += a == b
        largest = max(largest, max(a, b))
    return self_loops, largest


def unpack(keys: np.ndarray) -> np.ndarray:
    """The smaller code of every key, and then the larger code of every key."""
    return np.concatenate([keys >> 33, keys >> 2 & CODE_LIMIT - 1])


def with_ends(keys: np.ndarray, codes: np.ndarray) -> np.ndarray:
    """The keys with other uint32 codes, which are in the order of `unpack`."""
    out = np.empty_like(keys)
    _with_ends(frozen(keys), frozen(codes), out)
    return out


@kernel
def _with_ends(keys: U64Array, codes: U32Array, out: U64Array) -> None:
    firsts, seconds = codes[: len(keys)], codes[len(keys) :]
    for at in range(len(keys)):
        a, b, seen = firsts[at], seconds[at], directions(keys[at])
        out[at] = edge_key(a, b, turned(seen) if a > b else seen)


class Sketch:
    """Estimates the number of distinct edges, from the least hash in each of its cells."""

    def __init__(self) -> None:
        self._least = np.full(_SKETCH_SIZE, np.iinfo(np.int64).max)

    def add(self, keys: np.ndarray) -> None:
        """Threads may add at once. What one overwrites costs a little precision, and no more."""
        _add_to_sketch(frozen(keys), self._least)

    def estimate(self) -> int:
        return int(_SKETCH_SIZE * 2.0**63 / self._least.mean(dtype=np.float64))


@kernel
def _add_to_sketch(keys: U64Array, least: I64Array) -> None:
    for key in keys:
        hashed = edge_hash(key, 0)
        cell, rest = hashed >> u64(52), i64(hashed << u64(12) >> u64(1))
        if rest < least[cell]:
            least[cell] = rest


def chunks_of(blocks: Sequence[np.ndarray], team: Team) -> list[list[np.ndarray]]:
    """The blocks of keys, cut and grouped into chunks to be dealt."""
    length = chunk_length(sum(map(len, blocks)), team)

    def grouped() -> Iterator[list[np.ndarray]]:
        chunk, room = [], length
        for block in blocks:
            while len(block):
                chunk.append(block[:room])
                block, room = block[room:], room - len(chunk[-1])
                if not room:
                    yield chunk
                    chunk, room = [], length
        yield from [chunk] if chunk else []

    return list(grouped())


def as_one(chunk: list[np.ndarray], room: np.ndarray | None = None) -> np.ndarray:
    return chunk[0] if len(chunk) == 1 else np.concatenate(chunk, out=room)


def deal_keys(blocks: Sequence[np.ndarray], rule: Rule, team: Team) -> Dealt:
    """Bring equal edges into one bucket."""
    chunks = chunks_of(blocks, team)
    lengths = [sum(map(len, chunk)) for chunk in chunks]
    return deal(lengths, lambda turn, room: as_one(chunks[turn], room), rule, team)


def drop_repeats(buckets: Buckets, salt: int, team: Team) -> list[np.ndarray]:
    """Blocks of keys in which each edge stands once, with all the directions that it had."""
    kept = np.empty(buckets.before[-1], np.uint64)
    table = each_thread(lambda: np.empty(4 * buckets.largest + 1, np.uint32))

    def of_run(dealt: Dealt, first: int) -> np.ndarray:
        out = kept[buckets.before[first] :]
        return out[: drop_in_buckets(dealt, salt, table(), out)]

    blocks = buckets.map(of_run, team)
    is_mostly_kept = 16 * sum(map(len, blocks)) >= 15 * len(kept)
    return blocks if is_mostly_kept else team.map(np.copy, blocks)


@kernel
def drop_in_buckets(dealt: Dealt, salt: int, table: U32Array, out: U64Array) -> int:
    """A slot of the table holds 0, or one more than a key's place among its bucket's."""
    total = 0
    for bucket in range(bucket_count(dealt)):
        slots, mine, count = u64(4 * bucket_size(dealt, bucket) + 1), out[total:], u64(0)
        table[:slots] = 0
        for bounds in dealt.bounds:
            for key in dealt.entries[bounds[bucket] : bounds[bucket + 1]]:
                hashed = u64(low_half(edge_hash(key, salt) >> u64(16)))
                slot = u64(high_half(hashed * slots))
                while table[slot] and (mine[table[slot] - u64(1)] ^ key) >> u64(2):
                    slot = slot + u64(1) if slot + u64(1) < slots else u64(0)
                if table[slot]:
                    mine[table[slot] - u64(1)] |= key
                else:
                    mine[count] = key
                    count += u64(1)
                    table[slot] = count
        total += i64(count)
    return total
