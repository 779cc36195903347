"""`graphlets.count`: from a source to a census, and to a published result."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, Unpack

from graphlets.catalogue import TABLES
from graphlets.pipeline.options import Request, checked_request, open_inputs
from graphlets.pipeline.output import Target, deliver_census, open_output, stored_census
from graphlets.pipeline.runners.choose import open_runner
from graphlets.pipeline.runners.progress import Progress
from graphlets.pipeline.runners.tasks import Runner, resending
from graphlets.pipeline.runners.where import Where
from graphlets.pipeline.splitting.choose import split
from graphlets.pipeline.stages.build import Summary, build_graph
from graphlets.pipeline.stages.check import check_column_sums, verify_sample
from graphlets.pipeline.stages.four import count_four
from graphlets.pipeline.stages.memory import Budget
from graphlets.pipeline.stages.read import read_sources
from graphlets.pipeline.stages.sum import Rounds
from graphlets.pipeline.stages.write import Made, make_parts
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
    graph: str | None = None,
    bipartite: bool = False,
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
    """Count every induced graphlet of 2, 3 and 4 nodes, or of up to 5, exactly.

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
        graph: The column that says which graph a row belongs to. Every table then starts with a
            ``graph`` column, and `Census.graph` gives one graph's counts.
        bipartite: The two columns are different kinds of node, so user 7 is not item 7.
        nodes: A table or an array of ids that are nodes even if they have no edge.
        num_nodes: The number of all nodes. Those not in the input are isolated and unnamed.
        size: The largest graphlets: 3, 4 or 5 nodes. Five can take hours where four take seconds.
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
        tables, output is not None, size, num_nodes, partitions, verify, min_edges, graph, bipartite
    )

    with Progress(quiet) as progress:
        inputs = open_inputs(source, nodes, request, read_options, progress)
        files, mark = inputs.files, inputs.fingerprint
        with open_output(target, "count", request.tables, files, mark, progress) as out:
            if out.finished:
                return stored_census(out, request)
            with open_runner(where, progress) as runner:
                runner.check_access(files, out.witness)
                flow = split(_flow, request)
                found = resending(
                    lambda: flow(runner, inputs.sources, request, out.staging, progress)
                )
            return deliver_census(out, inputs, request, *found)


def _flow(
    runner: Runner,
    sources: Sequence[EdgeSource],
    request: Request,
    staging: Staging | None,
    progress: Progress,
) -> tuple[Summary, dict[str, int], list[Made]]:
    """Read, number, build, sum, check and write. Publishing comes after the runner has closed."""
    budget = Budget(request.goal, runner.room(), sources[0].rows)
    budget.check_so_far(0)
    reads = read_sources(runner, sources, budget)
    loaded = build_graph(runner, reads, budget, request.num_nodes)
    summary = loaded.summary
    for note in (*summary.notes, summary.describe()):
        progress.note(note)
    request.check_graph(summary)

    rounds, goal = Rounds(runner, loaded, request.partitions), request.goal
    found = count_four(rounds, goal, weight=request.size < 5)
    counts, five_rows, rooted = found.counts, None, [t for t in TABLES[1:] if getattr(goal, t)]
    if request.size == 5:
        from graphlets.pipeline.stages.five import count_five, verify_five  # Size 4 loads none.

        five = count_five(rounds, found, rooted, progress.note)
        counts, five_rows = five.counts, five.rows
    if request.verify:
        verify_sample(runner, loaded, found, request.size, request.verify)
        progress.note(f"verified {min(request.verify, summary.edges):,} edges by direct search")
        for table in rooted if request.size == 5 else ():
            said = verify_five(runner, loaded, five, table, request.verify, table in request.tables)
            progress.note(said)
            summary = replace(summary, notes=[*summary.notes, said])
    made = make_parts(runner, loaded, found, request.tables, request.size, staging, five_rows)
    check_column_sums(made, counts, request.size)
    return summary, counts, made
