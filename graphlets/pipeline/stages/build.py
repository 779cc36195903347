"""Builds the CSR on all lanes at once: each owns some buckets of edges, and then a block of rows.

    keys ═ drop repeats ─ degrees ─ order ═ higher halves ═ lower halves ─ survey

At each ═, every lane deals its entries into buckets and sends them to their owners.
"""

import threading
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from dask.task_spec import TaskRef

from graphlets.catalogue import MAX_NODES
from graphlets.errors import InputError
from graphlets.kernels.four.totals import degree_sums
from graphlets.kernels.graph import keys, rows
from graphlets.kernels.graph.buckets import Dealt, Rule, by_hash, by_row, joined
from graphlets.kernels.graph.build import as_graph, dropped_of
from graphlets.kernels.graph.csr import Graph
from graphlets.kernels.graph.dense import Core, build_core
from graphlets.kernels.graph.order import Tally, order_by_degree, summed, tally
from graphlets.kernels.graph.work import survey
from graphlets.kernels.runtime.jit import frozen
from graphlets.kernels.runtime.team import Span, even_spans
from graphlets.pipeline.runners.heap import release_freed_memory
from graphlets.pipeline.runners.slabs import Slab, join_whole
from graphlets.pipeline.runners.tasks import Joined, Lane, Runner, Step, Tasks, item
from graphlets.pipeline.stages.ids import Names
from graphlets.pipeline.stages.memory import Budget
from graphlets.pipeline.stages.number import number_ids
from graphlets.pipeline.stages.partitions import Work
from graphlets.pipeline.stages.read import Facts, Read

_assembling = threading.Lock()


@dataclass(frozen=True)
class Summary:
    """What the client learns of a graph."""

    nodes: int
    named_nodes: int
    edges: int
    largest_reach: int
    dropped: dict[str, int]
    notes: list[str]

    def describe(self) -> str:
        words = {
            "self_loops": "self-loop",
            "duplicates": "duplicate edge",
            "reversed": "reversed edge",
            "weights": "weight",
            "null_rows": "incomplete row",
        }
        dropped = [f"{n:,} {words[kind]}{'s' * (n != 1)}" for kind, n in self.dropped.items() if n]
        graph = f"read {self.nodes:,} nodes and {self.edges:,} edges"
        return f"{graph}; dropped {', '.join(dropped) or 'nothing'}"


class Built(NamedTuple):
    """The graph as every counting task gets it."""

    graph: Graph
    core: Core


class Labels(NamedTuple):
    """What the tasks that make rows need as well."""

    reach: np.ndarray
    codes: np.ndarray  # Each node's code, for ``names``.
    names: Names
    nodes: int  # With those that have no name.


class Surveyed(NamedTuple):
    """Of one block's nodes, or of all."""

    largest_reach: int
    degree_sums: tuple[int, ...]
    triangle_work: Work
    cycle_work: Work


class Loaded(NamedTuple):
    """The client's handle on a built graph. ``built`` and ``labels`` are arguments for tasks."""

    built: Joined
    labels: Joined
    summary: Summary
    surveyed: Surveyed


class Layout(NamedTuple):
    start: np.ndarray
    rule: Rule
    first_rows: np.ndarray  # Of each bucket, and then n.


class Finished:
    """A block of the CSR. It also keeps the graph that its process has assembled."""

    def __init__(self, split: Slab, neighbours: Slab) -> None:
        self.split, self.neighbours = split, neighbours
        self.built: Built | None = None

    def __reduce__(self) -> tuple:
        return Finished, (self.split, self.neighbours)

    def __sizeof__(self) -> int:
        return self.split.__sizeof__() + self.neighbours.__sizeof__()


def _owned(buckets: int, owner: int, owners: int) -> Span:
    return even_spans(buckets, owners)[owner]


def send_buckets(step: Step, dealt: Dealt, owner: int, owners: int) -> Dealt:
    return dealt.only(*_owned(dealt.bounds.shape[1] - 1, owner, owners))


def drop_repeats(step: Step, sent: list[Dealt], salt: int) -> list[np.ndarray]:
    release_freed_memory(sum(len(dealt.entries) for dealt in sent))
    return keys.drop_repeats(joined(sent), salt, step.team)


def tally_degrees(step: Step, distinct: list[np.ndarray], span: int) -> Tally:
    return tally(distinct, span, step.team)


def order_nodes(step: Step, tallies: list[Tally], budget: Budget, owners: int) -> tuple:
    """Each code's node, each node's code, the layout of the rows, and the tally without arrays."""
    found = summed(tallies)
    budget.check(found.edges, int(np.count_nonzero(found.degrees)))
    rank, codes, start = order_by_degree(found)
    sizes = len(codes), Tally(codes[:0].copy(), codes[:0].copy(), found.edges, found.two_way)
    return rank, codes, Layout(start, *by_row(start, owners)), sizes


def deal_to_lower_ends(
    step: Step, distinct: list[np.ndarray], rank: np.ndarray, layout: Layout
) -> Dealt:
    release_freed_memory(sum(map(len, distinct)))
    return rows.deal_to_lower_ends(distinct, rank, layout.rule, step.team)


def _first_rows(layout: Layout, owner: int, owners: int) -> np.ndarray:
    first, stop = _owned(layout.rule.buckets, owner, owners)
    return layout.first_rows[first : stop + 1]


def fill_higher_halves(step: Step, sent: list[Dealt], layout: Layout, *owner: int) -> rows.Block:
    release_freed_memory(sum(len(dealt.entries) for dealt in sent))
    first_rows = _first_rows(layout, *owner)
    return rows.fill_higher_halves(joined(sent), first_rows, layout.start, step.team)


def deal_to_higher_ends(step: Step, block: rows.Block, layout: Layout) -> Dealt:
    return rows.deal_to_higher_ends(block, layout.rule, step.team)


def fill_lower_halves(
    step: Step, sent: list[Dealt], block: rows.Block, layout: Layout, *owner: int
) -> Finished:
    block = rows.fill_lower_halves(joined(sent), _first_rows(layout, *owner), block, step.team)
    return Finished(
        Slab(len(layout.start) - 1, {block.first: block.split}),
        Slab(int(layout.start[-1]), {int(block.start[0]): block.neighbours}),
    )


def assemble(step: Step, blocks: list[Finished], layout: Layout) -> Built:
    """Once in each process. The dense matrix is cheaper to build than to send."""
    with _assembling:
        built = next((block.built for block in blocks if block.built), None)
        if built is None:
            release_freed_memory(int(layout.start[-1]))
        split = join_whole(step, [block.split for block in blocks])
        neighbours = join_whole(step, [block.neighbours for block in blocks])
        if built is None:
            release_freed_memory(len(neighbours))
            graph = as_graph(layout.start, split, neighbours)
            built = Built(graph, build_core(graph, step.team))
        for block in blocks:
            block.built = built
        return built


def survey_block(step: Step, built: Built, layout: Layout, *owner: int) -> tuple[Slab, Surveyed]:
    first, stop = map(int, _first_rows(layout, *owner)[[0, -1]])
    reach, *work = survey(*built, step.team, (first, stop))
    sums = degree_sums(built.graph, reach, first, step.team)
    surveyed = Surveyed(int(reach.max(initial=0)), sums, *(Work.of(w, first) for w in work))
    return Slab(built.graph.n, {first: reach}), surveyed


def join_labels(step: Step, reach: list[Slab], codes: np.ndarray, *rest: Any) -> Labels:
    return Labels(join_whole(step, reach), frozen(codes), *rest)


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


def build_graph(
    runner: Runner, reads: Sequence[Read], budget: Budget, num_nodes: int | None
) -> Loaded:
    """The graph stays in the lanes, as results that can be computed again."""
    tasks, lanes, facts = Tasks(runner, in_turn=True), runner.lanes(), Facts()
    owners = [(owner, len(lanes)) for owner in range(len(lanes))]
    for read in reads:
        facts.absorb(read.overview.facts)

    def on_lanes(function: Any, arguments: Any) -> list[TaskRef]:
        pairs = zip(lanes, arguments, strict=True)
        return [tasks.add("build", function, *own, lane=lane) for lane, own in pairs]

    rule = by_hash(sum(read.overview.keys for read in reads), len(lanes))
    numbered = number_ids(tasks, lanes, reads, facts.id_type, rule, budget)
    sent = _exchange(tasks, numbered.dealt, [read.lane for read in reads], len(lanes))
    distinct = on_lanes(drop_repeats, ((some, rule.salt) for some in sent))
    tallies = on_lanes(tally_degrees, ((some, numbered.span) for some in distinct))
    order = tasks.add("build", order_nodes, tallies, budget, len(lanes), lane=lanes[0])
    rank, codes, layout, sizes = (
        tasks.add("build", item, order, i, lane=lanes[0]) for i in range(4)
    )

    dealt = on_lanes(deal_to_lower_ends, ((some, rank, layout) for some in distinct))
    sent = _exchange(tasks, dealt, lanes, len(lanes))
    halves = on_lanes(fill_higher_halves, ((sent[o[0]], layout, *o) for o in owners))
    dealt = on_lanes(deal_to_higher_ends, ((block, layout) for block in halves))
    sent = _exchange(tasks, dealt, lanes, len(lanes))
    blocks = on_lanes(fill_lower_halves, ((sent[o[0]], halves[o[0]], layout, *o) for o in owners))

    built = Joined(assemble, (blocks, layout))
    surveys = on_lanes(survey_block, ((built, layout, *owner) for owner in owners))
    reach, reports = (on_lanes(item, ((found, i) for found in surveys)) for i in range(2))
    labelling = (
        [*reach, codes, numbered.names] if budget.goal.names_ids or budget.goal.size > 4 else []
    )
    kept = [*blocks, layout, *(ref for ref in labelling if isinstance(ref, TaskRef))]
    readings = [read.reading for read in reads]
    (named, found), *reports = runner.run(tasks, [sizes, *reports], kept, last_use=readings)
    runner.retain(kept)

    surveyed = Surveyed(
        max(report.largest_reach for report in reports),
        tuple(map(sum, zip(*(report.degree_sums for report in reports), strict=True))),
        Work.joined([report.triangle_work for report in reports]),
        Work.joined([report.cycle_work for report in reports]),
    )
    dropped = dropped_of(facts.rows, facts.self_loops, found)._asdict()
    summary = Summary(
        nodes=_all_nodes(max(named, facts.num_nodes), num_nodes),
        named_nodes=named,
        edges=found.edges,
        largest_reach=surveyed.largest_reach,
        dropped=dropped | {"weights": facts.weights, "null_rows": facts.null_rows},
        notes=facts.notes,
    )
    labels = Joined(join_labels, (reach, codes, numbered.names, summary.nodes))
    return Loaded(built, labels, summary, surveyed)


def _all_nodes(known: int, num_nodes: int | None) -> int:
    if num_nodes is not None and num_nodes < known:
        raise InputError(
            f"--num-nodes is {num_nodes:,}, but the input has {known:,} nodes. "
            "Give the number of all nodes, the isolated ones included"
        )
    nodes = max(known, num_nodes or 0)
    if nodes > MAX_NODES:
        raise InputError(f"the graph has {nodes:,} nodes, and the limit is {MAX_NODES:,}")
    return nodes
