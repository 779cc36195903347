"""The decorators that make plain functions into kernels, and the form of the arrays they take.

A run calls stored machine code, and never imports Numba: see `native`. The decorators are Numba's
own only in a process that compiles, or that checks bounds.
"""

import os
import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from graphlets.kernels.runtime.native import COMPILER_MARK, INLINE_MARK, OPTIONS
from graphlets.kernels.runtime.native.kernel import Kernel

_HAS_NO_INTERPRETER = not sys.executable or hasattr(sys, "frozen")  # To start a compiler with.
USES_NUMBA = (
    COMPILER_MARK in os.environ or os.environ.get("NUMBA_BOUNDSCHECK") == "1" or _HAS_NO_INTERPRETER
)
if USES_NUMBA:
    import numba.extending


# Indexing with an unsigned value skips Numba's check for a negative index.
u64: Callable[[Any], Any] = np.uint64
i64: Callable[[Any], Any] = np.int64

Function = Callable[..., Any]


def kernel(function: Function) -> Function:
    """Its parameters are ``int``, ``bool``, the arrays of `types`, and tuples of those.

    It returns nothing, a whole number, or a tuple of them, and it runs without the GIL.
    """
    if not USES_NUMBA:
        return Kernel(function)
    return numba.njit(no_cpython_wrapper=COMPILER_MARK in os.environ, **OPTIONS)(function)


def inlined(function: Function) -> Function:
    """A part of a kernel. Only kernels can call it."""
    if not USES_NUMBA:
        return function
    if COMPILER_MARK not in os.environ:
        return numba.njit(forceinline=True, no_cpython_wrapper=True, **OPTIONS)(function)
    # The compiler inlines it later than Numba would, once it is simplified, which takes less time.
    function.__qualname__ = INLINE_MARK + function.__qualname__
    return subroutine(function)


def subroutine(function: Function) -> Function:
    """A part that is too large to copy into each of its callers."""
    return numba.njit(no_cpython_wrapper=True, **OPTIONS)(function) if USES_NUMBA else function


def slicer(function: Function) -> Function:
    """A part that returns a view. Without reference counts, Numba allows that only if inlined."""
    return numba.njit(inline="always")(function) if USES_NUMBA else function


def intrinsic(function: Function) -> Function:
    """A part that is written in LLVM's instructions."""
    return numba.extending.intrinsic(function) if USES_NUMBA else function


def frozen(array: np.ndarray) -> np.ndarray:
    """An aligned, contiguous, read-only view, copied only if it must be.

    Arrays from Arrow or the network come in any state, so every input is put in this one form.
    """
    view = array.view() if array.flags.c_contiguous and array.flags.aligned else array.copy()
    view.setflags(write=False)
    return view
