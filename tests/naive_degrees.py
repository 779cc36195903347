"""Every small directed graph, grouped by its nodes' out-, in- and mutual degrees.

A graph is a code with two bits for each pair u < v: the arc from u to v, and the one back.
"""

from collections import Counter
from itertools import combinations

import numpy as np

from graphlets.kernels.rewiring.chain import Links, rewire

_PAIRS_AT_ONCE = 8


def pairs_of(n):
    return list(combinations(range(n), 2))


def _degrees(n, pairs):
    """For each node and each code of these pairs: its three degrees, as digits in base 6."""
    degrees = np.zeros((n, 1), np.uint8)
    for u, v in pairs:
        added = np.zeros((n, 4), np.uint8)
        added[u], added[v] = [0, 1, 6, 36], [0, 6, 1, 36]
        degrees = (added[:, :, None] + degrees[:, None, :]).reshape(n, -1)
    return degrees


def all_digraphs(n):
    """The rising codes of up to six nodes, and the number of each one's degree sequence.

    The sequences are sorted and have no isolated node. All others only rename or add nodes.
    """
    low, high = _degrees(n, pairs_of(n)[:_PAIRS_AT_ONCE]), _degrees(n, pairs_of(n)[_PAIRS_AT_ONCE:])
    codes, sequences = [], []
    for upper in range(high.shape[1]):
        degrees = low + high[:, upper, None]
        kept = np.flatnonzero((degrees[:-1] >= degrees[1:]).all(axis=0) & (degrees[-1] > 0))
        codes.append(kept + upper * low.shape[1])
        sequences.append(256 ** np.arange(n) @ degrees[:, kept])
    return np.concatenate(codes), np.unique(np.concatenate(sequences), return_inverse=True)[1]


def with_equal_degrees(n):
    """For each degree sequence that has several graphs, their codes."""
    codes, sequences = all_digraphs(n)
    groups = np.split(codes[np.argsort(sequences, kind="stable")], np.bincount(sequences).cumsum())
    return [group.tolist() for group in groups if len(group) > 1]


def arcs_of(n, code):
    both_ways = [arc for u, v in pairs_of(n) for arc in ((u, v), (v, u))]
    return frozenset(arc for bit, arc in enumerate(both_ways) if code >> bit & 1)


def as_links(arcs):
    one_way = [(u, v) for u, v in sorted(arcs) if (v, u) not in arcs]
    mutual = [(u, v) for u, v in sorted(arcs) if (v, u) in arcs and u < v]
    return Links(np.array(one_way + mutual, np.uint32).reshape(-1, 2), len(one_way), True)


def as_arcs(links):
    return frozenset(map(tuple, links.rows().tolist()))


def drawn(links, attempts, samples, seed):
    """How often each graph comes, as a set of arcs."""
    streams = np.random.SeedSequence(seed).generate_state(samples, np.uint64)
    return Counter(as_arcs(rewire(links, attempts, stream)[0]) for stream in streams)
