"""Machine instructions that Numba does not name. LLVM picks the best form for each processor."""

from typing import Any

from graphlets.kernels.runtime.jit import USES_NUMBA, intrinsic

if USES_NUMBA:
    from llvmlite import ir
    from numba import types
    from numba.core import cgutils


def _address(context: Any, builder: Any, signature: Any, args: Any, array: int, at: int) -> Any:
    """The address of ``args[array][args[at]]``, checked under NUMBA_BOUNDSCHECK=1."""
    kind = signature.args[array]
    index = context.cast(builder, args[at], signature.args[at], types.intp)
    view = context.make_array(kind)(context, builder, args[array])
    return cgutils.get_item_pointer(
        context, builder, kind, view, [index], boundscheck=context.enable_boundscheck
    )


@intrinsic
def popcount(typing_context: Any, word: Any) -> Any:
    """The number of set bits in a uint64."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.ctpop(args[0])

    return types.uint64(types.uint64), generate


@intrinsic
def trailing_zeros(typing_context: Any, word: Any) -> Any:
    """The place of the lowest set bit in a uint64 that has one."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], ir.IntType(1)(1))

    return types.int64(types.uint64), generate


@intrinsic
def load_word(typing_context: Any, data: Any, index: Any) -> Any:
    """The eight bytes of a uint8 array from ``index`` on, as one uint64, aligned or not."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _address(context, builder, signature, args, 0, 1)
        return builder.load(builder.bitcast(address, ir.IntType(64).as_pointer()), align=1)

    return types.uint64(data, index), generate


@intrinsic
def atomic_add(typing_context: Any, array: Any, index: Any, amount: Any) -> Any:
    """``array[index] += amount``, safe against other threads."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        value = context.cast(builder, args[2], amount, array.dtype)
        builder.atomic_rmw(
            "add", _address(context, builder, signature, args, 0, 1), value, "monotonic"
        )
        return context.get_dummy_value()

    return types.void(array, index, amount), generate


@intrinsic
def try_lock(typing_context: Any, locks: Any, index: Any) -> Any:
    """Take the uint8 lock ``locks[index]`` if it is free, and say whether it was."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        lock, byte = _address(context, builder, signature, args, 0, 1), ir.IntType(8)
        held = builder.atomic_rmw("xchg", lock, byte(1), "acquire")
        return builder.icmp_unsigned("==", held, byte(0))

    return types.boolean(locks, index), generate


@intrinsic
def unlock(typing_context: Any, locks: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        lock = _address(context, builder, signature, args, 0, 1)
        builder.store_atomic(ir.IntType(8)(0), lock, "release", 1)
        return context.get_dummy_value()

    return types.void(locks, index), generate


@intrinsic
def prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    """Start loading ``array[index]`` into the cache. Any index is harmless."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(array)(context, builder, args[0]).data
        address = builder.gep(data, [context.cast(builder, args[1], index, types.intp)])
        word, pointer = ir.IntType(32), cgutils.voidptr_t
        kind = ir.FunctionType(ir.VoidType(), [pointer, word, word, word])
        hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(hint, [builder.bitcast(address, pointer), word(0), word(3), word(1)])
        return context.get_dummy_value()

    return types.void(array, index), generate


@intrinsic
def high_product(typing_context: Any, a: Any, b: Any) -> Any:
    """The high 64 bits of the product of two uint64."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        wide = ir.IntType(128)
        product = builder.mul(*(builder.zext(word, wide) for word in args))
        return builder.trunc(builder.lshr(product, wide(64)), ir.IntType(64))

    return types.uint64(types.uint64, types.uint64), generate


@intrinsic
def is_raised(typing_context: Any, flag: Any) -> Any:
    """Whether another thread has set ``flag[0]``, a uint8. It is read anew each time."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(flag)(context, builder, args[0]).data
        value = builder.load_atomic(data, "monotonic", 1)
        return builder.icmp_unsigned("!=", value, value.type(0))

    return types.boolean(flag), generate
