"""Where a run's tables go: to a result folder, or back to the caller."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from graphlets.pipeline.options import Inputs, Request
from graphlets.pipeline.runners.progress import Progress
from graphlets.pipeline.stages.build import Summary
from graphlets.pipeline.stages.write import Made
from graphlets.storage.census import Census
from graphlets.storage.edges import InputFile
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
        stored = self.publisher.publish(parts, details)
        self.progress.note(f"wrote {', '.join(stored.tables)} to {self.publisher.output}")
        return stored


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
    if target.output is None:
        yield Output(None, progress)
        return
    folder = Location(target.output, target.storage_options)
    refuse_inputs_in(folder, inputs)
    with Publisher(folder, kind, tables, mark, target.overwrite) as publisher:
        if publisher.finished:
            progress.note(f"{folder} already holds the result of this run; nothing to do")
        yield Output(publisher, progress)


def deliver_census(
    output: Output,
    inputs: Inputs,
    request: Request,
    summary: Summary,
    counts: dict[str, int],
    made: Sequence[Made],
) -> Census:
    """Publish a count's parts, or join them in memory."""
    output.progress.advance("publish")
    details = {
        "inputs": describe_inputs(inputs.files),
        "options": inputs.options,
        "nodes": summary.nodes,
        "edges": summary.edges,
        "counts": {name: str(value) for name, value in counts.items()},
        "dropped": summary.dropped,
        "notes": list(dict.fromkeys(inputs.notes + summary.notes)),
        "verified_edges": min(request.verify, summary.edges),
        "seconds": output.progress.seconds(),
    }
    if output.staging is None:
        wanted = [table for table in request.tables if table != "global"]
        pieces = {name: [m.content for m in made if m.table == name] for name in wanted}
        return Census(details, {name: pa.concat_tables(pieces[name]) for name in wanted})
    parts = [part.content for part in made]
    if "global" in request.tables:
        table = global_table(counts, summary.nodes)
        parts.append(output.staging.write_part("global", 0, table.schema, lambda: [table]))
    stored = output.publish(parts, details)
    return Census(stored.manifest, stored=stored)
