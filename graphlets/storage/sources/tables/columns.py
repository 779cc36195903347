"""The columns that a read uses: those that were asked for, or else chosen."""

import re
from typing import Any, NamedTuple

import pyarrow as pa

from graphlets.errors import InputError
from graphlets.storage.ids import id_family
from graphlets.storage.sources.cells import find_column, listed
from graphlets.storage.sources.choice import names as naming
from graphlets.storage.sources.choice.sample import INTEGER, NUMERIC_ID, Table, Typing
from graphlets.storage.sources.choice.verdict import check_outcome, choose_pair, remark_on_kinds
from graphlets.storage.sources.request import Request
from graphlets.storage.sources.tables.shapes import other_shape


class Columns(NamedTuple):
    """Positions in a table. ``ids`` has two for edges, and one for a list of nodes.

    It also has one where the other end is a partition ``key``: its name, and 0 or 1 for its end.
    """

    names: tuple[str, ...]
    ids: tuple[int, ...]
    group: int | None = None
    weighted: bool = False
    key: tuple[str, int] | None = None
    remarks: tuple[str, ...] = ()
    bipartite: bool = False  # The two id columns need not share a type.
    where: Any = None  # A BoundFilter, whose module only a filtered read imports.
    typing: Typing = Typing.GIVEN
    has_words: bool = False  # Some id is known to be no number, so NA and 7.0 are words too.
    key_value: str = ""  # In the folder of the file at hand.
    values: tuple[int, ...] = ()  # Further columns that the format gives a meaning.

    @property
    def delivered(self) -> list[int]:
        return [*self.ids, *([] if self.group is None else [self.group]), *self.values]

    @property
    def used(self) -> list[int]:
        """Those that are delivered, and then those that only the filter reads."""
        tested = self.where.positions if self.where else ()
        return self.delivered + [at for at in tested if at not in self.delivered]

    @property
    def id_names(self) -> list[str]:
        names = [self.names[position] for position in self.ids]
        if self.key:
            names.insert(self.key[1], self.key[0])
        return names

    @property
    def note(self) -> str:
        names = [name if name.isdecimal() else repr(name) for name in self.id_names]
        if len(names) == 1:
            return f"the listed nodes are in column {names[0]}"
        return "; ".join([f"the ids are in columns {names[0]} and {names[1]}", *self.remarks])


def columns_for(table: Table, request: Request) -> Columns:
    """Those of the whole input, with the filter as it applies to this file."""
    columns, where = (request.chooser or columns_of)(table, request), request.where
    for at in columns.ids:
        check_id_type(table.origin, table.schema.names[at], table.schema.types[at])
    if where and where.needs_columns:
        bound = where.bind(table.origin, table.schema)
        return columns._replace(where=bound._replace(is_text=table.typing == Typing.NONE))
    return columns


def check_id_type(origin: str, name: str, kind: pa.DataType) -> None:
    if not _can_hold_ids(kind):
        raise InputError(
            f"column {name!r} of {origin} is {kind}, and ids are integers, strings or binary. "
            "Cast it, or name others with --src and --dst"
        )


def columns_of(table: Table, request: Request) -> Columns:
    origin, names = table.origin, table.schema.names
    own = tuple(names[: len(names) - table.keys])
    group = None if request.group is None else find_column(origin, own, request.group)
    kinds = table.schema.types
    usable = [at for at, kind in enumerate(kinds) if at != group and _can_hold_ids(kind)]
    if request.role == "nodes":
        at = _node_column(table, usable)
        return _with_spelling(Columns(own, (at,)), table, [at], request)
    if other_shape(table, request):  # Only a table that can be read as a whole may have one.
        raise InputError(
            f"{origin} has the shape of a matrix or of lists, and is kept in parts. "
            "Save it as one file"
        )
    remarks: list[str] = []
    if request.where:
        from graphlets.storage.sources.filters.mistakes import check_values

        remarks += check_values(table, request.where.conditions)
    src, dst = (
        None if wanted is None else find_column(origin, names, wanted)
        for wanted in (request.src, request.dst)
    )
    if src is None or dst is None:
        src, dst = choose_pair(table, usable, src, dst)
        _check_single_values(table, src, dst)
        check_outcome(table, usable, (src, dst))
        is_free = request.directed and request.src is None and request.dst is None
        if is_free and naming.runs_backward(names[src], names[dst]):
            src, dst = dst, src
    if len({src, dst, group}) < 3:
        raise InputError(f"one column of {origin} is named twice. Name different columns")
    if min(src, dst) >= len(own):
        raise InputError(f"both ids of {origin} are partition keys. Write one of them as a column")
    rest = [at for at in usable if at not in (src, dst) and at < len(own)]
    weights = [at for at in rest if naming.WEIGHTS.intersection(naming.words(names[at]))]
    values = weights or [at for at in rest if not naming.ROW_NUMBER.fullmatch(names[at])]
    weighted = bool(weights)
    if request.directed:
        remarks.append(f"the arcs run from column {table.shown(src)} to {table.shown(dst)}")
    if valued := _mostly_zero(table, values[:8]):
        remarks.append(
            f"many rows have 0 in column {table.shown(*valued)}, and they count as edges: "
            "if 0 means no edge, leave those rows out"
        )
    if values and naming.are_numbered(own) and values[0] > max(src, dst):
        weighted = table.profiles(False)(values[0]).shape in ("integer", "decimal")
    key = next(((names[at], end) for end, at in enumerate((src, dst)) if at >= len(own)), None)
    ids = tuple(at for at in (src, dst) if at < len(own))
    if request.bipartite is None:
        remarks += remark_on_kinds(table, src, dst)
    columns = Columns(own, ids, group, weighted, key, tuple(remarks), bool(request.bipartite))
    return _with_spelling(columns, table, [src, dst], request)


def _with_spelling(columns: Columns, table: Table, ends: list[int], request: Request) -> Columns:
    """What the sample shows of ids that are text, so that every part reads them alike."""
    columns = columns._replace(typing=table.typing)
    ends = [at for at in ends if id_family(table.schema.types[at]) == "string"]
    for spread in (False, True) if ends else ():
        profile, cells = table.profiles(spread), table.sample(spread).columns
        if any(profile(at).shape != "integer" and profile(at).counts for at in ends):
            are_numbers = (NUMERIC_ID.fullmatch(str(n)) for at in ends for n in profile(at).counts)
            # The words may all be in rows that the filter leaves out.
            return columns._replace(has_words=not request.where and not all(are_numbers))
        ids = {cell for at in ends for cell in cells[at] if cell}
        if any(f"{cell}.0" in ids for cell in ids):  # As when pandas casts both columns to text.
            columns = columns._replace(typing=Typing.NONE)
        if not request.drop_nulls and all(re.fullmatch(INTEGER, cell) for cell in ids):
            break
    return columns


def _mostly_zero(table: Table, others: list[int]) -> list[int]:
    """The columns of numbers, if a fifth of the rows have only zeros, as in a melted matrix."""
    profile = table.profiles(False)
    valued = [at for at in others if profile(at).shape in ("integer", "decimal")]
    rows = list(zip(*(profile(at).cells for at in valued), strict=True))
    zeros = sum(not any(str(cell).strip("-0.,") for cell in row) for row in rows)
    return valued if 5 * zeros > max(len(rows), 10) else []


def _can_hold_ids(kind: pa.DataType) -> bool:
    return bool(id_family(kind)) or pa.types.is_null(kind)


def _check_single_values(table: Table, *ends: int) -> None:
    profile = table.profiles(False)
    for at, other in (ends, ends[::-1]):
        is_text = id_family(table.schema.types[at]) == "string"
        if is_text and profile(at).holds_lists(profile(other)):
            raise InputError(
                f"column {table.shown(at)} of {table.origin} holds lists, such as "
                f"{max(profile(at).counts, key=len)[:40]!r}. Write one pair of ids in each row"
            )


def _node_column(table: Table, usable: list[int]) -> int:
    names = table.schema.names
    named = [at for at in usable if naming.is_node_name(names[at])]
    named = [at for at in named if names[at].lower() == "node"] or named
    lists = named or [at for at in range(len(names)) if not naming.ROW_NUMBER.fullmatch(names[at])]
    if not table.has_names:  # A spreadsheet may pad the rows.
        lists = [at for at in lists if any(table.sample(False).columns[at])]
    if len(lists) != 1 and len(names) != 1:
        raise InputError(
            f"cannot tell which column of {table.origin} lists the nodes. It has {listed(names)}. "
            "Name that column 'node', or keep it alone"
        )
    return lists[0] if lists else 0
