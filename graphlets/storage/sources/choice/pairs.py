"""How much two columns look like the two ends of an edge.

Text that two columns share is no accident. Small integers often are, so there the rows must also
keep a rule that chance would break: no row joins a node to itself, or the lower id comes first.
"""

from functools import cached_property

import numpy as np

from graphlets.storage.sources.choice.sample import Profile

AKIN = 0.3  # The least kinship of two columns that draw on one set of nodes.


class Pair:
    def __init__(self, at: tuple[int, int], one: Profile, other: Profile) -> None:
        self.at, self.ends = at, (one, other)
        shared = one.counts.keys() & other.counts.keys()
        self.nodes = one.distinct + other.distinct - len(shared)
        self.least = min(one.distinct, other.distinct)
        self.overlap = len(shared) / max(one.distinct, other.distinct, 1)
        is_numeric = one.shape == other.shape == "integer"
        # A sample of a large graph meets few nodes twice, but it covers their range.
        self.kinship = max(self.overlap, _mingling(one, other)) if is_numeric else self.overlap**0.5
        self.score, self.is_proved = 4 * self.kinship, not is_numeric and len(shared) > 2
        if is_numeric and self.kinship > 0.2:
            loops, upward = sum(a == b for a, b in self.rows), sum(a < b for a, b in self.rows)
            by_chance = sum(one.counts[v] * other.counts[v] for v in shared) / len(one.cells)
            rule = 0 if loops else by_chance
            if upward in (0, len(self.rows) - loops) and not (one.is_counter or other.is_counter):
                rule += 0.1 * len(self.rows) * self.kinship
            self.score += min(rule, 3) - (loops > 1)
            self.is_proved = rule > 6
        self.is_proved &= one.is_fit and self.kinship >= AKIN

    @cached_property
    def rows(self) -> list[tuple]:
        return [
            row for row in zip(*(end.cells for end in self.ends), strict=True) if None not in row
        ]

    @property
    def avoids_repeats(self) -> bool:
        """Whether no two rows are the same, though by chance several would be."""
        count = len(self.rows)
        one, other = (sum(n * (n - 1) for n in end.counts.values()) for end in self.ends)
        return len(set(self.rows)) == count and one * other > 5 * count**2


def _mingling(one: Profile, other: Profile) -> float:
    """From 0 to 0.7: how evenly the two columns' values mix when they are sorted together."""
    if min(one.distinct, other.distinct) < 16:
        return 0.0
    values = [np.fromiter(end.counts, float) for end in (one, other)]
    together = np.sort(np.concatenate(values))
    cuts = together[np.arange(1, 8) * len(together) // 8]
    counts = [np.bincount(np.searchsorted(cuts, some), minlength=8) for some in values]
    return 0.7 * float(np.minimum(*counts).sum() / max(map(len, values)))
