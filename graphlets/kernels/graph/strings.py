"""Gives byte strings consecutive codes, and finds where they stand among a few sorted ones.

Arrow can do this too, but waits for each cache miss in turn. Here a batch's misses overlap.
Strings are laid out as in Arrow: string i is ``data[offsets[i]:offsets[i + 1]]``.
"""

from typing import NamedTuple

import numpy as np

from graphlets.kernels.graph.numbering import NEW, Coder, next_slot
from graphlets.kernels.runtime.bits import high_half, low_half, packed
from graphlets.kernels.runtime.intrinsics import load_word, prefetch
from graphlets.kernels.runtime.jit import frozen, inlined, kernel, u64
from graphlets.kernels.runtime.types import I64Array, U8Array, U16Array, U32Array, U64Array

_BATCH = 256


class Strings(NamedTuple):
    offsets: I64Array
    data: U8Array

    def frozen(self) -> "Strings":
        return Strings(frozen(self.offsets), frozen(self.data))


class _Table(NamedTuple):
    slots: U64Array  # 32 bits of a string's hash above its code plus one, or 0
    strings: Strings
    known: int


class StringCodes(Coder[Strings]):
    def __init__(self) -> None:
        super().__init__()
        nothing = Strings(np.zeros(1, np.int64), np.empty(0, np.uint8))
        self._table = _Table(np.zeros(1, np.uint64), nothing, 0)

    def distinct(self) -> Strings:
        """The strings by code."""
        _, (offsets, data), known = self._table
        return Strings(offsets[: known + 1].copy(), data[: offsets[known]].copy())

    def _find(self, ids: Strings, first: int, codes: np.ndarray) -> None:
        some = Strings(ids.offsets[first:], ids.data).frozen()
        _find(self._salt, self._table, some, np.empty(_BATCH, np.uint64), codes)

    def _add(self, ids: Strings, rows: np.ndarray, codes: np.ndarray) -> None:
        slots, (offsets, data), known = self._table
        if (most := known + len(rows)) >= len(offsets):
            offsets = _grown(offsets, known + 1, 2 * most)
            old, slots = slots, np.zeros(min(3 * most, NEW), np.uint64)
            _move_slots(old, slots)
        used, length = int(offsets[known]), int((ids.offsets[rows + 1] - ids.offsets[rows]).sum())
        if used + length > len(data):
            data = _grown(data, used, 2 * (used + length))
        table = _Table(slots, Strings(offsets, data), known)
        self._table = table._replace(known=_add(self._salt, table, ids.frozen(), rows, codes))


def _grown(array: np.ndarray, used: int, size: int) -> np.ndarray:
    larger = np.empty(size, array.dtype)
    larger[:used] = array[:used]
    return larger


@inlined
def _word(data: np.ndarray, at: int, begin: int, end: int) -> int:
    """The next eight bytes of a string. Near its end, its last eight, or all that it has."""
    if end - begin >= 8:
        return load_word(data, min(at, end - 8))
    word = u64(0)
    for byte in range(u64(begin), u64(end)):
        word = word << u64(8) | data[byte]
    return word


@inlined
def _hash(data: np.ndarray, begin: int, end: int, salt: int) -> int:
    mixed = u64(salt + end - begin)
    for at in range(begin, end, 8):
        mixed = (mixed ^ _word(data, at, begin, end)) * u64(0x9E3779B97F4A7C15)
        mixed = (mixed ^ mixed >> u64(32)) * u64(0xD6E8FEB86659FD93)
        mixed ^= mixed >> u64(29)
    return mixed >> u64(32)


@inlined
def _home(hashed: int, slots: np.ndarray) -> int:
    return hashed * u64(len(slots)) >> u64(32)


@inlined
def _is_known_as(known: Strings, code: int, data: np.ndarray, begin: int, end: int) -> bool:
    shift = known.offsets[u64(code)] - begin
    if known.offsets[u64(code + 1)] != end + shift:
        return False
    difference = u64(0)
    for at in range(begin, end, 8):
        theirs = _word(known.data, at + shift, begin + shift, end + shift)
        difference |= theirs ^ _word(data, at, begin, end)
    return difference == 0


@kernel
def _move_slots(old: U64Array, slots: U64Array) -> None:
    for entry in old:
        if entry:
            slot = _home(u64(high_half(entry)), slots)
            while slots[slot]:
                slot = next_slot(slot, slots)
            slots[slot] = entry


@inlined
def _probe(
    table: _Table, known: int, hashed: int, data: np.ndarray, begin: int, end: int
) -> tuple[int, int]:
    """The string's slot and its code, if that is below ``known``; else a free slot and `NEW`."""
    slot = _home(hashed, table.slots)
    entry = table.slots[slot]
    while entry:
        code = low_half(entry) - 1
        is_likely = u64(high_half(entry)) == hashed and code < known
        if is_likely and _is_known_as(table.strings, code, data, begin, end):
            return slot, code
        slot = next_slot(slot, table.slots)
        entry = table.slots[slot]
    return slot, NEW


@kernel
def _find(salt: int, table: _Table, ids: Strings, hashes: U64Array, codes: U32Array) -> None:
    slots, strings, known = table
    for first in range(0, len(codes), _BATCH):
        offsets, size = ids.offsets[first:], min(_BATCH, len(codes) - first)
        for i in range(size):
            hashes[i] = _hash(ids.data, offsets[i], offsets[i + 1], salt)
            prefetch(slots, _home(hashes[i], slots))
        for i in range(size):
            likely = min(max(low_half(slots[_home(hashes[i], slots)]) - 1, 0), known)
            prefetch(strings.data, strings.offsets[u64(likely)])
        for i in range(size):
            _, code = _probe(table, known, hashes[i], ids.data, offsets[i], offsets[i + 1])
            codes[u64(first + i)] = code


@kernel
def _add(salt: int, table: _Table, ids: Strings, rows: I64Array, codes: U32Array) -> int:
    slots, strings, known = table
    for row in rows:
        begin, end = ids.offsets[row], ids.offsets[row + 1]
        hashed = _hash(ids.data, begin, end, salt)
        slot, code = _probe(table, known, hashed, ids.data, begin, end)
        if code == NEW:
            used = strings.offsets[u64(known)]
            for byte in range(end - begin):
                strings.data[u64(used + byte)] = ids.data[u64(begin + byte)]
            code, known = known, known + 1
            strings.offsets[u64(known)] = used + end - begin
            slots[slot] = packed(known, hashed)
        codes[row] = code
    return known


def ranges_of(ids: Strings, cuts: Strings) -> np.ndarray:
    """For each id, how many of the sorted cuts are at or before it, in the order of their bytes."""
    ranges = np.empty(len(ids.offsets) - 1, np.uint16)
    _ranges_of(ids.frozen(), cuts.frozen(), ranges)
    return ranges


@inlined
def _is_before(ids: Strings, row: int, cuts: Strings, cut: int) -> bool:
    mine = ids.data[ids.offsets[row] : ids.offsets[row + 1]]
    theirs = cuts.data[cuts.offsets[cut] : cuts.offsets[cut + 1]]
    for at in range(min(len(mine), len(theirs))):
        if mine[at] != theirs[at]:
            return mine[at] < theirs[at]
    return len(mine) < len(theirs)


@kernel
def _ranges_of(ids: Strings, cuts: Strings, ranges: U16Array) -> None:
    for row in range(len(ranges)):
        low, high = 0, len(cuts.offsets) - 1
        while low < high:
            middle = (low + high) >> 1
            if _is_before(ids, row, cuts, middle):
                high = middle
            else:
                low = middle + 1
        ranges[row] = low
