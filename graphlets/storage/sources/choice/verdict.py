"""Chooses the id columns, and says whether they may be two kinds of node.

The ids are the pair that names or custom favour, unless the values raise a rival.
"""

from collections.abc import Callable, Sequence
from itertools import combinations
from math import inf

import pyarrow as pa

from graphlets.errors import InputError
from graphlets.storage.ids import id_family
from graphlets.storage.sources.choice import names as naming
from graphlets.storage.sources.choice import weights
from graphlets.storage.sources.choice.names import NEO4J_END, are_two_kinds, names_kind_of
from graphlets.storage.sources.choice.pairs import Pair
from graphlets.storage.sources.choice.sample import Profile, Table
from graphlets.storage.sources.choice.weights import AKIN, GRAVE_FLAW, LEAD, NOTABLE_FLAW

_MOST_CANDIDATES = 24
_ADVICE = "Choose the ids with --src and --dst, by name or by position from 1"
At = tuple[int, int]
_MOST_KINDS = 20  # A column of more labels gives the nodes' names.
_ONE_KIND = "If an id is the same node wherever it stands, give --no-bipartite (one_kind=True)"


def choose_pair(table: Table, usable: list[int], src: int | None, dst: int | None) -> At:
    """``usable`` are the columns whose type can hold ids. ``src`` or ``dst`` may be given."""
    names, glance = table.schema.names, table.profiles(False)
    own = len(names) - table.keys
    is_numbered = naming.are_numbered([names[at] for at in usable if at < own and names[at]])

    def turned(pairs: Sequence[At]) -> list[At]:
        both = (turn for pair in pairs for turn in (pair, pair[::-1])[: 1 + (src != dst)])
        return [(one, other) for one, other in both if src in (None, one) and dst in (None, other)]

    candidates = [at for at in usable if not naming.ROW_NUMBER.fullmatch(names[at])]
    plausible = [at for at in candidates if at < own and not naming.is_measure(names[at])]
    if len(plausible) > 2 and is_numbered:
        plausible = [at for at in plausible if glance(at).shape != "empty"]
    ranks = {} if is_numbered else naming.named_pairs(names)
    ranks = {p: r for p, r in ranks.items() if p in turned([p]) and (not r or set(p) <= {*usable})}
    favoured = _best_named(names, ranks, plausible)
    is_named = bool(favoured)
    if not favoured and (is_numbered or len(plausible) < 3):
        spare = [at for at in candidates if at >= own and table.keys == 1]
        favoured = turned(list(combinations(plausible + spare, 2)))[:1]
    elif not favoured:
        fit = [at for at in plausible if glance(at).is_fit and not _is_float(table, at)]
        favoured = turned([(fit[0], fit[1])]) if len(fit) == 2 else []
    if len(favoured) > 1:  # As source and target are, beside the years from and to.
        favoured = [pair for pair in favoured if not any(glance(at).is_time for at in pair)]
        if len(favoured) != 1:
            raise _undecided(table)
    if favoured and [names[at].lower() for at in favoured[0]] == ["src", "dst"]:
        return favoured[0]  # These two words mean nothing else.

    taken = favoured[0] if favoured else ()
    others = [at for at in candidates if at not in taken][:_MOST_CANDIDATES]
    others = [at for at in others if not naming.is_measure(names[at]) or glance(at).shape == "text"]
    if favoured and (len(names) < 3 or not (is_numbered or any(glance(n).is_fit for n in others))):
        return favoured[0]
    columns = sorted({*others, *taken})
    if is_named:  # If the first rows bear the names out, the others need not be fetched.
        check_outcome(table, usable, favoured[0])
        best = _scored(glance, columns, turned, favoured)[0]
        is_close = best.kinship > weights.CLOSE_KIN and best.nodes >= 100
        if best.at == taken and is_close and max(best.flaws)[0] < NOTABLE_FLAW:
            return best.at
    pairs = _scored(table.profiles(True), columns, turned, favoured)
    if not favoured:
        return _clear_winner(table, pairs, plausible)
    return _tested(table, favoured[0], pairs, ranks.get(favoured[0]) if is_named else None)


def check_outcome(table: Table, usable: list[int], ends: At) -> None:
    """The last check of a guess: where other columns could be the ids, it must give a graph."""
    names = table.schema.names
    others = [at for at in usable if at not in ends and not naming.ROW_NUMBER.fullmatch(names[at])]
    others = [at for at in others if not naming.is_measure(names[at])][:_MOST_CANDIDATES]
    if not others or [names[at].lower() for at in ends] == ["src", "dst"]:
        return
    for spread in (False, True):  # The first rows may clear it, but only all of them convict.
        profile = table.profiles(spread)
        pairs = zip(*(table.sample(spread).columns[at] for at in ends), strict=True)
        rows = [pair for pair in pairs if all(pair)]
        loops, nodes = sum(u == v for u, v in rows), len({end for row in rows for end in row})
        varied = [at for at in others if profile(at).is_fit and profile(at).distinct > 3]
        if varied and 2 * loops > len(rows):
            outcome = "most rows would be self-loops"
        elif len(varied) > 1 and nodes <= 3 and rows:
            outcome = f"the graph would have only {nodes} nodes"
        elif rows or spread or len(others) < 2:
            return
    raise InputError(
        f"with the ids of {table.origin} in columns {table.shown(*ends)}, {outcome}, so that "
        f"guess may be wrong. {_ADVICE}"
    )


def _is_float(table: Table, at: int) -> bool:
    return pa.types.is_floating(table.schema.field(at).type)


def _best_named(names: list[str], ranks: dict[At, int], plausible: list[int]) -> list[At]:
    pairs = [pair for pair, rank in ranks.items() if rank == min(ranks.values())]
    if pairs and ranks[pairs[0]] == 2:
        return [] if len(plausible) == 2 and set(pairs[0]) != set(plausible) else pairs
    first = naming.words(names[pairs[0][0]]) if pairs else []
    if first[1:] and first[-1] in ("1", "from") and ranks[pairs[0]] and "id" not in first:
        # As address1 and address2 may be, it is no more than a detail of two columns of ids.
        pairs *= sum(naming.words(name)[-1:] == ["id"] for name in names) < 2
    # Of from_id, to_id, from_node_name and so on, the shortest.
    bare = [pair for pair in pairs if len(naming.words(names[pair[0]])) == 1]
    return bare or [pair for pair in pairs if "id" in naming.words(names[pair[0]])] or pairs


def _scored(
    profile: Callable[[int], Profile],
    columns: list[int],
    turned: Callable[[list[At]], list[At]],
    favoured: list[At],
) -> list[Pair]:
    """Every pair that could be the ids, from the best down."""
    fit = [at for at in columns if profile(at).is_fit]
    others = [at for at in turned(list(combinations(fit, 2))) if {*at} not in map(set, favoured)]
    profiles = {at: profile(at) for at in columns}
    return sorted((Pair(at, profiles) for at in favoured + others), key=lambda pair: -pair.score)


def _head_start(favourite: Pair, rival: Pair, rank: int | None) -> float:
    """The points by which a rival must lead. ``rank`` is that of the favourite's names."""
    is_apart = set(favourite.at).isdisjoint(rival.at)
    is_behind = min(rival.at) > max(favourite.at) or (
        rank is None and rival.at[1] > max(2, rival.at[0] + 1)
    )
    is_spoiled = all(end.is_time or not end.is_fit for end in favourite.ends)
    if is_apart and (rival.nodes, rival.overlap) == (favourite.nodes, favourite.overlap or None):
        return inf  # The same nodes by other names.
    is_plain = rank is not None and (rank > 0 or favourite.at[1] == favourite.at[0] + 1)
    if rival.kinship < AKIN and not is_spoiled and (is_apart or is_plain):
        return inf  # No overlap is no rival, but to one column of a doubtful pair.
    is_trailing = is_behind and (rank is None or not is_spoiled)
    lead = LEAD + weights.LEAD_FROM_BEHIND if is_trailing else LEAD
    if rank is None:
        are_words = all(end.shape == "text" for end in (favourite.ends[1], *rival.ends))
        return 0 if are_words and not favourite.overlap else lead
    if rival.is_proved and max(rival.at) < min(favourite.at):
        return 0
    is_in_place = favourite.at[0] < favourite.at[1] and min(favourite.at) <= min(rival.at)
    return lead + weights.LEAD_OVER_USUAL_PLACE if is_in_place else lead


def _tested(table: Table, favoured: At, pairs: list[Pair], rank: int | None) -> At:
    (favourite,) = (pair for pair in pairs if pair.at == favoured)
    rivals = [
        pair
        for pair in pairs
        if pair is not favourite
        and pair.score - favourite.score >= _head_start(favourite, pair, rank)
    ]
    if not rivals:
        if rank is None and favourite.overlap < AKIN and not all(e.is_fit for e in favourite.ends):
            raise _undecided(table)
        return favoured
    rival = rivals[0]
    lost = zip(favourite.flaws, favoured, strict=True)
    (points, flaw), at = max(found for found in lost if found[1] not in rival.at)
    is_flawed = points >= NOTABLE_FLAW
    is_hopeless = rank is None and is_flawed and 2 * favourite.kinship < rival.kinship
    if is_hopeless and rival.is_proved and _stands_out(rivals):
        return rival.at
    why = f"column {table.shown(at)} {flaw}" if is_flawed else "the second pair is more alike"
    raise InputError(
        f"the ids of {table.origin} may be in columns {table.shown(*favoured)}, or in "
        f"{table.shown(*rival.at)}: {why}. {_ADVICE}"
    )


def _stands_out(pairs: list[Pair]) -> bool:
    return all(other.score < pairs[0].score - LEAD for other in pairs[1:])


def _clear_winner(table: Table, pairs: list[Pair], plausible: list[int]) -> At:
    """The names say nothing, so one pair must stand out by its values alone."""
    if pairs and _stands_out(pairs) and {*(best := pairs[0]).at} <= {*plausible}:
        is_backed = best.is_proved or sorted(best.at) == plausible[:2]
        is_graph = best.overlap > weights.SOME_OVERLAP and not all(end.unique for end in best.ends)
        if is_backed and is_graph and all(points < GRAVE_FLAW for points, _ in best.flaws):
            return best.at
    raise _undecided(table)


def _undecided(table: Table) -> InputError:
    profile, names = table.profiles(False), table.schema.names
    kinds = [
        profile(at).shape if id_family(kind) else str(kind)[:40]
        for at, kind in enumerate(table.schema.types[:40])
    ]
    listed = ", ".join(f"{table.shown(at)} ({kind})" for at, kind in enumerate(kinds))
    return InputError(
        f"cannot tell which two columns of {table.origin} say who is linked to whom. "
        f"It has {listed + ', ...' * (len(names) > 40) or 'no columns'}. {_ADVICE}"
    )


def remark_on_kinds(table: Table, src: int, dst: int) -> list[str]:
    """Stops where the input declares two kinds. Where it only suggests them, there is a remark."""
    names = table.schema.names
    spaces = [match[2] for at in (src, dst) if (match := NEO4J_END.match(names[at]))]
    if len(set(spaces)) == 2:
        _stop(table, src, dst, f"its id spaces are {spaces[0]!r} and {spaces[1]!r}")
    kinds = [[at for at, n in enumerate(names) if names_kind_of(n, names[e])] for e in (src, dst)]
    for pair in zip(*kinds, strict=False):
        if remark := _remark_on_columns(table, src, dst, *pair):
            return [remark]
    if not are_two_kinds(names[src], names[dst]):
        return []
    ends = Pair((src, dst), {at: table.profiles(True)(at) for at in (src, dst)})
    remark = (
        "their values overlap, and an id in both is one node: if they are different kinds of "
        "node, add --bipartite"
    )
    return [remark] if ends.overlap or ends.kinship >= AKIN else []


def _remark_on_columns(table: Table, src: int, dst: int, *kinds: int) -> str | None:
    cells, shown = table.sample(True).columns, table.shown(*kinds)
    ones, others = (cells[at] for at in kinds)
    if not ones or len({*ones, *others}) > _MOST_KINDS:
        return None
    if set(ones).isdisjoint(others):
        _stop(table, src, dst, f"columns {shown} differ on every row")
    nodes = {*zip(cells[src], ones, strict=True), *zip(cells[dst], others, strict=True)}
    if len(nodes) == len(dict(nodes)):
        return None
    clash = f"some ids have several kinds in columns {shown}"
    remedy = "if each is a node of its own, write the kind into the id, as in user:7"
    if all(one != other for one, other in zip(ones, others, strict=True)):
        raise InputError(f"in {table.origin}, {clash}: {remedy}. {_ONE_KIND}")
    return f"{clash}: {remedy}"


def _stop(table: Table, src: int, dst: int, evidence: str) -> None:
    ones, others = (table.profiles(True)(at).counts for at in (src, dst))
    is_apart = set(map(str, ones)).isdisjoint(map(str, others))
    if not (is_apart and table.sample(True).whole):  # Else both readings give the same graph.
        raise InputError(
            f"{table.origin} declares two kinds of node: {evidence}. To keep them apart, give "
            f"`graphlets count` --bipartite. {_ONE_KIND}"
        )
