"""Gives ids consecutive codes as they are read, and 64-bit integers in particular.

Threads share one table. They look ids up without a lock, and take it only to add those that were
new. A lookup ignores every code that was given after it began, so it never trusts a half-made slot.
"""

import threading
from abc import ABC, abstractmethod
from secrets import randbits
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from graphlets.kernels.runtime.intrinsics import prefetch
from graphlets.kernels.runtime.jit import frozen, i64, inlined, kernel, u64
from graphlets.kernels.runtime.types import I64Array, U32Array, U64Array, U64Matrix

Ids = TypeVar("Ids")
NEW = 0xFFFFFFFF  # In place of the code of an id that the table does not hold.
_ROWS_A_CALL = 1 << 15


class Coder(ABC, Generic[Ids]):
    """A table from ids to the codes 0, 1, 2, ... On one thread, in the order that they appear."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._salt = randbits(63)  # No fixed set of ids can be made to collide.

    def codes(self, ids: Ids, length: int) -> np.ndarray:
        codes = np.empty(length, np.uint32)
        for first in range(0, length, _ROWS_A_CALL):
            mine = codes[first : first + _ROWS_A_CALL]
            self._find(ids, first, mine)
            if len(rows := first + np.flatnonzero(mine == NEW)):
                with self._lock:
                    self._add(ids, rows, codes)
        return codes

    @abstractmethod
    def _find(self, ids: Ids, first: int, codes: np.ndarray) -> None:
        """Write the code, or `NEW`, of each id from ``first`` on."""

    @abstractmethod
    def _add(self, ids: Ids, rows: np.ndarray, codes: np.ndarray) -> None:
        """Write the codes of these rows, and give one to each id that still has none."""


class _Table(NamedTuple):
    slots: U64Matrix  # (size, 2): an id and its code plus one, or zeros
    known: int


class IntegerCodes(Coder[np.ndarray]):
    """For ids of eight bytes."""

    def __init__(self) -> None:
        super().__init__()
        self._table = _Table(np.zeros((1, 2), np.uint64), 0)

    def distinct(self) -> np.ndarray:
        """The ids by code, as uint64."""
        slots, known = self._table
        ids = np.empty(known + 1, np.uint64)
        ids[slots[:, 1].view(np.int64)] = slots[:, 0]
        return ids[1:]

    def _find(self, ids: np.ndarray, first: int, codes: np.ndarray) -> None:
        _find(self._salt, self._table, frozen(ids[first:]).view(np.uint64), codes)

    def _add(self, ids: np.ndarray, rows: np.ndarray, codes: np.ndarray) -> None:
        slots, known = self._table
        if 3 * (known + len(rows)) > 2 * len(slots):
            old, slots = slots, np.zeros((min(3 * (known + len(rows)), NEW), 2), np.uint64)
            _move_slots(self._salt, old, slots)
        known = _add(self._salt, _Table(slots, known), frozen(ids).view(np.uint64), rows, codes)
        self._table = _Table(slots, known)


@inlined
def _home(value: int, salt: int, slots: np.ndarray) -> int:
    mixed = (u64(value) ^ u64(salt)) * u64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ mixed >> u64(32)) * u64(0xD6E8FEB86659FD93)
    return (mixed >> u64(32)) * u64(len(slots)) >> u64(32)


@inlined
def next_slot(slot: int, table: np.ndarray) -> int:
    return slot + u64(1) if slot + u64(1) < u64(len(table)) else u64(0)


@inlined
def _probe(value: int, salt: int, slots: np.ndarray, known: int) -> tuple[int, int]:
    """The value's slot and its code, if that is below ``known``; else a free slot and `NEW`."""
    slot = _home(value, salt, slots)
    entry = i64(slots[slot, 1])
    while entry:
        if slots[slot, 0] == value and entry <= known:
            return slot, entry - 1
        slot = next_slot(slot, slots)
        entry = i64(slots[slot, 1])
    return slot, NEW


@kernel
def _find(salt: int, table: _Table, ids: U64Array, codes: U32Array) -> None:
    slots, known = table
    for row in range(len(codes)):
        prefetch(slots, u64(2) * _home(ids[u64(min(row + 24, len(codes) - 1))], salt, slots))
        codes[row] = _probe(ids[row], salt, slots, known)[1]


@kernel
def _add(salt: int, table: _Table, ids: U64Array, rows: I64Array, codes: U32Array) -> int:
    slots, known = table
    for row in rows:
        slot, code = _probe(ids[row], salt, slots, known)
        if code == NEW:
            code, known = known, known + 1
            slots[slot, 0], slots[slot, 1] = ids[row], known
        codes[row] = code
    return known


@kernel
def _move_slots(salt: int, old: U64Matrix, slots: U64Matrix) -> None:
    for entry in old:
        if entry[1]:
            slot, _ = _probe(entry[0], salt, slots, 0)
            slots[slot, 0], slots[slot, 1] = entry[0], entry[1]
