"""Id types: which can be mixed, and how ids get their type back."""

from collections.abc import Iterable, Mapping
from functools import reduce
from typing import NamedTuple

import pyarrow as pa

from graphlets.errors import InputError

SIDES = ("src", "dst")  # The kinds of node in a bipartite graph, named for their columns.
WIDE_INTEGER = pa.decimal128(38, 0)
_ANY_64_BITS = pa.decimal128(20, 0)
_INT64_DIGITS = 18
_SIGNED = {8: pa.int8(), 16: pa.int16(), 32: pa.int32(), 64: pa.int64()}


class Spelling(NamedTuple):
    """How a batch read ids that were text, which only the whole input can bear out."""

    is_numeric: bool = False  # It has no word: only whole numbers, and perhaps NA or the like.
    if_words: str = ""  # Why the input is refused if any batch has a word.
    unless_words: str = ""  # Why it is refused if none has.


class IdKind(NamedTuple):
    """The ids of one batch, from its fields of the same names."""

    origin: str
    id_type: pa.DataType
    from_text: bool
    spelling: Spelling = Spelling()


def id_family(kind: pa.DataType) -> str | None:
    """One of number, string and binary; None for a type that cannot hold ids."""
    types = pa.types
    if types.is_dictionary(kind):
        return id_family(kind.value_type)
    if isinstance(kind, pa.BaseExtensionType):
        return "binary" if kind.extension_name == "arrow.uuid" else None
    if types.is_integer(kind) or types.is_floating(kind) or types.is_decimal(kind):
        return "number"
    if kind in (pa.string(), pa.large_string(), pa.string_view()):
        return "string"
    if kind in (pa.binary(), pa.large_binary(), pa.binary_view()):
        return "binary"
    return "binary" if types.is_fixed_size_binary(kind) else None


def working_type(id_type: pa.DataType) -> pa.DataType:
    """The type in which the pipeline sorts ids.

    It is int64, uint64, large_string or large_binary, or a decimal that may pass 64 bits.
    """
    if pa.types.is_decimal(id_type) and id_type.precision - id_type.scale > _INT64_DIGITS:
        return id_type
    family = id_family(id_type)
    if family == "number":
        return id_type if id_type == pa.uint64() else pa.int64()
    return pa.large_string() if family == "string" else pa.large_binary()


def common_id_type(kinds: Iterable[IdKind]) -> pa.DataType:
    """The output type for batches of these kinds, or a refusal that names two that clash.

    Every batch's arrays can be cast to ``working_type`` of the answer; a cast that fails means
    that a value does not fit.
    """
    kinds = list(kinds)
    _check_spellings(kinds)
    if any(id_family(kind.id_type) == "string" for kind in kinds):
        kinds = [kind for kind in kinds if not _is_text_integer(kind)]
    first = kinds[0]
    for other in kinds:
        if id_family(other.id_type) != id_family(first.id_type):
            raise InputError(
                f"{first.origin} has {first.id_type} ids but {other.origin} has {other.id_type} "
                "ids, which are incompatible types. Cast them to one type"
            )
    if any(kind.id_type == pa.uint64() for kind in kinds):
        # Text is read as int64 for want of a type, not because it has negative ids.
        kinds = [k for k in kinds if not (k.from_text and k.id_type == pa.int64())]
    return reduce(_wider, (kind.id_type for kind in kinds))


def type_of_all(pieces: Iterable[Mapping[IdKind, bool]]) -> pa.DataType:
    """From each piece's kinds, and whether any id was of that kind: empty ones have no say."""
    kinds = [pair for piece in pieces for pair in piece.items()]
    return common_id_type([kind for kind, seen in kinds if seen] or [kinds[0][0]])


def as_working(ids: pa.Array, id_type: pa.DataType, origin: str) -> pa.Array:
    kind = working_type(id_type)
    try:
        return ids.cast(kind) if len(ids) else pa.nulls(0, kind)
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError) as error:
        raise InputError(
            f"the ids in {origin} do not fit {kind}, the type that the other ids need ({error}). "
            "Cast all ids to one type"
        ) from None


def _check_spellings(kinds: list[IdKind]) -> None:
    has_words = any(not k.spelling.is_numeric and id_family(k.id_type) != "number" for k in kinds)
    for kind in kinds:
        if refusal := kind.spelling.if_words if has_words else kind.spelling.unless_words:
            raise InputError(refusal)


def _is_text_integer(kind: IdKind) -> bool:
    return kind.from_text and id_family(kind.id_type) == "number"


def _wider(one: pa.DataType, other: pa.DataType) -> pa.DataType:
    if one == other:
        return one
    pair = (one, other)
    if id_family(one) != "number":
        return working_type(one)
    if all(map(pa.types.is_floating, pair)):
        return pa.float64()
    if any(pa.types.is_decimal(working_type(kind)) for kind in pair):
        return pa.decimal256(76, 0) if any(map(pa.types.is_decimal256, pair)) else WIDE_INTEGER
    if all(map(pa.types.is_unsigned_integer, pair)):
        return max(pair, key=lambda kind: kind.bit_width)
    if pa.uint64() in pair:
        return _ANY_64_BITS
    if not all(map(pa.types.is_integer, pair)):
        return pa.int64()
    return _SIGNED[max(kind.bit_width << pa.types.is_unsigned_integer(kind) for kind in pair)]


def restore_ids(ids: pa.Array, id_type: pa.DataType) -> pa.Array:
    """Ids in their working type, as the type that they came in."""
    if ids.type == id_type:
        return ids
    if isinstance(id_type, pa.BaseExtensionType):
        return id_type.wrap_array(ids.cast(id_type.storage_type))
    if pa.types.is_decimal(id_type):  # Arrow casts integers only to a decimal that holds them all.
        ids = ids.cast(WIDE_INTEGER)
    return ids.cast(id_type)
