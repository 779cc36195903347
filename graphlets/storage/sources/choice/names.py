"""What columns' names say. It is evidence, which the values can overrule."""

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import permutations

_SOURCES = {"src", "source", "from", "origin", "orig", "sender", "start", "follower", "citing"}
_TARGETS = {"dst", "dest", "destination", "target", "tgt", "trg", "to", "receiver", "recipient"}
_TARGETS |= {"end", "sink", "followee", "followed", "cited"}
_WEAK_PAIRS = {("a", "b"), ("u", "v"), ("i", "j"), ("s", "t"), ("0", "1"), ("left", "right")}
_WEAK_PAIRS |= {("head", "tail"), ("parent", "child"), ("row", "col"), ("ego", "alter")}
_NEXT = {"1": "2", "2": "3", "b": "c", "j": "k"}
_NODE_WORDS = {"id", "ids", "node", "nodes", "nodeid", "vertex", "vertices"}
WEIGHTS = {"weight", "weights", "w", "wt"}
_MEASURES = WEIGHTS | {"count", "score", "value", "amount", "rating", "distance", "cost", "sign"}
_MEASURES |= {"time", "timestamp", "ts", "date", "datetime", "year", "day", "month", "type"}
_MEASURES |= {"lat", "lon", "lng", "latitude", "longitude", "port", "bytes", "duration"}
_MEASURES |= {"valid", "validity", "effective"}
ROW_NUMBER = re.compile(r"|__index_level_\d+__|__null_dask_index__|Unnamed: \d+|index")
NEO4J_END = re.compile(r"^.*:(START|END)_ID(?:\((.*)\))?$")  # With its id space.
_KIND_WORDS = {"type", "kind", "class", "category", "label", "labels"}
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[^\W\d_]+")
_GLUED = re.compile(r"^(src|dst|source|target|from|to)(?=(id|node|nodeid|ip|addr|vertex)$)")


@lru_cache(1024)
def words(name: str) -> list[str]:
    name = NEO4J_END.sub(r"\1_ID", name)
    found = (_GLUED.sub(r"\1 ", word.lower()) for word in _WORD.findall(name))
    return " ".join(found).split()


def is_node_name(name: str) -> bool:
    return bool(words(name)) and set(words(name)) <= _NODE_WORDS


def is_measure(name: str) -> bool:
    return not _MEASURES.isdisjoint(words(name))


def are_numbered(names: Sequence[str]) -> bool:
    """Whether the names only count the columns, as 0, 1, 2 and V1, V2, V3 do."""
    stems = {re.sub(r"\d+$", "#", name) for name in names}
    return len(stems) == 1 and stems.pop().endswith("#")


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
        if (one == "start" or other == "end") and not shared:  # As likely those of a time span.
            return 2
        return 0 if shared <= _NODE_WORDS else 1
    if ((one, other) == ("1", "2") and shared) or (one, other) == ("subject", "object"):
        return 0 if shared and shared <= _NODE_WORDS else 1
    return 2 if (one, other) in _WEAK_PAIRS else None


def are_two_kinds(first: str, second: str) -> bool:
    """As user_id and item_id: neither two ends, nor two forms of one word, as payer and payee."""
    if pair_rank(first, second) is not None or pair_rank(second, first) is not None:
        return False
    # After a colon comes the column's type, as in user_id:token.
    bare = (re.sub(r"(?<=\w):\w+$", "", name) for name in (first, second))
    one, other = ({word[:4] for word in _end_words(name) if not word.isdecimal()} for name in bare)
    return bool(one and other) and one.isdisjoint(other)


def names_kind_of(name: str, id_name: str) -> bool:
    """Whether a column gives the kind of the node in another, as source_type does for src_id."""
    own = _end_words(name)
    return bool(own & _KIND_WORDS) and own - _KIND_WORDS == _end_words(id_name) != set()


def runs_backward(first: str, second: str) -> bool:
    """Whether the names put the source second, as to_account and sender_id do."""
    one, other = ({"source", "target"} & _end_words(name) for name in (first, second))
    is_turned = one != other and one <= {"target"} and other <= {"source"}
    return is_turned or pair_rank(second, first) is not None


def _end_words(name: str) -> set[str]:
    ends = dict.fromkeys(_SOURCES, "source") | dict.fromkeys(_TARGETS, "target")
    return {ends.get(word, word) for word in words(name)} - _NODE_WORDS


def named_pairs(names: Sequence[str]) -> dict[tuple[int, int], int]:
    """The ranks of all pairs whose names differ in one word, found without trying every pair."""
    stems: dict[tuple[str, ...], list[int]] = {}
    for position, name in enumerate(names):
        found = words(name)
        for at in range(len(found)):
            stems.setdefault((*found[:at], "", *found[at + 1 :]), []).append(position)
    pairs = (pair for alike in stems.values() for pair in permutations(alike[:100], 2))
    ranks = {pair: pair_rank(names[pair[0]], names[pair[1]]) for pair in pairs}
    spelled = {tuple(words(name)) for name in names}

    def goes_on(at: int) -> bool:
        """A third beside a and b, or 1 and 2, may as well be an end of the edge."""
        own = tuple(words(names[at]))
        thirds = {tuple(step.get(word, word) for word in own) for step in (_NEXT, {"2": "0"})}
        return not spelled.isdisjoint(thirds - {own})

    return {pair: rank for pair, rank in ranks.items() if rank is not None and not goes_on(pair[1])}
