"""`graphlets.count`: from a source to a census, and to a published result."""

import os
from collections.abc import Iterable
from typing import Any, Unpack

from graphlets.pipeline.dataflow import Job, Outcome, count_graph
from graphlets.pipeline.output import Target, deliver_census, open_output, stored_census
from graphlets.pipeline.request import checked_request, open_inputs
from graphlets.pipeline.runners.choose import open_runner
from graphlets.pipeline.runners.options import RunOptions
from graphlets.pipeline.runners.progress import Progress
from graphlets.pipeline.runners.tasks import resending
from graphlets.pipeline.stages.write import Sink
from graphlets.storage.census import Census
from graphlets.storage.edges import ReadOptions
from graphlets.storage.results.partitions import Choice


def count(
    source: Any,
    *,
    output: str | os.PathLike[str] | None = None,
    output_partition: Choice | None = None,
    tables: Iterable[str] | str | None = None,
    graph: str | None = None,
    bipartite: bool = False,
    directed: bool = False,
    nodes: Any = None,
    num_nodes: int | None = None,
    size: int = 4,
    threads: int | None = None,
    scheduler: str | os.PathLike[str] | None = None,
    client: Any = None,
    workers: int | None = None,
    wait: float = 30.0,
    work_chunks: int | None = None,
    partitions: int | None = None,
    overwrite: bool = False,
    force: bool = False,
    min_edges: int = 0,
    verify: int = 0,
    quiet: bool = True,
    **read_options: Unpack[ReadOptions],
) -> Census:
    """Count every induced graphlet of 2, 3 and 4 nodes, or of up to 5, exactly.

    The graph is simple: weights, duplicates and self-loops are dropped, and so is direction unless
    ``directed`` is set. An id seen only in a self-loop is an isolated node.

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
        directed: A row is an arc from ``src`` to ``dst``. The counts are then the dyads, the 16
            triads and, at size 4, the 218 classes of four nodes.
        nodes: A table or an array of ids that are nodes even if they have no edge.
        num_nodes: The number of all nodes. Those not in the input are isolated and unnamed.
        size: The largest graphlets: 3, 4 or 5 nodes. Five can take hours where four take seconds.
        threads: Threads in each process. The default is all that it has.
        scheduler: "threads", "local", a Dask scheduler's address, or a scheduler file.
        client: A `distributed.Client` to run on, instead of ``scheduler``.
        workers: How many workers to wait for, or with "local" or no scheduler to start.
        wait: Seconds to wait for the scheduler and for workers.
        work_chunks: Into how many pieces each search is cut. No result depends on it.
        partitions: Another name for ``work_chunks``.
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
    run_options = RunOptions(threads, scheduler, client, workers, wait)
    storage_options = read_options.get("storage_options")
    target = Target(output, overwrite, storage_options, force, output_partition, directed)
    request = checked_request(
        tables,
        output is not None,
        size,
        num_nodes,
        partitions if work_chunks is None else work_chunks,
        verify,
        min_edges,
        graph,
        bipartite,
        directed,
    )

    with Progress(quiet) as progress:
        inputs = open_inputs(source, nodes, request, read_options, progress)
        files, mark = inputs.files, inputs.fingerprint
        with open_output(target, "count", request.tables, files, mark, progress) as out:
            if out.finished:
                return stored_census(out, request)
            with open_runner(run_options, progress) as runner:
                runner.check_access(files, out.witness)
                job = Job(runner, inputs.sources, request, Sink(out.staging), progress)
                outcome = resending(lambda: _run(job))
            return deliver_census(out, inputs, request, outcome)


def _run(job: Job) -> Outcome:
    # Imported on use: `pyarrow.compute` would slow every small run.
    if job.request.bipartite:
        from graphlets.pipeline.bipartite import with_sides_apart

        job = with_sides_apart(job)
    if job.request.graph is not None:
        from graphlets.pipeline.collections.tables import count_each_graph

        return count_each_graph(job)
    return count_graph(job)
