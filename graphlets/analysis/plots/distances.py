"""Draws the distance between each two graphs as a heat map, beside their outlier scores."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from graphlets.analysis.plots.canvas import Canvas, graph_label
from graphlets.analysis.plots.steps import draw_steps

_MOST_NAMED = 30
_MOST_IN_TIME = 500
_MOST_WITH_NUMBERS = 12
# Across the axes: the matrix, its colour scale, and the scores. All lie inside its frame, which
# is as much as a caller who passes an axes has given.
_MATRIX_WIDTH, _SCALE_BOX, _SCORES_BOX = 0.62, (0.635, 0, 0.015, 1), (0.74, 0, 0.26, 1)
_BAR, _FEW = "#1c5d99", "0.7"


def draw_distances(
    canvas: Canvas,
    distance: str,
    points: np.ndarray,
    graphs: Sequence[Any],
    outliers: Mapping[int, Mapping[str, Any]],
    timeline: Sequence[int],
    steps: Sequence[Mapping[str, Any]],
) -> None:
    """``outliers`` has the entry of each row of ``points``, the most unusual first."""
    if 0 < len(timeline) <= _MOST_IN_TIME:
        rows, order = list(timeline), "in order of time"
    else:
        rows, order = list(outliers)[:_MOST_NAMED], "the most unusual first"
        if len(rows) < len(graphs):
            order = f"the {len(rows)} most unusual of {len(graphs):,}"
    matrix = np.array([np.linalg.norm(points[rows] - points[row], axis=1) for row in rows])
    with canvas.panels(0, [6.5, 2.5] if steps else [6.0]) as (axes, *below):
        _draw_matrix(axes, matrix, [graph_label(graphs[row]) for row in rows], distance)
        axes.set_title(f"Distances, {order}", fontsize=10, loc="left")
        _draw_scores(axes.inset_axes(_SCORES_BOX), [outliers[row] for row in rows])
        for panel in below:
            draw_steps(panel, steps)


def _draw_matrix(axes: Any, matrix: np.ndarray, labels: Sequence[str], distance: str) -> None:
    top = matrix.max() or 1
    image = axes.imshow(matrix, "Blues", vmin=0, vmax=top, aspect="auto", interpolation="nearest")
    scale = axes.figure.colorbar(image, cax=axes.inset_axes(_SCALE_BOX))
    scale.set_label(f"{distance} distance", fontsize=9)
    scale.ax.tick_params(labelsize=8)
    ticks = range(0, len(labels), -(-len(labels) // _MOST_NAMED))
    named = [labels[at] for at in ticks]
    axes.set_xticks(ticks, named, rotation=45, ha="right", rotation_mode="anchor", fontsize=8)
    axes.set_yticks(ticks, named, fontsize=8)
    axes.set_xlim(-0.5, len(matrix) / _MATRIX_WIDTH - 0.5)
    axes.spines[:].set_visible(False)
    if len(matrix) <= _MOST_WITH_NUMBERS:
        for (row, column), value in np.ndenumerate(matrix):
            ink = "white" if value > 0.6 * top else "0.1"
            axes.text(column, row, f"{value:.2f}", ha="center", va="center", color=ink, fontsize=8)


def _draw_scores(axes: Any, outliers: Sequence[Mapping[str, Any]]) -> None:
    from matplotlib.patches import Patch

    colours = [_FEW if entry["few_instances"] else _BAR for entry in outliers]
    axes.barh(range(len(outliers)), [entry["score"] for entry in outliers], 0.7, color=colours)
    axes.set_ylim(len(outliers) - 0.5, -0.5)
    axes.set_xlim(left=0)
    axes.set_yticks([])
    axes.set_title("Outlier score", fontsize=10, loc="left")
    axes.set_xlabel("distance from the median", fontsize=9)
    axes.tick_params(labelsize=8)
    axes.spines[["top", "right"]].set_visible(False)
    if _FEW in colours:
        grey = Patch(color=_FEW, label="few instances")
        place = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0}
        axes.legend(handles=[grey], handlelength=1, frameon=False, fontsize=8, **place)
