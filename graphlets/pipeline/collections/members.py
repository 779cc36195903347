"""The tasks for graphs that are each a source of their own: files, or objects in memory.

A task takes a run of neighbouring graphs, opens and reads each, and counts them in batches.
"""

from itertools import groupby
from typing import Any

import numpy as np
import pyarrow as pa
from dask.task_spec import TaskRef

from graphlets.kernels.runtime.team import Team, balanced_spans
from graphlets.pipeline.collections.batch import (
    Counted,
    Facts,
    count_graphs,
    counted,
    halves_of,
    scaled,
)
from graphlets.pipeline.collections.rows import Coded, number_nodes, read_frame, read_piece
from graphlets.pipeline.runners.tasks import Runner, Step, Tasks
from graphlets.storage.edges import ReadOptions
from graphlets.storage.sources import open_source
from graphlets.storage.sources.collections.kinds import Known, Members, Unread
from graphlets.storage.sources.filters.rows import row_filter

_TASKS_PER_THREAD = 4
_OPENING_BYTES = 1 << 14  # Opening a graph costs about as much as reading this much of it.
_BATCH_ROWS = 1 << 21
_PART_GRAPHS = 250_000


def _read(step: Step, member: Unread, options: ReadOptions, facts: Facts) -> Coded:
    where = row_filter(options.get("where"))
    source = open_source(member.source, {**options, "where": where and where.lenient})
    facts.notes |= dict.fromkeys(source.notes)
    step, pieces = Step(step.team), source.pieces
    if source.frames:
        pairs = zip(pieces, source.frames, strict=True)
        loads = [read_frame(step, p, frame.compute(scheduler="sync"), 1) for p, frame in pairs]
    else:
        loads = step.team.map(lambda piece: read_piece(step, piece, len(pieces)), pieces)
    coded = number_nodes(step, loads)
    facts.absorb_load(coded.facts)
    return coded


def _count(
    step: Step, graphs: list[Coded], facts: Facts, size: int
) -> tuple[np.ndarray, np.ndarray]:
    """Empties the list, so that a large graph's rows are not held twice while it is counted."""
    # A declared node goes in as a self-loop, which makes it a node and nothing more.
    pairs = [[*coded.rows, *((ids, ids) for ids in coded.declared)] for coded in graphs]
    facts.dropped["self_loops"] -= sum(len(ids) for coded in graphs for ids in coded.declared)
    offsets = np.cumsum([0, *(sum(len(src) for src, _ in own) for own in pairs)])
    rows = np.empty((2, offsets[-1]), np.uint32)
    for end in (0, 1):
        np.concatenate(
            [rows[end, :0], *(pair[end] for own in pairs for pair in own)], out=rows[end]
        )
    least_nodes = np.array([coded.facts.num_nodes for coded in graphs], np.int64)
    graphs.clear()
    pairs.clear()
    return count_graphs(step, rows, offsets, least_nodes, facts, size)


def count_members(step: Step, members: Members, share: float, threads: int, size: int) -> Counted:
    # Other tasks run beside this one, so it takes threads only for its share of the work.
    step = Step(Team(min(step.team.threads, threads), step.team.check), step.advance)
    facts, found, each = Facts(), list[Any](), share / max(1, len(members.graphs))
    waiting: list[Coded] = []
    rows = 0

    def count_waiting() -> None:
        found.append(_count(scaled(step, each * len(waiting)), waiting, facts, size))

    for member in step.team.checked(members.graphs):
        if waiting and (rows > _BATCH_ROWS or isinstance(member, Known)):
            count_waiting()
            rows = 0
        if isinstance(member, Known):
            found.append((np.array([member.nodes]), halves_of(member.counts, size)[:, None]))
        else:
            waiting.append(_read(step, member, members.options, facts))
            rows += sum(len(src) for src, _ in waiting[-1].rows)
    count_waiting()
    return counted(members.names, found, facts)


def add_members(tasks: Tasks, runner: Runner, members: Members, size: int) -> list[list[TaskRef]]:
    """For each part of the features table, the tasks that give its rows."""
    threads = sum(lane.threads for lane in runner.lanes())
    work = np.cumsum([0, *(_OPENING_BYTES + graph.size for graph in members.graphs)])
    # Reading from memory holds the GIL: on threads, more tasks would only contend for it.
    is_plain = not members.files and len(runner.lanes()) == 1
    count = max(1 if is_plain else _TASKS_PER_THREAD * threads, len(work) // _PART_GRAPHS + 1)
    added = []
    for first, stop in balanced_spans(work, count) or [(0, 0)]:
        names = members.names.take(pa.array(np.arange(first, stop)))  # A slice pickles them all.
        some: Any = Members(names, members.graphs[first:stop], members.options, False)
        share = int(work[stop] - work[first]) / max(1, int(work[-1]))
        some = runner.ship(some) if members.is_in_memory else some
        task = tasks.add("count", count_members, some, share, 1 + int(2 * share * threads), size)
        added.append((first // _PART_GRAPHS, task))
    return [[task for _, task in part] for _, part in groupby(added, key=lambda pair: pair[0])]
