"""The main function of a process that compiles."""

import ctypes
import gc
import os
import pickle
import signal
import sys
import traceback
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module

from llvmlite.binding import ExecutionEngine

from graphlets.kernels.runtime.native.processors import Processor


def _spare_numba_needless_work() -> None:
    """Call it before Numba is imported."""
    # It would import these to offer them to kernels, which takes longer than most compilations.
    sys.modules.update(scipy=None, cffi=None)  # type: ignore[call-overload]
    # It would make machine code of every function that it translates, and none is run here.
    variable = ctypes.c_void_p()  # Stands for the global in which it stores a pointer for each.
    ExecutionEngine.finalize_object = lambda engine: None
    ExecutionEngine.get_global_value_address = lambda engine, name: ctypes.addressof(variable)


def _answer(module: str, name: str, processors: Sequence[Processor]) -> list[bytes] | str:
    from graphlets.kernels.runtime.native.compiler import emit, translate

    try:
        text = translate(getattr(import_module(module), name))
        return [emit(text, processor) for processor in processors]
    except Exception:
        return traceback.format_exc(limit=-1)


def serve() -> None:
    """Answer requests on standard input until it is closed."""
    # The process that asked decides what Ctrl-C means.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    gc.set_threshold(200_000, 50, 50)
    _spare_numba_needless_work()
    with suppress(EOFError, BrokenPipeError):
        while True:
            pickle.dump(_answer(*pickle.load(sys.stdin.buffer)), answers)
            answers.flush()
    os._exit(0)
