"""`graphlets.significance`: which counts are more, or less, than the degrees explain."""

import json
import os
from collections.abc import Sequence
from math import hypot, inf, sqrt
from typing import Any, Unpack

import pyarrow as pa

from graphlets.analysis.observed import global_request, read_observed
from graphlets.analysis.plots.canvas import open_canvas
from graphlets.analysis.plots.profile import draw_profile
from graphlets.analysis.rewired import Rewired, count_rewired
from graphlets.catalogue import graphlet_named
from graphlets.pipeline.runners.options import RunOptions, whole_number
from graphlets.pipeline.runners.progress import Progress
from graphlets.storage.edges import ReadOptions
from graphlets.storage.results.schemas import wide_counts

_NOTABLE_MOTIFS = 10


def significance(
    source: Any,
    *,
    samples: int = 100,
    seed: int = 0,
    size: int = 4,
    directed: bool = False,
    bipartite: bool = False,
    graph: Any = None,
    swaps: int = 10,
    plot: Any = None,
    overwrite: bool = False,
    threads: int | None = None,
    scheduler: str | os.PathLike[str] | None = None,
    client: Any = None,
    workers: int | None = None,
    wait: float = 30.0,
    quiet: bool = True,
    **read_options: Unpack[ReadOptions],
) -> pa.Table:
    """Each connected graphlet's count, against random graphs in which every node has its degree.

    >>> star = [(0, 1), (0, 2), (0, 3)]  # no other graph has these degrees
    >>> significance(star, size=3, samples=2).select(["graphlet", "mean", "z"]).to_pylist()[1]
    {'graphlet': 'two_star', 'mean': 3.0, 'z': None}

    Args:
        source: Anything that `count` reads. Its keywords for reading and running apply here too.
        samples: How many random graphs to count.
        seed: The same seed gives the same table, on any threads or cluster.
        size: The most nodes of a graphlet: 3, 4 or 5.
        directed: A row is an arc. Every node keeps its in-degree, out-degree and mutual degree, and
            the graphlets are the 13 connected triads and, at size 4, the 199 motifs.
        bipartite: The two columns are different kinds of node, and every edge of a sample joins
            one of each. A result that was counted with either option needs none.
        graph: Which graph to test, of a result that has many.
        swaps: About how many successful swaps make a sample, for each edge.
        plot: Where to draw the z-scores: a .png, .svg or .pdf file, a Matplotlib Axes, or True
            for a new pyplot figure.
        overwrite: Replace that file if it exists.

    Returns:
        One row for each connected ``graphlet`` of three nodes or more: its exact ``count``; the
        samples' ``mean`` and standard ``deviation``; ``z``, null if the deviation is 0; ``p``, the
        share of the samples and the graph itself that have at least that count; and ``profile``,
        which is z scaled so that its squares sum to 1.
    """
    samples, seed = whole_number("samples", samples, 2), whole_number("seed", seed, 0)
    swaps = whole_number("swaps", swaps, 1)
    request = global_request(size, directed, bipartite)
    run_options = RunOptions(threads, scheduler, client, workers, wait)
    canvas = open_canvas(plot, overwrite, read_options.get("storage_options"))
    with Progress(quiet) as progress:
        observed = read_observed(source, request, graph, run_options.threads, read_options)
        rewired = count_rewired(observed, samples, seed, swaps, run_options, progress)

    request = observed.request  # A result says itself what kind of graph it is.
    run = {
        "samples": samples,
        "seed": seed,
        "directed": request.directed,
        "bipartite": request.bipartite,
        "attempts": rewired.attempts,
        "notes": rewired.notes,
    }
    names = [name for name, g in request.family.graphlets.items() if g.connected and g.size > 2]
    table = _scores(names, rewired).replace_schema_metadata({"graphlets": json.dumps(run)})
    if canvas is not None:
        rows = notable_rows(table)
        shown, z = [row["graphlet"] for row in rows], [row["z"] for row in rows]
        draw_profile(canvas, shown, z, samples, request.bipartite)
    return table


def notable_rows(table: pa.Table) -> list[dict[str, Any]]:
    """What is printed and drawn: of the 199 directed motifs only those furthest from chance."""
    rows, motifs = [], []
    for row in table.to_pylist():
        graphlet = graphlet_named(row["graphlet"])
        if not graphlet.directed or graphlet.size == 3:
            rows.append(row)
        elif _surprise(row):
            motifs.append(row)
    notable = sorted(motifs, key=_surprise, reverse=True)[:_NOTABLE_MOTIFS]
    return rows + sorted(notable, key=lambda row: abs(row["z"] or inf), reverse=True)


def _surprise(row: dict[str, Any]) -> float:
    """The size of z, with a deviation of at least one instance.

    So a motif that no sample has is ranked too, and one stray instance does not come first.
    """
    return abs(float(row["count"]) - row["mean"]) / max(row["deviation"], 1)


def _scores(names: Sequence[str], rewired: Rewired) -> pa.Table:
    counts, samples = rewired.counts, rewired.samples
    rows = [_statistics(counts[name], [sample[name] for sample in samples]) for name in names]
    mean, deviation, z, p = zip(*rows, strict=True)
    length = hypot(*(score or 0 for score in z)) or 1
    profile = [None if score is None else score / length for score in z]
    measures = {"mean": mean, "deviation": deviation, "z": z, "p": p, "profile": profile}
    return pa.table(
        {"graphlet": names, "count": wide_counts([counts[name] for name in names])}
        | {name: pa.array(values, pa.float64()) for name, values in measures.items()}
    )


def _statistics(count: int, samples: Sequence[int]) -> tuple[float, float, float | None, float]:
    """Sums stay integers to the last step: a float would lose a small spread of large counts."""
    n, total = len(samples), sum(samples)
    deviation = sqrt((n * sum(value**2 for value in samples) - total**2) / (n * (n - 1)))
    z = (n * count - total) / n / deviation if deviation else None
    return total / n, deviation, z, (1 + sum(value >= count for value in samples)) / (1 + n)
