"""`graphlets.count`: from a source to a census, and to a published result."""

import os
from collections.abc import Iterable, Sequence
from typing import Any, Unpack

from graphlets.errors import InputError
from graphlets.kernels.four.lemmas import MAX_REACH
from graphlets.pipeline.options import Request, checked_request, open_inputs
from graphlets.pipeline.output import Target, deliver_census, open_output, stored_census
from graphlets.pipeline.runners.choose import open_runner
from graphlets.pipeline.runners.progress import Progress
from graphlets.pipeline.runners.tasks import Runner, Tasks, resending
from graphlets.pipeline.runners.where import Where
from graphlets.pipeline.stages.build import Summary, load_graph
from graphlets.pipeline.stages.check import check_column_sums, verify_edges
from graphlets.pipeline.stages.memory import check_graph_fits, check_rows_fit
from graphlets.pipeline.stages.sum import add_rounds, global_counts
from graphlets.pipeline.stages.write import Made, add_parts, plan_parts
from graphlets.storage.census import Census
from graphlets.storage.edges import EdgeSource, ReadOptions
from graphlets.storage.results.partitions import Choice
from graphlets.storage.results.parts import Staging


def count(
    source: Any,
    *,
    output: str | os.PathLike[str] | None = None,
    output_partition: Choice | None = None,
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
    force: bool = False,
    min_edges: int = 0,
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
        output_partition: Such as "day=2026-01-31": publish to that partition of each table.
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
        force: Count again and replace whatever result is stored, even this very run's.
        min_edges: Fail, and replace nothing, if the graph has fewer edges.
        verify: Recount this many sampled edges by the paper's search, and fail on a mismatch.
        quiet: False shows notes and progress on stderr.
        **read_options: ``src``, ``dst``, ``storage_options`` and the other options for reading.

    Raises:
        InputError: The options or the input are wrong.
        GraphletsError: The run failed for another reason.
    """
    where = Where(threads, scheduler, client, workers, wait)
    target = Target(output, overwrite, read_options.get("storage_options"), force, output_partition)
    request = checked_request(
        tables, output is not None, size, num_nodes, partitions, verify, min_edges
    )

    with Progress(quiet) as progress:
        inputs = open_inputs(source, nodes, request, read_options, progress)
        files, mark = inputs.files, inputs.fingerprint
        with open_output(target, "count", request.tables, files, mark, progress) as out:
            if out.finished:
                return stored_census(out, request)
            with open_runner(where, progress) as runner:
                runner.check_access(files, out.witness)
                found = resending(
                    lambda: _flow(runner, inputs.sources, request, out.staging, progress)
                )
            return deliver_census(out, inputs, request, *found)


def _flow(
    runner: Runner,
    sources: Sequence[EdgeSource],
    request: Request,
    staging: Staging | None,
    progress: Progress,
) -> tuple[Summary, dict[str, int], list[Made]]:
    goal = request.goal
    if sources[0].rows is not None:
        check_rows_fit(runner, sources[0].rows, goal)
    built, summary = load_graph(runner, sources, request.num_nodes, request.partitions)
    for note in (*summary.notes, summary.describe()):
        progress.note(note)
    request.require_edges(summary.edges)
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
    check_column_sums(made[: len(parts)], counts, request.size)
    return summary, counts, made[: len(parts)]
