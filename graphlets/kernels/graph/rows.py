"""Fills a block of the CSR's rows from buckets, each of which is worked on in cache.

Every edge is first dealt to its lower end and sorted there, which gives the higher half of each
row. Those halves are then dealt back in order, so the lower halves come out sorted by themselves.
An entry is laid out as a key: its row, the neighbour, and the directions seen from the row.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from graphlets.kernels.graph.buckets import Buckets, Dealt, Rule, bucket_count, chunk_length, deal
from graphlets.kernels.graph.keys import chunks_of, directions, edge_key, ends, turned
from graphlets.kernels.runtime.copies import each_thread
from graphlets.kernels.runtime.intrinsics import prefetch
from graphlets.kernels.runtime.jit import frozen, i64, inlined, kernel, u64
from graphlets.kernels.runtime.team import Team, balanced_spans
from graphlets.kernels.runtime.types import (
    I64Array,
    U8Array,
    U32Array,
    U32Matrix,
    U64Array,
    U64Matrix,
)

_MOST_DIGIT_BITS = 11  # The cursors of a radix pass stay in the first-level cache.


class Block(NamedTuple):
    """Consecutive rows of a `Graph`. Slots are numbered as in the whole graph."""

    first: int
    start: U32Array  # (rows + 1,)
    split: U32Array  # (rows,)
    neighbours: U32Array  # from the slot ``start[0]`` on
    states: U8Array  # For each of those slots, the directions seen from its row; or empty.


def deal_to_lower_ends(
    blocks: Sequence[np.ndarray], rank: np.ndarray, rule: Rule, team: Team
) -> Dealt:
    chunks, rank = chunks_of(blocks, team), frozen(rank)

    def make(turn: int, room: np.ndarray) -> np.ndarray:
        count = 0
        for keys in chunks[turn]:
            count += _ranked(frozen(keys), rank, room[count:])
        return room[:count]

    return deal([sum(map(len, chunk)) for chunk in chunks], make, rule, team)


def fill_higher_halves(
    buckets: Buckets, first_rows: np.ndarray, start: np.ndarray, keeps_directions: bool, team: Team
) -> Block:
    """The block of the buckets that begin at ``first_rows``, whose last item ends them."""
    first, stop = int(first_rows[0]), int(first_rows[-1])
    slots = int(start[stop]) - int(start[first])
    block = Block(
        first,
        frozen(start[first : stop + 1]),
        np.zeros(stop - first, np.uint32),
        np.empty(slots, np.uint32),
        np.empty(slots if keeps_directions else 0, np.uint8),
    )
    bits = max(1, (len(start) - 1).bit_length())
    passes = -(-bits // _MOST_DIGIT_BITS)
    digit_bits = -(-bits // passes)

    buffers = each_thread(lambda: np.empty((2, buckets.largest), np.uint64))

    def of_run(dealt: Dealt, bucket: int) -> None:
        cursors = np.empty((passes, 1 << digit_bits), np.uint32)
        _sort_rows(dealt, frozen(first_rows[bucket:]), block, buffers(), cursors, digit_bits)

    buckets.map(of_run, team)
    return block


def deal_to_higher_ends(block: Block, rule: Rule, team: Team) -> Dealt:
    before = np.zeros(len(block.start), np.uint32)
    np.cumsum(block.start[1:] - block.split, out=before[1:])
    spans = balanced_spans(before, -(-int(before[-1]) // chunk_length(int(before[-1]), team)))
    lengths = [int(before[stop] - before[first]) for first, stop in spans]
    block = Block(block.first, *map(frozen, block[1:]))

    def make(turn: int, room: np.ndarray) -> np.ndarray:
        _mirrored(block, *spans[turn], room)
        return room

    return deal(lengths, make, rule, team)


def fill_lower_halves(buckets: Buckets, first_rows: np.ndarray, block: Block, team: Team) -> Block:
    """It writes to the block that it is given, but always the same values in the same slots."""
    writable = (np.require(array, requirements=["C", "A", "W"]) for array in block[2:])
    block = Block(block.first, frozen(block.start), *writable)

    def of_run(dealt: Dealt, bucket: int) -> None:
        first, stop = first_rows[[bucket, bucket + dealt.bounds.shape[1] - 1]] - block.first
        cursors = block.start[first:stop] - block.start[0]
        _place(dealt, block.first + first, cursors, block)

    buckets.map(of_run, team)
    return block


@kernel
def _ranked(keys: U64Array, rank: U32Array, entries: U64Array) -> int:
    count = u64(0)
    for at in range(len(keys)):
        for soon in ends(keys[u64(min(at + 16, len(keys) - 1))]):
            prefetch(rank, soon)
        a, b = ends(keys[at])
        ways = directions(keys[at])
        entries[count] = edge_key(rank[a], rank[b], ways if rank[a] < rank[b] else turned(ways))
        count += u64(a != b)
    return i64(count)


@inlined
def _put(block: Block, slot: int, entry: int) -> None:
    block.neighbours[slot] = ends(entry)[1]
    if len(block.states):
        block.states[slot] = directions(entry)


@inlined
def _digit(entry: int, turn: int, digit_bits: int) -> int:
    return u64(i64(ends(entry)[1]) >> turn * digit_bits & (1 << digit_bits) - 1)


@inlined
def _sort_by_digit(
    entries: np.ndarray, out: np.ndarray, cursors: np.ndarray, turn: int, digit_bits: int
) -> None:
    cursors[:] = 0
    for entry in entries:
        cursors[_digit(entry, turn, digit_bits)] += 1
    slot = 0
    for digit in range(len(cursors)):
        size = i64(cursors[digit])
        cursors[digit] = slot
        slot += size
    for entry in entries:
        target = cursors[_digit(entry, turn, digit_bits)]
        cursors[_digit(entry, turn, digit_bits)] = target + 1
        out[target] = entry


@kernel
def _sort_rows(
    dealt: Dealt,
    first_rows: I64Array,
    block: Block,
    buffers: U64Matrix,
    cursors: U32Matrix,
    digit_bits: int,
) -> None:
    """A radix sort by neighbour. Its last pass fills each row from the end, down to its split."""
    for bucket in range(bucket_count(dealt)):
        size, gathered = 0, buffers[0]
        for bounds in dealt.bounds:
            some = dealt.entries[bounds[bucket] : bounds[bucket + 1]]
            for at in range(len(some)):
                gathered[u64(size + at)] = some[at]
            size += len(some)
        for turn in range(len(cursors)):
            entries, out = buffers[turn & 1][:size], buffers[~turn & 1]
            _sort_by_digit(entries, out, cursors[turn], turn, digit_bits)
        for row in range(first_rows[bucket] - block.first, first_rows[bucket + 1] - block.first):
            block.split[u64(row)] = block.start[u64(row + 1)]
        in_order, first_slot = buffers[len(cursors) & 1], i64(block.start[0])
        for at in range(size - 1, -1, -1):
            entry = in_order[u64(at)]
            row = ends(entry)[0] - u64(block.first)
            slot = i64(block.split[row]) - 1
            block.split[row] = slot
            _put(block, u64(slot - first_slot), entry)


@kernel
def _mirrored(block: Block, first: int, stop: int, entries: U64Array) -> None:
    count, first_slot = u64(0), i64(block.start[0])
    for row in range(first, stop):
        begin, end = block.split[u64(row)] - first_slot, block.start[u64(row + 1)] - first_slot
        for slot in range(u64(begin), u64(end)):
            ways = turned(block.states[slot]) if len(block.states) else 0
            entries[count] = u64(block.neighbours[slot]) << u64(33) | u64(
                4 * (block.first + row) + ways
            )
            count += u64(1)


@kernel
def _place(dealt: Dealt, first_row: int, cursors: U32Array, block: Block) -> None:
    for bucket in range(bucket_count(dealt)):
        for bounds in dealt.bounds:
            for entry in dealt.entries[bounds[bucket] : bounds[bucket + 1]]:
                row = ends(entry)[0] - u64(first_row)
                slot = cursors[row]
                cursors[row] = slot + 1
                _put(block, slot, entry)
