"""Builds the CSR in one process, by the steps that a cluster spreads over its workers."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from graphlets.kernels.graph import keys, rows
from graphlets.kernels.graph.buckets import by_hash, by_row, joined
from graphlets.kernels.graph.csr import Graph
from graphlets.kernels.graph.order import Tally, order_by_degree, tally
from graphlets.kernels.runtime.team import Team

Rows = tuple[np.ndarray, np.ndarray]


class Dropped(NamedTuple):
    self_loops: int = 0
    duplicates: int = 0  # Rows that repeat an earlier row.
    reversed: int = 0  # Edges that came in both directions.


def dropped_of(all_rows: int, self_loops: int, found: Tally) -> Dropped:
    return Dropped(self_loops, all_rows - self_loops - found.edges - found.two_way, found.two_way)


def as_graph(start: np.ndarray, split: np.ndarray, neighbours: np.ndarray) -> Graph:
    first_edge = np.zeros(len(start), np.uint32)
    np.cumsum(start[1:] - split, out=first_edge[1:])
    return Graph(start, split, first_edge, neighbours).frozen()


def build_csr(
    pairs: Sequence[Rows], present: np.ndarray, team: Team
) -> tuple[Graph, np.ndarray, Dropped]:
    """The simple graph of some rows, each node's code, and what was dropped.

    The rows are codes below ``len(present)``, and ``present`` (uint8) marks the codes that are
    nodes even with no row.
    """
    packs = team.map(lambda pair: keys.pack(*pair), pairs)
    all_rows, self_loops = sum(len(p.keys) for p in packs), sum(p.self_loops for p in packs)
    rule = by_hash(all_rows)
    dealt = joined([keys.deal_keys([p.keys for p in packs], rule, team)])
    del packs
    distinct = keys.drop_repeats(dealt, rule.salt, team)
    del dealt
    found = tally(distinct, len(present), team)
    order = order_by_degree(found._replace(declared=found.declared | present))
    rule, first_rows = by_row(order.start)
    dealt = joined([rows.deal_to_lower_ends(distinct, order.rank, rule, team)])
    del distinct
    block = rows.fill_higher_halves(dealt, first_rows, order.start, team)
    del dealt
    dealt = joined([rows.deal_to_higher_ends(block, rule, team)])
    block = rows.fill_lower_halves(dealt, first_rows, block, team)
    return as_graph(*block[1:]), order.codes, dropped_of(all_rows, self_loops, found)
