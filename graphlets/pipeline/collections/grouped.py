"""The tasks for a table that holds many graphs, whose rows may lie in any piece and any order.

Readers note the graph of each run of rows. One task sorts the graphs and gives each lane a range
of about equally many rows, which goes from worker to worker and is counted there.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from dask.task_spec import TaskRef

from graphlets.errors import InputError
from graphlets.kernels.batch.small_graphs import gather_runs
from graphlets.kernels.runtime.jit import frozen
from graphlets.kernels.runtime.team import Team, balanced_spans, even_spans
from graphlets.pipeline.collections.batch import Counted, Facts, count_graphs, counted, scaled
from graphlets.pipeline.collections.rows import Chunk, Load, number_nodes, read_piece
from graphlets.pipeline.runners.tasks import Runner, Step, Tasks
from graphlets.pipeline.splitting.plan import in_one_type, ranked
from graphlets.storage.arrays import as_arrow, as_numpy
from graphlets.storage.edges import EdgeBatch
from graphlets.storage.sources.collections.kinds import Grouped
from graphlets.storage.sources.collections.tu import Membership, TuFolder


class Block(NamedTuple):
    """A chunk of rows, in runs that each belong to one graph."""

    chunk: Chunk
    graphs: np.ndarray  # int64: each run's graph, as a position in the `Directory`.
    lengths: np.ndarray  # int64


class Directory(NamedTuple):
    """The graphs that one reader met. One may be listed more than once."""

    graphs: list[pa.Array]
    rows: list[np.ndarray]


@dataclass(frozen=True)
class Share:
    """What one reader read, or the part of it that one lane counts."""

    load: Load  # Without its chunks.
    blocks: list[Block]
    directory: Directory

    def __sizeof__(self) -> int:
        arrays = [a for b in self.blocks for a in (*b.chunk.columns, b.graphs, b.lengths)]
        return sum(array.nbytes for array in arrays)


class Plan(NamedTuple):
    graphs: pa.Array  # Sorted.
    places: list[np.ndarray]  # For each reader, where its directory's entries stand in `graphs`.
    least_nodes: np.ndarray
    rows_before: np.ndarray
    cuts: list[int]  # Lane i counts the graphs cuts[i] .. cuts[i + 1] - 1.


class _One(NamedTuple):
    batch: EdgeBatch

    def read(self) -> Iterator[EdgeBatch]:
        yield self.batch


def _runs(group: pa.Array) -> tuple[pa.Array, np.ndarray, np.ndarray]:
    """The distinct graphs, each run's position among them, and the row at which each begins."""
    is_plain = pa.types.is_integer(group.type)
    coded = group if is_plain else group.dictionary_encode()
    values = as_numpy(group if is_plain else coded.indices)
    starts = np.append(0, np.flatnonzero(values[1:] != values[:-1]) + 1)
    heads = as_arrow(values[starts]).dictionary_encode()
    graphs = heads.dictionary if is_plain else coded.dictionary.take(heads.dictionary)
    return graphs, as_numpy(heads.indices).astype(np.int64), starts


def read_share(
    step: Step, pieces: list[Any], frames: list[Any], membership: Membership | None, readers: int
) -> Share:
    def batches() -> Iterable[EdgeBatch]:
        for at, piece in enumerate(pieces):
            yield from piece.read_frame(frames[at]) if frames else piece.read()
            step.advance(1 / readers / len(pieces))

    share, listed = Share(Load(), [], Directory([], [])), 0
    quietly = Step(Team(1, step.team.check))
    for batch in step.team.checked(batches()):
        group = batch.group if membership is None else membership.graphs_of(batch)
        load = read_piece(quietly, _One(replace(batch, nodes=None)), 1)
        share.load.absorb(replace(load, chunks=[]))
        if group is None or len(group) == 0:
            continue
        if pa.types.is_nested(group.type):
            raise InputError(f"the graph ids of {batch.origin} are {group.type}. Use a flat column")
        graphs, index, starts = _runs(group)
        share.directory.graphs.append(graphs)
        share.directory.rows.append(np.zeros(len(graphs), np.int64))
        np.add.at(share.directory.rows[-1], index, np.diff(starts, append=len(group)))
        first = 0
        for chunk in load.chunks:
            stop = first + len(chunk.columns[0])
            runs = slice(starts.searchsorted(first, "right") - 1, starts.searchsorted(stop))
            lengths = np.diff(np.maximum(starts[runs], first), append=stop)
            share.blocks.append(Block(chunk, index[runs] + listed, lengths))
            first = stop
        listed += len(graphs)
    return share


def read_membership(step: Step, folder: TuFolder) -> Membership:
    return folder.membership()


def list_graphs(step: Step, share: Share) -> Directory:
    return share.directory


def plan_lanes(
    step: Step, directories: list[Directory], membership: Membership | None, lanes: int
) -> Plan:
    listed = [graphs for directory in directories for graphs in directory.graphs]
    graphs, places = ranked(in_one_type([*listed, membership.graphs] if membership else listed))
    sizes = [sum(map(len, directory.graphs)) for directory in directories]
    rows = np.zeros(len(graphs), np.int64)
    entries = [rows[:0], *(some for directory in directories for some in directory.rows)]
    np.add.at(rows, places[: sum(sizes)], np.concatenate(entries))
    rows_before = np.append(0, np.cumsum(rows))
    cuts = [first for first, _ in balanced_spans(rows_before, lanes)]
    return Plan(
        graphs=graphs,
        places=np.split(places, np.cumsum(sizes))[:-1],
        least_nodes=membership.nodes if membership else np.zeros_like(rows),
        rows_before=rows_before,
        cuts=cuts + [len(rows)] * (lanes + 1 - len(cuts)),
    )


def take_for_lane(step: Step, share: Share, plan: Plan, reader: int, lane: int) -> Share:
    """The runs of one lane's graphs, which are now numbered from that lane's first."""
    first, stop = plan.cuts[lane : lane + 2]
    blocks = []
    for chunk, listed, lengths in step.team.checked(share.blocks):
        graphs = plan.places[reader][listed] - first
        wanted = (graphs >= 0) & (graphs < stop - first)
        if wanted.all():
            blocks.append(Block(chunk, graphs, lengths))
        elif wanted.any():
            rows = np.repeat(wanted, lengths)
            some = replace(chunk, columns=tuple(column[rows] for column in chunk.columns))
            blocks.append(Block(some, graphs[wanted], lengths[wanted]))
    # Only one lane reports what the reader noticed.
    return Share(Load(kinds=share.load.kinds) if lane else share.load, blocks, Directory([], []))


def count_lane(step: Step, shares: list[Share], plan: Plan, lane: int, size: int) -> Counted:
    first, stop = plan.cuts[lane : lane + 2]
    blocks = [block for share in shares for block in share.blocks]
    loads = [*(share.load for share in shares), Load(chunks=[block.chunk for block in blocks])]
    coded = number_nodes(step, loads)
    offsets = plan.rows_before[first : stop + 1] - plan.rows_before[first]
    rows, cursor = np.empty((2, offsets[-1]), np.uint32), offsets.copy()
    for columns, block in step.team.checked(zip(coded.rows, blocks, strict=True)):
        gather_runs(*map(frozen, (*columns, block.graphs, block.lengths)), cursor, rows)
    facts = Facts()
    facts.absorb_load(coded.facts)
    del coded
    step = scaled(step, int(offsets[-1]) / max(1, int(plan.rows_before[-1])))
    found = count_graphs(step, rows, offsets, plan.least_nodes[first:stop], facts, size)
    return counted(plan.graphs[first:stop], [found], facts)


def add_grouped(
    tasks: Tasks, runner: Runner, collection: Grouped, size: int
) -> list[list[TaskRef]]:
    """For each part of the features table, the tasks that give its rows."""
    source, lanes = collection.source, runner.lanes()
    pieces = [p if source.files or source.frames else runner.ship(p) for p in source.pieces]
    frames = tasks.adopt(source.frames)
    membership = tasks.add("read", read_membership, collection.tu) if collection.tu else None
    spans = even_spans(len(pieces), min(len(pieces), 2 * sum(lane.threads for lane in lanes)))
    shares = [
        tasks.add("read", read_share, pieces[a:b], frames[a:b], membership, len(spans))
        for a, b in spans
    ]
    directories = [tasks.add("read", list_graphs, share) for share in shares]
    plan = tasks.add("build", plan_lanes, directories, membership, len(lanes))
    parts = []
    for index, lane in enumerate(lanes):
        mine = [
            tasks.add("build", take_for_lane, share, plan, reader, index)
            for reader, share in enumerate(shares)
        ]
        parts.append([tasks.add("count", count_lane, mine, plan, index, size, lane=lane)])
    return parts
