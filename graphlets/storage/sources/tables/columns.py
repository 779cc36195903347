"""Chooses the id columns of a table from its names and types."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import permutations

import pyarrow as pa

from graphlets.errors import InputError
from graphlets.storage.ids import id_family
from graphlets.storage.sources.request import Request

_SOURCES = {"src", "source", "from", "origin", "orig", "sender", "start", "follower", "citing"}
_TARGETS = {"dst", "dest", "destination", "target", "tgt", "trg", "to", "receiver", "recipient"}
_TARGETS |= {"end", "sink", "followee", "followed", "cited"}
_WEAK_PAIRS = {("a", "b"), ("u", "v"), ("i", "j"), ("s", "t"), ("0", "1"), ("left", "right")}
_WEAK_PAIRS |= {("head", "tail"), ("parent", "child"), ("row", "col"), ("ego", "alter")}
_NODE_WORDS = {"id", "ids", "node", "nodes", "nodeid", "vertex", "vertices"}
_WEIGHTS = {"weight", "weights", "w", "wt"}
_MEASURES = _WEIGHTS | {"count", "score", "value", "amount", "rating", "distance", "cost", "sign"}
_MEASURES |= {"time", "timestamp", "ts", "date", "datetime", "year", "day", "month", "type"}
_MEASURES |= {"lat", "lon", "lng", "latitude", "longitude", "port", "bytes", "duration"}
_MEASURES |= {"valid", "validity", "effective"}
_ROW_NUMBER = re.compile(r"|__index_level_\d+__|__null_dask_index__|Unnamed: \d+|index")
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[^\W\d_]+")
_GLUED = re.compile(r"^(src|dst|source|target|from|to)(?=(id|node|nodeid|ip|addr|vertex)$)")


@dataclass(frozen=True)
class Columns:
    """Positions in a table. ``ids`` has two for edges, and one for a list of nodes."""

    names: tuple[str, ...]
    ids: tuple[int, ...]
    group: int | None = None
    weighted: bool = False

    @property
    def used(self) -> list[int]:
        return [*self.ids] if self.group is None else [*self.ids, self.group]

    @property
    def id_names(self) -> list[str]:
        return [self.names[position] for position in self.ids]

    @property
    def note(self) -> str:
        names = [name if name.isdecimal() else repr(name) for name in self.id_names]
        if len(names) == 1:
            return f"the listed nodes are in column {names[0]}"
        return f"the ids are in columns {names[0]} and {names[1]}"


def words(name: str) -> list[str]:
    found = (_GLUED.sub(r"\1 ", word.lower()) for word in _WORD.findall(name))
    return " ".join(found).split()


def pair_rank(first: str, second: str) -> int | None:
    """How surely two names are an edge's source and target: 0 is surest; None is not at all."""
    ones, others = words(first), words(second)
    if len(ones) != len(others):
        return None
    differing = [(one, other) for one, other in zip(ones, others, strict=True) if one != other]
    shared = set(ones) & set(others)
    if len(differing) != 1 or shared & _MEASURES:
        return None
    one, other = differing[0]
    if one in _SOURCES and other in _TARGETS:
        if one == "start" and not shared:  # As likely the ends of a time span.
            return 2
        return 0 if shared <= _NODE_WORDS else 1
    if (one, other) == ("1", "2") and shared:
        return 0 if shared <= _NODE_WORDS else 1
    return 2 if (one, other) in _WEAK_PAIRS else None


def is_node_name(name: str) -> bool:
    return bool(words(name)) and set(words(name)) <= _NODE_WORDS


def choose_columns(origin: str, schema: pa.Schema, request: Request) -> Columns:
    names = tuple(schema.names)
    group = None if request.group is None else find_column(origin, names, request.group)
    usable = [
        position
        for position, field in enumerate(schema)
        if position != group and (id_family(field.type) or pa.types.is_null(field.type))
    ]
    if request.role == "nodes":
        ids: tuple[int, ...] = (_node_column(origin, schema, usable),)
    else:
        ids = _edge_columns(origin, schema, usable, request)
    if len({*ids, group}) <= len(ids):
        raise InputError(f"one column of {origin} is named twice. Name different columns")
    for position in ids:
        if position not in usable:
            raise InputError(
                f"column {names[position]!r} of {origin} is {schema.types[position]}, and ids are "
                "integers, strings or binary. Cast it, or choose others with --src and --dst"
            )
    others = (name for position, name in enumerate(names) if position not in ids)
    weighted = len(ids) == 2 and any(_WEIGHTS.intersection(words(name)) for name in others)
    return Columns(names, ids, group, weighted)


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


def _edge_columns(
    origin: str, schema: pa.Schema, usable: list[int], request: Request
) -> tuple[int, int]:
    names = schema.names
    src, dst = (
        None if wanted is None else find_column(origin, names, wanted)
        for wanted in (request.src, request.dst)
    )
    if src is not None and dst is not None:
        return src, dst

    def agreeing(pairs: list[tuple[int, int]]) -> list[tuple[int, int]]:
        return [(one, other) for one, other in pairs if src in (None, one) and dst in (None, other)]

    ranked: dict[int | None, list[tuple[int, int]]] = {}
    for pair in agreeing(_similar_pairs(names)):
        rank = pair_rank(names[pair[0]], names[pair[1]])
        # A usual pair of an unusable type is refused for that, not passed over for another.
        if rank == 0 or set(pair) <= set(usable):
            ranked.setdefault(rank, []).append(pair)
    pairs = ranked.get(0) or ranked.get(1)
    if pairs and len(pairs) > 1:  # Of from_id, to_id, from_node_name and so on, the shortest.
        bare = [pair for pair in pairs if len(words(names[pair[0]])) == 1]
        pairs = bare or [pair for pair in pairs if "id" in words(names[pair[0]])] or pairs
    if not pairs:
        pairs = _plausible_pairs(schema, usable, ranked.get(2, []))
        pairs = pairs if src is dst is None else agreeing(pairs + [pair[::-1] for pair in pairs])
    if len(pairs) == 1 and not (src is dst is None and _is_outranked(names, pairs[0])):
        return pairs[0]
    columns = _listed([f"{field.name} ({field.type})" for field in schema], quote=False)
    raise InputError(
        f"cannot tell which two columns of {origin} hold the ids. It has {columns}. "
        "Choose them with --src and --dst, by name or position"
    )


def _is_outranked(names: Sequence[str], pair: tuple[int, int]) -> bool:
    """Whether a pair like address1 and address2 stands beside two columns that are named ids."""
    first = words(names[pair[0]])
    if len(first) < 2 or first[-1] not in ("1", "from") or _NODE_WORDS.intersection(first):
        return False
    return sum(words(name)[-1:] == ["id"] for name in names) >= 2


def _similar_pairs(names: Sequence[str]) -> list[tuple[int, int]]:
    """Columns whose names differ in one telling word, found without trying every pair."""
    telling = {*_SOURCES, *_TARGETS, "1", "2", *(word for pair in _WEAK_PAIRS for word in pair)}
    stems: dict[tuple[str, ...], list[int]] = {}
    for position, name in enumerate(names):
        found = words(name)
        for at, word in enumerate(found):
            if word in telling:
                stems.setdefault((*found[:at], "", *found[at + 1 :]), []).append(position)
    return [pair for alike in stems.values() for pair in permutations(alike[:20], 2)]


def _plausible_pairs(
    schema: pa.Schema, usable: list[int], weak: list[tuple[int, int]]
) -> list[tuple[int, int]]:
    names, kinds = schema.names, schema.types
    left = [
        at
        for at in usable
        if not _ROW_NUMBER.fullmatch(names[at]) and not _MEASURES.intersection(words(names[at]))
    ]
    if len(left) == 2:
        return [(left[0], left[1])]
    # A third letter or number beside a and b may as well be an end of the edge.
    lettered = {tuple(words(names[at]))[-1:] for at in left} & {("c",), ("2",), ("k",)}
    if weak and not lettered:
        return weak
    exact = [at for at in left if not pa.types.is_floating(kinds[at])]
    if len(exact) == 2 and id_family(kinds[exact[0]]) == id_family(kinds[exact[1]]):
        return [(exact[0], exact[1])]
    return []


def _node_column(origin: str, schema: pa.Schema, usable: list[int]) -> int:
    names = schema.names
    if len(names) == 1:
        return 0
    named = [at for at in usable if is_node_name(names[at])]
    named = [at for at in named if names[at].lower() == "node"] or named
    found = named or [at for at in range(len(names)) if not _ROW_NUMBER.fullmatch(names[at])]
    if len(found) != 1:
        raise InputError(
            f"cannot tell which column of {origin} lists the nodes. It has {_listed(names)}. "
            "Name that column 'node', or keep it alone"
        )
    return found[0]


def _listed(names: Sequence[str], quote: bool = True) -> str:
    shown = [repr(name[:60]) if quote else repr(name[:80])[1:-1] for name in names[:40]]
    return ", ".join(shown) + ", ..." * (len(names) > 40) or "no columns"
