"""Gives byte strings consecutive codes, in the order in which they first appear.

Arrow can do this too, but waits for each cache miss in turn. Here a batch's misses overlap.
Strings are laid out as in Arrow: string i is ``data[offsets[i]:offsets[i + 1]]``.
"""

from secrets import randbits
from typing import NamedTuple

import numpy as np

from graphlets.kernels.graph.numbering import next_slot
from graphlets.kernels.runtime.bits import (
    high_half,
    low_half,
    packed,
)
from graphlets.kernels.runtime.intrinsics import load_word, prefetch
from graphlets.kernels.runtime.jit import frozen, inlined, kernel, u64

_ROWS_A_CALL = 1 << 16
_BATCH = 256
_MOST_SLOTS = 0xFFFFFFFF


class Strings(NamedTuple):
    offsets: np.ndarray  # int64
    data: np.ndarray  # uint8


class StringCodes:
    """A hash table. A slot holds 32 bits of a string's hash above its code plus one, or 0."""

    def __init__(self) -> None:
        self._count = 0
        self._salt = randbits(63)  # No fixed set of ids can be made to collide.
        self._slots = np.zeros(1, np.uint64)
        self._known = Strings(np.zeros(1, np.int64), np.empty(0, np.uint8))

    def distinct(self) -> Strings:
        offsets = self._known.offsets[: self._count + 1]
        return Strings(offsets.copy(), self._known.data[: offsets[-1]].copy())

    def add(self, strings: Strings, codes: np.ndarray) -> None:
        """Write each string's code to ``codes``, which is uint32."""
        hashes = np.empty(_BATCH, np.uint64)
        for at in range(0, len(codes), _ROWS_A_CALL):
            offsets = strings.offsets[at : at + _ROWS_A_CALL + 1]
            self._reserve(len(offsets) - 1, int(offsets[-1] - offsets[0]))
            some = Strings(frozen(offsets), frozen(strings.data))
            table = (self._salt, self._slots, self._known, self._count)
            self._count = _add(*table, some, hashes, codes[at:])

    def _reserve(self, strings: int, length: int) -> None:
        (offsets, data), most = self._known, self._count + strings
        if most >= len(offsets):
            offsets = _grown(offsets, self._count + 1, 2 * most)
            slots, self._slots = self._slots, np.zeros(min(3 * most, _MOST_SLOTS), np.uint64)
            _move_slots(slots, self._slots)
        used = int(offsets[self._count])
        if used + length > len(data):
            data = _grown(data, used, 2 * (used + length))
        self._known = Strings(offsets, data)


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
def _move_slots(old: np.ndarray, slots: np.ndarray) -> None:
    for entry in old:
        if entry:
            slot = _home(u64(high_half(entry)), slots)
            while slots[slot]:
                slot = next_slot(slot, slots)
            slots[slot] = entry


@kernel
def _add(
    salt: int,
    slots: np.ndarray,
    known: Strings,
    count: int,
    strings: Strings,
    hashes: np.ndarray,
    codes: np.ndarray,
) -> int:
    data, rows = strings.data, len(strings.offsets) - 1
    for first in range(0, rows, _BATCH):
        offsets, size = strings.offsets[first:], min(_BATCH, rows - first)
        for i in range(size):
            hashes[i] = _hash(data, offsets[i], offsets[i + 1], salt)
            prefetch(slots, _home(hashes[i], slots))
        for i in range(size):
            likely = max(low_half(slots[_home(hashes[i], slots)]), 1) - 1
            prefetch(known.data, known.offsets[u64(likely)])
        for i in range(size):
            begin, end, slot = offsets[i], offsets[i + 1], _home(hashes[i], slots)
            while slots[slot] and not (
                u64(high_half(slots[slot])) == hashes[i]
                and _is_known_as(known, low_half(slots[slot]) - 1, data, begin, end)
            ):
                slot = next_slot(slot, slots)
            if not slots[slot]:
                used = known.offsets[u64(count)]
                for byte in range(end - begin):
                    known.data[u64(used + byte)] = data[u64(begin + byte)]
                count += 1
                known.offsets[u64(count)] = used + end - begin
                slots[slot] = packed(count, hashes[i])
            codes[u64(first + i)] = low_half(slots[slot]) - 1
    return count
