"""The two ways from keys to the CSR's rows. The number of keys chooses between them.

A graph that fits the cache is built by one task. A larger one is built on all lanes at once: each
owns some buckets of edges, and then a block of rows.

    keys ═ drop repeats ─ degrees ─ order ═ higher halves ═ lower halves

At each ═, every lane deals its entries into buckets and sends them to their owners.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from graphlets.kernels.graph import buckets, in_cache, keys, rows
from graphlets.kernels.graph.buckets import Buckets, Dealt, Rule, Slices, by_hash, by_row, deal
from graphlets.kernels.graph.order import Tally, order_by_degree, summed, tally
from graphlets.kernels.runtime.native.kernel import kernels_of
from graphlets.kernels.runtime.team import Span, even_spans
from graphlets.pipeline.runners.machine import release_freed_memory
from graphlets.pipeline.runners.shards import Shard
from graphlets.pipeline.runners.tasks import Lane, Placed, Runner, Step, TaskRef, Tasks, field
from graphlets.pipeline.stages.memory import Budget
from graphlets.pipeline.stages.number import CodedKeys, Numbered
from graphlets.pipeline.stages.read import ReaderHandle


class CsrBlock:
    """Consecutive rows. It also keeps the graph that its process has assembled."""

    def __init__(self, rows: Span, split: Shard, neighbours: Shard, states: Shard) -> None:
        self.rows, self.split, self.neighbours, self.states = rows, split, neighbours, states
        self.adjacency: Any = None

    @staticmethod
    def of(block: rows.Block, start: np.ndarray, keeps_directions: bool) -> "CsrBlock":
        slots, first_slot = int(start[-1]), int(block.start[0])
        return CsrBlock(
            (block.first, block.first + len(block.split)),
            Shard(len(start) - 1, {block.first: block.split}),
            Shard(slots, {first_slot: block.neighbours}),
            Shard(slots if keeps_directions else 0, {first_slot: block.states}),
        )

    def __reduce__(self) -> tuple:
        return CsrBlock, (self.rows, self.split, self.neighbours, self.states)

    def __sizeof__(self) -> int:
        return sum(shard.__sizeof__() for shard in (self.split, self.neighbours, self.states))


class GraphSize(NamedTuple):
    named_nodes: int
    edges: int
    two_way: int  # Edges that came in both directions.


class CsrHandle(NamedTuple):
    blocks: list[Placed]
    start: TaskRef
    codes: TaskRef  # Each node's code.
    size: TaskRef


class SmallCsr(NamedTuple):
    block: CsrBlock
    start: np.ndarray
    codes: np.ndarray
    size: GraphSize


def build_small(
    step: Step, span: int, budget: Budget, keeps_directions: bool, *readers: CodedKeys
) -> SmallCsr:
    blocks = [
        block for own in readers for block in step.team.map(own.chunk, range(len(own.lengths)))
    ]
    block, order, total = in_cache.build_in_cache(
        blocks, np.zeros(span, np.uint8), keeps_directions
    )
    size = GraphSize(len(order.codes), total.edges, total.two_way)
    budget.check(size.edges, size.named_nodes)
    return SmallCsr(
        CsrBlock.of(block, order.start, keeps_directions), order.start, order.codes, size
    )


class Layout(NamedTuple):
    """Which rows lie in which bucket, and who owns it."""

    rule: Rule
    first_rows: np.ndarray  # Of each bucket, and then n.
    owners: int

    def rows_of(self, owner: int) -> np.ndarray:
        """The first row of each of an owner's buckets, and the row after them."""
        first, stop = even_spans(self.rule.buckets, self.owners)[owner]
        return self.first_rows[first : stop + 1]


class Ordering(NamedTuple):
    rank: np.ndarray  # Each code's node.
    codes: np.ndarray
    start: np.ndarray
    layout: Layout
    size: GraphSize


def deal_edges(step: Step, coded: CodedKeys, rule: Rule) -> Dealt:
    release_freed_memory(sum(coded.lengths))
    return deal(coded.lengths, coded.make, rule, step.team)


def send_buckets(step: Step, dealt: Dealt, owner: int, owners: int) -> Slices:
    return dealt.slices(*even_spans(dealt.bounds.shape[1] - 1, owners)[owner])


def drop_repeats(step: Step, sent: list[Dealt | Slices], salt: int) -> list[np.ndarray]:
    received = Buckets(sent)
    release_freed_memory(int(received.before[-1]))
    return keys.drop_repeats(received, salt, step.team)


def tally_degrees(step: Step, distinct: list[np.ndarray], span: int) -> Tally:
    return tally(distinct, span, step.team)


def order_nodes(step: Step, tallies: list[Tally], budget: Budget, owners: int) -> Ordering:
    total = summed(tallies)
    budget.check(total.edges, int(np.count_nonzero(total.degrees)))
    rank, codes, start = order_by_degree(total)
    size = GraphSize(len(codes), total.edges, total.two_way)
    return Ordering(rank, codes, start, Layout(*by_row(start, owners), owners), size)


def deal_to_lower_ends(
    step: Step, distinct: list[np.ndarray], rank: np.ndarray, layout: Layout
) -> Dealt:
    release_freed_memory(sum(map(len, distinct)))
    return rows.deal_to_lower_ends(distinct, rank, layout.rule, step.team)


def fill_higher_halves(
    step: Step,
    sent: list[Dealt | Slices],
    owner: int,
    start: np.ndarray,
    layout: Layout,
    keeps_directions: bool,
) -> rows.Block:
    received = Buckets(sent)
    release_freed_memory(int(received.before[-1]))
    return rows.fill_higher_halves(
        received, layout.rows_of(owner), start, keeps_directions, step.team
    )


def deal_to_higher_ends(step: Step, block: rows.Block, layout: Layout) -> Dealt:
    return rows.deal_to_higher_ends(block, layout.rule, step.team)


def fill_lower_halves(
    step: Step,
    sent: list[Dealt | Slices],
    block: rows.Block,
    owner: int,
    start: np.ndarray,
    layout: Layout,
    keeps_directions: bool,
) -> CsrBlock:
    block = rows.fill_lower_halves(Buckets(sent), layout.rows_of(owner), block, step.team)
    return CsrBlock.of(block, start, keeps_directions)


def _exchange(
    tasks: Tasks, dealt: Sequence[TaskRef], homes: Sequence[Lane | None], owners: int
) -> list[list[TaskRef]]:
    """For each owner, its buckets from every dealer."""
    if owners == 1:
        return [list(dealt)]
    return [
        [
            tasks.add("build", send_buckets, some, owner, owners, lane=home)
            for some, home in zip(dealt, homes, strict=True)
        ]
        for owner in range(owners)
    ]


def add_csr(
    runner: Runner,
    tasks: Tasks,
    lanes: Sequence[Lane],
    readers: Sequence[ReaderHandle],
    numbered: Numbered,
    budget: Budget,
    keeps_directions: bool,
) -> CsrHandle:
    def fields(result: TaskRef, names: Sequence[str]) -> list[TaskRef]:
        return [tasks.add("build", field, result, name, lane=lanes[0]) for name in names]

    def on_lanes(function: Callable, *by_lane: Sequence[Any], shared: Sequence[Any]) -> list:
        """A task on each lane, with that lane's own arguments and then those that all share."""
        pairs = zip(lanes, *by_lane, strict=True)
        return [tasks.add("build", function, *own, *shared, lane=lane) for lane, *own in pairs]

    held, count, owners = sum(r.overview.keys for r in readers), len(lanes), range(len(lanes))
    if held <= in_cache.MOST_KEYS:
        runner.load_kernels(in_cache.KERNELS)
        arguments = (numbered.span, budget, keeps_directions, *numbered.keys)
        small = tasks.add("build", build_small, *arguments, lane=lanes[0])
        block, start, codes, size = fields(small, SmallCsr._fields)
        return CsrHandle([Placed(block, lanes[0])], start, codes, size)

    runner.load_kernels([*kernels_of(rows, buckets), keys.drop_in_buckets])
    rule, homes = by_hash(held, count), [reader.lane for reader in readers]
    dealt = [
        tasks.add("build", deal_edges, coded, rule, lane=home)
        for coded, home in zip(numbered.keys, homes, strict=True)
    ]
    distinct = on_lanes(drop_repeats, _exchange(tasks, dealt, homes, count), shared=[rule.salt])
    tallies = on_lanes(tally_degrees, distinct, shared=[numbered.span])
    ordering = tasks.add("build", order_nodes, tallies, budget, count, lane=lanes[0])
    rank, codes, start, layout, size = fields(ordering, Ordering._fields)

    dealt = on_lanes(deal_to_lower_ends, distinct, shared=[rank, layout])
    sent, shared = _exchange(tasks, dealt, lanes, count), [start, layout, keeps_directions]
    halves = on_lanes(fill_higher_halves, sent, owners, shared=shared)
    dealt = on_lanes(deal_to_higher_ends, halves, shared=[layout])
    sent = _exchange(tasks, dealt, lanes, count)
    blocks = on_lanes(fill_lower_halves, sent, halves, owners, shared=shared)
    return CsrHandle([*map(Placed, blocks, lanes)], start, codes, size)
