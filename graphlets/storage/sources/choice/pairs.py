"""Scores two columns as the ends of an edge: what binds them, less what is wrong with each.

Text that two columns share is no accident. Small integers often are, so there the rows must also
keep a rule that chance would break: no row joins a node to itself, the lower id comes first, or no
edge is listed twice.
"""

from math import log2

import numpy as np

from graphlets.storage.sources.choice.sample import Profile

AKIN = 0.3  # The least kinship of two columns that draw on one set of nodes.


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
            self.is_proved = rule > 6 and self.kinship >= AKIN
        else:
            self.kinship = max(self.overlap**0.5, AKIN * (len(shared) > 9))
            self.is_proved = len(shared) > 2 and self.kinship >= AKIN and one.is_fit
            rule, luck = 3 * self.is_proved, -(one.shape != other.shape)
        rest = [column for position, column in columns.items() if position not in at]
        self.flaws = [_flaw(one, other, rest), _flaw(other, one, rest)]
        # The start and the end of a span of time are bound as closely as any nodes.
        bond = 0 if one.is_time and other.is_time else 4 * self.kinship + min(rule, 3) + luck
        self.score = bond - sum(points for points, _ in self.flaws)


def _flaw(end: Profile, other: Profile, rest: list[Profile]) -> tuple[float, str]:
    """What tells most against a column as one end of the edges."""
    fit = [column for column in (end, other, *rest) if column.is_fit and not column.is_time]
    counters = [column.distinct for column in fit if column.is_counter]
    # So many values have both ends of the table's richest pair.
    variety = sorted([1, 1, *counters[:1], *(c.distinct for c in fit if not c.is_counter)])[-2]
    is_copied = end.distinct > 3 and any(end.resembles(column) for column in rest)
    is_label = end.distinct < 25 or end.shape == "text"
    few = min(log2(variety / max(end.distinct, 1)) * (1 if is_label else 0.4), 3.5)
    few *= not (end.distinct == 1 and other.is_counter)  # A star.
    return max(
        (0, ""),
        (4 * (not end.is_fit), "holds no whole numbers or names"),
        (end.is_time * (1.25 if other.is_time else 3), "looks like a time"),
        (few, f"has few values ({end.distinct}), as a relation or a layer has"),
        (end.unique * (not other.unique) * (1 + 2 * end.rises), "never repeats, as row numbers do"),
        (3 * is_copied, "comes again in another column, as the layers of an edge's ends do"),
        (1.5 * (end.is_tally and 2 * end.distinct < other.distinct), "looks like a count"),
        key=lambda flaw: flaw[0],
    )


def _rules_kept(one: Profile, other: Profile, kinship: float) -> tuple[float, float]:
    """How strongly the rows keep rules of edges between like nodes, and what else they show."""
    rows = [row for row in zip(one.cells, other.cells, strict=True) if None not in row]
    loops, upward = sum(a == b for a, b in rows), sum(a < b for a, b in rows)
    repeats = [sum(n * (n - 1) for n in end.counts.values()) for end in (one, other)]
    luck = 2.0 * (repeats[0] * repeats[1] > 5 * len(rows) ** 2 and len(set(rows)) == len(rows))
    if kinship < 0.2:
        return 0, luck
    rule = (
        0 if loops else sum(n * other.counts[v] for v, n in one.counts.items()) / max(len(rows), 1)
    )
    if upward in (0, len(rows) - loops) and not (one.is_counter or other.is_counter):
        rule += 0.1 * (len(rows) - loops) * kinship
    return rule, luck - (loops > 1) - 3 * (2 * loops > len(rows))


def _mingling(one: Profile, other: Profile) -> float:
    """From 0 to 0.7: how evenly the two columns' values mix when they are sorted together."""
    if min(one.distinct, other.distinct) < 16:
        return 0.0
    values = [np.fromiter(end.counts, float) for end in (one, other)]
    together = np.sort(np.concatenate(values))
    cuts = together[np.arange(1, 8) * len(together) // 8]
    counts = [np.bincount(np.searchsorted(cuts, some), minlength=8) for some in values]
    return 0.7 * float(np.minimum(*counts).sum() / max(map(len, values)))
