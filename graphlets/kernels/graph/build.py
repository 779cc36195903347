"""Builds the CSR in one process, in either of the two ways that the dataflow has."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from graphlets.kernels.graph import in_cache, keys, rows
from graphlets.kernels.graph.buckets import Buckets, by_hash, by_row
from graphlets.kernels.graph.csr import Graph
from graphlets.kernels.graph.in_cache import Whole
from graphlets.kernels.graph.order import order_by_degree, tally
from graphlets.kernels.runtime.team import Team

Rows = tuple[np.ndarray, np.ndarray]


class Dropped(NamedTuple):
    self_loops: int = 0
    duplicates: int = 0  # Rows that repeat an earlier row.
    reversed: int = 0  # Edges that came in both directions.


def as_graph(start: np.ndarray, split: np.ndarray, neighbours: np.ndarray) -> Graph:
    first_edge = np.zeros(len(start), np.uint32)
    np.cumsum(start[1:] - split, out=first_edge[1:])
    return Graph(start, split, first_edge, neighbours).frozen()


def build_in_buckets(
    blocks: Sequence[np.ndarray], present: np.ndarray, keeps_directions: bool, team: Team
) -> Whole:
    """As `build_in_cache`, by the steps that a cluster spreads over its workers."""
    rule = by_hash(sum(map(len, blocks)))
    distinct = keys.drop_repeats(Buckets([keys.deal_keys(blocks, rule, team)]), rule.salt, team)
    counted = tally(distinct, len(present), team)
    order = order_by_degree(counted._replace(declared=counted.declared | present))
    rule, first_rows = by_row(order.start)
    dealt = Buckets([rows.deal_to_lower_ends(distinct, order.rank, rule, team)])
    del distinct
    block = rows.fill_higher_halves(dealt, first_rows, order.start, keeps_directions, team)
    del dealt
    dealt = Buckets([rows.deal_to_higher_ends(block, rule, team)])
    return Whole(rows.fill_lower_halves(dealt, first_rows, block, team), order, counted)


def build_whole(
    pairs: Sequence[Rows], present: np.ndarray, keeps_directions: bool, team: Team
) -> tuple[Whole, Dropped]:
    """The rows are codes below ``len(present)``, which marks those that are nodes in any case."""
    packs = team.map(lambda pair: keys.pack(*pair), pairs)
    blocks, self_loops = [pack.keys for pack in packs], sum(pack.self_loops for pack in packs)
    all_rows = sum(map(len, blocks))
    if max(all_rows, len(present) // 4) <= in_cache.MOST_KEYS:
        whole = in_cache.build_in_cache(blocks, present, keeps_directions)
    else:
        whole = build_in_buckets(blocks, present, keeps_directions, team)
    repeats = all_rows - self_loops - whole.tally.edges
    return whole, Dropped(self_loops, repeats - whole.tally.two_way, whole.tally.two_way)


def build_csr(
    pairs: Sequence[Rows], present: np.ndarray, team: Team
) -> tuple[Graph, np.ndarray, Dropped]:
    """The simple graph of some rows, each node's code, and what was dropped."""
    (block, order, _), dropped = build_whole(pairs, present, False, team)
    return as_graph(block.start, block.split, block.neighbours), order.codes, dropped
