"""The directed graphlets of 2 to 4 nodes, and their tables' columns. All are derived.

Seen from one node, another is in one of four `STATES`: bit 0 is an arc to it, and bit 1 an arc from
it. A graph on the nodes 0 .. 3 is a *code*, with two bits for each of `PAIRS`.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import permutations, product
from typing import Any, NamedTuple

from graphlets.catalogue import Graphlet, Pair, graphlet_named

STATES = ("none", "out", "in", "both")
PAIRS = ((0, 1), (0, 2), (1, 2), (0, 3), (1, 3), (2, 3))
SIZES = (3, 4)

PLAIN_NAMES = {
    "fan_out": "triad_021d",
    "fan_in": "triad_021u",
    "chain": "triad_021c",
    "feed_forward_loop": "triad_030t",
    "three_ring": "triad_030c",
    "bi_fan": "motif_204",
    "bi_parallel": "motif_904",
    "four_ring": "motif_4740",
}

_BIT_OF_ARC = {(u, v): 1 << 2 * at for at, (u, v) in enumerate(PAIRS)}
_BIT_OF_ARC |= {(v, u): bit << 1 for (u, v), bit in _BIT_OF_ARC.items()}


def code_of(arcs: Iterable[Pair]) -> int:
    return sum(map(_BIT_OF_ARC.__getitem__, arcs))


def _state(arcs: Sequence[Pair], u: int, v: int) -> str:
    return STATES[((u, v) in arcs) + 2 * ((v, u) in arcs)]


def _renamings(arcs: Sequence[Pair], size: int) -> Iterator[list[Pair]]:
    for order in permutations(range(size)):
        yield [(order[u], order[v]) for u, v in arcs]


def _is_connected(arcs: Sequence[Pair], size: int) -> bool:
    reached = {0}
    for _ in range(size):
        reached |= {node for arc in arcs if reached.intersection(arc) for node in arc}
    return len(reached) == size


def _triad_name(arcs: Sequence[Pair]) -> str:
    """Holland and Leinhardt's code: the mutual, one-way and unlinked pairs, and then a letter."""
    one_way = [(u, v) for u, v in arcs if (v, u) not in arcs]
    mutual = (len(arcs) - len(one_way)) // 2
    sources, targets = {u for u, _ in one_way}, {v for _, v in one_way}
    letter = ""
    if len(one_way) == 3:
        letter = "c" if len(sources) == 3 else "t"
    elif len(one_way) == 2:
        letter = "d" if len(sources) == 1 else "u" if len(targets) == 1 else "c"
    elif len(one_way) == mutual == 1:  # Down, if the lone arc points into the mutual pair.
        letter = "d" if any(u in targets for u, _ in arcs) else "u"
    return f"triad_{mutual}{len(one_way)}{3 - mutual - len(one_way)}{letter}"


def _class_of(arcs: Sequence[Pair], size: int, number: int) -> tuple[Any, Graphlet]:
    """The graphlet, after a key that puts it in the usual order."""
    if size == 2:
        name, key = "dyad_" + ("none", "one_way", "mutual")[len(arcs)], (-len(arcs),)
    elif size == 3:
        name = _triad_name(arcs)
        key = (len(arcs), -int(name[6]), "dutc".find(name[-1]))  # type: ignore[assignment]
    else:
        name, key = f"motif_{number}", (number,)
    return key, Graphlet(name, size, _is_connected(arcs, size), tuple(arcs), directed=True)


@cache
def classes(size: int) -> tuple[list[Graphlet], list[int]]:
    """The graphlets of one size in order, and for each code its graphlet's place among them.

    A graphlet's nodes are in the order in which its adjacency matrix spells the least number.
    """
    weights = {(u, v): 1 << size * size - 1 - size * u - v for u, v in permutations(range(size), 2)}
    keyed, owner = [], dict[int, Graphlet]()
    for code in range(1 << len(weights)):
        if code not in owner:
            arcs = [arc for arc in weights if code & _BIT_OF_ARC[arc]]
            renamed = list(_renamings(arcs, size))
            number, least = min((sum(map(weights.__getitem__, one)), one) for one in renamed)
            keyed.append(_class_of(sorted(least), size, number))
            owner |= dict.fromkeys(map(code_of, renamed), keyed[-1][1])
    graphlets = [graphlet for _, graphlet in sorted(keyed, key=lambda pair: pair[0])]
    places = {graphlet.name: at for at, graphlet in enumerate(graphlets)}
    return graphlets, [places[owner[code].name] for code in range(len(owner))]


@cache
def graphlets_up_to(size: int = 4) -> dict[str, Graphlet]:
    """The rows of the global table.

    >>> [len(graphlets_up_to(size)) for size in SIZES]
    [19, 237]
    """
    return {one.name: one for nodes in range(2, size + 1) for one in classes(nodes)[0]}


class Pattern(NamedTuple):
    """Arcs on distinct nodes, whatever other arcs join those. Each set of arcs counts once."""

    graphlet: Graphlet
    arc_roles: Mapping[str, int]  # By the ending of a column's name: the arcs in that role.
    node_roles: Mapping[str, int]

    @property
    def name(self) -> str:
        return self.graphlet.name

    def copies_in(self, arcs: Sequence[Pair]) -> int:
        """In a graphlet of the same size."""
        code = code_of(arcs)
        return sum(not own & ~code for own in _codes_of(self.graphlet))


@cache
def _codes_of(graphlet: Graphlet) -> set[int]:
    return set(map(code_of, _renamings(graphlet.edges, graphlet.size)))


def _pattern(name: str, text: str, arcs: Mapping[str, int], nodes: Mapping[str, int]) -> Pattern:
    pairs = tuple(("abcd".index(arc[0]), "abcd".index(arc[1])) for arc in text.split())
    return Pattern(Graphlet(name, len(pairs), True, pairs, directed=True), arcs, nodes)


PATTERNS = {
    pattern.name: pattern
    for pattern in (
        _pattern("any_three_ring", "ab bc ca", {"": 3}, {"": 3}),
        _pattern("any_four_ring", "ab bc cd da", {"": 4}, {"": 4}),
        _pattern("any_bi_fan", "ac ad bc bd", {"": 4}, {"_source": 2, "_target": 2}),
        _pattern(
            "any_scatter_gather",
            "ab ac bd cd",
            {"_first": 2, "_second": 2},
            {"_source": 1, "_middle": 2, "_target": 1},
        ),
    )
}


@dataclass(frozen=True)
class DirectedRole:
    """A column. ``members`` says how much each copy of a graphlet adds to its sum."""

    name: str
    size: int
    members: Mapping[str, int] = field(compare=False)
    pattern: str | None = None

    @property
    def is_local(self) -> bool:
        return any(graphlet_named(name).connected for name in self.members)

    def total(self, counts: Mapping[str, Any]) -> Any:
        return sum(times * counts[name] for name, times in self.members.items())


def pattern_total(pattern: Pattern, counts: Mapping[str, int]) -> int:
    """Its copies in a graph, from the global counts."""
    return _pattern_role(pattern, "", 1).total(counts)


@cache
def _holders(name: str) -> dict[str, int]:
    graphlets = classes(PATTERNS[name].graphlet.size)[0]
    return {one.name: n for one in graphlets if (n := PATTERNS[name].copies_in(one.edges))}


def _pattern_role(pattern: Pattern, ending: str, members: int) -> DirectedRole:
    copies = {name: members * times for name, times in _holders(pattern.name).items()}
    return DirectedRole(pattern.name + ending, pattern.graphlet.size, copies, pattern.name)


def column_of(arcs: Sequence[Pair], arc: Pair) -> str:
    """The column for an arc of a triad: how the third node looks from each end."""
    from_src, from_dst = (_state(arcs, end, 3 - sum(arc)) for end in arc)
    return f"src_{from_src}_dst_{from_dst}"


@cache
def edge_roles(size: int = 4) -> list[DirectedRole]:
    """The columns of an arc: ``mutual``, the third nodes by their states, and the patterns."""
    thirds = {f"src_{a}_dst_{b}": Counter[str]() for a, b in product(STATES, STATES)}
    for triad in classes(3)[0]:
        for arc in triad.edges:
            thirds[column_of(triad.edges, arc)][triad.name] += 1
    roles = [DirectedRole("mutual", 2, {"dyad_mutual": 2})]
    roles += [DirectedRole(name, 3, members) for name, members in thirds.items()]
    patterns = [pattern for pattern in PATTERNS.values() if pattern.graphlet.size <= size]
    return roles + [_pattern_role(p, *role) for p in patterns for role in p.arc_roles.items()]


def position_of(arcs: Sequence[Pair], node: int) -> str:
    """The column for a node of a connected triad: the triad, and then the node's own ties."""
    graphlets, places = classes(3)
    ties = sorted(_state(arcs, node, other) for other in range(3) if other != node)
    return "_".join([graphlets[places[code_of(arcs)]].name, *(t for t in ties if t != "none")])


@cache
def node_roles(size: int = 4) -> list[DirectedRole]:
    """The columns of a node: three degrees, 30 positions in triads, and the patterns."""
    arcs = {"dyad_mutual": 2, "dyad_one_way": 1}
    roles = [DirectedRole("out_degree", 2, arcs), DirectedRole("in_degree", 2, arcs)]
    roles.append(DirectedRole("mutual_degree", 2, {"dyad_mutual": 2}))
    for triad in (triad for triad in classes(3)[0] if triad.connected):
        positions = Counter(position_of(triad.edges, node) for node in range(3))
        roles += [
            DirectedRole(name, 3, {triad.name: positions[name]}) for name in sorted(positions)
        ]
    patterns = [pattern for pattern in PATTERNS.values() if pattern.graphlet.size <= size]
    return roles + [_pattern_role(p, *role) for p in patterns for role in p.node_roles.items()]
