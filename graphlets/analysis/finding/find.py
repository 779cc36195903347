"""`graphlets.find`: who is in a graphlet."""

import os
from collections.abc import Sequence
from typing import Any, Unpack

import pyarrow as pa

from graphlets.analysis.finding.listing import Question, open_listing
from graphlets.errors import InputError
from graphlets.pipeline.runners.machine import process_memory
from graphlets.pipeline.runners.progress import Progress
from graphlets.storage.edges import ReadOptions


def find(
    source: Any,
    graphlet: str,
    node: Any = None,
    edge: Sequence[Any] | None = None,
    limit: int | None = 100,
    directed: bool = False,
    output: str | os.PathLike[str] | None = None,
    *,
    overwrite: bool = False,
    graph: Any = None,
    threads: int | None = None,
    quiet: bool = True,
    **read_options: Unpack[ReadOptions],
) -> pa.Table | int:
    """List the instances of a connected graphlet, or of a directed pattern, each once.

    >>> paw = [("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")]  # a triangle with a tail
    >>> find(paw, "tailed_triangle").to_pylist()
    [{'node_1': 'b', 'node_2': 'a', 'node_3': 'c', 'node_4': 'd'}]
    >>> find(paw, "two_star", edge=("c", "d")).num_rows
    2

    Args:
        source: Anything that `count` reads, or a result, whose stored counts are then used.
        graphlet: The name of a connected graphlet of up to five nodes, of a connected directed
            one, or of an ``any_`` pattern.
        node: Keep the instances that hold this node.
        edge: Keep those that hold this edge, ``(u, v)``. If directed, it is the arc from u to v.
        limit: The most rows. None lists every instance.
        directed: A row of the input is an arc from ``src`` to ``dst``. A result knows by itself.
        output: A Parquet file, as a path or URL, to stream the rows to.
        overwrite: Replace that file if it exists.
        graph: Which one, if the result has many.
        threads: For reading and counting. The default is all that the process has.
        quiet: False shows notes, the number of instances and progress on stderr.
        **read_options: ``src``, ``dst``, ``partition``, ``storage_options`` and the other options
            for reading.

    Returns:
        A row for each instance, with the ids of the catalogue's nodes 0, 1, ... in ``node_1``,
        ``node_2``, ... The schema's metadata has JSON under ``graphlets``, whose ``total`` is the
        number of all instances. With ``output``, the file has those, and the number of its rows
        is returned.

    Raises:
        InputError: The options or the input are wrong.
        GraphletsError: The run failed for another reason.
    """
    question = Question(
        source=source,
        graphlet=graphlet,
        node=node,
        edge=edge,
        limit=limit,
        directed=directed,
        graph=graph,
        output=output,
        overwrite=overwrite,
        threads=threads,
        read_options=read_options,
    )
    with Progress(quiet) as progress, open_listing(question, progress) as listing:
        if output is not None:
            return listing.write()
        progress.note(listing.headline)
        if (memory := process_memory()) and listing.bytes_in_memory > memory:
            raise InputError(
                f"{listing.rows:,} rows do not fit in memory. Give a lower limit=, or stream them "
                "to a file with output="
            )
        batches = [batch for table in listing.batches() for batch in table.to_batches()]
        return pa.Table.from_batches(batches, listing.schema)
