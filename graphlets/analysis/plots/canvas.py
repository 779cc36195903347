"""Where a plot goes: a file, the caller's Matplotlib axes, or a new pyplot figure."""

import io
import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from secrets import token_hex
from typing import Any

import numpy as np

from graphlets.analysis.identifiers import as_text
from graphlets.catalogue import graphlet_named, node_positions
from graphlets.errors import GraphletsError, InputError, import_extra
from graphlets.pipeline.runners.progress import printable
from graphlets.storage.stores import files
from graphlets.storage.stores.location import Location

_FORMATS = ("png", "svg", "pdf")
_PICTURE_POINTS = 24.0
_LEAST_LABEL_INCHES = 1.05
# Users' names stay text: no "$" starts a formula, whatever matplotlibrc says.
_STYLE = {"text.parse_math": False, "text.usetex": False, "axes.formatter.use_mathtext": False}


class Canvas:
    """What ``plot=`` names. It is checked at once, so that no counting is wasted on a mistake."""

    def __init__(
        self, plot: Any, overwrite: bool, storage_options: Mapping[str, Any] | None
    ) -> None:
        self._matplotlib = import_extra("matplotlib", "plot", "--plot")
        from matplotlib.axes import Axes

        self._axes = plot if isinstance(plot, Axes) else None
        is_path = isinstance(plot, str | os.PathLike)
        self._file = _File(Location(plot, storage_options), overwrite) if is_path else None
        if plot is not True and self._axes is None and self._file is None:
            raise InputError(
                "plot is a file's name, one Matplotlib Axes, or True for a new figure; "
                f"not a {type(plot).__name__}"
            )

    @contextmanager
    def panels(self, graphlets: int, heights: Sequence[float]) -> Iterator[list[Any]]:
        """Axes of these heights in inches, top to bottom. A caller's axes is the only one."""
        from matplotlib.figure import Figure

        with self._matplotlib.rc_context(_STYLE), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing from")
            if self._axes is not None:
                yield [self._axes]
                return
            size = (min(16, max(10, 1.15 * graphlets + 2)), sum(heights))
            if self._file is None:
                from matplotlib import pyplot

                figure = pyplot.figure(figsize=size, layout="constrained")
            else:
                figure = Figure(figsize=size, layout="constrained")
            yield list(figure.subplots(len(heights), height_ratios=heights, squeeze=False)[:, 0])
            if self._file is not None:
                self._file.save(figure)


def open_canvas(
    plot: Any, overwrite: bool, storage_options: Mapping[str, Any] | None
) -> Canvas | None:
    return None if plot is None or plot is False else Canvas(plot, overwrite, storage_options)


class _File:
    def __init__(self, file: Location, overwrite: bool) -> None:
        self._file, self._overwrite = file, overwrite
        self._format = file.name.rpartition(".")[2].lower()
        if self._format not in _FORMATS:
            raise InputError(f"cannot draw in {file}: end its name in .png, .svg or .pdf")
        self._refuse_existing()

    def _refuse_existing(self) -> None:
        info = self._file.info()
        if info and info["type"] == "directory":
            raise InputError(f"{self._file} is a folder. Name the file to draw in")
        if info and not self._overwrite:
            raise InputError(f"{self._file} exists. Pass --overwrite to replace it")

    def save(self, figure: Any) -> None:
        content = io.BytesIO()
        figure.savefig(content, format=self._format, dpi=130)
        self._refuse_existing()
        folder = self._file.at(self._file.path.rpartition("/")[0] or "/")
        draft = folder / f".{self._file.name}.{token_hex(8)}"
        files.make_folder(folder)
        try:
            files.put(self._file, content.getvalue(), draft)
        finally:
            with suppress(GraphletsError):
                files.remove(draft)


def graph_label(graph: Any) -> str:
    text = printable(as_text(graph))
    return text if len(text) <= 32 else f"{text[:12]}…{text[-19:]}"


def label_graphlets(axes: Any, names: Sequence[str]) -> None:
    """Each graphlet's picture and name under the x axis, at 0, 1, 2 and so on."""
    from matplotlib.lines import Line2D
    from matplotlib.offsetbox import AnnotationBbox, DrawingArea

    inches = axes.bbox.width / axes.figure.dpi / len(names)
    side = min(_PICTURE_POINTS, 0.65 * 72 * inches)
    if inches < _LEAST_LABEL_INCHES:
        axes.set_xticks(range(len(names)), names, rotation=40, ha="right", rotation_mode="anchor")
    else:
        axes.set_xticks(range(len(names)), [name.replace("node_", "node_\n") for name in names])
    axes.set_xlim(-0.5, len(names) - 0.5)
    axes.tick_params(axis="x", pad=side + 16, labelsize=9)
    for at, name in enumerate(names):
        graphlet, area = graphlet_named(name), DrawingArea(side, side)
        x, y = np.array(node_positions(graphlet)).T * side
        y = side - y
        for ends in map(list, graphlet.edges):
            area.add_artist(Line2D(x[ends], y[ends], color="0.15", lw=side / 22))
        area.add_artist(Line2D(x, y, color="0.15", marker="o", ms=side / 6, ls=""))
        place = {"xycoords": ("data", "axes fraction"), "boxcoords": "offset points"}
        below = (0, -side / 2 - 11)
        axes.add_artist(AnnotationBbox(area, (at, 0), below, frameon=False, **place))  # type: ignore[arg-type]
    axes.grid(color="0.92")
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
