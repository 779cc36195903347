"""Names for what hot loops do to words. All are inlined, so a name costs nothing."""

import numpy as np

from graphlets.kernels.runtime.intrinsics import popcount
from graphlets.kernels.runtime.jit import i64, inlined, u64

# Two 32-bit sums share a word, so that one add serves both.


@inlined
def packed(low: int, high: int) -> int:
    return i64(low) + (i64(high) << 32)


@inlined
def low_half(word: int) -> int:
    return i64(word) & 0xFFFFFFFF


@inlined
def high_half(word: int) -> int:
    return i64(u64(word) >> u64(32))


# A bit row is a run of uint64 words: column c is bit c % 64 of word c // 64.


@inlined
def words_for(columns: int) -> int:
    return (columns + 63) >> 6


@inlined
def word_of(column: int) -> int:
    return i64(column) >> 6


@inlined
def bit_of(column: int) -> int:
    return u64(1) << (u64(column) & u64(63))


@inlined
def bits_before(column: int) -> int:
    """The mask of the earlier columns in this column's word."""
    return bit_of(column) - u64(1)


@inlined
def has_bit(row: np.ndarray, column: int) -> int:
    return i64(row[u64(word_of(column))] >> (u64(column) & u64(63)) & u64(1))


@inlined
def set_bit(matrix: np.ndarray, row_start: int, column: int) -> None:
    matrix[u64(row_start + word_of(column))] |= bit_of(column)


@inlined
def lowest_bit(word: int) -> int:
    """The column of a uint64's first set bit."""
    return i64(popcount(~word & word - u64(1)))


@inlined
def without_lowest_bit(word: int) -> int:
    return word & word - u64(1)
