"""Chooses the reader for a file that is neither Parquet nor Arrow."""

import re
from collections.abc import Iterator
from importlib import import_module
from types import ModuleType
from typing import Any

from graphlets.errors import InputError, import_extra
from graphlets.storage.edges import EdgeBatch
from graphlets.storage.sources.files.streams import Blob
from graphlets.storage.sources.formats.graphs.metis import looks_like_metis
from graphlets.storage.sources.registry import FORMATS, format_of
from graphlets.storage.sources.request import Request
from graphlets.storage.sources.tables.batches import in_batches, no_edges
from graphlets.storage.sources.tables.pieces import Deferred, Opened, as_source
from graphlets.storage.sources.tables.shapes import is_matrix
from graphlets.storage.sources.text.declared import Declared, plan_rows
from graphlets.storage.sources.text.delimited import read_rows, read_whole
from graphlets.storage.sources.text.layout import Layout, first_rows
from graphlets.storage.sources.text.lines import Text


def _read_whole(blob: Blob, request: Request) -> Iterator[EdgeBatch]:
    """For a file that can be decoded only from start to end, which is left to the task."""
    text, module = Text(blob, request), _module(str(request.format))
    if hasattr(module, "read"):
        batches, notes = module.read(text, request), text.notes
    else:
        source = as_source([module.open_table(text, request)], request)
        batches, notes = (b for piece in source.pieces for b in piece.read()), [*source.notes]
    for batch in batches:
        yield from in_batches(batch)
    yield no_edges(text.label, notes=tuple(notes))


def _module(name: str) -> ModuleType:
    return import_module(f"{__package__}.{FORMATS[name].module}")


def open_text(blob: Blob, request: Request) -> Opened:
    label, name, text = blob.label, request.format, Text(blob, request)
    if name is None or name == request.shape:
        name = _recognised(text, request)
        request = request._replace(format=name)
    if name is not None and not FORMATS[name].has_columns:
        request.refuse_columns(label, f"a graph ({name})")
    if name is not None and FORMATS[name].module:
        module = _module(name)
        if name == "matlab":  # A missing extra is refused before any work starts.
            import_extra(*module.MATLAB_NEEDS)
        # A chooser must see the columns, for which they are decoded here.
        is_shown = request.chooser and (name == "json" or (name == "numpy" and not request.is_part))
        if name in ("excel", "jsonl") or is_shown or request.role == "table":
            opened = module.open_table(text, request)
            return opened._replace(options={"format": name, **opened.options})
        piece = Deferred(_read_whole, blob, request._replace(chooser=None))
        return Opened(name, [piece], options={"format": request.shape or name})

    layout, declared = plan_rows(label, text.head, request)
    if request.role == "table":
        return Opened("text", [], table=layout and read_whole(text, layout))
    if declared is not None and request.where and request.where.needs_columns:
        remedy = declared.remedy if declared.format == "SNAP" else "Save its edges as a table"
        if declared.may_be_edge is not None:
            remedy = "Give --format edgelist, and --skip-rows too if the first row is its size"
        raise InputError(f"--where picks rows, and {label} reads as {declared.format}. {remedy}")
    rows = Deferred(read_rows, blob, request._replace(chooser=None, where=None), layout, declared)
    if layout is None:
        return Opened("text", [rows], [f"{label} has no rows"], [0])
    options = _spelled_out(layout, declared, request)
    directed = declared.directed if declared else None
    return Opened("text", [rows], layout.notes, None, layout.columns, options, directed=directed)


def _recognised(text: Text, request: Request) -> str | None:
    start = text.start()
    if request.shape:
        fitting = (name for name in ("jsonl", "json") if re.match(FORMATS[name].signature, start))
        return next(fitting, request.shape)
    name = format_of(text.label, text.blob.name, start)
    if name is None:  # The comments may be longer than the start.
        name = format_of(text.label, text.blob.name, "\n".join([*text.head.lines, ""]))
    if name not in (None, "snap", "sif"):
        return name
    # Without a format, rows are held to one width: SNAP's comment does not lift that.
    if name == "snap" or request.names_columns or request.role != "edges":
        return None
    head = text.head
    if name == "sif":
        return "sif" if _module("sif").looks_like_sif(head, request) else None
    if looks_like_metis(head):
        return "metis"
    if len(head.lines) > 12 and max(len(re.split(r"[\s,;|]", x)) for x in head.lines[-3:]) < 4:
        return None  # Too narrow for a matrix, which spares a second look at the rows.
    rows = first_rows(head, request)[1]
    return "matrix" if is_matrix(text.label, rows, head.whole, request) else None


def _spelled_out(layout: Layout, declared: Declared | None, request: Request) -> dict[str, Any]:
    """The options under which nothing is left to guess, beside the id columns."""
    if request.format not in (None, "edgelist", "snap"):
        return {"format": request.format}
    if declared is not None and declared.first is not None:
        name = "orca" if declared.first == 0 else "mtx"
        is_unsure = declared.may_be_edge or (request.directed and name == "orca")  # It has no arcs.
        return {} if is_unsure else {"format": name}
    options = {"format": "snap" if declared else "edgelist", "delimiter": layout.delimiter}
    return options | dict(layout.above)
