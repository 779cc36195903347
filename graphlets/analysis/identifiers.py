"""The ids of nodes and graphs, to and from the text of a command line or of JSON."""

import difflib
from collections.abc import Iterable, Sequence
from datetime import date, time
from typing import Any

import pyarrow as pa

_MOST_CHOICES = 20


def as_text(value: Any) -> str:
    if isinstance(value, bytes):
        return value.hex()
    return value.isoformat() if isinstance(value, date | time) else str(value)


def as_json(value: Any) -> int | str:
    """An integer stays a number as long as every JSON reader keeps it exact."""
    return value if isinstance(value, int) and abs(value) <= 2**53 else as_text(value)


def as_id(value: Any, id_type: pa.DataType) -> pa.Scalar | None:
    """The id of that type which a value or its text stands for, or None if there can be none."""
    if isinstance(value, pa.Scalar):
        value = value.as_py()
    try:
        if pa.types.is_integer(id_type):
            return pa.scalar(int(str(value)), id_type)
        if pa.types.is_string(id_type) or pa.types.is_large_string(id_type):
            return pa.scalar(str(value), id_type)
        return pa.scalar(value if isinstance(value, bytes) else bytes.fromhex(value), id_type)
    except (ValueError, TypeError, OverflowError):
        return None


def listed(values: Iterable[Any], like: str | None = None) -> str:
    """Some choices for a message. Of many, those most like a mistyped one come first."""
    texts: Sequence[str] = list(dict.fromkeys(map(as_text, values)))
    if len(texts) <= _MOST_CHOICES:
        return ", ".join(texts)
    close = difflib.get_close_matches(like, texts[:10_000], 5) if like else []
    return ", ".join([*dict.fromkeys([*close, *texts[:_MOST_CHOICES]])][:_MOST_CHOICES]) + ", ..."
