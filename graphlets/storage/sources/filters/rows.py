"""A filter as it was asked for, and as it applies to one table's rows and to their statistics."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from functools import cache, lru_cache, partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from graphlets.errors import InputError
from graphlets.storage.arrays import as_arrow, as_numpy
from graphlets.storage.ids import id_family
from graphlets.storage.sources.cells import find_column, listed
from graphlets.storage.sources.filters import comparisons
from graphlets.storage.sources.filters.conditions import Condition, conditions_of
from graphlets.storage.sources.values import DAY, comparable, comparable_type, folder_value

_ROW = "\0row"  # No column has this name.


class Bounds(NamedTuple):
    """What statistics say of a column in some rows. Both ends are None if all are null."""

    least: Any
    most: Any
    has_nulls: bool


class RowFilter(NamedTuple):
    """Rows must meet every condition, or else the Arrow expression."""

    conditions: tuple[Condition, ...] = ()
    expression: Any = None
    folders: tuple[tuple[str, str], ...] = ()  # The Hive partition of the file at hand.
    is_hopeless: bool = False  # Its folders rule out every row.
    is_strict: bool = True  # Whether each partition that "=" names must be among the files.

    @property
    def lenient(self) -> "RowFilter":
        """For some of an input's files, which need not have every partition."""
        return self._replace(is_strict=False)

    @property
    def needs_columns(self) -> bool:
        return bool(self.conditions) or self.expression is not None

    def inside(self, partitions: Mapping[str, str]) -> "RowFilter":
        """What is left to ask of a file's rows, once its folders' names have answered."""
        left = self._replace(folders=tuple(partitions.items()))
        if self.expression is not None:
            with suppress(InputError):  # It needs the file's own columns.
                return RowFilter(is_hopeless=not left.bind("", pa.schema([])).matches([], 1)[0])
        keys = {test: _folder_key(test.column, partitions) for test in self.conditions}
        is_met = all(_folder_matches(partitions[key], test) for test, key in keys.items() if key)
        unanswered = tuple(test for test, key in keys.items() if not key)
        return left._replace(conditions=unanswered, is_hopeless=not is_met)

    def pick(self, files: list[Any]) -> list[Any]:
        """The listed files whose folders may match. A value that ``=`` asks for must be there."""
        for condition in self.conditions:
            keys = [_folder_key(condition.column, file.partitions) for file in files]
            if not self.is_strict or condition.operator != "=" or None in keys or not files:
                continue
            values = [file.partitions[key] for file, key in zip(files, keys, strict=True)]
            present = sorted(set(values))
            if absent := sorted(set(condition.values).difference(present)):
                shown = present if len(present) <= 8 else [*present[:4], "...", *present[-4:]]
                raise InputError(
                    f"{files[0].folder or files[0].location} has no partition "
                    f"{condition.column}={absent[0]}. Give --where one of {', '.join(shown)}"
                )
            files = [f for f, value in zip(files, values, strict=True) if value in condition.values]
        is_hopeless = cache(lambda folders: self.inside(dict(folders)).is_hopeless)
        return [file for file in files if not is_hopeless(tuple(file.partitions.items()))]

    def pick_results(self, files: list[Any]) -> list[Any]:
        """The rows behind a stored result are gone, so only its folders can be asked about."""
        for file in files:
            self.inside(file.partitions).bind(f"the result {file.folder}", pa.schema([])).check()
        return self.pick(files)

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
        try:
            places = [find_column(origin, schema.names, test.column) for test in self.conditions]
        except InputError as error:
            keys = ", ".join(folders) or "none"
            raise InputError(f"--where: {error}. Its partition keys are: {keys}") from None
        tests = zip(places, [test.plain(schema.names) for test in self.conditions], strict=True)
        return BoundFilter(origin, schema, tuple(dict.fromkeys(places)), tuple(tests))


class BoundFilter(NamedTuple):
    """A filter on one table, of which it needs the columns at ``positions``."""

    origin: str
    schema: pa.Schema
    positions: tuple[int, ...]
    tests: tuple[tuple[int, Condition], ...] = ()
    expression: Any = None
    folders: tuple[tuple[str, str], ...] = ()
    is_text: bool = False  # The cells have no type of their own.

    def check(self) -> None:
        """Raise if a value does not fit the schema, even though no row may be read."""
        self.matches([pa.nulls(0, self.schema.types[at]) for at in self.positions], 0)

    def wanted(self, position: int, condition: Condition) -> pa.Array:
        """The values in the column's type; none if text is compared as something else."""
        kind = self.schema.types[position]
        if id_family(kind) == "string" and not comparisons.compares_letters(condition):
            return pa.nulls(0)
        return comparisons.literals(self.origin, condition, kind)

    def matches(self, arrays: Sequence[pa.Array], rows: int) -> np.ndarray:
        """Whether each row is kept. ``arrays`` are the columns at ``positions``."""
        if self.expression is not None:
            return self._evaluated(arrays, rows)
        kept = np.ones(rows, np.bool_)
        for position, condition in self.tests:
            column = arrays[self.positions.index(position)]
            is_literal = condition.operator in ("=", "!=") and comparisons.compares_letters(
                condition
            )
            if self.is_text or (id_family(column.type) == "string" and not is_literal):
                cells = comparable(column)
                kept &= comparisons.text_matches(self.origin, cells, condition, self.is_text)
                continue
            wanted = comparisons.literals(self.origin, condition, column.type)
            try:
                kept &= comparisons.typed_matches(column, condition.operator, wanted)
            except pa.ArrowException:
                raise InputError(
                    f"--where {condition}: values of type {column.type}, as in {self.origin}, "
                    "cannot be compared. Filter on another column"
                ) from None
        return kept

    def may_match(self, statistics: Callable, constants: Mapping[int, pa.Scalar]) -> bool:
        """False only if no such row can be kept. Both arguments go by a column's position."""
        fixed = {at: constants[at].as_py() for at in self.positions if at in constants}
        bounds = {at: Bounds(value, value, value is None) for at, value in fixed.items()}
        bounds |= {at: own for at in self.positions if at not in fixed and (own := statistics(at))}
        if self.expression is not None:
            return self._may_hold(bounds)
        known = ((at, condition) for at, condition in self.tests if at in bounds)
        return all(self._overlaps(at, bounds[at], condition) for at, condition in known)

    def row_groups(self, footer: Any, groups: list[int], stored: Mapping[int, Any]) -> list[int]:
        """Those that may match. The Parquet file has each column as a field, or as one value."""
        constants = {at: own for at, own in stored.items() if isinstance(own, pa.Scalar)}
        fields = (at for at in self.positions if at not in constants)
        leaves = {at: _leaf(footer, stored[at], self.schema.types[at]) for at in fields}
        bounds = partial(_group_bounds, footer, leaves)
        return [group for group in groups if self.may_match(partial(bounds, group), constants)]

    def _overlaps(self, position: int, bounds: Bounds, condition: Condition) -> bool:
        least, most, _ = bounds
        if least is None:
            return False
        try:
            wanted = self.wanted(position, condition).to_pylist()
            if not wanted:  # As text, only plain days are in the order of what they mean.
                wanted = [*condition.values]
                if not all(re.fullmatch(DAY, str(text)) for text in (least, most, *wanted)):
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
            list(comparisons.readings(array)) if self.is_text else [comparable(array)]
            for array in arrays
        ]
        for _, value in self.folders:
            choices.append(
                [pa.repeat(a[0], rows) for a in comparisons.readings(folder_value(value))]
            )
        for columns in product(*choices):
            yield pa.Table.from_arrays([*columns, as_arrow(np.arange(rows))], [*names, _ROW])

    def _evaluated(self, arrays: Sequence[pa.Array], rows: int) -> np.ndarray:
        problem = ""
        for table in self._tables(arrays, rows):
            try:
                found = table.filter(self.expression)[_ROW].combine_chunks()
            except comparisons.UNCASTABLE as error:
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
            kind = comparable_type(self.schema.types[position])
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
            except comparisons.UNCASTABLE:
                continue
        return True


def row_filter(where: Any) -> RowFilter | None:
    """From the ``where`` option: a mapping, one or more conditions, or an Arrow expression."""
    if isinstance(where, RowFilter):
        return where
    if type(where).__module__.startswith("pyarrow") and type(where).__name__ == "Expression":
        return RowFilter(expression=where)
    conditions = conditions_of(where)
    return RowFilter(tuple(conditions)) if conditions else None


def _folder_key(column: str, partitions: Mapping[str, str]) -> str | None:
    alike = (key for key in partitions if key.casefold() == column.casefold())
    return column if column in partitions else next(alike, None)


@lru_cache(1 << 14)
def _folder_matches(value: str, condition: Condition) -> bool:
    if condition.operator == "=":
        return value in condition.values
    cell = folder_value(value)
    return bool(comparisons.text_matches("the folders' names", cell, condition.plain([]))[0])


def _leaf(footer: pq.FileMetaData, stored: pa.Field, declared: pa.DataType) -> int | None:
    """Where the footer has a column's statistics, if they can be trusted."""
    columns = map(footer.schema.column, range(footer.num_columns))
    leaves = [at for at, leaf in enumerate(columns) if leaf.path == leaf.name == stored.name]
    return leaves[0] if len(leaves) == 1 and _has_plain_bounds(stored.type, declared) else None


def _group_bounds(footer: pq.FileMetaData, leaves: dict, group: int, at: int) -> Bounds | None:
    rows = footer.row_group(group)
    if leaves[at] is None or (statistics := rows.column(leaves[at]).statistics) is None:
        return None
    nulls = statistics.null_count if statistics.has_null_count else None
    if nulls == rows.num_rows:
        return Bounds(None, None, True)
    try:
        ends = statistics.min, statistics.max
    except (ValueError, OverflowError, pa.ArrowException):
        return None  # Text that was cut inside a letter, or a year beyond 9999.
    if isinstance(ends[0], datetime) and ends[0].tzinfo:
        ends = ends[0].astimezone(UTC), ends[1].astimezone(UTC)
    return Bounds(*ends, nulls != 0) if statistics.has_min_max else None


def _has_plain_bounds(stored: pa.DataType, declared: pa.DataType) -> bool:
    """Statistics are in the file's type, which may be an older one than its table's."""
    kinds, types = {comparable_type(stored), comparable_type(declared)}, pa.types
    if kinds <= {pa.string(), pa.large_string()} or all(map(types.is_integer, kinds)):
        return True
    tests = types.is_floating, types.is_decimal, types.is_boolean, types.is_timestamp
    is_plain = any(test(kind) for test in (*tests, types.is_date32) for kind in kinds)
    return is_plain and len(kinds) == 1 and not types.is_float16(stored)
