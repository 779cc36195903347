"""Where a run's tables go: to a result folder, or back to the caller."""

import os
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from graphlets.errors import InputError
from graphlets.pipeline.dataflow import Outcome
from graphlets.pipeline.request import Inputs, Request
from graphlets.pipeline.runners.progress import Progress
from graphlets.pipeline.stages.write import Sink, joined_parts
from graphlets.storage.census import Census, census_of
from graphlets.storage.edges import InputFile
from graphlets.storage.results.neighbours import refuse_column_names, unlike_neighbour
from graphlets.storage.results.partitions import Choice, Partition, choose_partition
from graphlets.storage.results.parts import Part, Staging
from graphlets.storage.results.provenance import (
    describe_inputs,
    refuse_inputs_in,
)
from graphlets.storage.results.publish import Publisher
from graphlets.storage.results.schemas import global_table
from graphlets.storage.results.stored import StoredResult
from graphlets.storage.stores.location import Location


@dataclass(frozen=True)
class Target:
    """The options that say where to publish. With no ``output``, tables stay in memory."""

    output: str | os.PathLike[str] | None
    overwrite: bool
    storage_options: Mapping[str, Any] | None
    force: bool = False
    partition: Choice | None = None
    is_directed: bool = False  # It decides which keys would clash with a column.

    def folder(self) -> Location | None:
        if self.output is None:
            if self.partition is not None:
                raise InputError("--output-partition needs a folder: add -o OUT")
            return None
        root = Location(self.output, self.storage_options)
        if self.partition is None:
            return root
        partition = choose_partition(root, self.partition, "--output-partition")
        refuse_column_names(partition, self.is_directed)
        return partition


@dataclass(frozen=True)
class Output:
    """An open target, which no other run may write to."""

    publisher: Publisher | None
    progress: Progress

    @property
    def finished(self) -> StoredResult | None:
        """This very run's result, if it is there already."""
        return self.publisher.finished if self.publisher else None

    @property
    def staging(self) -> Staging | None:
        return self.publisher.staging if self.publisher else None

    @property
    def witness(self) -> Location | None:
        """A file that every worker must see."""
        return self.publisher.staging.file("lease") if self.publisher else None

    def publish(self, parts: Sequence[Part], details: dict[str, Any]) -> StoredResult:
        assert self.publisher is not None
        notes = [*self._emptying(details), *unlike_neighbour(self.publisher, parts, details)]
        stored = self.publisher.publish(parts, details | {"notes": details["notes"] + notes})
        for note in notes:
            self.progress.note(note)
        self.progress.note(f"wrote {', '.join(stored.tables)} to {self.publisher.output}")
        return stored

    def _emptying(self, details: Mapping[str, Any]) -> Iterator[str]:
        unit = "edges" if "edges" in details else "graphs"
        before = ((self.publisher and self.publisher.previous) or {}).get(unit)
        if before and not details[unit]:
            hint = "; --min-edges 1 would have kept it" * (unit == "edges")
            yield f"an empty result has replaced one of {before:,} {unit}{hint}"

    def run_facts(self) -> dict[str, Any]:
        """What a scheduler monitors. The id is that of the run which made the result."""
        if self.finished:
            run_id = self.finished.manifest["run_id"]
        else:
            run_id = self.staging.run_id if self.staging else uuid.uuid4().hex
        return {"run_id": run_id, "skipped": self.finished is not None, **self.progress.costs()}


@contextmanager
def open_output(
    target: Target,
    kind: str,
    tables: Sequence[str],
    inputs: Sequence[InputFile],
    mark: str | None,
    progress: Progress,
) -> Iterator[Output]:
    """``mark`` is the run's fingerprint, or None if it cannot be told from another run."""
    if (folder := target.folder()) is None:
        yield Output(None, progress)
        return
    refuse_inputs_in(folder.root if isinstance(folder, Partition) else folder, inputs)
    publisher = Publisher(folder, kind, tables, mark, target.overwrite, target.force, inputs)
    with publisher:
        if publisher.is_mending:
            progress.note(f"this run's result in {folder} is damaged or incomplete; counting again")
        if publisher.finished:
            progress.note(f"{folder} already holds the result of this run; nothing to do")
        yield Output(publisher, progress)


def stored_census(output: Output, request: Request) -> Census:
    """The result of a run that was done before."""
    assert output.finished is not None
    request.require_edges(output.finished.manifest["edges"])
    return census_of(output.finished.manifest, stored=output.finished, run=output.run_facts())


def deliver_census(output: Output, inputs: Inputs, request: Request, outcome: Outcome) -> Census:
    """Publish a count's parts, or join them in memory."""
    summary, counts, parts = outcome
    output.progress.advance("publish")
    details: dict[str, Any] = {
        "inputs": describe_inputs(inputs.files),
        "options": inputs.options,
        "nodes": summary.nodes,
        "edges": summary.edges,
        "counts": {name: str(value) for name, value in counts.items()},
        "dropped": dict(summary.dropped),
        "notes": list(dict.fromkeys([*inputs.notes, *summary.notes])),
        "verified_edges": summary.verified,
        "seconds": output.progress.seconds(),
    }
    if "where" in inputs.options:
        repeats = sum(summary.dropped[kind] for kind in ("self_loops", "duplicates", "reversed"))
        rows = summary.edges + repeats
        output.progress.note(note := f"--where kept {rows:,} row{'s' * (rows != 1)}")
        details |= {"rows_kept": rows, "notes": [*details["notes"], note]}
    if request.graph is not None:
        del details["counts"]
        details["graphs"] = summary.graphs
    if output.staging is None:
        tables = {name: joined_parts(parts, name) for name in {part.table: None for part in parts}}
        return census_of(details, tables, run=output.run_facts())
    if "global" in request.tables and request.graph is None:
        parts.append(Sink(output.staging).put("global", 0, global_table(counts, summary.nodes)))
    stored = output.publish([part.content for part in parts], details)
    return census_of(stored.manifest, stored=stored, run=output.run_facts())
