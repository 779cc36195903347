"""Chooses the id columns: the pair that names or custom favour, unless the values raise a rival."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import combinations

import pyarrow as pa

from graphlets.errors import InputError
from graphlets.storage.ids import id_family
from graphlets.storage.sources.choice import names as naming
from graphlets.storage.sources.choice.pairs import AKIN, Pair
from graphlets.storage.sources.choice.sample import Draw, Profile

_MOST_CANDIDATES = 24
_ADVICE = "Choose the ids with --src and --dst, by name or by position from 1"
At = tuple[int, int]


@dataclass(frozen=True)
class Table:
    origin: str
    schema: pa.Schema
    draw: Draw
    keys: int = 0  # So many of the last columns are partition keys.

    @cached_property
    def profiles(self) -> Callable[[bool], Callable[[int], Profile]]:
        """By the argument of ``draw``, and then by column. Nothing is drawn until it is needed."""
        draw, kinds = cache(self.draw), self.schema.types
        return cache(lambda spread: cache(lambda at: Profile(draw(spread).columns[at], kinds[at])))

    def shown(self, *positions: int) -> str:
        names = (self.schema.names[at] or str(at + 1) for at in positions)
        return " and ".join(name if name.isdecimal() else repr(name[:60]) for name in names)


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
    if len(favoured) > 1:
        raise _undecided(table)
    if favoured and [names[at].lower() for at in favoured[0]] == ["src", "dst"]:
        return favoured[0]  # These two words mean nothing else.

    taken = favoured[0] if favoured else ()
    others = [at for at in candidates if at not in taken][:_MOST_CANDIDATES]
    others = [at for at in others if not naming.is_measure(names[at]) or glance(at).shape == "text"]
    if favoured and (len(names) < 3 or not (is_numbered or any(glance(n).is_fit for n in others))):
        return favoured[0]
    profile = table.profiles(True)

    def pair(at: At) -> Pair:
        return Pair(at, profile(at[0]), profile(at[1]))

    pool = sorted(at for at in {*others, *taken} if profile(at).is_fit and profile(at).distinct > 1)
    alike = [(a, b) for a, b in combinations(pool, 2) if profile(a).shape == profile(b).shape]
    pairs = sorted((pair(at) for at in turned(alike) if {*at} != {*taken}), key=lambda p: -p.score)
    if not favoured:
        return _clear_winner(table, pairs, plausible, profile)
    favourite = pair(favoured[0])
    doubt = _doubt_of_names if is_named else _doubt_of_custom
    rivals = [(rival, why) for rival in pairs if (why := doubt(table, favourite, rival))]
    if not rivals and not is_named and not all(end.is_fit for end in favourite.ends):
        raise _undecided(table)
    if not rivals:
        return favourite.at
    rival, why = rivals[0]
    is_alone = all(other.score < rival.score - 1.5 for other, _ in rivals[1:])
    if not is_named and is_alone and _wins(rival, favourite):
        return rival.at
    raise InputError(
        f"the ids of {table.origin} may be in columns {table.shown(*favourite.at)}, or in "
        f"{table.shown(*rival.at)}: {why}. {_ADVICE}"
    )


def _is_float(table: Table, at: int) -> bool:
    return pa.types.is_floating(table.schema.field(at).type)


def _best_named(names: list[str], ranks: dict[At, int], plausible: list[int]) -> list[At]:
    pairs = [pair for pair, rank in ranks.items() if rank == min(ranks.values())]
    if pairs and ranks[pairs[0]] == 2:
        # A third letter or number beside a and b may as well be an end of the edge.
        third = {tuple(naming.words(names[at]))[-1:] for at in plausible} & {("c",), ("2",), ("k",)}
        return [] if third or (len(plausible) == 2 and set(pairs[0]) != set(plausible)) else pairs
    first = naming.words(names[pairs[0][0]]) if pairs else []
    if first[1:] and first[-1] in ("1", "from") and ranks[pairs[0]] and "id" not in first:
        # As address1 and address2 may be, it is no more than a detail of two columns of ids.
        pairs *= sum(naming.words(name)[-1:] == ["id"] for name in names) < 2
    # Of from_id, to_id, from_node_name and so on, the shortest.
    bare = [pair for pair in pairs if len(naming.words(names[pair[0]])) == 1]
    return bare or [pair for pair in pairs if "id" in naming.words(names[pair[0]])] or pairs


def _fault(table: Table, favourite: Pair, rival: Pair, times: float) -> str | None:
    """What is wrong with a column that the rival would displace, which it has ``times`` over."""
    for at, end in zip(favourite.at, favourite.ends, strict=True):
        if at in rival.at:
            continue
        column = f"column {table.shown(at)}"
        if end.is_time and not any(other.is_time for other in rival.ends):
            return f"{column} looks like a time"
        if not end.is_fit:
            return f"{column} holds no whole numbers or names"
        if end.distinct * times <= rival.least:
            return f"{column} has few values ({end.distinct}), as a relation or a layer has"
        if end.unique and not any(other.unique for other in rival.ends):
            return f"column {table.shown(at)} never repeats, as a row number does not"
    return None


def _doubt_of_custom(table: Table, favourite: Pair, rival: Pair) -> str | None:
    """Why a pair is a serious rival to one that only comes first; None if it is not."""
    added = [end for at, end in zip(rival.at, rival.ends, strict=True) if at not in favourite.at]
    fault = _fault(table, favourite, rival, 1.5)
    is_far = max(rival.at) > 2 and abs(rival.at[0] - rival.at[1]) > 1
    is_sound = all(end.is_fit and not end.is_time for end in favourite.ends) and not rival.is_proved
    if is_sound and (is_far or (favourite.least > 5 and favourite.avoids_repeats)):
        return None
    if rival.kinship >= AKIN and 2 * rival.nodes >= favourite.least:
        lead = rival.score - favourite.score
        if len(added) == 2 and not (rival.is_proved and fault):
            lead -= 2.5 + 4 * any(end.is_time for end in added) * (not favourite.is_proved)
        elif all(end.is_counter for end in added):
            lead -= 2.5
        elif len(added) == 2 and all(end.is_time for end in favourite.ends):
            lead = rival.score
        is_bipartite = favourite.kinship < AKIN and not any(end.rises for end in favourite.ends)
        if lead > (0.5 if fault else 1.5 if rival.is_proved else 2 + is_bipartite):
            return fault or "the second pair shares more of its values"
    return _doubt_without_kinship(table, favourite, rival)


def _doubt_without_kinship(table: Table, favourite: Pair, rival: Pair) -> str | None:
    """The rival may be the two sides of a bipartite graph, so its columns need share nothing."""
    if favourite.kinship >= AKIN or len({*favourite.at, *rival.at}) > 3:
        return None
    ((at, lost),) = (
        e for e in zip(favourite.at, favourite.ends, strict=True) if e[0] not in rival.at
    )
    (new,) = (end for end in rival.ends if end not in favourite.ends)
    if new.shape == "text":
        is_doubted = lost.distinct <= new.distinct and lost.shape == "text" and not new.unique
        is_doubted |= 4 * lost.distinct <= rival.least or (
            lost.distinct == 1 and at < max(rival.at)
        )
    elif new.is_time or new.is_tally or (new.rises and at > 0):
        return None
    else:
        is_doubted = 4 * lost.distinct <= rival.least and lost.distinct < 25 and not new.unique
    if is_doubted or (at == 0 and (lost.is_time or lost.is_counter)):
        return _fault(table, favourite, rival, 1)
    return None


def _doubt_of_names(table: Table, favourite: Pair, rival: Pair) -> str | None:
    """Names such as source, from and address1 have other meanings too."""
    names = table.schema.names
    if set(favourite.at).isdisjoint(rival.at):
        if rival.nodes == favourite.nodes and rival.overlap == favourite.overlap > 0:
            return None  # The same nodes by other names.
        rank = naming.pair_rank(*(names[at] for at in rival.at))
        is_likely = rank is not None or rival.is_proved
        if all(end.is_time or not end.is_fit for end in favourite.ends):
            is_plain = max(rival.at) < min(favourite.at) and favourite.ends[0].is_time
            return _fault(table, favourite, rival, 4) if is_likely or is_plain else None
        is_finer = rival.nodes > 1.5 * favourite.nodes or not favourite.is_proved
        if is_likely and rank in (None, 2) and is_finer and max(rival.at) < min(favourite.at):
            return "the second pair comes first, and shares its values"
        return None
    fault = _fault(table, favourite, rival, 3)
    if not fault or "few" not in fault or (favourite.overlap > 0 and not rival.is_proved):
        return None
    is_odd = favourite.at[0] > favourite.at[1] or min(rival.at) < min(favourite.at)
    is_akin = rival.kinship >= AKIN and rival.score > favourite.score + 1
    return (
        fault if is_akin or (is_odd and _doubt_without_kinship(table, favourite, rival)) else None
    )


def _wins(rival: Pair, favourite: Pair) -> bool:
    """Whether the customary pair is hopeless and its rival beyond doubt."""
    lost = [end for end in favourite.ends if end not in rival.ends]
    if favourite.kinship >= AKIN or rival.kinship < AKIN:
        return False
    if any((end.is_time and end.rises) or not end.is_fit for end in lost):
        return rival.is_proved or rival.kinship > 0.5
    return rival.is_proved and all(end.unique or 3 * end.distinct <= rival.least for end in lost)


def _clear_winner(
    table: Table, pairs: list[Pair], plausible: list[int], profile: Callable[[int], Profile]
) -> At:
    """The names say nothing, so one pair must stand out by its values alone."""
    akin = [pair for pair in pairs if pair.kinship >= AKIN and pair.nodes > 2]
    akin = [p for p in akin if 3 * p.nodes > max(q.nodes for q in akin) and {*p.at} <= {*plausible}]
    if akin and all(other.score < akin[0].score - 1.5 for other in akin[1:]):
        best = akin[0]
        rest = [profile(at) for at in plausible if at not in best.at]
        rest = [end for end in rest if end.is_fit and not end.unique and not end.is_time]
        is_first = sorted(best.at) == plausible[:2] and not best.ends[0].unique
        is_richest = all(end.distinct <= best.nodes for end in rest)
        if not best.ends[0].is_time and (is_first or (best.is_proved and is_richest)):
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
        f"cannot tell which two columns of {table.origin} hold the ids. "
        f"It has {listed + ', ...' * (len(names) > 40) or 'no columns'}. {_ADVICE}"
    )
