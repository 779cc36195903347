"""A first pass over a table of many graphs, and which of them are counted together."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphlets.errors import InputError
from graphlets.kernels.batch.small_graphs import MOST_ROWS
from graphlets.pipeline.runners.tasks import Step
from graphlets.pipeline.stages.summary import InputReport
from graphlets.storage.arrays import as_arrow, as_numpy
from graphlets.storage.edges import EdgeBatch
from graphlets.storage.ids import id_family
from graphlets.storage.sources.collections.tu import Membership

# A task holds its bundle's tables in memory, so a larger graph goes to the whole cluster.
_MOST_BUNDLE_ROWS = 1 << 20
_LEAST_BUNDLE_ROWS = 1 << 18


class Runs(NamedTuple):
    """A batch of rows, as runs that each belong to one graph."""

    origin: str
    src: pa.Array
    dst: pa.Array
    graphs: pa.Array  # Each once.
    graph_of: np.ndarray  # For each run, its graph's position in ``graphs``.
    lengths: np.ndarray


class Survey(NamedTuple):
    """What one piece holds. A graph is listed once for each batch that it is in."""

    report: InputReport
    graphs: list[pa.Array]
    rows: list[np.ndarray]


class Scan(NamedTuple):
    survey: Survey
    runs: list[Runs]  # Empty unless they were to be kept.


class Plan(NamedTuple):
    """A bundle is a range of the graphs: many small ones, or one that stands alone."""

    graphs: pa.Array  # Sorted.
    least_nodes: np.ndarray  # For each graph, with the isolated nodes that no row names.
    rows_before: np.ndarray  # For each graph, and then for the end.
    cuts: np.ndarray  # Bundle i has the graphs cuts[i] .. cuts[i + 1] - 1.
    is_huge: np.ndarray  # Whether a bundle is one graph whose tables no task should hold.
    pieces: list[list[int]]  # For each bundle, those that hold its rows.
    listed: list[np.ndarray]  # For each piece, the graphs that it holds.
    report: InputReport

    @property
    def rows(self) -> np.ndarray:
        """Of each bundle."""
        return np.diff(self.rows_before[self.cuts])


def runs_of(batch: EdgeBatch, group: pa.Array | None) -> Runs:
    if group is None and len(batch.src):
        raise InputError(f"{batch.origin} has no columns. --graph needs a table")
    if group is None or pa.types.is_null(group.type):
        group = pa.nulls(0, pa.int64())
    if pa.types.is_nested(group.type):
        raise InputError(f"the graph ids of {batch.origin} are {group.type}. Use a flat column")
    coded = None if pa.types.is_integer(group.type) else group.dictionary_encode()
    numbers = as_numpy(group if coded is None else coded.indices)
    starts = np.flatnonzero(np.append(len(numbers) > 0, numbers[1:] != numbers[:-1]))
    heads = as_arrow(numbers[starts]).dictionary_encode()
    graphs = heads.dictionary if coded is None else coded.dictionary.take(heads.dictionary)
    lengths = np.diff(starts, append=len(group))
    return Runs(batch.origin, batch.src, batch.dst, graphs, as_numpy(heads.indices), lengths)


def scan_piece(
    step: Step, batches: Iterable[EdgeBatch], membership: Membership | None, keeps_rows: bool
) -> Scan:
    survey, kept = Survey(InputReport(), [], []), []
    for batch in batches:
        runs = runs_of(batch, membership.graphs_of(batch) if membership else batch.group)
        survey.report.add_batch(batch)
        survey.graphs.append(runs.graphs)
        survey.rows.append(np.bincount(runs.graph_of, runs.lengths))
        if keeps_rows:
            kept.append(runs)
    return Scan(survey, kept)


def _in_one_type(arrays: Sequence[pa.Array]) -> pa.Array:
    """Graph ids from several pieces, joined. An empty piece has no say, unless all are empty."""
    arrays = [a for a in arrays if len(a)] or arrays[:1]
    if any(id_family(array.type) == "string" for array in arrays):
        # Each piece of a text file is typed on its own, and some may hold only numbers.
        arrays = [a.cast(pa.string()) if pa.types.is_integer(a.type) else a for a in arrays]
    tables = [pa.Table.from_arrays([array], ["graph"]) for array in arrays]
    try:
        return pa.concat_tables(tables, promote_options="permissive")[0].combine_chunks()
    except (pa.ArrowInvalid, pa.ArrowTypeError):
        kinds = " and ".join(sorted({str(array.type) for array in arrays}))
        raise InputError(f"the graph ids are {kinds}. Cast them to one type") from None


def _ranked(values: pa.Array) -> tuple[pa.Array, np.ndarray]:
    """The distinct values in order, and each value's place among them."""
    coded = values.dictionary_encode()
    order = pc.sort_indices(coded.dictionary)
    return coded.dictionary.take(order), np.argsort(as_numpy(order))[as_numpy(coded.indices)]


def make_plan(
    surveys: Sequence[Survey], membership: Membership | None, threads: int, rows_that_fit: float
) -> Plan:
    """There is always a bundle, if only an empty one."""
    listed = [graphs for survey in surveys for graphs in survey.graphs]
    graphs, places = _ranked(_in_one_type([*listed, membership.graphs] if membership else listed))
    entries = np.concatenate([rows for survey in surveys for rows in survey.rows])
    places = places[: len(entries)]
    rows = np.bincount(places, entries, len(graphs)).astype(np.int64)
    before = np.append(0, np.cumsum(rows))

    most = min(max(int(before[-1]) // threads, _LEAST_BUNDLE_ROWS), _MOST_BUNDLE_ROWS)
    most = int(min(most, max(rows_that_fit, _LEAST_BUNDLE_ROWS // 16)))
    alone = np.flatnonzero(rows > min(most // 4, MOST_ROWS))
    full = np.flatnonzero(np.diff(before[:-1] // (most // 2 + 1))) + 1
    inner = np.setdiff1d(np.concatenate([alone, alone + 1, full]), [0, len(rows)])
    cuts = np.concatenate([[0], inner, [len(rows)]])
    is_huge = (np.diff(before[cuts]) > most) & (np.diff(cuts) == 1)

    pieces: list[list[int]] = [[] for _ in is_huge]
    ends = np.cumsum([sum(map(len, survey.graphs)) for survey in surveys])
    by_piece = [np.unique(own) for own in np.split(places, ends[:-1])]
    for piece, own in enumerate(by_piece):
        for bundle in np.unique(cuts.searchsorted(own, "right") - 1):
            pieces[bundle].append(piece)
    least_nodes = membership.nodes if membership else np.zeros_like(rows)
    report = InputReport.total(survey.report for survey in surveys)
    return Plan(graphs, least_nodes, before, cuts, is_huge, pieces, by_piece, report)
