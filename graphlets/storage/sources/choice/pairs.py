"""Scores two columns as the ends of an edge: what binds them, less what is wrong with each.

Text that two columns share is no accident. Small integers often are, so there the rows must also
keep a rule that chance would break: no row joins a node to itself, the lower id comes first, or no
edge is listed twice.
"""

from math import log2

import numpy as np

from graphlets.storage.sources.choice import weights
from graphlets.storage.sources.choice.sample import Profile
from graphlets.storage.sources.choice.weights import AKIN


class Pair:
    """Two of the candidate ``columns``, by their positions."""

    def __init__(self, at: tuple[int, int], columns: dict[int, Profile]) -> None:
        one, other = columns[at[0]], columns[at[1]]
        self.at, self.ends = at, (one, other)
        shared = one.counts.keys() & other.counts.keys()
        self.nodes = one.distinct + other.distinct - len(shared)
        self.overlap = len(shared) / max(one.distinct, other.distinct, 1)
        if one.shape == other.shape == "integer":
            # A sample of a large graph meets few nodes twice, but it covers their range.
            self.kinship = max(self.overlap, _mingling(one, other))
            rule, luck = _rules_kept(one, other, self.kinship)
            self.is_proved = rule > weights.PROOF and self.kinship >= AKIN
        else:
            self.kinship = max(self.overlap**0.5, AKIN if len(shared) > 9 else 0)
            self.is_proved = len(shared) > 2 and self.kinship >= AKIN and one.is_fit
            rule = weights.RULE if self.is_proved else 0
            luck = weights.UNLIKE_SHAPES if one.shape != other.shape else 0
        rest = [column for position, column in columns.items() if position not in at]
        self.flaws = [_flaw(one, other, rest), _flaw(other, one, rest)]
        bond = weights.KINSHIP * self.kinship + min(rule, weights.RULE) + luck
        if one.is_time and other.is_time:  # The ends of a span are bound as closely as any nodes.
            bond = 0
        self.score = bond - sum(points for points, _ in self.flaws)


def _flaw(end: Profile, other: Profile, rest: list[Profile]) -> tuple[float, str]:
    """What tells most against a column as one end of the edges."""
    fit = [column for column in (end, other, *rest) if column.is_fit and not column.is_time]
    counters = [column.distinct for column in fit if column.is_counter]
    # So many values have both ends of the table's richest pair.
    variety = sorted([1, 1, *counters[:1], *(c.distinct for c in fit if not c.is_counter)])[-2]
    few = log2(variety / max(end.distinct, 1))
    if end.distinct >= 25 and end.shape != "text":
        few *= weights.FEW_NUMBERS_SHARE
    flaws: list[tuple[float, str]] = [(0, "")]
    if not end.is_fit:
        flaws.append((weights.UNFIT, "holds no whole numbers or names"))
    if end.is_time:
        points = weights.TIME_BESIDE_TIME if other.is_time else weights.TIME
        flaws.append((points, "looks like a time"))
    if end.distinct != 1 or not other.is_counter:  # The centre of a star is one value.
        points = min(few, weights.FEW_VALUES)
        flaws.append((points, f"has few values ({end.distinct}), as a relation or a layer has"))
    if end.unique and not other.unique:
        points = weights.ROW_NUMBERS if end.rises else weights.NEVER_REPEATS
        flaws.append((points, "never repeats, as row numbers do"))
    if end.distinct > 3 and any(end.resembles(column) for column in rest):
        flaws.append((weights.COPIED, "comes again in another column, as an edge's layer does"))
    if end.is_tally and 2 * end.distinct < other.distinct:
        flaws.append((weights.TALLY, "looks like a count"))
    return max(flaws, key=lambda flaw: flaw[0])


def _rules_kept(one: Profile, other: Profile, kinship: float) -> tuple[float, float]:
    """How strongly the rows keep rules of edges between like nodes, and what else they show."""
    rows = [row for row in zip(one.cells, other.cells, strict=True) if None not in row]
    loops, upward = sum(a == b for a, b in rows), sum(a < b for a, b in rows)
    repeats = [sum(n * (n - 1) for n in end.counts.values()) for end in (one, other)]
    is_simple = repeats[0] * repeats[1] > 5 * len(rows) ** 2 and len(set(rows)) == len(rows)
    rule, luck = 0.0, weights.NO_REPEATED_ROW if is_simple else 0
    if kinship < weights.SOME_OVERLAP:
        return rule, luck
    if not loops:
        rule = sum(n * other.counts[value] for value, n in one.counts.items()) / max(len(rows), 1)
    if upward in (0, len(rows) - loops) and not (one.is_counter or other.is_counter):
        rule += weights.ORDERED_ROW * (len(rows) - loops) * kinship
    luck += weights.SOME_LOOPS if loops > 1 else 0
    return rule, luck + (weights.MOSTLY_LOOPS if 2 * loops > len(rows) else 0)


def _mingling(one: Profile, other: Profile) -> float:
    """How evenly the two columns' values mix when they are sorted together."""
    if min(one.distinct, other.distinct) < 16:
        return 0.0
    values = [np.fromiter(end.counts, float) for end in (one, other)]
    together = np.sort(np.concatenate(values))
    cuts = together[np.arange(1, 8) * len(together) // 8]
    counts = [np.bincount(np.searchsorted(cuts, some), minlength=8) for some in values]
    return weights.MINGLED * float(np.minimum(*counts).sum() / max(map(len, values)))
