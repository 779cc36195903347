"""Turns a kernel into object files. Only a process of the `pool` imports this.

Numba translates the kernel without optimising it. LLVM then optimises it once for each processor,
where Numba would do so again for every function that is inlined, and for this processor alone.
"""

import re
from collections.abc import Iterator
from itertools import count, islice
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np
from numba import types
from numba.extending import intrinsic, models, register_model

from graphlets.kernels.runtime.native import INLINE_MARK, OPTIONS
from graphlets.kernels.runtime.native.kernel import PYTHON_FUNCTIONS, symbol_of
from graphlets.kernels.runtime.native.processors import Processor, architecture
from graphlets.kernels.runtime.native.wrapper import Array, Group, Parameter, parameters_of, wrapper

_C_FUNCTIONS = {"memcpy", "memmove", "memset"}
_ENTRY_SIGNATURE = types.CPointer(types.voidptr), types.CPointer(types.int64)


class _PassedWhole:
    """Numba passes each field of an argument by itself, which makes far more text to process."""

    def get_argument_type(self: Any) -> Any:
        return self.get_value_type()

    def as_argument(self, builder: Any, value: Any) -> Any:
        return value

    from_argument = as_argument


for _kind, _model in (
    (types.Array, models.ArrayModel),
    (types.NamedTuple, models.TupleModel),
    (types.NamedUniTuple, models.UniTupleModel),
):
    register_model(_kind)(type(_model.__name__, (_PassedWhole, _model), {}))


def _type_of(parameter: Parameter) -> Any:
    if isinstance(parameter, Array):
        return types.Array(numba.from_dtype(parameter.dtype), parameter.dimensions, "C")
    if isinstance(parameter, Group):
        members = [_type_of(member) for member in parameter.members]
        return types.BaseTuple.from_types(
            members, None if parameter.kind is tuple else parameter.kind
        )
    return types.boolean if parameter.kind is bool else types.int64


def _result_format(returned: Any) -> str:
    """As for `Py_BuildValue`, and "?" for a bool."""
    if isinstance(returned, types.BaseTuple):
        return "(" + "".join(map(_result_format, returned)).replace("?", "L") + ")"
    if isinstance(returned, types.Integer):
        return "L" if returned.signed else "K"
    return {types.none: "", types.boolean: "?"}[types.unliteral(returned)]


def _loader(tuple_type: Any) -> Any:
    """An intrinsic that takes a kernel's arguments from the two rows that the wrapper fills."""

    def generate(context: Any, builder: Any, signature: Any, rows: Any) -> Any:
        def reader(row: Any) -> Iterator[Any]:
            for at in count():
                yield builder.load(builder.gep(row, [context.get_constant(types.intp, at)]))

        addresses, numbers = map(reader, rows)

        def load(kind: Any) -> Any:
            if isinstance(kind, types.BaseTuple):
                return context.make_tuple(builder, kind, [load(member) for member in kind])
            if not isinstance(kind, types.Array):
                return context.cast(builder, next(numbers), types.int64, kind)
            array, shape = context.make_array(kind)(context, builder), [*islice(numbers, kind.ndim)]
            strides = [shape[0].type(np.dtype(str(kind.dtype)).itemsize)]
            for length in shape[:0:-1]:
                strides.insert(0, builder.mul(strides[0], length))
            data = builder.bitcast(next(addresses), array.data.type)
            layout = {"shape": shape, "strides": strides, "itemsize": strides[-1]}
            context.populate_array(array, data=data, meminfo=None, **layout)
            return array._getvalue()

        return load(tuple_type)

    return intrinsic(
        lambda typing_context, addresses, numbers: (tuple_type(addresses, numbers), generate)
    )


@intrinsic
def _store_results(typing_context: Any, numbers: Any, result: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        row, value = args
        if isinstance(result, types.BaseTuple):
            results = [(builder.extract_value(value, at), kind) for at, kind in enumerate(result)]
        else:
            results = [] if result == types.none else [(value, result)]
        for at, (value, kind) in enumerate(results):
            place = builder.gep(row, [context.get_constant(types.intp, at)])
            builder.store(context.cast(builder, value, kind, types.int64), place)
        return context.get_dummy_value()

    return types.void(numbers, result), generate


def translate(kernel: Any) -> str:
    """LLVM's text for the kernel and its wrapper, which is the only function that it exports."""
    parameters = parameters_of(kernel.py_func)
    argument_types = tuple(_type_of(member) for member in parameters.members)
    kernel.compile(argument_types)
    (returned,) = (s.return_type for s in kernel.nopython_signatures if s.args == argument_types)
    result_format = _result_format(returned)

    load_arguments = _loader(types.BaseTuple.from_types(argument_types))

    @numba.njit([_ENTRY_SIGNATURE], no_cpython_wrapper=True, **OPTIONS)
    def kernel_entry(addresses: Any, numbers: Any) -> None:
        _store_results(numbers, kernel(*load_arguments(addresses, numbers)))

    module = llvm.parse_assembly(kernel_entry.inspect_llvm(_ENTRY_SIGNATURE))
    (entry_name,) = (f.name for f in module.functions if "kernel_entry" in f.name)
    symbol = symbol_of(kernel.py_func)
    module.link_in(
        llvm.parse_assembly(wrapper(symbol, entry_name, parameters, result_format, module))
    )
    for value in (*module.functions, *module.global_variables):
        if not value.is_declaration and value.name != symbol:
            value.linkage = "internal"
    # In the text, as llvmlite before 0.48 puts a function's attribute on its result.
    return re.sub(rf"(?m)^(define .*{INLINE_MARK}.*) {{$", r"\1 alwaysinline {", str(module))


def _tuning() -> str:
    """Gathers are slower than plain loads on most x86 processors. Older LLVMs seldom use them."""
    is_known = architecture().startswith("x86_64") and llvm.llvm_version_info >= (18,)
    return "+prefer-no-gather,+prefer-no-scatter" if is_known else ""


def emit(text: str, processor: Processor) -> bytes:
    machine = llvm.Target.from_triple(architecture()).create_target_machine(
        cpu=processor.model,
        features=",".join(filter(None, [processor.features, _tuning()])),
        opt=3,
        reloc={"x86_64": "static", "powerpc64le": "pic"}.get(
            architecture().split("-")[0], "default"
        ),
        codemodel="jitdefault",
        jit=True,
    )
    module, tuning = llvm.parse_assembly(text), llvm.create_pipeline_tuning_options(speed_level=3)
    tuning.loop_vectorization = True
    builder = llvm.create_pass_builder(machine, tuning)
    builder.getModulePassManager().run(module, builder)
    # To load code that calls what is not there would end the process.
    needed = {v.name for v in (*module.functions, *module.global_variables) if v.is_declaration}
    unknown = {name for name in needed if not name.startswith("llvm.")}
    if unknown := unknown - PYTHON_FUNCTIONS.keys() - _C_FUNCTIONS:
        raise TypeError(f"it needs Numba's runtime, for {', '.join(sorted(unknown))}")
    return machine.emit_object(module)
