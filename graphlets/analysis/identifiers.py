"""The ids of nodes and graphs, to and from the text of a command line or of JSON."""

import difflib
import math
from collections.abc import Iterable, Sequence
from datetime import date, time
from decimal import Decimal
from typing import Any

import numpy as np
import pyarrow as pa

from graphlets.errors import InputError
from graphlets.storage.arrays import as_arrow, from_buffers
from graphlets.storage.census import Census
from graphlets.storage.ids import id_family

_MOST_CHOICES = 20


def _whole(value: Any) -> Any:
    """Ids that were stored as floats or decimals are integers all the same."""
    is_whole = isinstance(value, float | Decimal) and math.isfinite(value) and value == int(value)
    return int(value) if is_whole else value


def as_text(value: Any) -> str:
    if isinstance(value, bytes):
        return value.hex()
    return value.isoformat() if isinstance(value, date | time) else str(_whole(value))


def as_json(value: Any) -> int | str:
    """An integer stays a number as long as every JSON reader keeps it exact."""
    value = _whole(value)
    return value if isinstance(value, int) and abs(value) <= 2**53 else as_text(value)


def as_id(value: Any, id_type: pa.DataType) -> pa.Scalar | None:
    """The id of that type which a value or its text stands for, or None if there can be none."""
    text = as_text(value.as_py() if isinstance(value, pa.Scalar) else value)
    try:
        # The usual types go without `pyarrow.scalar`, which would import pandas.
        if pa.types.is_integer(id_type):
            return as_arrow(np.array([int(text)], str(id_type)))[0]
        if id_family(id_type) == "number":
            return pa.scalar(int(text), id_type)
        if id_family(id_type) == "string":
            data = text.encode()
            return from_buffers(pa.large_string(), 1, np.array([0, len(data)]), data).cast(id_type)[
                0
            ]
        return pa.scalar(bytes.fromhex(text.replace("-", "")), id_type)  # A UUID has hyphens.
    except (ValueError, TypeError, OverflowError):
        return None


def comparable(ids: pa.ChunkedArray) -> pa.ChunkedArray:
    """Arrow neither compares nor sorts an extension type, such as UUID, but only its storage."""
    return ids.cast(ids.type.storage_type) if isinstance(ids.type, pa.BaseExtensionType) else ids


def listed(values: Iterable[Any], like: str | None = None) -> str:
    """Some choices for a message. Of many, those most like a mistyped one come first."""
    texts: Sequence[str] = list(dict.fromkeys(map(as_text, values)))
    if len(texts) <= _MOST_CHOICES:
        return ", ".join(texts)
    close = difflib.get_close_matches(like, texts[:10_000], 5) if like else []
    return ", ".join([*dict.fromkeys([*close, *texts[:_MOST_CHOICES]])][:_MOST_CHOICES]) + ", ..."


def one_graph(result: Census, graph: Any) -> Census:
    """The named graph of a result that has many, or a result that has one."""
    if graph is not None:
        return result.graph(graph)
    if result.graphs:
        raise InputError(
            f"this result has {len(result.graphs):,} graphs. "
            f"Pick one of {listed(result.graphs)} with --graph NAME (graph= in Python)"
        )
    return result
