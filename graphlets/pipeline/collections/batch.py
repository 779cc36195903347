"""Counts the graphs that one task holds: the small ones in batches, the large ones one by one."""

import threading
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from graphlets.catalogue import graphlets_up_to, most_nodes
from graphlets.errors import InputError
from graphlets.kernels.batch import small_graphs
from graphlets.kernels.batch.lemmas import in_halves, induced_columns
from graphlets.kernels.graph.build import Dropped
from graphlets.kernels.runtime.jit import frozen
from graphlets.kernels.runtime.team import Span, Team, balanced_spans
from graphlets.pipeline.collections.rows import Load
from graphlets.pipeline.count import count
from graphlets.pipeline.runners.tasks import Step
from graphlets.storage.results.features import features_table

_ROWS_PER_CALL = 1 << 19  # Well under a second even for cliques, as Ctrl-C waits for the kernel.
_ROWS_PER_UNION = 1 << 17


@dataclass
class Facts:
    """What reading and counting noticed."""

    dropped: Counter[str] = field(default_factory=Counter)
    notes: dict[str, None] = field(default_factory=dict)

    def absorb(self, other: "Facts") -> None:
        self.dropped.update(other.dropped)
        self.notes |= other.notes

    def absorb_load(self, load: Load) -> None:
        self.dropped.update(weights=load.weights, null_rows=load.null_rows)
        self.notes |= dict.fromkeys(load.notes)


@dataclass(frozen=True)
class Counted:
    table: pa.Table
    facts: Facts


def count_graphs(
    step: Step,
    rows: np.ndarray,
    offsets: np.ndarray,
    least_nodes: np.ndarray,
    facts: Facts,
    size: int,
) -> tuple[np.ndarray, np.ndarray]:
    """Each graph's number of nodes, and its counts as uint64 (17 or 51, graphs, 2).

    Graph g is ``rows[:, offsets[g]:offsets[g + 1]]``, uint32 codes, with isolated nodes up to
    ``least_nodes[g]``. The step advances by 1 in all.
    """
    if (most := int(least_nodes.max(initial=0))) > most_nodes(size):
        raise InputError(f"a graph has {most:,} nodes, and the limit is {most_nodes(size):,}")
    lengths, whole = np.diff(offsets), max(1, rows.shape[1])
    is_large = lengths > small_graphs.MOST_ROWS
    lengths_if_small = np.where(is_large, 0, lengths)
    found = _count_small(step if size == 4 else Step(step.team), rows, offsets, lengths_if_small)
    dropped = found[:, small_graphs.DROPPED].sum(axis=0).tolist()
    facts.dropped.update(dict(zip(Dropped._fields, dropped, strict=True)))
    nodes = np.maximum(found[:, small_graphs.NODES], least_nodes)
    if size == 4:
        counts = induced_columns(nodes, found[:, small_graphs.TOTALS].T)
    else:
        counts = _count_unions(step, rows, lengths, is_large, nodes)

    for graph in step.team.checked(np.flatnonzero(is_large)):
        own = rows[:, offsets[graph] : offsets[graph + 1]]
        declared = max(int(least_nodes[graph]), _distinct(own)) if least_nodes[graph] else None
        census = count(
            tuple(own),
            num_nodes=declared,
            size=size,
            scheduler="threads",
            threads=step.team.threads,
        )
        nodes[graph], counts[:, graph] = census.num_nodes, halves_of(census.counts, size)
        facts.dropped.update(census.dropped)
        step.advance(int(lengths[graph]) / whole)
    return nodes, counts


def halves_of(counts: dict[str, int], size: int) -> np.ndarray:
    return in_halves(np.array([counts[name] for name in graphlets_up_to(size)], object))


def _distinct(codes: np.ndarray) -> int:
    seen = np.zeros(int(codes.max()) + 1, bool)
    seen[codes] = True
    return int(np.count_nonzero(seen))


def _count_small(
    step: Step, rows: np.ndarray, offsets: np.ndarray, lengths: np.ndarray
) -> np.ndarray:
    found = np.zeros((len(lengths), small_graphs.FOUND), np.int64)
    work = np.append(0, np.cumsum(lengths))
    if not work[-1]:
        return found
    src, dst, offsets = frozen(rows[0]), frozen(rows[1]), frozen(offsets)
    span, longest, mine = int(rows.max()) + 1, int(lengths.max()), threading.local()

    def run(graphs: Span) -> None:
        first, stop = graphs
        if not hasattr(mine, "scratch"):
            mine.scratch = small_graphs.new_scratch(span, longest)
        ends = offsets[first : stop + 1]
        small_graphs.count_small_graphs(src, dst, ends, mine.scratch, found[first:stop])
        step.advance(int(work[stop] - work[first]) / len(src))

    calls = max(2 * step.team.shares(int(work[-1])) - 1, int(work[-1]) // _ROWS_PER_CALL)
    step.team.map(run, balanced_spans(work, calls))
    return found


def _count_unions(
    step: Step, rows: np.ndarray, lengths: np.ndarray, is_large: np.ndarray, nodes: np.ndarray
) -> np.ndarray:
    """The 51 counts of the small graphs."""
    from graphlets.kernels.five.union import count_union  # Size 4 loads nothing of size 5.

    counts = np.empty((len(graphlets_up_to(5)), len(nodes), 2), np.uint64)
    offsets, small = np.append(0, np.cumsum(lengths)), np.where(is_large, 0, lengths)
    work = np.append(0, np.cumsum(small + 1))

    def run(span: Span) -> None:
        some, team = slice(*span), Team(1, step.team.check)
        own = rows[:, offsets[span[0]] : offsets[span[1]]]
        own = own[:, np.repeat(~is_large[some], lengths[some])]
        found = count_union(own, small[some], nodes[some], team)
        counts[:, some] = in_halves(np.stack(list(found.values())))
        step.advance(own.shape[1] / max(1, rows.shape[1]))

    calls = max(step.team.shares(int(work[-1])), int(work[-1]) // _ROWS_PER_UNION)
    step.team.map(run, balanced_spans(work, calls))
    return counts


def counted(
    graphs: pa.Array, found: Sequence[tuple[np.ndarray, np.ndarray]], facts: Facts
) -> Counted:
    """The rows of some graphs, from what `count_graphs` gave for each run of them."""
    nodes, counts = zip(*found, strict=True)
    table = features_table(graphs, np.concatenate(nodes), np.concatenate(counts, axis=1))
    return Counted(table, facts)


def scaled(step: Step, share: float) -> Step:
    """A step for a task that does this share of its stage."""
    return Step(step.team, lambda done: step.advance(done * share))
