"""Draws a significance profile, one bar a graphlet."""

from collections.abc import Sequence

from graphlets.analysis.plots.canvas import Canvas, label_graphlets

_MORE, _FEWER = "#d9480f", "#1c7ed6"


def draw_profile(
    canvas: Canvas,
    names: Sequence[str],
    z: Sequence[float | None],
    profile: Sequence[float | None],
    samples: int,
) -> None:
    with canvas.panels(len(names), [5.0]) as (axes,):
        heights = [height or 0 for height in profile]
        colours = [_MORE if height > 0 else _FEWER for height in heights]
        bars = axes.bar(range(len(names)), heights, 0.6, color=colours)
        axes.bar_label(bars, list(map(_score, z)), padding=3, fontsize=8)
        axes.axhline(0, color="0.3", lw=0.8)
        axes.margins(y=0.12)
        axes.use_sticky_edges = False
        label_graphlets(axes, names)
        axes.set_ylabel("significance profile")
        axes.set_title(f"z against {samples:,} graphs with the same degrees", fontsize=10)


def _score(z: float | None) -> str:
    if z is None:
        return "no z"
    return f"{z:+.1f}" if abs(z) < 100 else f"{z:+,.0f}"
