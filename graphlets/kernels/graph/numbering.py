"""Gives sparse 64-bit ids consecutive codes in their own order."""

from collections.abc import Sequence
from secrets import randbits

import numpy as np

from graphlets.kernels.runtime.jit import frozen, inlined, kernel, u64
from graphlets.kernels.runtime.team import Team

_EMPTY = 0xFFFFFFFF


def _without_repeats(values: np.ndarray) -> np.ndarray:
    keep = np.ones(len(values), bool)
    np.not_equal(values[1:], values[:-1], out=keep[1:])
    return values[keep]


def _union(runs: Sequence[np.ndarray]) -> np.ndarray:
    merged = np.concatenate(runs)
    merged.sort(kind="stable")  # Timsort merges sorted runs in linear time.
    return _without_repeats(merged)


def distinct_ids(columns: Sequence[np.ndarray], dtype: np.dtype, team: Team) -> np.ndarray:
    """The distinct values, sorted. Runs of like size are merged as they come, to bound memory."""

    def of_share(share: Sequence[np.ndarray]) -> np.ndarray:
        runs = [np.empty(0, dtype)]
        for column in team.checked(share):
            runs.append(_without_repeats(np.sort(column)).astype(dtype, copy=False))
            while len(runs) > 1 and len(runs[-2]) <= 2 * len(runs[-1]):
                runs[-2:] = [_union(runs[-2:])]
        return _union(runs)

    shares = [columns[turn :: team.threads] for turn in range(min(team.threads, len(columns)))]
    return _union([np.empty(0, dtype), *team.map(of_share, shares)])


class Numbering:
    """A hash table from each of the ids to its position among them."""

    def __init__(self, ids: np.ndarray) -> None:
        self._dtype = ids.dtype
        self._ids = frozen(ids.view(np.uint64))
        self._salt = randbits(63)  # No fixed set of ids can be made to collide.
        self._table = np.full(2 * len(ids) + 1, _EMPTY, np.uint32)
        _fill_table(self._ids, self._salt, self._table)

    def codes(self, column: np.ndarray) -> np.ndarray:
        """The uint32 code of each value. Every value must be one of the ids."""
        values = frozen(column.astype(self._dtype, copy=False).view(np.uint64))
        codes = np.empty(len(values), np.uint32)
        _look_up(self._ids, self._salt, self._table, values, codes)
        return codes


@inlined
def _home(value: int, salt: int, table: np.ndarray) -> int:
    mixed = (u64(value) ^ u64(salt)) * u64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ mixed >> u64(32)) * u64(0xD6E8FEB86659FD93)
    return (mixed >> u64(32)) * u64(len(table)) >> u64(32)


@inlined
def next_slot(slot: int, table: np.ndarray) -> int:
    return slot + u64(1) if slot + u64(1) < u64(len(table)) else u64(0)


@kernel
def _fill_table(ids: np.ndarray, salt: int, table: np.ndarray) -> None:
    for code in range(len(ids)):
        slot = _home(ids[code], salt, table)
        while table[slot] != _EMPTY:
            slot = next_slot(slot, table)
        table[slot] = code


@kernel
def _look_up(
    ids: np.ndarray, salt: int, table: np.ndarray, values: np.ndarray, codes: np.ndarray
) -> None:
    # First guesses in a loop of their own, whose cache misses overlap.
    for row in range(len(values)):
        codes[row] = table[_home(values[row], salt, table)]
    for row in range(len(values)):
        if ids[codes[row]] != values[row]:
            slot = next_slot(_home(values[row], salt, table), table)
            while ids[table[slot]] != values[row]:
                slot = next_slot(slot, table)
            codes[row] = table[slot]
