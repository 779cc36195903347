"""Draws graphlet frequency distributions, with each graphlet's picture on the axis."""

import io
import os
import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from secrets import token_hex
from typing import Any

import numpy as np

from graphlets.analysis.identifiers import as_text
from graphlets.catalogue import GRAPHLETS, node_positions
from graphlets.errors import GraphletsError, InputError, import_extra
from graphlets.pipeline.runners.progress import printable
from graphlets.storage.stores import files
from graphlets.storage.stores.location import Location

_FORMATS = ("png", "svg", "pdf")
_MOST_NAMED = 20  # With more graphs than this, only the first outliers get a colour and a name.
_NAMED_OF_MANY = 5
_MOST_LINES = 2000
_PICTURE_POINTS = 20.0
# Users' names stay text: no "$" starts a formula, whatever matplotlibrc says.
_STYLE = {"text.parse_math": False, "text.usetex": False, "axes.formatter.use_mathtext": False}


class PlotFile:
    """A file to draw in. It is checked at once, so that no counting is wasted on a wrong name."""

    def __init__(
        self,
        path: str | os.PathLike[str],
        overwrite: bool,
        storage_options: Mapping[str, Any] | None,
    ) -> None:
        self._matplotlib = import_extra("matplotlib", "plot", "--plot")
        self._file, self._overwrite = Location(path, storage_options), overwrite
        self._format = self._file.name.rpartition(".")[2].lower()
        if self._format not in _FORMATS:
            raise InputError(f"cannot draw in {self._file}: end its name in .png, .svg or .pdf")
        self._refuse_existing()

    def _refuse_existing(self) -> None:
        info = self._file.info()
        if info and info["type"] == "directory":
            raise InputError(f"{self._file} is a folder. Name the file to draw in")
        if info and not self._overwrite:
            raise InputError(f"{self._file} exists. Pass --overwrite to replace it")

    def draw(
        self,
        names: Sequence[str],
        points: np.ndarray,
        log: bool,
        graphs: Sequence[Any],
        outliers: np.ndarray,
        steps: Sequence[Mapping[str, Any]],
    ) -> None:
        """``points`` is (graphs, names); ``outliers`` lists its rows, the most unusual first."""
        from matplotlib.figure import Figure

        content = io.BytesIO()
        with self._matplotlib.rc_context(_STYLE), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing from")
            size = (max(10, 1.15 * len(names) + 2), 8 if steps else 5.5)
            figure = Figure(figsize=size, layout="constrained")
            grid = figure.add_gridspec(2, height_ratios=[2.5, 1]) if steps else [111]
            axes = figure.add_subplot(grid[0])
            _draw_distributions(axes, points, graphs, outliers)
            _draw_graphlets(axes, names)
            axes.set_ylabel("log10 of frequency" if log else "frequency")
            if steps:
                _draw_steps(figure.add_subplot(grid[1]), steps)
            figure.savefig(content, format=self._format, dpi=130)
        self._save(content.getvalue())

    def _save(self, content: bytes) -> None:
        self._refuse_existing()
        folder = self._file.at(self._file.path.rpartition("/")[0] or "/")
        draft = folder / f".{self._file.name}.{token_hex(8)}"
        files.make_folder(folder)
        try:
            files.put(self._file, content, draft)
        finally:
            with suppress(GraphletsError):
                files.remove(draft)


def _label(graph: Any) -> str:
    text = printable(as_text(graph))
    return text if len(text) <= 32 else f"{text[:12]}…{text[-19:]}"


def _draw_distributions(
    axes: Any, points: np.ndarray, graphs: Sequence[Any], outliers: np.ndarray
) -> None:
    from matplotlib import colormaps

    named = outliers if len(graphs) <= _MOST_NAMED else outliers[:_NAMED_OF_MANY]
    others = outliers[len(named) :]
    pairs = [colormaps["tab20"](at) for at in range(20)]
    colours = [pairs[6], *pairs[0:6:2], *pairs[8::2], *pairs[1::2]]  # Red first, then strong ones.
    lines = []
    for place, (row, colour) in enumerate(zip(named, colours, strict=False)):
        width, layer = (2.5, 4) if place == 0 else (1.1, 3)
        lines += axes.plot(points[row], "o-", color=colour, lw=width, ms=2 * width, zorder=layer)
    labels = [_label(graphs[row]) for row in named]
    if len(others):
        sample = others[:: 1 + len(others) // _MOST_LINES]
        lines.append(axes.plot(points[sample].T, color="0.6", lw=0.6, alpha=0.3)[0])
        labels.append(f"{len(others):,} others")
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
    axes.grid(color="0.92")
    axes.spines[["top", "right"]].set_visible(False)


def _draw_graphlets(axes: Any, names: Sequence[str]) -> None:
    from matplotlib.lines import Line2D
    from matplotlib.offsetbox import AnnotationBbox, DrawingArea

    axes.set_xticks(range(len(names)), [name.replace("node_", "node_\n") for name in names])
    axes.tick_params(axis="x", pad=_PICTURE_POINTS + 16, labelsize=9)
    for at, name in enumerate(names):
        graphlet, area = GRAPHLETS[name], DrawingArea(_PICTURE_POINTS, _PICTURE_POINTS)
        x, y = np.array(node_positions(graphlet.size)).T * _PICTURE_POINTS
        y = _PICTURE_POINTS - y
        for ends in map(list, graphlet.edges):
            area.add_artist(Line2D(x[ends], y[ends], color="0.15", lw=1.3))
        area.add_artist(Line2D(x, y, color="0.15", marker="o", ms=5, ls=""))
        place = {"xycoords": ("data", "axes fraction"), "boxcoords": "offset points"}
        below = (0, -_PICTURE_POINTS / 2 - 11)
        axes.add_artist(AnnotationBbox(area, (at, 0), below, frameon=False, **place))  # type: ignore[arg-type]


def _draw_steps(axes: Any, steps: Sequence[Mapping[str, Any]]) -> None:
    axes.plot([step["distance"] for step in steps], ".-", color="0.25")
    ticks = range(0, len(steps), -(-len(steps) // 8))
    axes.set_xticks(ticks, [_label(steps[at]["to"]) for at in ticks], rotation=20, ha="right")
    axes.set_ylabel("distance from\nthe step before")
    axes.set_ylim(bottom=0)
    axes.spines[["top", "right"]].set_visible(False)
