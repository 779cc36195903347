"""`graphlets.compare`: how far apart graphs are, by their graphlets."""

from datetime import datetime
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa

from graphlets.analysis.comparison.causes import Causes, Coordinates
from graphlets.analysis.comparison.correlations import CORRELATION_SIZES, correlate, no_direction
from graphlets.analysis.identifiers import as_text, listed
from graphlets.analysis.plots.canvas import open_canvas
from graphlets.analysis.plots.distances import draw_distances
from graphlets.analysis.plots.distributions import draw_distributions
from graphlets.errors import InputError
from graphlets.pipeline.features import features
from graphlets.pipeline.runners.options import whole_number
from graphlets.storage.results.features import (
    DISTRIBUTIONS,
    FeatureSet,
    count_matrix,
    feature_set_of,
    shares,
)

MOST_GRAPHS_IN_MATRIX = 500
DISTANCES = ("frequency", *CORRELATION_SIZES)
_ABSENT = 1e-6


def compare(
    collection: Any,
    *,
    distance: str = "frequency",
    size: int | None = None,
    directed: bool = False,
    distribution: str = "connected",
    log: bool = True,
    nearest: Any = None,
    series: bool = False,
    k: int | None = None,
    plot: Any = None,
    overwrite: bool = False,
    **options: Any,
) -> dict[str, Any]:
    """Distances between graphs, the outliers among them, and the largest steps of a time series.

    A graph's outlier score is its distance from the median of all, coordinate by coordinate,
    which a few outliers cannot drag along.

    >>> short, long = ([1, 2, 3], [2, 3, 4]), ([1, 2, 3, 4], [2, 3, 4, 5])  # nothing but paths
    >>> compare([short, long])["distances"]
    [[0.0, 0.0], [0.0, 0.0]]

    Args:
        collection: Anything that `features` takes.
        distance: "frequency" is Euclidean, between base-10 logarithms of frequencies. "gcd11" and
            "gcd73" are the graphlet correlation distances, over 11 or 73 node orbits.
        size: The graphlets whose frequencies are compared: of 4 nodes, the default, or 5. Of
            directed ones, 4 or 3.
        directed: Rows are arcs. Results that were all counted so need no such hint. The
            correlation distances are for undirected graphs only.
        distribution: Which of them: "connected", "disconnected" or "all".
        log: False compares plain frequencies, where the commonest graphlet drowns the rest.
        nearest: The name of a graph, to rank the others by their distance from it.
        series: Take the graphs as steps in time, in their order. Dates need no such hint.
        k: The most entries in each ranking. The default is all.
        plot: Where to draw the frequencies, or the correlation distances: a .png, .svg or .pdf
            file, a Matplotlib Axes, or True for a new pyplot figure.
        overwrite: Replace that file if it exists.
        **options: Keywords of `features`, such as ``graph`` and ``scheduler``.

    Returns:
        ``graphs`` and ``graphlets``, which name the rows and columns of ``frequencies``;
        ``distances`` between all pairs, or None above 500 graphs; and the rankings ``outliers``
        (graph, score), ``nearest`` (graph, distance) and ``changes`` (from, to, distance).

        Each outlier and change names its cause: the ``graphlet`` that adds most to the distance,
        its ``count`` and ``frequency``, and their medians ``usual_count`` and ``usual_frequency``.
        A change has ``previous_count`` and ``previous_frequency`` too. A correlation distance
        names two ``orbits`` and the graphlet of one, and has ``correlation`` in place of
        ``frequency``. ``few_instances`` is True if the cause rests on fewer than 10 instances.
    """
    if distance not in DISTANCES:
        raise InputError(f"the distances are {', '.join(DISTANCES)}, not {distance!r}")
    if distance != "frequency" and (distribution != "connected" or not log):
        raise InputError(f"--distribution and --no-log do not apply to {distance}")
    usual = CORRELATION_SIZES.get(distance, 4)
    size = usual if size is None else size
    if distance != "frequency" and size != usual:
        raise InputError(f"{distance} is over graphlets of up to {usual} nodes. Leave out --size")
    if distance != "frequency" and directed:
        raise no_direction(distance, "--directed was given")
    if distribution not in DISTRIBUTIONS:
        raise InputError(f"the distributions are {', '.join(DISTRIBUTIONS)}, not {distribution!r}")
    k = None if k is None else whole_number("k", k, 1)
    canvas = open_canvas(plot, overwrite, options.get("storage_options"))
    if distance == "frequency":
        table = features(collection, size=size, directed=directed, **options)
        names = feature_set_of(table).members(distribution, size)
        frequencies = _frequencies(table, names)
        points = _logarithms(frequencies) if log else frequencies
        coordinates = Coordinates(table, points, frequencies, graphlets=names)
    else:
        coordinates = correlate(collection, distance, **options)
        names = FeatureSet(size).members(distribution, size)
        frequencies, points = _frequencies(coordinates.counts, names), coordinates.points
    column = coordinates.counts["graph"]
    graphs = column.to_pylist()
    if len(graphs) < 2:
        raise InputError(
            f"a comparison needs two graphs or more, and the input has {len(graphs)}. "
            "Name several files, or a table's graph column with --graph"
        )

    def distances(point: np.ndarray) -> np.ndarray:
        return np.linalg.norm(points - point, axis=1)

    def outlier(at: int) -> dict[str, Any]:
        return {"graph": graphs[at], "score": float(scores[at])} | causes.explain(at)

    causes = Causes(coordinates)
    scores = distances(causes.usual_point)
    outliers = np.argsort(-scores, kind="stable")
    near = []
    if nearest is not None:
        chosen = _position(nearest, graphs)
        away = distances(points[chosen])
        order = [at for at in np.argsort(away, kind="stable") if at != chosen]
        near = [{"graph": graphs[at], "distance": float(away[at])} for at in order[:k]]
    timeline = _timeline(column.type, graphs) or list(range(len(graphs) * series))
    lengths = np.linalg.norm(np.diff(points[timeline], axis=0), axis=1).tolist()
    steps = [
        {"from": graphs[before], "to": graphs[after], "distance": length}
        | causes.explain(after, previous=before)
        for (before, after), length in zip(pairwise(timeline), lengths, strict=True)
    ]
    if canvas is not None and distance == "frequency":
        blamed = (causes.explain(at)["graphlet"] for at in outliers)
        draw_distributions(canvas, names, frequencies, log, graphs, outliers, blamed, steps)
    elif canvas is not None:
        entries = {at: outlier(at) for at in outliers.tolist()}
        draw_distances(canvas, distance, points, graphs, entries, timeline, steps)
    is_small = len(graphs) <= MOST_GRAPHS_IN_MATRIX
    return {
        "graphs": graphs,
        "graphlets": names,
        "frequencies": frequencies.tolist(),
        "distances": [distances(point).tolist() for point in points] if is_small else None,
        "outliers": [outlier(at) for at in outliers[:k]],
        "nearest": near,
        "changes": sorted(steps, key=lambda step: -step["distance"])[:k],
    }


def _frequencies(counts: pa.Table, names: list[str]) -> np.ndarray:
    return shares(count_matrix(counts, names).T).T


def _logarithms(frequencies: np.ndarray) -> np.ndarray:
    """An absent graphlet stands at one frequency for all graphs, below every one that occurs."""
    rarest = frequencies.min(where=frequencies > 0, initial=1)
    return np.log10(np.maximum(frequencies, min(_ABSENT, rarest / 10)))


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
