"""Draws graphlet frequency distributions, one line a graph."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from math import ceil, floor
from typing import Any

import numpy as np

from graphlets.analysis.plots.canvas import Canvas, graph_label, label_graphlets
from graphlets.analysis.plots.steps import draw_steps

_MOST_NAMED = 20  # With more graphs than this, only the first outliers get a colour and a name.
_NAMED_OF_MANY = 5
_MOST_LINES = 2000
_MOST_DECADES = 8
_MOST_GRAPHLETS = 34  # Those of five nodes fit, and the directed ones of four do not.
_CHOSEN_GRAPHLETS = 20


def draw_distributions(
    canvas: Canvas,
    names: Sequence[str],
    frequencies: np.ndarray,
    log: bool,
    graphs: Sequence[Any],
    outliers: np.ndarray,
    causes: Iterable[str | None],
    steps: Sequence[Mapping[str, Any]],
) -> None:
    """``frequencies`` is (graphs, names); ``outliers`` lists its rows, the most unusual first.

    ``causes`` has the graphlet that each of those owes most to.
    """
    title = None
    if len(names) > _MOST_GRAPHLETS:
        columns = _chosen_columns(names, frequencies, causes)
        title = f"{len(columns)} of {len(names)} graphlets: the outliers' causes, and the commonest"
        names, frequencies = [names[at] for at in columns], frequencies[:, columns]
    with canvas.panels(len(names), [5.7, 2.3] if steps else [5.5]) as (axes, *below):
        if title:
            axes.set_title(title, fontsize=10, loc="left")
        points, absent = frequencies, None
        if log:
            points = np.log10(np.where(frequencies > 0, frequencies, np.nan))
            absent = _scale_decades(axes, points)
        _draw_lines(axes, points, absent, graphs, outliers)
        label_graphlets(axes, names)
        axes.set_ylabel("log10 of frequency" if log else "frequency")
        for panel in below:
            draw_steps(panel, steps)


def _chosen_columns(
    names: Sequence[str], frequencies: np.ndarray, causes: Iterable[str | None]
) -> list[int]:
    """The commonest comes first."""
    commonest = np.argsort(-frequencies.mean(axis=0), kind="stable").tolist()
    blamed = [names.index(name) for name in islice(causes, _CHOSEN_GRAPHLETS // 2) if name]
    chosen = list(dict.fromkeys([*blamed, *commonest]))[:_CHOSEN_GRAPHLETS]
    return [at for at in commonest if at in chosen]


def _scale_decades(axes: Any, points: np.ndarray) -> float | None:
    """Zero has no logarithm, so it gets a band of its own below the scale. Returns its height."""
    if not np.isnan(points).any():
        return None
    lowest = min(-1, floor(np.nanmin(points, initial=0)))
    band = -0.12 * lowest
    ticks = range(0, lowest - 1, -ceil(-lowest / _MOST_DECADES))
    axes.set_yticks([lowest - band, *ticks], ["absent", *map(str, ticks)])
    axes.axhspan(lowest - 1.5 * band, lowest - 0.5 * band, color="0.95", zorder=0)
    axes.set_ylim(lowest - 1.5 * band, 0.3 * band)
    return lowest - band


def _draw_lines(
    axes: Any, points: np.ndarray, absent: float | None, graphs: Sequence[Any], outliers: np.ndarray
) -> None:
    from matplotlib import colormaps

    def mark_absent(is_absent: np.ndarray, turn: int, colour: Any) -> None:
        if len(columns := np.flatnonzero(is_absent)):
            marks = len(named) + bool(len(others))
            aside = (turn - (marks - 1) / 2) * min(0.1, 0.8 / marks)
            axes.scatter(columns + aside, [absent] * len(columns), 18, [colour], marker="x")

    named = outliers if len(graphs) <= _MOST_NAMED else outliers[:_NAMED_OF_MANY]
    others = outliers[len(named) :]
    pairs = [colormaps["tab20"](at) for at in range(20)]
    colours = [pairs[6], *pairs[0:6:2], *pairs[8::2], *pairs[1::2]]  # Red first, then strong ones.
    lines = []
    for place, (row, colour) in enumerate(zip(named, colours, strict=False)):
        width, layer = (2.5, 4) if place == 0 else (1.1, 3)
        size = 2 + 1.5 * width
        lines += axes.plot(points[row], "o-", color=colour, lw=width, ms=size, zorder=layer)
        mark_absent(np.isnan(points[row]), place, colour)
    labels = [graph_label(graphs[row]) for row in named]
    if len(others):
        sample = others[:: 1 + len(others) // _MOST_LINES]
        lines.append(axes.plot(points[sample].T, ".-", color="0.6", lw=0.6, ms=3, alpha=0.3)[0])
        labels.append(f"{len(others):,} others")
        mark_absent(np.isnan(points[others]).any(axis=0), len(named), "0.6")
    legend = axes.legend(
        lines,
        ["-"] * len(lines),  # Set below: some releases drop a label that starts with "_".
        title="most unusual first",
        loc="upper left",
        bbox_to_anchor=(1, 1),
        frameon=False,
        fontsize=9,
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)
