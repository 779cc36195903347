"""Id types: which can be mixed, and how ids get their type back."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from graphlets.errors import InputError


class IdKind(NamedTuple):
    """The ids of one batch: its ``origin``, ``id_type`` and ``from_text``."""

    origin: str
    id_type: pa.DataType
    from_text: bool


def working_type(id_type: pa.DataType) -> pa.DataType:
    """The type in which the pipeline sorts ids: int64, uint64, large_string or large_binary."""
    if pa.types.is_integer(id_type):
        return id_type if id_type == pa.uint64() else pa.int64()
    if pa.types.is_string(id_type) or pa.types.is_large_string(id_type):
        return pa.large_string()
    return pa.large_binary()


def common_id_type(kinds: Iterable[IdKind]) -> pa.DataType:
    """The output type for batches of these kinds, or a refusal that names two that clash.

    Every batch's arrays can be cast to ``working_type`` of the answer; a cast that fails means
    that a value does not fit.
    """
    first, *others = kinds
    common = first.id_type
    for other in others:
        if other.id_type == common:
            continue
        if pa.types.is_integer(common) and pa.types.is_integer(other.id_type):
            dtype = np.promote_types(common.to_pandas_dtype(), other.id_type.to_pandas_dtype())
            common = pa.int64() if dtype.kind == "f" else pa.from_numpy_dtype(dtype)
        elif working_type(common) == working_type(other.id_type):
            common = working_type(common)
        else:
            raise InputError(
                f"{first.origin} has {first.id_type} ids but {other.origin} has {other.id_type} "
                "ids. Cast them to one type"
            )
    return common


def restore_ids(ids: pa.Array, id_type: pa.DataType) -> pa.Array:
    """Ids in their working type, as the type that they came in."""
    return ids if ids.type == id_type else ids.cast(id_type)
