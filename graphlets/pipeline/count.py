"""`graphlets.count`: from a source to a census, and to a published result."""

import os
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from typing import Any, Unpack

import pyarrow as pa

from graphlets.catalogue import MAX_NODES, TABLES
from graphlets.errors import InputError
from graphlets.kernels.lemmas import MAX_REACH
from graphlets.pipeline.building import Summary, load_graph
from graphlets.pipeline.checks import check_column_sums, verify_edges
from graphlets.pipeline.counting import Goal, add_rounds, global_counts
from graphlets.pipeline.memory import check_graph_fits, check_rows_fit
from graphlets.pipeline.progress import Progress
from graphlets.pipeline.runners import Where, open_runner, whole_number
from graphlets.pipeline.tasks import Runner, Tasks, resending
from graphlets.pipeline.writing import Made, add_parts, plan_parts
from graphlets.storage.census import Census
from graphlets.storage.edges import EdgeSource, ReadOptions
from graphlets.storage.location import Location
from graphlets.storage.parts import Staging
from graphlets.storage.provenance import (
    describe_inputs,
    fingerprint,
    recorded_options,
    refuse_inputs_in,
)
from graphlets.storage.publish import Publisher
from graphlets.storage.readers import open_nodes, open_source
from graphlets.storage.tables import global_table


@dataclass(frozen=True)
class _Request:
    tables: list[str]
    size: int
    num_nodes: int | None
    partitions: int | None
    verify: int

    @property
    def goal(self) -> Goal:
        return Goal(self.size, by_edge=self.tables != ["global"] or self.verify > 0)


def count(
    source: Any,
    *,
    output: str | os.PathLike[str] | None = None,
    tables: Iterable[str] | str | None = None,
    nodes: Any = None,
    num_nodes: int | None = None,
    size: int = 4,
    threads: int | None = None,
    scheduler: str | os.PathLike[str] | None = None,
    client: Any = None,
    workers: int | None = None,
    wait: float = 30.0,
    partitions: int | None = None,
    overwrite: bool = False,
    verify: int = 0,
    quiet: bool = True,
    **read_options: Unpack[ReadOptions],
) -> Census:
    """Count every induced graphlet of 2, 3 and 4 nodes, exactly.

    The graph is simple and undirected: direction, weights, duplicates and self-loops are
    dropped. An id seen only in a self-loop is an isolated node.

    >>> census = count(([1, 2, 3, 3], [2, 3, 1, 4]), tables=["edges"])  # a triangle with a tail
    >>> census.counts["tailed_triangle"], census.counts["two_star"]
    (1, 2)
    >>> sum(census.edges["tailed_triangle_side"].to_pylist())
    2

    Args:
        source: A path, URL or glob, or a list of them; a ``(src, dst)`` pair of arrays; an
            Arrow, pandas, Polars or Dask table; a SciPy sparse matrix; or a NetworkX graph.
        output: A folder or URL to publish the result to.
        tables: Some of "global", "edges" and "nodes". The default is "global", and with
            ``output`` also "edges".
        nodes: A table or an array of ids that are nodes even if they have no edge.
        num_nodes: The number of all nodes. Those not in the input are isolated and unnamed.
        size: 4, or 3 to stop at graphlets of three nodes.
        threads: Threads in each process. The default is all that it has.
        scheduler: "threads", "local", a Dask scheduler's address, or a scheduler file.
        client: A `distributed.Client` to run on, instead of ``scheduler``.
        workers: How many workers to wait for, or with "local" to start.
        wait: Seconds to wait for the scheduler and for workers.
        partitions: Into how many pieces each kernel's work is cut.
        overwrite: Replace the result of another run in ``output``.
        verify: Recount this many sampled edges by the paper's search, and fail on a mismatch.
        quiet: False shows notes and progress on stderr.
        **read_options: ``src``, ``dst``, ``storage_options`` and the other options for reading.

    Raises:
        InputError: The options or the input are wrong.
        GraphletsError: The run failed for another reason.
    """
    where = Where(threads, scheduler, client, workers, wait)
    request = _request(tables, output is not None, size, num_nodes, partitions, verify)
    if nodes is not None and num_nodes is not None:
        raise InputError("give --nodes or --num-nodes, not both")

    with Progress(quiet) as progress, ExitStack() as held:
        sources = [open_source(source, read_options)]
        if nodes is not None:
            sources.append(open_nodes(nodes, read_options))
        if not sources[0].has_ids and request.tables != ["global"]:
            raise InputError(
                "the edges and nodes tables need ids that are all integers, all strings or all "
                "bytes. Relabel the nodes, as networkx.convert_node_labels_to_integers does"
            )
        notes = [note for opened in sources for note in opened.notes]
        for note in notes:
            progress.note(note)
        inputs = [file for opened in sources for file in opened.files]
        options = _recorded(request, sources, read_options)

        publisher = None
        if output is not None:
            folder = Location(output, read_options.get("storage_options"))
            refuse_inputs_in(folder, inputs)
            repeatable = all(opened.files for opened in sources)
            mark = fingerprint(inputs, options) if repeatable else None
            publisher = Publisher(folder, "count", request.tables, mark, overwrite)
            if finished := held.enter_context(publisher).finished:
                progress.note(f"{folder} already holds the result of this run; nothing to do")
                return Census(finished.manifest, stored=finished)
        staging = publisher.staging if publisher else None

        with open_runner(where, progress) as runner:
            runner.check_access(inputs, staging.file("lease") if staging else None)
            summary, counts, made = resending(
                partial(_compute, runner, sources, request, staging, progress)
            )
        check_column_sums(made, counts, request.size)

        progress.advance("publish")
        details = {
            "inputs": describe_inputs(inputs),
            "options": options,
            "nodes": summary.nodes,
            "edges": summary.edges,
            "counts": {name: str(value) for name, value in counts.items()},
            "dropped": summary.dropped,
            "notes": list(dict.fromkeys(notes + summary.notes)),
            "verified_edges": min(request.verify, summary.edges),
            "seconds": progress.seconds(),
        }
        if publisher is None:
            wanted = [table for table in request.tables if table != "global"]
            pieces = {name: [m.content for m in made if m.table == name] for name in wanted}
            return Census(details, {name: pa.concat_tables(pieces[name]) for name in wanted})
        parts = [part.content for part in made]
        if "global" in request.tables:
            table = global_table(counts, summary.nodes)
            parts.append(publisher.staging.write_part("global", 0, table.schema, lambda: [table]))
        stored = publisher.publish(parts, details)
        progress.note(f"wrote {', '.join(request.tables)} to {publisher.output}")
        return Census(stored.manifest, stored=stored)


def _request(
    tables: Iterable[str] | str | None,
    has_output: bool,
    size: int,
    num_nodes: int | None,
    partitions: int | None,
    verify: int | None,
) -> _Request:
    if tables is None:
        tables = ["global", "edges"] if has_output else ["global"]
    names = [name.strip() for name in tables.split(",")] if isinstance(tables, str) else [*tables]
    if not names or any(name not in TABLES for name in names):
        raise InputError(f"the tables are {', '.join(TABLES)}; choose among them, not {names!r}")
    if size not in (3, 4):
        raise InputError(f"size must be 3 or 4, not {size!r}")
    if num_nodes is not None:
        num_nodes = whole_number("num_nodes", num_nodes, 0)
        if num_nodes > MAX_NODES:
            raise InputError(f"--num-nodes is {num_nodes:,}, and the limit is {MAX_NODES:,}")
    return _Request(
        tables=[name for name in TABLES if name in names],
        size=int(size),
        num_nodes=num_nodes,
        partitions=None if partitions is None else whole_number("partitions", partitions, 1),
        verify=whole_number("verify", verify or 0, 0),
    )


def _recorded(
    request: _Request, sources: Sequence[EdgeSource], read_options: ReadOptions
) -> dict[str, Any]:
    """The options that shape the tables."""
    return {
        "tables": request.tables,
        "size": request.size,
        "nodes": [str(file.location) for source in sources[1:] for file in source.files],
        "num_nodes": request.num_nodes,
        "verify": request.verify,
        **recorded_options(read_options),
    }


def _compute(
    runner: Runner,
    sources: Sequence[EdgeSource],
    request: _Request,
    staging: Staging | None,
    progress: Progress,
) -> tuple[Summary, dict[str, int], list[Made]]:
    goal = request.goal
    if sources[0].rows is not None:
        check_rows_fit(runner, sources[0].rows, goal)
    built, summary = load_graph(runner, sources, request.num_nodes, request.partitions)
    for note in (*summary.notes, _describe(summary)):
        progress.note(note)
    if goal.has_second_round and summary.largest_reach > MAX_REACH:
        raise InputError(
            "a node's neighbours have 2^31 or more edges between them all, which is above the "
            "limit for per-edge counts. Count with --tables global, or with --size 3"
        )

    # The rest of the graph is laid out now that the size, and the workers at hand, are known.
    tasks, lanes = Tasks(runner), runner.lanes()
    check_graph_fits(runner, summary.edges, summary.named_nodes, goal)
    rounds = add_rounds(tasks, lanes, built, goal)
    totals = tasks.add("count", global_counts, built, goal, rounds[0], lane=lanes[0])
    verified = []
    if request.verify:
        arguments = (built, rounds, request.size, request.verify)
        verified.append(tasks.add("verify", verify_edges, *arguments, lane=lanes[0]))
    threads = sum(lane.threads for lane in lanes)
    plans = plan_parts(summary, request.tables, request.size, threads, staging is not None)
    parts = add_parts(tasks, lanes, built, rounds, plans, staging, verified)
    counts, *made = runner.run(tasks, [totals, *parts, *verified])
    if request.verify:
        progress.note(f"verified {min(request.verify, summary.edges):,} edges by direct search")
    return summary, counts, made[: len(parts)]


def _describe(summary: Summary) -> str:
    words = {
        "self_loops": "self-loop",
        "duplicates": "duplicate edge",
        "reversed": "reversed edge",
        "weights": "weight",
        "null_rows": "incomplete row",
    }
    dropped = [f"{n:,} {words[kind]}{'s' * (n != 1)}" for kind, n in summary.dropped.items() if n]
    graph = f"read {summary.nodes:,} nodes and {summary.edges:,} edges"
    return f"{graph}; dropped {', '.join(dropped) or 'nothing'}"
