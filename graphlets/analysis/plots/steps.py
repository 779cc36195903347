"""Draws a time series: the distance from each graph to the next."""

from collections.abc import Mapping, Sequence
from typing import Any

from graphlets.analysis.plots.canvas import graph_label
from graphlets.catalogue import plain_name

_MOST_TICKS = 8


def draw_steps(axes: Any, steps: Sequence[Mapping[str, Any]]) -> None:
    lengths = [step["distance"] for step in steps]
    axes.plot(lengths, ".-", color="0.25", lw=1)
    if few := [at for at, step in enumerate(steps) if step["few_instances"]]:
        hollow = {"mfc": "white", "mec": "0.25", "ms": 5, "label": "few instances"}
        axes.plot(few, [lengths[at] for at in few], "o", **hollow)
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), frameon=False, fontsize=8)
    largest = lengths.index(max(lengths))
    if steps[largest]["graphlet"] is not None:
        cause = " and ".join(
            steps[largest].get("orbits") or [plain_name(steps[largest]["graphlet"])]
        )
        side = "left" if largest < len(steps) / 2 else "right"
        place = {"xytext": (0, 5), "textcoords": "offset points", "ha": side}
        axes.annotate(cause, (largest, lengths[largest]), fontsize=8, **place)
    ticks = range(0, len(steps), -(-len(steps) // _MOST_TICKS))
    labels = [graph_label(steps[at]["to"]) for at in ticks]
    axes.set_xticks(ticks, labels, rotation=20, ha="right", rotation_mode="anchor", fontsize=9)
    axes.set_ylabel("distance from\nthe step before")
    axes.set_ylim(0, 1.2 * max(lengths) or 1)
    axes.spines[["top", "right"]].set_visible(False)
