"""The columns that a read uses: those that were asked for, or else chosen."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from graphlets.errors import InputError
from graphlets.storage.ids import id_family
from graphlets.storage.sources.choice.names import (
    ROW_NUMBER,
    WEIGHTS,
    are_numbered,
    are_two_kinds,
    is_node_name,
    words,
)
from graphlets.storage.sources.choice.pairs import AKIN, Pair
from graphlets.storage.sources.choice.sample import Draw, Sample
from graphlets.storage.sources.choice.verdict import Table, choose_pair
from graphlets.storage.sources.filters.rows import BoundFilter
from graphlets.storage.sources.request import Request


@dataclass(frozen=True)
class Columns:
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
    where: BoundFilter | None = None

    @property
    def delivered(self) -> list[int]:
        return [*self.ids] if self.group is None else [*self.ids, self.group]

    @property
    def used(self) -> list[int]:
        """Those that are delivered, and then those that only the filter reads."""
        tested = self.where.positions if self.where else ()
        return self.delivered + [at for at in tested if at not in self.delivered]

    def kept(self, arrays: Sequence[pa.Array]) -> np.ndarray | None:
        """Which rows the filter keeps, given the ``used`` columns. None if there is no filter."""
        if self.where is None:
            return None
        tested = [arrays[self.used.index(position)] for position in self.where.positions]
        return self.where.matches(tested, len(arrays[0]))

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


def choose_columns(
    origin: str, schema: pa.Schema, request: Request, draw: Draw | None = None
) -> Columns:
    """``draw`` gives a sample of the rows. Without it, only names and types speak."""
    table = Table(origin, schema, draw or (lambda _: Sample([[] for _ in schema])))
    columns = (request.chooser or columns_of)(table, request)
    for position in columns.ids:
        if not _can_hold_ids(schema.types[position]):
            raise InputError(
                f"column {schema.names[position]!r} of {origin} is {schema.types[position]}, and "
                "ids are integers, strings or binary. Cast it, or name others with --src and --dst"
            )
    where = request.where
    if where and (where.needs_columns or not where.keeps_all(origin)):
        return replace(columns, where=where.bind(origin, schema))
    return columns


def columns_of(table: Table, request: Request) -> Columns:
    origin, names = table.origin, table.schema.names
    own = tuple(names[: len(names) - table.keys])
    group = None if request.group is None else find_column(origin, own, request.group)
    kinds = table.schema.types
    usable = [at for at, kind in enumerate(kinds) if at != group and _can_hold_ids(kind)]
    if request.role == "nodes":
        return Columns(own, (_node_column(origin, names, usable),))
    src, dst = (
        None if wanted is None else find_column(origin, names, wanted)
        for wanted in (request.src, request.dst)
    )
    if src is None or dst is None:
        src, dst = choose_pair(table, usable, src, dst)
        _check_single_values(table, src, dst)
    if len({src, dst, group}) < 3:
        raise InputError(f"one column of {origin} is named twice. Name different columns")
    if min(src, dst) >= len(own):
        raise InputError(f"both ids of {origin} are partition keys. Write one of them as a column")
    rest = [at for at in usable if at not in (src, dst) and at < len(own)]
    weights = [at for at in rest if WEIGHTS.intersection(words(names[at]))]
    values = weights or [at for at in rest if not ROW_NUMBER.fullmatch(names[at])]
    remarks, weighted = [], bool(weights)
    if valued := _mostly_zero(table, values[:8]):
        remarks.append(
            f"many rows have 0 in column {table.shown(*valued)}, and they count as edges: "
            "if 0 means no edge, leave those rows out"
        )
    if values and are_numbered(own) and values[0] > max(src, dst):
        weighted = table.profiles(False)(values[0]).shape in ("integer", "fraction")
    key = next(((names[at], end) for end, at in enumerate((src, dst)) if at >= len(own)), None)
    ids = tuple(at for at in (src, dst) if at < len(own))
    if not request.bipartite and are_two_kinds(names[src], names[dst]):
        profile = table.profiles(True)
        ends = Pair((src, dst), {at: profile(at) for at in (src, dst)})
        if ends.overlap or ends.kinship >= AKIN:
            remarks.append(
                "their values overlap, and an id in both is one node: if they are different "
                "kinds of node, add --bipartite"
            )
    return Columns(own, ids, group, weighted, key, tuple(remarks), request.bipartite)


def _mostly_zero(table: Table, others: list[int]) -> list[int]:
    """The columns of numbers, if a fifth of the rows have only zeros, as in a melted matrix."""
    profile = table.profiles(False)
    valued = [at for at in others if profile(at).shape in ("integer", "fraction")]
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
    raise InputError(f"{origin} has no column {wanted!r}. Choose among {_listed(names)}")


def _node_column(origin: str, names: list[str], usable: list[int]) -> int:
    if len(names) == 1:
        return 0
    named = [at for at in usable if is_node_name(names[at])]
    named = [at for at in named if names[at].lower() == "node"] or named
    found = named or [at for at in range(len(names)) if not ROW_NUMBER.fullmatch(names[at])]
    if len(found) != 1:
        raise InputError(
            f"cannot tell which column of {origin} lists the nodes. It has {_listed(names)}. "
            "Name that column 'node', or keep it alone"
        )
    return found[0]


def _listed(names: Sequence[str]) -> str:
    shown = [repr(name[:60]) for name in names[:40]]
    return ", ".join(shown) + ", ..." * (len(names) > 40) or "no columns"
