"""Arrow ids of any type, to codes and back."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from graphlets.catalogue import MAX_NAMED_NODES
from graphlets.kernels.graph.numbering import IntegerCodes
from graphlets.kernels.graph.strings import StringCodes, Strings, ranges_of
from graphlets.storage.arrays import as_arrow, as_numpy, from_buffers
from graphlets.storage.ids import as_working, id_family, restore_ids, working_type

SPARE_CODES = 4096  # So many may go unused in any graph, where that spares a dictionary.


@dataclass(frozen=True)
class Names:
    """The id of each code. Small natural numbers are their own codes, and need no table."""

    id_type: pa.DataType
    ids: pa.Array | None

    def of(self, codes: np.ndarray) -> pa.Array:
        """The ids of some int64 codes, in the type that they came in."""
        if self.ids is None:
            signed = pa.types.is_signed_integer(working_type(self.id_type))
            ids = as_arrow(codes if signed else codes.view(np.uint64))
        elif pa.types.is_integer(self.ids.type):
            ids = as_arrow(as_numpy(self.ids).take(codes))
        else:
            ids = self.ids.take(as_arrow(codes))
        return restore_ids(ids, self.id_type)

    def __sizeof__(self) -> int:
        return 0 if self.ids is None else self.ids.nbytes


def coding_type(kind: pa.DataType) -> pa.DataType:
    """The type in which a `Dictionary` holds such ids. Offsets have 64 bits, to pass 2 GB."""
    if pa.types.is_integer(kind):
        return kind if kind == pa.uint64() else pa.int64()
    if pa.types.is_decimal(kind):
        return kind
    return pa.large_string() if id_family(kind) == "string" else pa.large_binary()


def cast_ids(ids: pa.Array, kind: pa.DataType, origin: str) -> pa.Array:
    """Ids of the right type spare the import of Arrow's compute functions."""
    return ids if ids.type == kind else as_working(ids, kind, origin)


def _as_strings(ids: pa.Array) -> Strings:
    buffers = [buffer or b"" for buffer in ids.buffers()]
    if pa.types.is_decimal(ids.type):
        offsets = ids.type.byte_width * np.arange(ids.offset, ids.offset + len(ids) + 1)
    elif len(ids):
        offsets = np.frombuffer(buffers[1], np.int64, len(ids) + 1, 8 * ids.offset)
    else:
        offsets = np.zeros(1, np.int64)
    return Strings(offsets, np.frombuffer(buffers[-1], np.uint8))


class Dictionary:
    """Gives codes to ids whose `coding_type` is ``kind``. Threads may share it."""

    def __init__(self, kind: pa.DataType) -> None:
        self.kind = kind
        self._coder: Any = IntegerCodes() if pa.types.is_integer(kind) else StringCodes()

    def codes(self, ids: pa.Array) -> np.ndarray:
        if pa.types.is_integer(self.kind):
            plain = as_numpy(ids)
            return self._coder.codes(plain if plain.itemsize == 8 else plain.astype("i8"), len(ids))
        wide = ids if ids.type == self.kind else ids.cast(self.kind)
        return self._coder.codes(_as_strings(wide), len(ids))

    def ids(self) -> pa.Array:
        """The distinct ids, by code."""
        found = self._coder.distinct()
        if pa.types.is_integer(self.kind):
            return from_buffers(self.kind, len(found), found)
        buffers = found[1:] if pa.types.is_decimal(self.kind) else found
        return from_buffers(self.kind, len(found.offsets) - 1, *buffers)


def take(ids: pa.Array, places: np.ndarray) -> pa.Array:
    """Integers go by NumPy, which spares the import of Arrow's compute functions."""
    if pa.types.is_integer(ids.type):
        return as_arrow(as_numpy(ids).take(places))
    return ids.take(as_arrow(places))


class Ranked(NamedTuple):
    ids: pa.Array  # Distinct, and in order.
    places: list[np.ndarray]  # uint32: where those of each list stand among them.


def ranked(lists: Sequence[pa.Array], kind: pa.DataType) -> Ranked:
    dictionary = Dictionary(kind)
    codes = [dictionary.codes(ids) for ids in lists]
    ids = dictionary.ids()
    if pa.types.is_integer(kind):
        order = np.argsort(as_numpy(ids))
    else:
        import pyarrow.compute as pc

        order = as_numpy(pc.sort_indices(ids)).view(np.int64)
    rank = np.empty(len(ids), np.uint32)
    rank[order] = np.arange(len(ids), dtype=np.uint32)
    return Ranked(take(ids, order), [rank.take(some) for some in codes])


def coded(lists: Sequence[pa.Array], id_type: pa.DataType) -> tuple[Names, list[np.ndarray]]:
    """Codes that rise with the ids, for lists in the working type that one task holds."""
    kind, length = working_type(id_type), sum(map(len, lists))
    if pa.types.is_integer(kind) and length:
        arrays = [as_numpy(ids) for ids in lists]
        low = min(array.min() for array in arrays if len(array))
        span = int(max(array.max() for array in arrays if len(array))) - int(low) + 1
        if span <= min(length + SPARE_CODES, MAX_NAMED_NODES):
            ids = as_arrow(low + np.arange(span, dtype=low.dtype))
            return Names(id_type, ids), [(array - low).astype(np.uint32) for array in arrays]
    ids, codes = ranked(lists, kind)
    return Names(id_type, ids), codes


def range_of(ids: pa.Array, cuts: pa.Array) -> np.ndarray:
    """For each id, how many of the sorted cuts are at or before it (uint16)."""
    if pa.types.is_integer(ids.type):
        return np.searchsorted(as_numpy(cuts), as_numpy(ids), "right").astype(np.uint16)
    if pa.types.is_decimal(ids.type):  # Their bytes are not in their order, so one range has all.
        return np.zeros(len(ids), np.uint16)
    return ranges_of(_as_strings(ids), _as_strings(cuts))
