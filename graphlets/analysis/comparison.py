"""`graphlets.compare`: how far apart graphs are, by their distributions of 4-node graphlets."""

import os
from datetime import datetime
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa

from graphlets.analysis.identifiers import as_text, listed
from graphlets.analysis.plots import PlotFile
from graphlets.errors import InputError
from graphlets.pipeline.features import features
from graphlets.pipeline.runners.where import whole_number
from graphlets.storage.results.features import count_matrix, distribution_members, shares

MOST_GRAPHS_IN_MATRIX = 500


def compare(
    collection: Any,
    *,
    distribution: str = "connected",
    log: bool = True,
    nearest: Any = None,
    series: bool = False,
    k: int | None = None,
    plot: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    **options: Any,
) -> dict[str, Any]:
    """Distances between graphs, the outliers among them, and the largest steps of a time series.

    The distance is Euclidean, between base-10 logarithms of frequencies; one is added to every
    count first, so that an absent graphlet has one. A graph's outlier score is its distance from
    the median of all, graphlet by graphlet, which a few outliers cannot drag along.

    Args:
        collection: Anything that `features` takes.
        distribution: Which 4-node graphlets: "connected", "disconnected" or "all".
        log: False compares plain frequencies, where the commonest graphlet drowns the rest.
        nearest: The name of a graph, to rank the others by their distance from it.
        series: Take the graphs as steps in time, in their order. Dates need no such hint.
        k: The most entries in each ranking. The default is all.
        plot: A .png, .svg or .pdf file to draw the distributions in.
        overwrite: Replace that file if it exists.
        **options: Keywords of `features`, such as ``graph`` and ``scheduler``.

    Returns:
        ``graphs`` and ``graphlets``, which name the rows and columns of ``frequencies``;
        ``distances`` between all pairs, or None above 500 graphs; and the rankings ``outliers``
        (graph, score), ``nearest`` (graph, distance) and ``changes`` (from, to, distance).
    """
    names = distribution_members(distribution, 4)
    k = None if k is None else whole_number("k", k, 1)
    picture = None if plot is None else PlotFile(plot, overwrite, options.get("storage_options"))
    table = features(collection, **options)
    if table.num_rows < 2:
        raise InputError(
            f"a comparison needs two graphs or more, and the input has {table.num_rows}. "
            "Name several files, or a table's graph column with --graph"
        )
    graphs, counts = table["graph"].to_pylist(), count_matrix(table, names)
    frequencies = shares(counts.T).T
    points = np.log10(shares(counts.T + 1).T) if log else frequencies

    def distances(point: np.ndarray) -> np.ndarray:
        return np.linalg.norm(points - point, axis=1)

    scores = distances(np.median(points, axis=0))
    outliers = np.argsort(-scores, kind="stable")
    near = []
    if nearest is not None:
        chosen = _position(nearest, graphs)
        away = distances(points[chosen])
        order = [at for at in np.argsort(away, kind="stable") if at != chosen]
        near = [{"graph": graphs[at], "distance": float(away[at])} for at in order[:k]]
    timeline = _timeline(table["graph"].type, graphs) or list(range(len(graphs) * series))
    lengths = np.linalg.norm(np.diff(points[timeline], axis=0), axis=1).tolist()
    steps = [
        {"from": graphs[before], "to": graphs[after], "distance": length}
        for (before, after), length in zip(pairwise(timeline), lengths, strict=True)
    ]
    if picture is not None:
        picture.draw(names, points, log, graphs, outliers, steps)
    is_small = len(graphs) <= MOST_GRAPHS_IN_MATRIX
    return {
        "graphs": graphs,
        "graphlets": names,
        "frequencies": frequencies.tolist(),
        "distances": [distances(point).tolist() for point in points] if is_small else None,
        "outliers": [{"graph": graphs[at], "score": float(scores[at])} for at in outliers[:k]],
        "nearest": near,
        "changes": sorted(steps, key=lambda step: -step["distance"])[:k],
    }


def _position(name: Any, graphs: list[Any]) -> int:
    texts, wanted = list(map(as_text, graphs)), as_text(name)
    for spelling in (wanted, wanted.replace(" ", "T"), f"{wanted}T00:00:00"):
        if spelling in texts:
            return texts.index(spelling)
    raise InputError(f"there is no graph {wanted!r}. Choose among {listed(texts, wanted)}")


def _timeline(kind: pa.DataType, graphs: list[Any]) -> list[int]:
    """The rows in order of time, if the graphs are named by dates; otherwise none."""
    try:
        if pa.types.is_temporal(kind):
            times = graphs
        else:  # A month is a date too.
            times = [datetime.fromisoformat(name + "-01" * (len(name) == 7)) for name in graphs]
        return sorted(range(len(times)), key=times.__getitem__)
    except (TypeError, ValueError):
        return []
