"""Draws each graphlet's z-score as a bar."""

from collections.abc import Sequence
from math import ceil, log10
from typing import Any

from graphlets.analysis.plots.canvas import Canvas, label_graphlets
from graphlets.catalogue import graphlet_named
from graphlets.catalogue.directed import PLAIN_NAMES

_MORE, _FEWER = "#d9480f", "#1c7ed6"
_CHANCE = 2  # About 95% of normal samples have a z within this.
_MOST_ON_A_PLAIN_SCALE = 20


def draw_profile(
    canvas: Canvas,
    names: Sequence[str],
    z: Sequence[float | None],
    samples: int,
    is_bipartite: bool = False,
) -> None:
    with canvas.panels(len(names), [5.0]) as (axes,):
        heights = [score or 0 for score in z]
        colours = [_MORE if height > 0 else _FEWER for height in heights]
        bars = axes.bar(range(len(names)), heights, 0.6, color=colours)
        axes.bar_label(bars, list(map(_score, z)), padding=3, fontsize=8)
        axes.axhline(0, color="0.3", lw=0.8)
        axes.axhspan(-_CHANCE, _CHANCE, color="0.9", zorder=0, label=f"within ±{_CHANCE}: chance")
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), frameon=False, fontsize=8)
        axes.set_ylabel("z-score")
        if (largest := max(map(abs, heights))) > _MOST_ON_A_PLAIN_SCALE:
            # Scores differ by powers of ten, and the largest would flatten all the others.
            axes.set_yscale("symlog", linthresh=_CHANCE, linscale=0.5)
            ticks = _log_ticks(largest)
            axes.set_yticks(ticks, [f"{tick:,}" for tick in ticks])
            axes.minorticks_off()
            axes.set_ylabel("z-score (logarithmic scale)")
        axes.use_sticky_edges = False
        axes.margins(y=0.1)
        label_graphlets(axes, names)
        kept = "sides and degrees" if is_bipartite else "degrees"
        if graphlet_named(names[0]).directed:
            kept = "in-, out- and mutual degrees"
            _label_directed(axes, names)
        axes.set_title(f"Against {samples:,} graphs with the same {kept}", fontsize=10, loc="left")


def _label_directed(axes: Any, names: Sequence[str]) -> None:
    """Plain names, and a line between the triads and the motifs that were picked."""
    plain_names = {name: plain for plain, name in PLAIN_NAMES.items()}
    axes.set_xticklabels([plain_names.get(name, name) for name in names])
    triads = sum(graphlet_named(name).size == 3 for name in names)
    if triads < len(names):
        axes.axvline(triads - 0.5, color="0.5", lw=0.8, ls=":")
        axes.set_xlabel("The triads, and then the motifs of four nodes furthest from chance")


def _log_ticks(largest: float) -> list[int]:
    decades = ceil(log10(largest))
    multiples = (2, 5, 10) if decades <= 2 else (10,)
    above = [multiple * 10**decade for decade in range(decades) for multiple in multiples]
    return [*(-tick for tick in reversed(above)), 0, *above]


def _score(z: float | None) -> str:
    if z is None:
        return "no z"
    return f"{z:+z.1f}" if abs(z) < 100 else f"{z:+,.0f}"
