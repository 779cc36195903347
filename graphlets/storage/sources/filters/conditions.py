"""The grammar of `--where`."""

import re
from collections.abc import Mapping, Sequence
from datetime import date
from numbers import Number
from typing import Any, NamedTuple

from graphlets.errors import InputError

_CONDITION = re.compile(r"(.+?)(\s*)(!=|<>|<=|>=|=|<|>)(.*)", re.DOTALL)
_LOOKS_LIKE_SQL = re.compile(r"""(?is)[=<>].*|(['"]).*\1|.*\s(and|or)\s+\w+\s*(!=|[=<>]).*""")
_AFTER_A_JOINER = re.compile(r"(?is)\s(?:and|or|&+|\|+)[\s(](.*)")
_BEFORE_AN_OPERATOR = re.compile(r"\s(\w+)\s*(?:!=|[=<>])")


def further_words(value: str) -> list[str]:
    """The words that could be columns, if a second condition began within the value."""
    joined = re.findall(r"\w+", " ".join(_AFTER_A_JOINER.findall(value)))
    return [*joined, *_BEFORE_AN_OPERATOR.findall(value)]


def is_quoted(value: str, names: Sequence[str]) -> bool:
    """Quotes tell a value from a column, or from a second condition. No other may have them."""
    inner = value[1:-1]
    is_column = inner.casefold() in map(str.casefold, names)
    could_go_on = "'" not in inner and bool(further_words(inner))
    return value == f"'{inner}'" and (is_column or could_go_on)


class Condition(NamedTuple):
    """A column against a value, or with ``=`` against any of several."""

    column: str
    operator: str
    values: tuple[str, ...]

    def __str__(self) -> str:
        return " or ".join(f"{self.column}{self.operator}{value}" for value in self.values)

    def plain(self, names: Sequence[str]) -> "Condition":
        """The condition without its values' quotes. ``names`` are the table's columns."""
        values = [value[1:-1] if is_quoted(value, names) else value for value in self.values]
        bare = (value for value in self.values if not is_quoted(value, names))
        # Taken as a value, SQL would match no row, or every row, without a word.
        if sql := next(filter(_LOOKS_LIKE_SQL.fullmatch, bare), None):
            raise InputError(
                f"--where {self.column}{self.operator}{sql} is not COLUMN=VALUE. Use one of =, !=, "
                "<, <=, > and >=, write the value without quotes, and give each condition a "
                "--where of its own"
            )
        return self._replace(values=tuple(values))


def _parsed(text: Any) -> Condition:
    """Splits at the first operator. Spaces after it are dropped if there are some before it."""
    found = _CONDITION.fullmatch(text) if isinstance(text, str) else None
    if found is None or found[1][0] in "=<>":
        raise InputError(
            "--where takes KEY=VALUE, or one of != < <= > >= in the place of =, such as "
            f"'day>=2026-01-01'; not {text!r}"
        )
    column, spaces, operator, value = found.groups()
    return Condition(column, operator.replace("<>", "!="), (value.strip() if spaces else value,))


def conditions_of(where: Any) -> list[Condition]:
    """No row could meet two ``=`` on one column, so they mean either."""
    if isinstance(where, Mapping):
        return _from_mapping(where)
    if not isinstance(where, str | list | tuple | None):
        raise InputError(
            "where is a condition such as 'day>=2026-01-01', a list of them, a mapping or an "
            f"Arrow expression; not a {type(where).__name__}"
        )
    either: dict[str, tuple[str, ...]] = {}
    others = []
    for condition in map(_parsed, [where] if where and isinstance(where, str) else where or ()):
        if condition.operator == "=":
            either[condition.column] = either.get(condition.column, ()) + condition.values
        else:
            others.append(condition)
    return [Condition(column, "=", values) for column, values in either.items()] + others


def _from_mapping(where: Mapping[Any, Any]) -> list[Condition]:
    conditions = []
    for key, given in where.items():
        values = given if isinstance(given, list | tuple) else [given]
        if not all(isinstance(value, str | Number | date) for value in values):
            raise InputError(
                "where maps columns to strings, numbers or dates, such as {'day': '2026-01-01'}"
            )
        conditions.append(Condition(str(key), "=", tuple(map(str, values))))
    return conditions


def where_option(texts: list[str]) -> dict[str, list[str]] | list[str] | None:
    """The command line's conditions as ``where=``. Equalities are recorded as a mapping."""
    conditions = conditions_of(texts)
    if any(condition.operator != "=" for condition in conditions):
        return texts
    return {condition.column: list(condition.values) for condition in conditions} or None
