"""How kernels are compiled, and the arrays that they take."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
import numpy as np

from graphlets.kernels.runtime.cache import KernelCache

# Without reference counts (`_nrt`), threads that share an array do not fight over its counter.
# The price is that a kernel cannot allocate: its caller passes the scratch space in.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}

# Indexing with an unsigned value skips Numba's check for a negative index.
u64: Callable[[Any], Any] = np.uint64
i64: Callable[[Any], Any] = np.int64


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile on first use, release the GIL, and cache on disk where that is possible."""
    compiled = numba.njit(**_OPTIONS)(function)
    with suppress(RuntimeError):  # With no usable folder, each process compiles.
        compiled._cache = KernelCache(function)
    return compiled


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """A part of a kernel. Only kernels can call it."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)


def slicer(function: Callable[..., Any]) -> Callable[..., Any]:
    """A part that returns a view. Without reference counts, Numba allows that only if inlined."""
    return numba.njit(inline="always")(function)


def frozen(array: np.ndarray) -> np.ndarray:
    """An aligned, contiguous, read-only view, copied only if it must be.

    Arrays from Arrow or the network come in any state. Numba compiles anew for a read-only
    array and mishandles an unaligned one, so every input is put in this one form.
    """
    view = array.view() if array.flags.c_contiguous and array.flags.aligned else array.copy()
    view.setflags(write=False)
    return view
