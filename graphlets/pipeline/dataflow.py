"""The way from rows to tables, for one graph of any family."""

from collections.abc import Sequence
from contextlib import closing
from typing import NamedTuple

from graphlets.kernels.runtime.team import Team
from graphlets.pipeline.request import Request
from graphlets.pipeline.runners.embedded import EmbeddedRunner
from graphlets.pipeline.runners.progress import Progress
from graphlets.pipeline.runners.tasks import Runner
from graphlets.pipeline.stages.build import BUILD_KERNELS, build_graph
from graphlets.pipeline.stages.family import check_column_sums
from graphlets.pipeline.stages.memory import Budget
from graphlets.pipeline.stages.read import read_sources
from graphlets.pipeline.stages.rounds import Rounds
from graphlets.pipeline.stages.summary import Summary
from graphlets.pipeline.stages.write import Sink, TablePart, make_parts
from graphlets.storage.edges import EdgeSource


class Job(NamedTuple):
    runner: Runner
    sources: Sequence[EdgeSource]  # That of the edges, and then that of the nodes if there is one.
    request: Request
    sink: Sink
    progress: Progress


class Outcome(NamedTuple):
    summary: Summary
    counts: dict[str, int]  # Empty for many graphs, whose counts are among the parts.
    parts: list[TablePart]


def count_graph(job: Job) -> Outcome:
    """Read, build, sum, verify, write and check. Publishing comes after the runner has closed."""
    runner, request, progress = job.runner, job.request, job.progress
    family, written = request.family, request.row_tables
    summed = family.tables_to_verify(written) if request.verify else written

    budget = Budget(family.footprint(summed), runner.memory_limit(), job.sources[0].rows)
    budget.check_so_far(0)
    runner.load_kernels([*family.kernels(summed), *BUILD_KERNELS])
    readers = read_sources(runner, job.sources, budget)
    keeps_labels = bool(summed) or family.always_needs_labels
    graph = build_graph(
        runner, readers, budget, request.num_nodes, keeps_labels, family.is_directed
    )
    summary = graph.summary
    for note in (*summary.notes, summary.describe(family.is_directed)):
        progress.note(note)
    request.require_edges(summary.edges)
    family.check_nodes("the number of nodes is", summary.nodes)
    family.check_graph(graph, summed)

    rounds = Rounds(runner, graph, request.work_chunks, progress.note)
    sums = family.sum(rounds, summed)
    if request.verify:
        notes = sums.verify(rounds, request.verify, written)
        summary.verified = min(request.verify, graph.edges)
        summary.notes |= dict.fromkeys(notes)
        what = "linked pairs" if family.is_directed else "edges"
        for note in (f"verified {summary.verified:,} {what} by direct search", *notes):
            progress.note(note)

    parts = make_parts(runner, graph, family, sums, written, job.sink)
    for table in written:
        column_sums = [part.column_sums for part in parts if part.table == table]
        check_column_sums(table, family.roles[table], column_sums, sums.counts)
    return Outcome(summary, sums.counts, parts)


def count_in_task(source: EdgeSource, request: Request, team: Team) -> Outcome:
    """The same within one task, on its own threads, with the tables in memory."""
    quiet = Progress(quiet=True)
    with closing(EmbeddedRunner(team.threads, quiet, team.check)) as runner:
        return count_graph(Job(runner, [source], request, Sink(), quiet))
