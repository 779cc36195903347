"""`graphlets.features`: from a collection of graphs to one row of counts for each."""

import os
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from typing import Any, Unpack

import pyarrow as pa

from graphlets.pipeline.collections.batch import Counted, Facts
from graphlets.pipeline.collections.grouped import add_grouped
from graphlets.pipeline.collections.members import add_members
from graphlets.pipeline.output import Target, open_output
from graphlets.pipeline.runners.choose import open_runner
from graphlets.pipeline.runners.progress import Progress
from graphlets.pipeline.runners.tasks import Runner, Step, Tasks, resending
from graphlets.pipeline.runners.where import Where
from graphlets.storage.edges import ReadOptions
from graphlets.storage.results.features import KIND, TABLE, checked_size
from graphlets.storage.results.parts import Part, Staging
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
    for_size,
    open_collection,
)

_GROUP_ROWS = 100_000
_MOST_NOTES = 10  # A note may name its file, and there may be a million files.
_DROPPED = ("self_loops", "duplicates", "reversed", "weights", "null_rows")

Made = tuple[Part | pa.Table, Facts]


@dataclass(frozen=True)
class Outcome:
    """A features table, in memory or published."""

    details: dict[str, Any]
    content: pa.Table | StoredResult
    run: dict[str, Any]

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

    Each graph is simple and undirected, as in `count`, whose other keywords apply here too.

    >>> table = features({"triangle": ([1, 2, 3], [2, 3, 1]), "path": ([1, 2], [2, 3])})
    >>> table["graph"].to_pylist(), table["two_star_frequency"].to_pylist()
    (['triangle', 'path'], [0.0, 1.0])

    Args:
        collection: Files, by path, folder, glob or URL, each one graph; a TU folder; a list of
            sources or results of `count`, or a mapping from names to them; or, with ``graph``,
            one table. A features table or a stored one is returned without counting.
        graph: The column that says which graph a row belongs to.
        size: 5 adds the 34 graphlets of five nodes, after the other columns.
        output: A folder or URL to publish the table to.
        overwrite: Replace the result of another run in ``output``.
        force: Count again and replace whatever result is stored, even this very run's.

    Returns:
        One row a graph: ``graph``, ``nodes``, the 17 counts as decimal(38,0), and for each graphlet
        its ``_frequency`` and its ``_connected_frequency`` or ``_disconnected_frequency``.
    """
    where = Where(threads, scheduler, client, workers, wait)
    target = Target(output, overwrite, read_options.get("storage_options"), force)
    outcome = run_features(collection, graph, size, target, where, quiet, read_options)
    return pa.concat_tables(outcome.batches())


def run_features(
    source: Any,
    graph: str | None,
    size: int,
    target: Target,
    where: Where,
    quiet: bool,
    read_options: ReadOptions,
) -> Outcome:
    size = checked_size(size)
    with Progress(quiet) as progress, ExitStack() as held:
        collection = for_size(open_collection(source, graph, read_options), size)
        options = {"kind": KIND, "graph": graph} | recorded_options(read_options)
        if size != 4:  # A result stored before there was a choice keeps its fingerprint.
            options["size"] = size
        mark = None
        if target.output is not None and not collection.is_in_memory:
            names = collection.names.to_pylist() if isinstance(collection, Members) else None
            mark = fingerprint(collection.files, options | {"names": names})
        out = held.enter_context(
            open_output(target, KIND, [TABLE], collection.files, mark, progress)
        )
        if out.finished:
            return Outcome(out.finished.manifest, out.finished, out.run_facts())

        if isinstance(collection, Ready):
            made = [(_stored(collection.table, out.staging, 0), Facts())]
        else:
            with open_runner(where, progress) as runner:
                runner.check_access(collection.files, out.witness)
                made = resending(partial(_compute, runner, collection, size, out.staging))

        progress.advance("publish")
        contents, facts = [content for content, _ in made], Facts()
        if not isinstance(collection, Ready):
            found = collection.source if isinstance(collection, Grouped) else collection
            facts.notes = dict.fromkeys(found.notes)
        for _, some in made:
            facts.absorb(some)
        details: dict[str, Any] = {
            "inputs": describe_inputs(collection.files),
            "options": options,
            "graphs": sum(c.rows if isinstance(c, Part) else c.num_rows for c in contents),
            "dropped": {kind: facts.dropped[kind] for kind in _DROPPED},
            "notes": _first_notes(list(facts.notes)),
            "seconds": progress.seconds(),
        }
        for note in details["notes"] if isinstance(collection, Ready) else _described(details):
            progress.note(note)
        if out.staging is None:
            return Outcome(details, pa.concat_tables(contents), out.run_facts())
        stored = out.publish(contents, details)
        return Outcome(stored.manifest, stored, out.run_facts())


def _compute(
    runner: Runner, collection: Members | Grouped, size: int, staging: Staging | None
) -> list[Made]:
    tasks = Tasks(runner)
    if isinstance(collection, Members):
        parts = add_members(tasks, runner, collection, size)
    else:
        parts = add_grouped(tasks, runner, collection, size)
    made = [tasks.add("write", join_part, some, staging, at) for at, some in enumerate(parts)]
    return runner.run(tasks, made)


def join_part(step: Step, pieces: list[Counted], staging: Staging | None, index: int) -> Made:
    facts = Facts()
    for piece in pieces:
        facts.absorb(piece.facts)
    return _stored(pa.concat_tables(piece.table for piece in pieces), staging, index), facts


def _stored(table: pa.Table, staging: Staging | None, index: int) -> Part | pa.Table:
    if staging is None:
        return table
    groups = [table.slice(at, _GROUP_ROWS) for at in range(0, table.num_rows, _GROUP_ROWS)]
    return staging.write_part(TABLE, index, table.schema, lambda: groups)


def _first_notes(notes: list[str]) -> list[str]:
    more = len(notes) - _MOST_NOTES
    return notes if more <= 1 else [*notes[:_MOST_NOTES], f"and {more:,} more notes"]


def _described(details: dict[str, Any]) -> list[str]:
    dropped = [f"{kind} {n:,}" for kind, n in details["dropped"].items() if n]
    summary = f"graphs: {details['graphs']:,}; dropped: {', '.join(dropped) or 'nothing'}"
    hint = "; if the table holds several graphs, name their column with --graph"
    is_lone = details["graphs"] == 1 and details["options"]["graph"] is None
    return [*details["notes"], summary + hint * is_lone]
