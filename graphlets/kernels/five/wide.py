"""Unsigned integers of 128 bits, as pairs of words, low first. An int64 is read as its bits."""

import numpy as np

from graphlets.kernels.runtime.bits import high_half, low_half
from graphlets.kernels.runtime.intrinsics import high_product
from graphlets.kernels.runtime.jit import i64, inlined, u64

Wide = tuple[int, int]


@inlined
def widened(word: int) -> Wide:
    return u64(word), u64(0)


@inlined
def product(a: int, b: int) -> Wide:
    return u64(a) * u64(b), high_product(u64(a), u64(b))


@inlined
def plus(a: Wide, b: Wide) -> Wide:
    low = a[0] + b[0]
    return low, a[1] + b[1] + u64(low < a[0])


@inlined
def minus(a: Wide, b: Wide) -> Wide:
    return a[0] - b[0], a[1] - b[1] - u64(a[0] < b[0])


@inlined
def times(a: Wide, b: Wide) -> Wide:
    """Modulo 2^128."""
    low, high = product(a[0], b[0])
    return low, high + a[0] * b[1] + a[1] * b[0]


@inlined
def add_to(totals: np.ndarray, at: int, value: Wide) -> None:
    """``totals`` is uint64 (count, 2), and no other thread's."""
    totals[at, 0], totals[at, 1] = plus((totals[at, 0], totals[at, 1]), value)


# Threads and workers add to accumulators word by word, with no carry. So there, a value below
# 2^96 is kept as its low 32 bits and the rest, and 2^32 such values can be added.


@inlined
def split(value: Wide) -> tuple[int, int]:
    return low_half(value[0]), high_half(value[0]) + i64(value[1] << u64(32))


@inlined
def joined(low: int, rest: int) -> Wide:
    return plus(widened(low), product(rest, 1 << 32))


def as_integers(words: np.ndarray) -> np.ndarray:
    """uint64 (..., 2) as Python's integers."""
    return words[..., 0].astype(object) + (words[..., 1].astype(object) << 64)
