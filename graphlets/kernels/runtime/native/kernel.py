"""A kernel as a run sees it: machine code that is loaded, or first compiled, when it is needed."""

import ctypes
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache, update_wrapper
from types import ModuleType
from typing import Any

import numpy as np

from graphlets.errors import GraphletsError
from graphlets.kernels.runtime.native import processors
from graphlets.kernels.runtime.native.store import Entry
from graphlets.kernels.runtime.team import Team

# All that machine code calls, each in Python's stable ABI: "result:parameters", where p is a
# pointer, q a 64-bit integer, i an int, v nothing, and * any further arguments.
PYTHON_FUNCTIONS = {
    "PyBool_FromLong": "p:q",
    "PyErr_Occurred": "p:",
    "PyErr_SetString": "v:pp",
    "PyEval_RestoreThread": "v:p",
    "PyEval_SaveThread": "p:",
    "PyLong_AsLongLong": "q:p",
    "PyObject_IsInstance": "i:pp",
    "PyObject_IsTrue": "i:p",
    "PyTuple_GetItem": "p:pq",
    "PyTuple_Size": "q:p",
    "Py_BuildValue": "p:p*",
}
_CONSTANTS = np.ndarray, TypeError, RuntimeError
_METH_VARARGS = 1

_linking = threading.Lock()
_listeners: list[Callable[[], None]] = []


@cache
def _engine() -> Any:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    for name in PYTHON_FUNCTIONS:
        llvm.add_symbol(name, ctypes.cast(getattr(ctypes.pythonapi, name), ctypes.c_void_p).value)
    machine = llvm.Target.from_triple(processors.architecture()).create_target_machine(jit=True)
    return llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)


class _MethodDef(ctypes.Structure):
    _fields_ = (
        ("name", ctypes.c_char_p),
        ("address", ctypes.c_void_p),
        ("flags", ctypes.c_int),
        ("doc", ctypes.c_char_p),
    )


def _builtin(address: int) -> Callable:
    """A wrapper as a built-in function. Through ctypes, a call costs half a microsecond more."""
    form = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.c_void_p, ctypes.py_object, ctypes.c_void_p)
    definition = _MethodDef(b"kernel", address, _METH_VARARGS, None)
    held = (*_CONSTANTS, definition)  # It must live as long as the function.
    return form(("PyCFunction_NewEx", ctypes.pythonapi))(ctypes.addressof(definition), held, None)


def symbol_of(function: Callable) -> str:
    return f"{function.__module__}.{function.__name__}"


class Kernel:
    def __init__(self, function: Callable) -> None:
        update_wrapper(self, function)
        self.function = function
        self._call: Any = None
        self._lock = threading.Lock()

    def __call__(self, *args: Any) -> Any:
        return (self._call or self.load())(*args)

    def __reduce__(self) -> str:
        return self.function.__name__

    def stored(self) -> bytes | None:
        """The best code that this processor can run."""
        entries = (Entry(self.function, processor) for processor in processors.runnable())
        return next(filter(None, map(Entry.read, entries)), None)

    def load(self, compiles: bool = True) -> Any:
        with self._lock:
            if not self._call and (code := self.stored() or (compiles and self._compile())):
                self._link(code)
        return self._call

    def _compile(self) -> bytes:
        from graphlets.kernels.runtime.native.pool import compile_kernel

        for listener in tuple(_listeners):
            listener()
        host = processors.runnable()[0]
        (code,) = compile_kernel(self.function, [host])
        Entry(self.function, host).write(code)
        return code

    def _link(self, code: bytes) -> None:
        import llvmlite.binding as llvm

        with _linking:
            engine = _engine()
            engine.add_object_file(llvm.ObjectFileRef.from_data(code))
            engine.finalize_object()
            self._call = _builtin(engine.get_function_address(symbol_of(self.function)))

    def store_for_all(self) -> None:
        """For this processor, and for all others of its architecture."""
        from graphlets.kernels.runtime.native.pool import compile_kernel

        wanted = [processors.runnable()[0], *processors.portable()]
        missing = [one for one in wanted if Entry(self.function, one).read() is None]
        codes = compile_kernel(self.function, missing) if missing else []
        for processor, code in zip(missing, codes, strict=True):
            if not Entry(self.function, processor).write(code):
                raise GraphletsError(
                    "cannot store the kernels. Set NUMBA_CACHE_DIR to a writable folder with room"
                )


def kernels_of(*modules: ModuleType) -> list[Kernel]:
    values = (value for module in modules for value in vars(module).values())
    return list(dict.fromkeys(value for value in values if isinstance(value, Kernel)))


def load_all(
    kernels: Iterable[Callable], team: Team, advance: Callable[[float], None] = lambda share: None
) -> None:
    """Load kernels ahead of their use, so that those not yet stored compile side by side."""
    ours = [one for one in dict.fromkeys(kernels) if isinstance(one, Kernel)]
    missing = [one for one in ours if not (one._call or one.load(compiles=False))]

    def load(one: Kernel) -> None:
        one.load()
        advance(1 / len(missing))

    if missing:
        team.map(load, missing)


@contextmanager
def announcing_compilation(say: Callable[[str], None]) -> Iterator[None]:
    """Say so when a kernel has to be compiled, which looks like a hang otherwise."""

    def listener() -> None:
        say("compiling kernels for this processor; later runs reuse them")

    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)
