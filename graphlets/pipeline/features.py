"""`graphlets.features`: from a collection of graphs to one row of counts for each."""

import os
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from typing import Any, Unpack

import pyarrow as pa

from graphlets.kernels.runtime.team import Team
from graphlets.pipeline.collections.batch import count_batch
from graphlets.pipeline.collections.bundles import Bundle, GroupedTable
from graphlets.pipeline.collections.members import Features, add_members
from graphlets.pipeline.collections.wanted import for_counts
from graphlets.pipeline.dataflow import Outcome
from graphlets.pipeline.output import Target, open_output
from graphlets.pipeline.request import Request
from graphlets.pipeline.runners.choose import open_runner
from graphlets.pipeline.runners.options import RunOptions
from graphlets.pipeline.runners.progress import Progress
from graphlets.pipeline.runners.tasks import Runner, Step, Tasks, resending
from graphlets.pipeline.stages.summary import Summary
from graphlets.pipeline.stages.write import Sink, joined_parts
from graphlets.storage.edges import ReadOptions
from graphlets.storage.results.features import KIND, TABLE, FeatureSet
from graphlets.storage.results.provenance import (
    describe_inputs,
    fingerprint,
    recorded_options,
)
from graphlets.storage.results.stored import StoredResult
from graphlets.storage.sources.collections.kinds import (
    Grouped,
    Members,
    Ready,
    open_collection,
)

_MOST_NOTES = 10  # A note may name its file, and there may be a million files.


@dataclass(frozen=True)
class FeaturesResult:
    """A features table, in memory or published."""

    details: dict[str, Any]
    content: pa.Table | StoredResult
    run: dict[str, Any]
    counted: FeatureSet

    def batches(self) -> Iterator[pa.Table]:
        if isinstance(self.content, StoredResult):
            yield from self.content.batches(TABLE)
        else:
            yield self.content


def features(
    collection: Any,
    *,
    graph: str | None = None,
    size: int = 4,
    directed: bool = False,
    output: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    force: bool = False,
    threads: int | None = None,
    scheduler: str | os.PathLike[str] | None = None,
    client: Any = None,
    workers: int | None = None,
    wait: float = 30.0,
    quiet: bool = True,
    **read_options: Unpack[ReadOptions],
) -> pa.Table:
    """The 17 exact counts and the graphlet frequency distributions of each graph in a collection.

    Each graph is simple, as in `count`, whose other keywords apply here too.

    >>> table = features({"triangle": ([1, 2, 3], [2, 3, 1]), "path": ([1, 2], [2, 3])})
    >>> table["graph"].to_pylist(), table["two_star_frequency"].to_pylist()
    (['triangle', 'path'], [0.0, 1.0])

    Args:
        collection: Files, by path, folder, glob or URL, each one graph; a TU folder; a list of
            sources or results of `count`, or a mapping from names to them; or, with ``graph``,
            one table. A features table or a stored one is returned without counting.
        graph: The column that says which graph a row belongs to.
        size: 5 adds the 34 graphlets of five nodes, after the other columns.
        directed: Rows are arcs, and the counts are the 237 directed ones, or 19 with ``size=3``.
            Results that were all counted so need no such hint.
        output: A folder or URL to publish the table to.
        overwrite: Replace the result of another run in ``output``.
        force: Count again and replace whatever result is stored, even this very run's.

    Returns:
        One row a graph: ``graph``, ``nodes``, the 17 counts as decimal(38,0), and for each graphlet
        its ``_frequency`` and its ``_connected_frequency`` or ``_disconnected_frequency``.
    """
    run_options = RunOptions(threads, scheduler, client, workers, wait)
    target = Target(output, overwrite, read_options.get("storage_options"), force)
    result = run_features(
        collection, graph, size, directed, target, run_options, quiet, read_options
    )
    return pa.concat_tables(result.batches())


def run_features(
    source: Any,
    graph: str | None,
    size: int,
    directed: bool,
    target: Target,
    run_options: RunOptions,
    quiet: bool,
    read_options: ReadOptions,
) -> FeaturesResult:
    with Progress(quiet) as progress, ExitStack() as held:
        opened = open_collection(source, graph, read_options, directed=directed)
        collection, counted = for_counts(opened, size, directed)
        request = Request(counted.size, directed=counted.directed)
        options = {"kind": KIND, "graph": graph} | recorded_options(read_options)
        if size != 4:  # A result stored before there was a choice keeps its fingerprint.
            options["size"] = counted.size
        if counted.directed:
            options["directed"] = True
        mark = None
        if target.output is not None and not collection.is_in_memory:
            names = collection.names.to_pylist() if isinstance(collection, Members) else None
            mark = fingerprint(collection.files, options | {"names": names})
        out = held.enter_context(
            open_output(target, KIND, [TABLE], collection.files, mark, progress)
        )
        if out.finished:
            return FeaturesResult(out.finished.manifest, out.finished, out.run_facts(), counted)

        sink = Sink(out.staging)
        if isinstance(collection, Ready):
            summary, parts = (
                Summary(graphs=collection.table.num_rows),
                [sink.put(TABLE, 0, collection.table)],
            )
        else:
            with open_runner(run_options, progress) as runner:
                runner.check_access(collection.files, out.witness)
                summary, _, parts = resending(partial(_count, runner, collection, request, sink))

        progress.advance("write")  # Monitors expect the stage, though bundles write as they end.
        progress.advance("publish")
        details: dict[str, Any] = {
            "inputs": describe_inputs(collection.files),
            "options": options,
            "graphs": summary.graphs,
            "dropped": dict(summary.dropped),
            "notes": _first_notes(list(summary.notes)),
            "seconds": progress.seconds(),
        }
        for note in [] if isinstance(collection, Ready) else _described(details):
            progress.note(note)
        if out.staging is None:
            return FeaturesResult(details, joined_parts(parts, TABLE), out.run_facts(), counted)
        stored = out.publish([part.content for part in parts], details)
        return FeaturesResult(stored.manifest, stored, out.run_facts(), counted)


def _count(runner: Runner, collection: Members | Grouped, request: Request, sink: Sink) -> Outcome:
    if isinstance(collection, Members):
        summary, tasks = Summary(notes=dict.fromkeys(collection.notes)), Tasks(runner)
        groups = enumerate(add_members(tasks, runner, collection, request))
        outcomes = runner.run(
            tasks, [tasks.add("write", join_part, some, at, sink) for at, some in groups]
        )
    else:
        table = GroupedTable(runner, collection.source, collection.tu)
        summary = Summary(notes=dict.fromkeys(collection.source.notes))
        summary.add(table.plan.report.summary)
        outcomes = list(table.map(_of_bundle, request, sink).values())
    summary.add(Summary.total(outcome.summary for outcome in outcomes))
    return Outcome(summary, {}, [part for outcome in outcomes for part in outcome.parts])


def _of_bundle(team: Team, bundle: Bundle, request: Request, sink: Sink) -> Outcome:
    rows = Features.of(bundle.graphs, [count_batch(team, bundle.batch, request)], request)
    return Outcome(rows.summary, {}, [sink.put(TABLE, bundle.number, rows.table)])


def join_part(step: Step, pieces: list[Features], number: int, sink: Sink) -> Outcome:
    part = sink.put(TABLE, number, pa.concat_tables(piece.table for piece in pieces))
    return Outcome(Summary.total(piece.summary for piece in pieces), {}, [part])


def _first_notes(notes: list[str]) -> list[str]:
    more = len(notes) - _MOST_NOTES
    return notes if more <= 1 else [*notes[:_MOST_NOTES], f"and {more:,} more notes"]


def _described(details: dict[str, Any]) -> list[str]:
    dropped = [f"{kind} {n:,}" for kind, n in details["dropped"].items() if n]
    summary = f"graphs: {details['graphs']:,}; dropped: {', '.join(dropped) or 'nothing'}"
    hint = "; if the table holds several graphs, name their column with --graph"
    is_lone = details["graphs"] == 1 and details["options"]["graph"] is None
    return [*details["notes"], summary + hint if is_lone else summary]
