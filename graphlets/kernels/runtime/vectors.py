"""Steps on many values at once, in portable LLVM. Each processor gets its own instructions."""

from typing import Any

import numpy as np

from graphlets.kernels.runtime.jit import USES_NUMBA, inlined, intrinsic, u64

if USES_NUMBA:
    from llvmlite import ir
    from numba import types
    from numba.core import cgutils

    _LANE, _WORD = ir.IntType(32), ir.IntType(64)

LANES = 16  # Of uint32.
WORD_LANES = 8  # Of uint64.
SIEVE_WORDS = 16  # Two tables of 256 bits, each of which fits a register.
_SECOND_HASH = 0x9E3779B1


def _splat(builder: Any, value: Any, lanes: int) -> Any:
    one = builder.insert_element(ir.VectorType(value.type, lanes)(None), value, _LANE(0))
    return builder.shuffle_vector(one, one, ir.VectorType(_LANE, lanes)([0] * lanes))


def _pointer(builder: Any, array: Any, at: Any, lanes: int) -> Any:
    kind = ir.VectorType(array.data.type.pointee, lanes)
    return builder.bitcast(builder.gep(array.data, [at]), kind.as_pointer())


def _load(builder: Any, array: Any, at: Any) -> Any:
    """The lanes from ``at`` on. Those past the array's end are not read, and are all ones."""
    kind = ir.VectorType(_LANE, LANES)
    left, spare = builder.sub(array.nitems, at), cgutils.alloca_once(builder, kind)
    source = cgutils.alloca_once_value(builder, _pointer(builder, array, at, LANES))
    with builder.if_then(builder.icmp_signed("<", left, left.type(LANES)), likely=False):
        builder.store(kind([-1] * LANES), spare)
        cgutils.raw_memcpy(builder, spare, builder.load(source), left, 4)
        builder.store(spare, source)
    return builder.load(builder.load(source), align=4)


def _as_bits(builder: Any, flags: Any) -> Any:
    return builder.zext(builder.bitcast(flags, ir.IntType(flags.type.count)), _WORD)


def _unpacked(context: Any, builder: Any, signature: Any, args: Any) -> list[Any]:
    """The arrays as structures, and the numbers as 64-bit integers."""
    return [
        context.make_array(kind)(context, builder, arg)
        if isinstance(kind, types.Array)
        else context.cast(builder, arg, kind, types.int64)
        for kind, arg in zip(signature.args, args, strict=True)
    ]


@intrinsic
def copy_lanes(typing_context: Any, source: Any, at: Any, limit: Any, target: Any, to: Any) -> Any:
    """Copy `LANES` values, for which the target has room. Return how many leading ones are below
    the limit."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        source, at, limit, target, to = _unpacked(context, builder, signature, args)
        values = _load(builder, source, at)
        builder.store(values, _pointer(builder, target, to, LANES), align=4)
        limits = _splat(builder, builder.trunc(limit, _LANE), LANES)
        below = _as_bits(builder, builder.icmp_unsigned("<", values, limits))
        return builder.cttz(builder.not_(below), ir.IntType(1)(1))

    return types.int64(source, at, limit, target, to), generate


@inlined
def add_to_sieve(sieve: np.ndarray, value: int) -> None:
    first, second = u64(value & 255), u64(256 + (value * _SECOND_HASH >> 24 & 255))
    sieve[first >> u64(5)] |= u64(1) << (first & u64(31))
    sieve[second >> u64(5)] |= u64(1) << (second & u64(31))


def _bits_at(builder: Any, table: Any, places: Any) -> Any:
    """Each lane's bit of a table of eight words, in the lane's lowest bit."""
    kind = places.type
    words, found = builder.lshr(places, kind([5] * 8)), kind(None)
    for lane in map(_LANE, range(8)):  # One shuffle, where the processor has it.
        word = builder.extract_element(table, builder.extract_element(words, lane))
        found = builder.insert_element(found, word, lane)
    return builder.lshr(found, builder.and_(places, kind([31] * 8)))


@intrinsic
def sift_lanes(typing_context: Any, sieve: Any, source: Any, at: Any) -> Any:
    """A bit for each of `LANES` values: set if it was added to the sieve, and seldom otherwise."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        sieve, source, at = _unpacked(context, builder, signature, args)
        kind, both, passed = ir.VectorType(_LANE, 8), _load(builder, source, at), _WORD(0)
        tables = [builder.load(_pointer(builder, sieve, _WORD(w), 8), align=4) for w in (0, 8)]
        for lane in range(0, LANES, 8):
            values = builder.shuffle_vector(both, both, kind(list(range(lane, lane + 8))))
            first = builder.and_(values, kind([255] * 8))
            second = builder.lshr(builder.mul(values, kind([_SECOND_HASH] * 8)), kind([24] * 8))
            bits = builder.and_(
                *(_bits_at(builder, *p) for p in zip(tables, (first, second), strict=True))
            )
            flags = builder.trunc(bits, ir.VectorType(ir.IntType(1), 8))
            passed = builder.or_(passed, builder.shl(_as_bits(builder, flags), _WORD(lane)))
        return passed

    return types.uint64(sieve, source, at), generate


@intrinsic
def copy_bit_lanes(
    typing_context: Any, source: Any, at: Any, bit: Any, target: Any, to: Any, to_bit: Any
) -> Any:
    """OR one bit of each of `WORD_LANES` words into as many others. Both arrays have room."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        source, at, bit, target, to, to_bit = _unpacked(context, builder, signature, args)
        words = builder.load(_pointer(builder, source, at, WORD_LANES), align=8)
        bit, to_bit = (_splat(builder, builder.shl(_WORD(1), b), WORD_LANES) for b in (bit, to_bit))
        is_set = builder.icmp_unsigned("!=", builder.and_(words, bit), words.type(None))
        copies = builder.select(is_set, to_bit, words.type(None))
        pointer = _pointer(builder, target, to, WORD_LANES)
        builder.store(builder.or_(builder.load(pointer, align=8), copies), pointer, align=8)
        return context.get_dummy_value()

    return types.void(source, at, bit, target, to, to_bit), generate


@intrinsic
def common_bits_of_chosen(typing_context: Any, words: Any, at: Any, chosen: Any, word: Any) -> Any:
    """Of 64 words, take those with a bit in ``chosen``. Count the bits they share with ``word``."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        words, at, chosen, word = _unpacked(context, builder, signature, args)
        others = builder.load(_pointer(builder, words, at, 64), align=8)
        kind, flags = others.type, builder.bitcast(chosen, ir.VectorType(ir.IntType(1), 64))
        common = builder.select(flags, builder.and_(others, _splat(builder, word, 64)), kind(None))
        for name, returned in ("ctpop", kind), ("vector.reduce.add", _WORD):
            form = ir.FunctionType(returned, [kind])
            function = cgutils.get_or_insert_function(builder.module, form, f"llvm.{name}.v64i64")
            common = builder.call(function, [common])
        return common

    return types.uint64(words, at, chosen, word), generate
