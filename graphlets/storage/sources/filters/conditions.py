"""The grammar of `--where`. Standard library only."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from numbers import Number
from typing import Any

from graphlets.errors import InputError

_CONDITION = re.compile(r"(.+?)(\s*)(!=|<>|<=|>=|=|<|>)(.*)", re.DOTALL)
_LOOKS_LIKE_SQL = re.compile(r"""(?is)[=<>].*|(['"]).*\1|.*\s(and|or)\s+\w+\s*(!=|[=<>]).*""")


@dataclass(frozen=True)
class Condition:
    """A column against a value, or with ``=`` against any of several."""

    column: str
    operator: str
    values: tuple[str, ...]

    def __str__(self) -> str:
        return " or ".join(f"{self.column}{self.operator}{value}" for value in self.values)

    def unquoted(self, names: Sequence[str]) -> "Condition":
        """Quotes tell a value from the column that has its name. Nothing else may have them."""
        quoted = {f"'{name.casefold()}'" for name in names}
        values = (value[1:-1] if value.casefold() in quoted else value for value in self.values)
        return Condition(self.column, self.operator, tuple(values))

    def refuse_sql(self) -> None:
        """Taken as a value, SQL would match no row, or every row, without a word."""
        for value in self.values:
            if _LOOKS_LIKE_SQL.fullmatch(value):
                raise InputError(
                    f"--where {self.column}{self.operator}{value} is not COLUMN=VALUE. Use one "
                    "of =, !=, <, <=, > and >=, write the value without quotes, and give each "
                    "condition a --where of its own"
                )


def parse_condition(text: Any) -> Condition:
    """Splits at the first operator. Spaces after it are dropped if there are some before it."""
    found = _CONDITION.fullmatch(text) if isinstance(text, str) else None
    if found is None or found[1][0] in "=<>":
        raise InputError(
            "--where takes KEY=VALUE, or one of != < <= > >= in the place of =, such as "
            f"'day>=2026-01-01'; not {text!r}"
        )
    column, spaces, operator, value = found.groups()
    return Condition(column, operator.replace("<>", "!="), (value.strip() if spaces else value,))


def merged(conditions: Iterable[Condition]) -> list[Condition]:
    """No row could meet two ``=`` on one column, so they mean either."""
    either: dict[str, tuple[str, ...]] = {}
    others = []
    for condition in conditions:
        if condition.operator == "=":
            either[condition.column] = either.get(condition.column, ()) + condition.values
        else:
            others.append(condition)
    return [Condition(column, "=", values) for column, values in either.items()] + others


def from_mapping(where: Mapping[Any, Any]) -> list[Condition]:
    conditions = []
    for key, given in where.items():
        values = given if isinstance(given, list | tuple) else [given]
        if not all(isinstance(value, str | Number | date) for value in values):
            raise InputError(
                "where maps columns to strings, numbers or dates, such as {'day': '2026-01-01'}"
            )
        conditions.append(Condition(str(key), "=", tuple(map(str, values))))
    return conditions


def find_column(origin: str, names: Sequence[str], wanted: str | int) -> int:
    """A column by its exact name, its name in another case, or its position from 1."""
    if isinstance(wanted, str):
        for spell in (str, lambda name: name.strip().casefold()):
            found = [at for at, name in enumerate(names) if spell(name) == spell(wanted)]
            if len(found) == 1:
                return found[0]
            if found:
                raise InputError(f"{origin} has several columns {wanted!r}. Give a position")
    if isinstance(wanted, int) or wanted.isdecimal():
        if 1 <= int(wanted) <= len(names):
            return int(wanted) - 1
        raise InputError(f"{origin} has no column {wanted}. Positions run from 1 to {len(names)}")
    raise InputError(f"{origin} has no column {wanted!r}. Choose among {listed(names)}")


def listed(names: Sequence[str]) -> str:
    shown = [repr(name[:60]) for name in names[:40]]
    return ", ".join([*shown, "..."] if len(names) > 40 else shown) or "none"


def where_option(texts: list[str]) -> dict[str, list[str]] | list[str] | None:
    """The command line's conditions as ``where=``. Equalities are recorded as a mapping."""
    conditions = merged(map(parse_condition, texts))
    if any(condition.operator != "=" for condition in conditions):
        return texts
    return {condition.column: list(condition.values) for condition in conditions} or None
