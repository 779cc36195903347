"""A filter as it was asked for, and as it applies to the columns of one table."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from graphlets.errors import InputError
from graphlets.storage.arrays import as_arrow, as_numpy
from graphlets.storage.ids import id_family
from graphlets.storage.sources.filters import values
from graphlets.storage.sources.filters.conditions import (
    Condition,
    find_column,
    from_mapping,
    listed,
    merged,
    parse_condition,
)
from graphlets.storage.sources.filters.values import folder_value

_ROW = "\0row"  # No column has this name.


class Bounds(NamedTuple):
    """What statistics say of a column in some rows. Both ends are None if all are null."""

    least: Any
    most: Any
    has_nulls: bool


@dataclass(frozen=True)
class RowFilter:
    """Rows must meet every condition, or else the Arrow expression."""

    conditions: tuple[Condition, ...] = ()
    expression: Any = field(default=None, compare=False)
    folders: tuple[tuple[str, str], ...] = ()  # The Hive partition of the file at hand.
    is_strict: bool = True  # Whether each partition that "=" names must be among the files.

    @property
    def lenient(self) -> "RowFilter":
        """For some of an input's files, which need not have every partition."""
        return replace(self, is_strict=False)

    def inside(self, partitions: Mapping[str, str]) -> "RowFilter":
        return replace(self, folders=tuple(partitions.items()))

    def may_match_folders(self, origin: str) -> bool:
        """False if the folders' names rule out every row."""
        folders = dict(self.folders)
        if self.expression is not None:
            try:
                return self.keeps_all(origin)
            except InputError:
                return True  # It needs the file's own columns.
        for condition in self.conditions:
            if (key := folder_key(condition.column, folders)) is None:
                continue
            if condition.operator == "=":
                if folders[key] not in condition.values:
                    return False
                continue
            condition.refuse_sql()
            if not _folder_matches(folders[key], condition):
                return False
        return True

    @property
    def needs_columns(self) -> bool:
        """Whether the folders' names alone do not settle it."""
        if self.expression is None:
            return any(folder_key(c.column, dict(self.folders)) is None for c in self.conditions)
        try:
            self.keeps_all("")
        except InputError:
            return True
        return False

    def keeps_all(self, origin: str) -> bool:
        """For a source that has no columns, only folders. Raises if the filter needs more."""
        return bool(self.bind(origin, pa.schema([])).matches([], 1)[0])

    def bind(self, origin: str, schema: pa.Schema) -> "BoundFilter":
        """Find the columns. Values are converted when the columns' true types are seen."""
        folders = dict(self.folders)
        if self.expression is not None:
            shown = str(self.expression)
            if "FieldPath(" in shown:
                raise InputError("where refers to a column by its position. Give its name")

            def is_named(name: str) -> bool:
                return bool(re.search(rf"(?<!\w){re.escape(name)}(?!\w)", shown))

            used = [at for at, n in enumerate(schema.names) if n not in folders and is_named(n)]
            named = tuple(pair for pair in self.folders if is_named(pair[0]))
            return BoundFilter(origin, schema, (*used,), expression=self.expression, folders=named)
        tests = []
        for condition in self.conditions:
            if folder_key(condition.column, folders) is None:
                position = self._position(origin, schema.names, condition.column)
                condition = condition.unquoted(schema.names)
                condition.refuse_sql()
                tests.append((position, condition))
        positions = tuple(dict.fromkeys(position for position, _ in tests))
        is_hopeless = not self.may_match_folders(origin)
        return BoundFilter(origin, schema, positions, tuple(tests), is_hopeless)

    def _position(self, origin: str, names: Sequence[str], column: str) -> int:
        try:
            return find_column(origin, names, column)
        except InputError as error:
            keys = ", ".join(key for key, _ in self.folders) or "none"
            raise InputError(f"--where: {error}. Its partition keys are: {keys}") from None

    def check_values(
        self, origin: str, names: Sequence[str], sampled: Callable[[int], list[str]]
    ) -> None:
        """A value that names a column may mean that column, unless the sample has it as a value."""
        places = {name.casefold(): at for at, name in enumerate(names)}
        for condition in self.conditions:
            at = places.get(condition.column.casefold())
            named = (
                v for v in condition.values if v.casefold() in places and v and not v.isdigit()
            )
            if at is not None and (word := next((v for v in named if v not in sampled(at)), None)):
                raise InputError(
                    f"--where {condition}: {word!r} is a column of {origin}, and a condition "
                    "cannot compare two columns. For the word itself, give --where "
                    f"\"{condition.column}{condition.operator}'{word}'\""
                )


@dataclass(frozen=True, eq=False)
class BoundFilter:
    """A filter on one table, of which it needs the columns at ``positions``."""

    origin: str
    schema: pa.Schema = field(repr=False)
    positions: tuple[int, ...]
    tests: tuple[tuple[int, Condition], ...] = ()
    is_hopeless: bool = False
    expression: Any = None
    folders: tuple[tuple[str, str], ...] = ()
    is_text: bool = False  # The cells have no type of their own.

    def check(self) -> None:
        """Raise if a value does not fit the schema, even though no row may be read."""
        self.matches([pa.nulls(0, self.schema.types[at]) for at in self.positions], 0)

    def wanted(self, position: int, condition: Condition) -> pa.Array:
        """The values in the column's type; none if text is compared as something else."""
        kind = self.schema.types[position]
        if id_family(kind) == "string" and not values.compares_letters(condition):
            return pa.nulls(0)
        return values.literals(self.origin, condition, kind)

    def matches(self, arrays: Sequence[pa.Array], rows: int) -> np.ndarray:
        """Whether each row is kept. ``arrays`` are the columns at ``positions``."""
        if self.expression is not None:
            return self._evaluated(arrays, rows)
        kept = np.full(rows, not self.is_hopeless)
        for position, condition in self.tests:
            column = arrays[self.positions.index(position)]
            is_literal = condition.operator in ("=", "!=") and values.compares_letters(condition)
            if self.is_text or (id_family(column.type) == "string" and not is_literal):
                cells = values.comparable(column)
                kept &= values.text_matches(self.origin, cells, condition, self.is_text)
                continue
            wanted = values.literals(self.origin, condition, column.type)
            try:
                kept &= values.typed_matches(column, condition.operator, wanted)
            except pa.ArrowException:
                raise InputError(
                    f"--where {condition}: values of type {column.type}, as in {self.origin}, "
                    "cannot be compared. Filter on another column"
                ) from None
        return kept

    def may_match(self, bounds: Mapping[int, Bounds]) -> bool:
        """False only if no row within the bounds, which are by position, can be kept."""
        if self.expression is not None:
            return self._may_hold(bounds)
        return not self.is_hopeless and all(
            self._overlaps(at, bounds[at], condition)
            for at, condition in self.tests
            if at in bounds
        )

    def _overlaps(self, position: int, bounds: Bounds, condition: Condition) -> bool:
        least, most, _ = bounds
        if least is None:
            return False
        try:
            wanted = self.wanted(position, condition).to_pylist()
            if not wanted:  # As text, only plain days are in the order of what they mean.
                wanted = [*condition.values]
                if not all(re.fullmatch(values.DAY, str(text)) for text in (least, most, *wanted)):
                    return True
            if condition.operator == "=":
                return any(not (value < least or value > most) for value in wanted)
            value = wanted[0]
            if condition.operator == "!=":  # Statistics leave out NaN, which differs from all.
                return isinstance(value, float) or not least == most == value
            beyond = {"<": least >= value, "<=": least > value, ">": most <= value}
            return not beyond.get(condition.operator, most < value)
        except (TypeError, ValueError, ArithmeticError):
            return True

    def _tables(self, arrays: Sequence[pa.Array], rows: int) -> Iterator[pa.Table]:
        """The columns, with text in each type that it may have."""
        names = [self.schema.names[at] for at in self.positions] + [k for k, _ in self.folders]
        choices = [
            list(values.readings(array)) if self.is_text else [values.comparable(array)]
            for array in arrays
        ]
        for _, value in self.folders:
            choices.append([pa.repeat(a[0], rows) for a in values.readings(folder_value(value))])
        for columns in product(*choices):
            yield pa.Table.from_arrays([*columns, as_arrow(np.arange(rows))], [*names, _ROW])

    def _evaluated(self, arrays: Sequence[pa.Array], rows: int) -> np.ndarray:
        problem = ""
        for table in self._tables(arrays, rows):
            try:
                found = table.filter(self.expression)[_ROW].combine_chunks()
            except values.UNCASTABLE as error:
                problem = str(error).partition("\n")[0]
                continue
            kept = np.zeros(rows, np.bool_)
            kept[as_numpy(found)] = True
            return kept
        if absent := re.match(r"No match for (FieldRef\S*?\(.*?\)+) in ", problem):
            problem = f"it has no {absent[1]}"
        names = listed(self.schema.names)
        raise InputError(f"where does not apply to {self.origin}: {problem}. Its columns: {names}")

    def _may_hold(self, bounds: Mapping[int, Bounds]) -> bool:
        """Arrow simplifies an expression by what a fragment guarantees, without opening it."""
        import pyarrow.dataset as ds
        from pyarrow.fs import LocalFileSystem

        known = ds.scalar(True)
        for position, (least, most, has_nulls) in bounds.items():
            kind = values.comparable_type(self.schema.types[position])
            column = ds.field(self.schema.names[position])
            if least is None:
                known &= column.is_null()
            elif not pa.types.is_floating(kind):  # Statistics leave out NaN.
                low, high = pa.scalar(least, kind), pa.scalar(most, kind)
                facts = [column == low] if least == most else [column >= low, column <= high]
                for fact in facts:
                    known &= fact | column.is_null() if has_nulls else fact
        parquet = ds.ParquetFileFormat()
        for table in self._tables([pa.nulls(1, self.schema.types[p]) for p in self.positions], 1):
            guarantee = known
            for key, _ in self.folders:
                if (value := table[key][0]).is_valid:
                    guarantee &= ds.field(key) == value
            fragment = parquet.make_fragment("unread", LocalFileSystem(), guarantee)
            dataset = ds.FileSystemDataset([fragment], table.schema, parquet)
            try:
                return bool(list(dataset.get_fragments(self.expression)))
            except values.UNCASTABLE:
                continue
        return True


def row_filter(where: Any) -> RowFilter | None:
    """From the ``where`` option: a mapping, one or more conditions, or an Arrow expression."""
    if isinstance(where, RowFilter):
        return where
    if is_expression(where):
        return RowFilter(expression=where)
    if isinstance(where, Mapping):
        conditions = from_mapping(where)
    elif isinstance(where, str | list | tuple | None):
        texts = [where] if where and isinstance(where, str) else where or ()
        conditions = merged(map(parse_condition, texts))
    else:
        raise InputError(
            "where is a condition such as 'day>=2026-01-01', a list of them, a mapping or an "
            f"Arrow expression; not a {type(where).__name__}"
        )
    return RowFilter(tuple(conditions)) if conditions else None


def is_expression(where: Any) -> bool:
    return type(where).__module__.startswith("pyarrow") and type(where).__name__ == "Expression"


def folder_key(column: str, partitions: Mapping[str, str]) -> str | None:
    alike = (key for key in partitions if key.casefold() == column.casefold())
    return column if column in partitions else next(alike, None)


@lru_cache(1 << 14)
def _folder_matches(value: str, condition: Condition) -> bool:
    return bool(values.text_matches("the folders' names", folder_value(value), condition)[0])
