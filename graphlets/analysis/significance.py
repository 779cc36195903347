"""`graphlets.significance`: which counts are more, or less, than the degrees explain."""

import json
import os
from collections.abc import Sequence
from math import hypot, sqrt
from typing import Any, Unpack

import pyarrow as pa

from graphlets.analysis.plots.canvas import open_canvas
from graphlets.analysis.plots.profile import draw_profile
from graphlets.analysis.rewired import count_rewired
from graphlets.pipeline.families import family_of
from graphlets.pipeline.request import Request
from graphlets.pipeline.runners.options import RunOptions, whole_number
from graphlets.storage.edges import ReadOptions
from graphlets.storage.results.schemas import wide_counts


def significance(
    source: Any,
    *,
    samples: int = 100,
    seed: int = 0,
    size: int = 4,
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
    family = family_of(size)
    request = Request(family.size)
    run_options = RunOptions(threads, scheduler, client, workers, wait)
    canvas = open_canvas(plot, overwrite, read_options.get("storage_options"))
    found = count_rewired(source, request, samples, seed, swaps, run_options, quiet, read_options)

    names = [name for name, g in family.graphlets.items() if g.connected and g.size > 2]
    rows = [_statistics(found.counts[name], [s[name] for s in found.samples]) for name in names]
    mean, deviation, z, p = zip(*rows, strict=True)
    length = hypot(*(score or 0 for score in z)) or 1
    profile = [None if score is None else score / length for score in z]
    measures = {"mean": mean, "deviation": deviation, "z": z, "p": p, "profile": profile}
    run = {"samples": samples, "seed": seed, "attempts": found.attempts, "notes": found.notes}
    if canvas is not None:
        draw_profile(canvas, names, z, samples)
    return pa.table(
        {"graphlet": names, "count": wide_counts([found.counts[name] for name in names])}
        | {name: pa.array(values, pa.float64()) for name, values in measures.items()},
        metadata={"graphlets": json.dumps(run)},
    )


def _statistics(count: int, samples: Sequence[int]) -> tuple[float, float, float | None, float]:
    """Sums stay integers to the last step: a float would lose a small spread of large counts."""
    n, total = len(samples), sum(samples)
    deviation = sqrt((n * sum(value**2 for value in samples) - total**2) / (n * (n - 1)))
    z = (n * count - total) / n / deviation if deviation else None
    return total / n, deviation, z, (1 + sum(value >= count for value in samples)) / (1 + n)
