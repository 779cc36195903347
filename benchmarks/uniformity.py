"""Whether directed rewiring reaches every small graph with the same degrees, and equally often.

python -m benchmarks.uniformity {reach,samples}
"""

import argparse
from collections.abc import Iterator, Sequence
from itertools import combinations, permutations

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.stats import chi2, chisquare

from benchmarks.measure import print_table
from graphlets.analysis.rewired import plan_attempts
from tests.naive_degrees import all_digraphs, arcs_of, as_links, drawn, pairs_of, with_equal_degrees

NODES = (4, 5, 6)
SAMPLES_PER_GRAPH = 30
SEQUENCES_OF_SIX = 300

Arc = tuple[int, int]
Moves = Iterator[tuple[np.ndarray, np.ndarray]]  # From and to, as places among the codes.


def _code(n: int, arcs: Sequence[Arc]) -> int:
    return sum({1 << 2 * pairs_of(n).index((min(u, v), max(u, v))) + (u > v) for u, v in arcs})


def _both_ways(arcs: Sequence[Arc]) -> list[Arc]:
    return [*arcs, *((v, u) for u, v in arcs)]


def _has_mutual_pair(codes: np.ndarray) -> np.ndarray:
    return codes & codes >> 1 & 0x55555555 != 0


def _swaps(n: int, codes: np.ndarray) -> Moves:
    for a, b, c, d in permutations(range(n), 4):
        old, new = [(a, b), (c, d)], [(a, d), (c, b)]
        touched = _code(n, _both_ways(old + new))
        for before, after in ((old, new), (_both_ways(old), _both_ways(new))):
            places = np.flatnonzero(codes & touched == _code(n, before))
            yield places, np.searchsorted(codes, codes[places] & ~touched | _code(n, after))


def _redraws(n: int, codes: np.ndarray, sequences: np.ndarray, size: int) -> Moves:
    """They join the graphs of one sequence that agree outside some nodes."""
    for nodes in combinations(range(n), min(n, size)):
        outside = codes & ~_code(n, list(permutations(nodes, 2)))
        _, first, group = np.unique(sequences << 32 | outside, True, True)
        yield np.arange(len(codes)), first[group]


def _reach(n: int) -> Iterator[list[str]]:
    codes, sequences = all_digraphs(n)
    has_mutual = np.bincount(sequences, _has_mutual_pair(codes)) > 0
    part, split = np.arange(len(codes)), []
    for moves in (_swaps(n, codes), *(_redraws(n, codes, sequences, size) for size in (3, 4, 5))):
        for starts, ends in moves:
            joins = coo_array((np.ones(len(starts)), (part[starts], part[ends])), (len(codes),) * 2)
            part = connected_components(joins, directed=False)[1][part]
        split.append(np.bincount(sequences[np.unique(part, return_index=True)[1]]) > 1)
    for label, kept in (("without", ~has_mutual), ("with", has_mutual)):
        numbers = [kept.sum(), *((kept & is_split).sum() for is_split in split)]
        yield [f"{n}, {label}", *(f"{number:,}" for number in numbers)]


def measure_reach() -> None:
    print_table(
        "Degree sequences whose graphs the moves do not all connect",
        ["Nodes, mutual pairs", "Sequences", "Swaps", "And rings", "And 4 nodes", "And 5 nodes"],
        (row for n in NODES for row in _reach(n)),
    )


def _sampled(n: int, groups: Sequence[list[int]]) -> list[object]:
    statistic, freedom, missed, graphs = 0.0, 0, 0, sum(map(len, groups))
    for seed, codes in enumerate(groups):
        links = as_links(arcs_of(n, codes[0]))
        attempts, _ = plan_attempts(links, 10, seed)
        times = drawn(links, attempts, SAMPLES_PER_GRAPH * len(codes), seed)
        observed = [times[arcs_of(n, code)] for code in codes]
        statistic += chisquare(observed, SAMPLES_PER_GRAPH).statistic
        freedom += len(codes) - 1
        missed += observed.count(0)
    fit = f"{statistic / freedom:.2f}", f"{chi2.sf(statistic, freedom):.2f}"
    return [f"{len(groups):,}", f"{graphs:,}", missed, *fit]


def _samples(n: int) -> Iterator[list[object]]:
    groups = with_equal_degrees(n)
    has_mutual = _has_mutual_pair(np.array([codes[0] for codes in groups]))
    for label, kept in (("without", ~has_mutual), ("with", has_mutual)):
        places = np.flatnonzero(kept)
        if n == 6:
            places = np.random.default_rng(0).choice(places, SEQUENCES_OF_SIX, replace=False)
        yield [f"{n}, {label}", *_sampled(n, [groups[at] for at in places])]


def measure_samples() -> None:
    print_table(
        f"{SAMPLES_PER_GRAPH} samples for each graph of a degree sequence, at the default swaps",
        ["Nodes, mutual pairs", "Sequences", "Graphs", "Never drawn", "χ² / freedom", "p"],
        (row for n in NODES for row in _samples(n)),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=("reach", "samples"))
    if parser.parse_args().what == "reach":
        measure_reach()
    else:
        measure_samples()


if __name__ == "__main__":
    main()
