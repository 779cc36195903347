"""The processes that compile. One serves each thread that asks, and ends once it has been idle."""

import json
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from graphlets.errors import GraphletsError
from graphlets.kernels.runtime.native import COMPILER_MARK
from graphlets.kernels.runtime.native.processors import Processor

_IDLE_SECONDS = 2.0
_MOST_PROCESSES = 8  # Each takes about 200 MB, and the slowest kernel sets the pace beyond that.
_START = (
    "import json, sys; sys.path[:] = json.loads(sys.argv[1]); "
    "from graphlets.kernels.runtime.native.server import serve; serve()"
)

_idle: list["_Compiler"] = []
_lock, _places = threading.Lock(), threading.Semaphore(_MOST_PROCESSES)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)


class _Compiler:
    def __init__(self) -> None:
        # Numba only translates. The user's settings for it must not shape code that is stored.
        env = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
        env |= {COMPILER_MARK: "1", "NUMBA_OPT": "0", "OPENBLAS_NUM_THREADS": "1"}
        command = [sys.executable, "-c", _START, json.dumps([os.fspath(p) for p in sys.path])]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        self._process: Any = subprocess.Popen(command, env=env, **pipes)  # type: ignore[call-overload]
        self._timer: threading.Timer | None = None

    def ask(self, request: tuple) -> list[bytes] | str:
        pickle.dump(request, self._process.stdin)
        self._process.stdin.flush()
        return pickle.load(self._process.stdout)

    def rest(self) -> None:
        self._timer = threading.Timer(_IDLE_SECONDS, self._end_if_idle)
        self._timer.daemon = True
        with _lock:
            _idle.append(self)
        self._timer.start()

    def wake(self) -> "_Compiler":
        if self._timer:
            self._timer.cancel()
        return self

    def _end_if_idle(self) -> None:
        with _lock:
            if self not in _idle:
                return
            _idle.remove(self)
        self.end()

    def end(self) -> int:
        self._process.kill()
        with suppress(OSError):
            self._process.communicate()
        return self._process.wait()


def compile_kernel(function: Callable, processors: Sequence[Processor]) -> list[bytes]:
    """An object file for each processor."""
    what = f"cannot compile the kernel {function.__name__}"
    with _places:
        try:
            with _lock:
                compiler = _idle.pop().wake() if _idle else _Compiler()
        except OSError as error:
            raise GraphletsError(f"{what}: {error}. Run `graphlets warmup` where it can") from None
        try:
            answer = compiler.ask((function.__module__, function.__name__, list(processors)))
        except (OSError, EOFError, pickle.UnpicklingError):
            raise GraphletsError(
                f"{what}: its process ended with status {compiler.end()}. Check that Numba can be "
                "imported, and that there is memory to spare"
            ) from None
        except BaseException:
            compiler.end()
            raise
        compiler.rest()
    if isinstance(answer, str):
        raise GraphletsError(f"{what}:\n{answer}")
    return answer
