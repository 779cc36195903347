"""Runs a search, checks it against the count, and gives its instances as rows of ids."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from graphlets.analysis.finding.counts import Counts
from graphlets.analysis.finding.graph import LoadedGraph
from graphlets.analysis.finding.sought import Sought, sought_by
from graphlets.analysis.finding.sources import open_graph_source
from graphlets.analysis.identifiers import as_text
from graphlets.errors import CheckError, InputError
from graphlets.kernels.find.plans import all_starts, make_plans
from graphlets.kernels.find.search import Search, list_instances
from graphlets.pipeline.runners.choose import open_runner
from graphlets.pipeline.runners.options import RunOptions, whole_number
from graphlets.pipeline.runners.progress import Progress
from graphlets.storage.edges import ReadOptions
from graphlets.storage.results.edge_file import refuse_existing, write_rows
from graphlets.storage.stores.location import Location

_BATCH_ROWS = 1 << 17
_STEPS_PER_INSTANCE = 32  # About what a row costs to make and write. Only more than this is waste.


class Question(NamedTuple):
    """The arguments of `find`."""

    source: Any
    graphlet: str
    node: Any
    edge: Sequence[Any] | None
    limit: int | None
    directed: bool
    graph: Any
    output: Any
    overwrite: bool
    threads: int | None
    read_options: ReadOptions

    @property
    def file(self) -> Location:
        return Location(self.output, self.read_options.get("storage_options"))


class Listing:
    """The answer to a question, counted but not yet searched for."""

    def __init__(
        self,
        question: Question,
        sought: Sought,
        graph: LoadedGraph,
        counts: Counts,
        notes: list[str],
        progress: Progress,
    ) -> None:
        self._question, self._graph, self._counts = question, graph, counts
        self._graphlet, self._progress = sought.graphlet, progress
        self._pinned: Sequence[int] = ()
        if question.node is not None:
            self._pinned = [graph.node_named(question.node)]
        elif question.edge is not None:
            self._pinned = graph.edge_named(question.edge)
        starts = all_starts(sought.graphlet, len(self._pinned))
        self._plans = make_plans(sought.graphlet, starts, sought.is_induced, counts.role_bits)
        self._has_roles = False

        self.total = counts.total(self._pinned)
        self.rows = self.total if question.limit is None else min(question.limit, self.total)
        columns = [f"node_{place + 1}" for place in range(sought.graphlet.size)]
        self.description: dict[str, Any] = {
            "graphlet": sought.graphlet.name,
            "directed": sought.graphlet.directed,
            "edges": [[columns[a], columns[b]] for a, b in sought.graphlet.edges],
            "total": str(self.total),
            "notes": notes,
        }
        self.schema = pa.schema(
            [(column, graph.handle.id_type) for column in columns],
            {"graphlets": json.dumps(self.description)},
        )

    @property
    def headline(self) -> str:
        question = self._question
        text = f"{self.total:,} instance{'' if self.total == 1 else 's'} of {question.graphlet}"
        if question.node is not None:
            text += f" with the node {as_text(question.node)}"
        elif question.edge is not None:
            kind = "arc" if self._graphlet.directed else "edge"
            text += f" with the {kind} {' '.join(map(as_text, question.edge))}"
        return text if self.rows == self.total else f"{text}; listing the first {self.rows:,}"

    @property
    def bytes_in_memory(self) -> int:
        """An estimate, from the ids of the nodes that are in the most edges."""
        ids = self._graph.ids_of(slice(-1000, None))
        return self.rows * self._graphlet.size * ids.nbytes // max(1, len(ids))

    def batches(self) -> Iterator[pa.Table]:
        """Each call searches anew, and gives the same rows."""
        for nodes in self._instances():
            yield pa.Table.from_arrays([*map(self._graph.ids_of, nodes)], schema=self.schema)

    def write(self) -> int:
        self._progress.note(self.headline)
        file = self._question.file
        rows = write_rows(file, self.schema, self.batches, self._question.overwrite)
        self._progress.note(f"wrote {rows:,} row{'' if rows == 1 else 's'} to {file}")
        return rows

    def _instances(self) -> Iterator[np.ndarray]:
        """uint32 (size, instances). Unless a limit cuts it short, the search runs to its end."""
        if self.rows == 0:
            return
        search, listed = Search(self._graph.host, self._plans, self._pinned), 0
        most = self.rows if self.rows < self.total else self.total + 1
        while listed < most and not search.is_done:
            nodes = np.empty((self._graphlet.size, min(_BATCH_ROWS, most - listed)), np.uint32)
            filled = 0
            while filled < nodes.shape[1] and not search.is_done:
                filled = search.fill(nodes, filled)
                if filled < nodes.shape[1] and not search.is_done:
                    self._use_roles_if_they_pay(search, listed + filled)
            listed += filled
            if listed > self.total or (search.is_done and listed < self.total):
                raise CheckError(
                    f"self-check failed: the count of {self._graphlet.name} is {self.total:,}, "
                    f"and the search finds {'more' if listed > self.total else f'{listed:,}'}"
                )
            self._progress.advance("search", filled / self.rows)
            if filled:
                yield nodes[:, :filled]

    def _use_roles_if_they_pay(self, search: Search, listed: int) -> None:
        """Per-edge counts are fetched once the search has wasted as much time as they take."""
        wasted = search.steps - _STEPS_PER_INSTANCE * listed
        if not self._has_roles and wasted > self._counts.cost_of_roles:
            self._counts.rule_out_edges()
            self._has_roles = True
            search.notice_roles()


@contextmanager
def open_listing(question: Question, progress: Progress) -> Iterator[Listing]:
    """Whatever is wrong with the question alone is refused before any row is read."""
    sought, question = sought_by(question.graphlet), _checked(question)
    run_options = RunOptions(question.threads, "threads")
    source = open_graph_source(
        question.source, sought, question.directed, question.graph, question.read_options, progress
    )
    if question.output is not None:
        source.check_output(question.file)
        refuse_existing(question.file, question.overwrite)
    with open_runner(run_options, progress) as runner:
        runner.load_kernels([list_instances])
        graph = LoadedGraph(runner, source.edges, sought.graphlet.directed)
        summary = graph.handle.summary
        # "Dropped nothing" would be untrue of a result's own input.
        read = [] if source.census is not None else [summary.describe(graph.is_directed)]
        for note in (*summary.notes, *read):
            progress.note(note)
        notes = list(dict.fromkeys([*source.edges.notes, *graph.handle.summary.notes]))
        counts = Counts(graph, sought, source.census, progress)
        listing = Listing(question, sought, graph, counts, notes, progress)
        progress.advance("search")
        yield listing


def _checked(question: Question) -> Question:
    node, edge, limit = question.node, question.edge, question.limit
    if node is not None and edge is not None:
        raise InputError("give node=u or edge=(u, v), not both")
    if edge is not None and (isinstance(edge, str | bytes) or np.shape(edge) != (2,)):
        raise InputError(f"an edge is two ids, such as (1, 2), not {edge!r}")
    return question._replace(limit=None if limit is None else whole_number("limit", limit, 0))
