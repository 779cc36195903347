"""Values of `--where` that may mean something other than the text that they spell.

Such a value matches no cell, so `!=` would keep every row. A sample that holds it settles that.
"""

import re
from collections.abc import Sequence

from graphlets.errors import InputError
from graphlets.storage.sources.choice.sample import Table
from graphlets.storage.sources.filters.comparisons import compares_letters
from graphlets.storage.sources.filters.conditions import Condition, further_words, is_quoted


def check_values(table: Table, conditions: Sequence[Condition]) -> list[str]:
    """Refuse a value that may name a column, and return remarks on those that seem mistyped."""
    names, remarks = table.schema.names, []
    places = {name.casefold(): at for at, name in enumerate(names)}
    for condition in conditions:
        at = places.get(condition.column.casefold())
        for value in condition.values:
            if at is None or is_quoted(value, names):
                continue
            _refuse_columns(table, at, condition, value)
            is_exact_text = condition.operator in ("=", "!=") and compares_letters(condition)
            if is_exact_text and (cell := _nearly(value, table.sample(False).columns[at])):
                remarks.append(
                    f"--where takes {value!r} as one exact text: the first rows of column "
                    f"{table.shown(at)} lack it, but have {cell!r}"
                )
    return remarks


def _refuse_columns(table: Table, at: int, condition: Condition, value: str) -> None:
    columns = {name.casefold() for name in table.schema.names if name and not name.isdigit()}
    named = [word for word in (value, *further_words(value)) if word.casefold() in columns]
    if not named or value in table.sample(True).columns[at]:
        return
    limit = "a --where is one comparison, not SQL: give each a --where of its own"
    if named[0] == value:
        limit = "a condition cannot compare two columns"
    raise InputError(
        f"--where {condition}: {named[0]!r} is a column of {table.origin}, and {limit}. "
        f"For the text itself, give --where \"{condition.column}{condition.operator}'{value}'\""
    )


def _nearly(value: str, cells: list[str]) -> str | None:
    """A list, a pattern or a slip of case has a part that is a cell, though the whole is none."""
    if value in cells:
        return None
    spellings = {cell.casefold(): cell for cell in cells if cell}
    parts = (part.casefold() for part in (value.strip(), *re.findall(r"\w+", value)))
    return next((spellings[part] for part in parts if part in spellings), None)
