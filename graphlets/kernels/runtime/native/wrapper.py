"""The function that Python calls in place of a kernel: ``wrapper(constants, arguments)``.

It checks each argument against the kernel's annotations, and lays them out as a row of addresses
and a row of numbers. Without the GIL it calls the kernel's entry, which leaves its results in the
numbers. An array is read through `PyArrayObject`, whose layout is part of NumPy's ABI.
"""

import inspect
from collections.abc import Callable
from typing import Annotated, Any, NamedTuple, get_args, get_origin

import numpy as np
from llvmlite import ir

from graphlets.kernels.runtime.native.kernel import PYTHON_FUNCTIONS

_BYTE, _INT, _WORD = ir.IntType(8), ir.IntType(32), ir.IntType(64)
_POINTER = _BYTE.as_pointer()
_C_TYPES = {"p": _POINTER, "q": _WORD, "i": _INT, "v": ir.VoidType()}

# Offsets, after an object's header, in `PyArrayObject` and then in `PyArray_Descr`.
_DATA, _DIMENSIONS, _SHAPE, _DTYPE, _FLAGS = 0, 8, 16, 40, 48
_TYPE_CODE, _BYTE_ORDER = 9, 10
_CONTIGUOUS_AND_ALIGNED = 0x101
_NDARRAY, _TYPE_ERROR, _RUNTIME_ERROR = range(3)  # In the constants.
_RETURNED, _RETURNED_NONE = 0, -2  # Of the statuses of a function that Numba has compiled.
_MOST_SLOTS = 256


class Number(NamedTuple):
    name: str
    kind: type


class Array(NamedTuple):
    name: str
    dtype: np.dtype
    dimensions: int


class Group(NamedTuple):
    name: str
    kind: type
    members: list[Any]


Parameter = Number | Array | Group


def _parameter(name: str, annotation: Any) -> Parameter:
    if annotation in (int, bool):
        return Number(name, annotation)
    if get_origin(annotation) is Annotated:
        _, dtype, dimensions = get_args(annotation)
        return Array(name, np.dtype(dtype), dimensions)
    if get_origin(annotation) is tuple:
        kind, members = tuple, dict(enumerate(get_args(annotation)))
    elif hasattr(annotation, "_fields"):
        kind, members = annotation, annotation.__annotations__
    else:
        raise TypeError(f"a kernel cannot take {name}: {annotation}")
    return Group(name, kind, [_parameter(f"{name}.{key}", one) for key, one in members.items()])


def parameters_of(function: Callable) -> Group:
    members = [
        _parameter(f"{function.__name__}: {name}", parameter.annotation)
        for name, parameter in inspect.signature(function).parameters.items()
    ]
    return Group(f"the arguments of {function.__name__}", tuple, members)


class _Writer:
    def __init__(self, module: ir.Module, symbol: str) -> None:
        function = ir.Function(module, ir.FunctionType(_POINTER, [_POINTER, _POINTER]), symbol)
        self.builder = ir.IRBuilder(function.append_basic_block())
        self._constants, self.arguments = function.args
        self.addresses = self.builder.alloca(_POINTER, _MOST_SLOTS)
        self.numbers = self.builder.alloca(_WORD, _MOST_SLOTS)
        self._slots = {self.addresses: 0, self.numbers: 0}
        self._ndarray = self.call("PyTuple_GetItem", self._constants, _WORD(_NDARRAY))

    def call(self, name: str, *args: Any) -> Any:
        module = self.builder.module
        if name not in module.globals:
            result, parameters = PYTHON_FUNCTIONS[name].split(":")
            kinds = [_C_TYPES[letter] for letter in parameters.rstrip("*")]
            ir.Function(module, ir.FunctionType(_C_TYPES[result], kinds, "*" in parameters), name)
        return self.builder.call(module.globals[name], args)

    def text(self, text: str) -> Any:
        module, data = self.builder.module, bytearray(text.encode() + b"\0")
        value = ir.GlobalVariable(
            module, ir.ArrayType(_BYTE, len(data)), module.get_unique_name("text")
        )
        value.initializer, value.global_constant = value.value_type(data), True
        return self.builder.bitcast(value, _POINTER)

    def require(self, condition: Any, message: str, error: int = _TYPE_ERROR) -> None:
        with self.builder.if_then(self.builder.not_(condition), likely=False):
            kind = self.call("PyTuple_GetItem", self._constants, _WORD(error))
            self.call("PyErr_SetString", kind, self.text(message))
            self.builder.ret(_POINTER(None))

    def equals(self, value: Any, expected: int | None) -> Any:
        return self.builder.icmp_signed("==", value, value.type(expected))

    def _field(self, instance: Any, offset: int, kind: ir.Type) -> Any:
        address = self.builder.gep(instance, [_WORD(object.__basicsize__ + offset)])
        return self.builder.load(self.builder.bitcast(address, kind.as_pointer()))

    def _append(self, row: Any, value: Any) -> None:
        assert self._slots[row] < _MOST_SLOTS
        self.builder.store(value, self.builder.gep(row, [_WORD(self._slots[row])]))
        self._slots[row] += 1

    def unpack(self, value: Any, parameter: Parameter) -> None:
        if isinstance(parameter, Array):
            self._unpack_array(value, parameter)
        elif isinstance(parameter, Group):
            length = len(parameter.members)
            is_whole = self.equals(self.call("PyTuple_Size", value), length)
            self.require(is_whole, f"{parameter.name} must be a tuple of {length}")
            for at, member in enumerate(parameter.members):
                self.unpack(self.call("PyTuple_GetItem", value, _WORD(at)), member)
        else:
            if parameter.kind is bool:
                number = self.builder.sext(self.call("PyObject_IsTrue", value), _WORD)
            else:
                number = self.call("PyLong_AsLongLong", value)
            is_read = self.equals(self.call("PyErr_Occurred"), None)
            self.require(is_read, f"{parameter.name} must be a whole number that fits int64")
            self._append(self.numbers, number)

    def _unpack_array(self, value: Any, array: Array) -> None:
        builder = self.builder
        message = (
            f"{array.name} must be an aligned, contiguous {array.dimensions}-d {array.dtype} array"
        )
        self.require(
            self.equals(self.call("PyObject_IsInstance", value, self._ndarray), 1), message
        )
        dtype, flags = self._field(value, _DTYPE, _POINTER), self._field(value, _FLAGS, _INT)
        code, is_right = self._field(dtype, _TYPE_CODE, _BYTE), ir.IntType(1)(0)
        for letter in np.typecodes["All"]:  # Such as long and long long, one type has two codes.
            if np.dtype(letter) == array.dtype:
                is_right = builder.or_(is_right, self.equals(code, ord(letter)))
        for condition in (
            builder.not_(self.equals(self._field(dtype, _BYTE_ORDER, _BYTE), ord(">"))),
            self.equals(self._field(value, _DIMENSIONS, _INT), array.dimensions),
            self.equals(
                builder.and_(flags, _INT(_CONTIGUOUS_AND_ALIGNED)), _CONTIGUOUS_AND_ALIGNED
            ),
        ):
            is_right = builder.and_(is_right, condition)
        self.require(is_right, message)
        self._append(self.addresses, self._field(value, _DATA, _POINTER))
        shape = self._field(value, _SHAPE, _WORD.as_pointer())
        for axis in range(array.dimensions):
            self._append(self.numbers, builder.load(builder.gep(shape, [_WORD(axis)])))


def wrapper(symbol: str, entry: str, parameters: Group, result_format: str, beside: Any) -> str:
    """LLVM's text, for the platform of the module ``beside``."""
    module = ir.Module()
    module.triple, module.data_layout = beside.triple, beside.data_layout
    writer = _Writer(module, symbol)
    builder = writer.builder
    # Numba's calling convention: places for the result and for an exception, and a status.
    arguments = builder.alloca(_POINTER), builder.alloca(_POINTER), writer.addresses, writer.numbers
    callee = ir.Function(module, ir.FunctionType(_INT, [a.type for a in arguments]), entry)
    writer.unpack(writer.arguments, parameters)

    thread = writer.call("PyEval_SaveThread")
    status = builder.call(callee, arguments)
    writer.call("PyEval_RestoreThread", thread)
    has_returned = builder.or_(
        writer.equals(status, _RETURNED), writer.equals(status, _RETURNED_NONE)
    )
    writer.require(has_returned, f"{symbol} failed; NUMBA_BOUNDSCHECK=1 shows why", _RUNTIME_ERROR)

    places = range(len(result_format.strip("()")))
    results = [builder.load(builder.gep(writer.numbers, [_WORD(at)])) for at in places]
    if result_format == "?":
        builder.ret(writer.call("PyBool_FromLong", results[0]))
    else:
        builder.ret(writer.call("Py_BuildValue", writer.text(result_format), *results))
    return str(module)
