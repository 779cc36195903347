"""Chooses the reader for a file that is neither Parquet nor Arrow."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from importlib import import_module
from types import ModuleType
from typing import Any

import pyarrow as pa

from graphlets.errors import InputError, import_extra
from graphlets.storage.edges import EdgeBatch
from graphlets.storage.sources.files.streams import Blob
from graphlets.storage.sources.formats.arrays.matrix import looks_like_matrix
from graphlets.storage.sources.formats.graphs.markup import declared_encoding
from graphlets.storage.sources.formats.graphs.metis import looks_like_metis
from graphlets.storage.sources.formats.graphs.sif import looks_like_sif
from graphlets.storage.sources.registry import FORMATS, text_format
from graphlets.storage.sources.request import Request
from graphlets.storage.sources.tables.batches import Opened, in_batches, no_edges
from graphlets.storage.sources.text.declared import Declared, plan_rows
from graphlets.storage.sources.text.delimited import DelimitedPiece, read_whole
from graphlets.storage.sources.text.layout import Layout, guess_layout
from graphlets.storage.sources.text.lines import Head, Text


@dataclass(frozen=True)
class GraphPiece:
    """A file that its format's module reads from start to end."""

    blob: Blob
    request: Request

    def read(self) -> Iterator[EdgeBatch]:
        text = Text(self.blob, self.request.encoding)
        for batch in _module(str(self.request.format)).read(text, self.request):
            yield from in_batches(batch)
        yield no_edges(text.label, from_text=True, notes=tuple(text.notes))


def _module(name: str) -> ModuleType:
    module = import_module(f"{__package__}.{FORMATS[name].module}")
    if hasattr(module, "NEEDS"):  # A missing extra is refused before any work starts.
        import_extra(*module.NEEDS)
    return module


def open_text(blob: Blob, request: Request) -> Opened:
    label, head = blob.label, None
    if request.format == "excel":
        sheet, note = _module("excel").as_text(blob)
        opened = open_text(sheet, replace(request, format=None, delimiter="\t", encoding=None))
        options = {key: opened.options[key] for key in opened.options.keys() - {"delimiter"}}
        return replace(opened, notes=[note, *opened.notes], options={**options, "format": "excel"})
    if request.format is None or not FORMATS[request.format].magic:
        request = replace(request, encoding=request.encoding or declared_encoding(blob))
    if request.format is None:
        found, head = _recognised(blob, request)
        request = replace(request, format=found)
    if request.format is not None and not FORMATS[request.format].has_columns:
        _check_no_columns(label, request)
    if request.format is not None and FORMATS[request.format].module:
        if hasattr(module := _module(request.format), "open_table"):
            return module.open_table(blob, request)
        piece = GraphPiece(blob, replace(request, chooser=None))
        return Opened(request.format, [piece], options={"format": request.format})

    head = head or Text(blob, request.encoding).head(request.skip_rows)
    if request.role == "nodes":
        guess, declared = guess_layout(label, head, request), None
    else:
        guess, declared = plan_rows(label, head, request)
    if declared is not None and request.where and request.where.needs_columns:
        raise _not_filtered(label, declared)
    layout = guess.layout if guess else None
    rows = DelimitedPiece(blob, request.encoding, layout, declared, request.drop_nulls)
    if guess is None:
        return Opened("text", [rows], [f"{label} has no rows"], [0])
    options = _spelled_out(guess.layout, declared, request)
    return Opened("text", [rows], guess.notes, None, guess.layout.columns, options)


def _not_filtered(label: str, declared: Declared) -> InputError:
    if declared.may_be_edge is not None:
        return InputError(
            f"--where picks rows, and the first row of {label} may be its size. If it is an edge, "
            "give --format edgelist; if not, give --skip-rows for it too"
        )
    is_plain = declared.format == "SNAP"
    return InputError(
        f"--where picks rows of a table, and {label} is a whole graph ({declared.format}). "
        + (declared.remedy if is_plain else "Save its edges as Parquet or CSV")
    )


def _recognised(blob: Blob, request: Request) -> tuple[str | None, Head | None]:
    text = Text(blob, request.encoding)
    start = text.start(request.skip_rows)
    found = text_format(blob.label, text.name, start)
    if found not in (None, "snap", "sif"):
        return found, None
    head = Text(blob, request.encoding).head(request.skip_rows)
    # The comments may be longer than the start.
    found = found or text_format(blob.label, head.name, "\n".join(head.lines) + "\n")
    if found not in (None, "snap", "sif"):
        return found, head
    is_told = (request.src, request.dst, request.header, request.group) != (None,) * 4
    # Without a format, rows are held to one width: SNAP's comment does not lift that.
    if found == "snap" or is_told or request.role != "edges":
        return None, head
    if found == "sif":
        return "sif" if looks_like_sif(head, request) else None, head
    if looks_like_metis(head):
        return "metis", head
    return "matrix" if looks_like_matrix(blob.label, head, request) else None, head


def _spelled_out(layout: Layout, declared: Declared | None, request: Request) -> dict[str, Any]:
    """The options under which nothing is left to guess, beside the id columns."""
    if request.format not in (None, "edgelist", "snap"):
        return {"format": request.format}
    if declared is not None and declared.first is not None:
        name = "orca" if declared.first == 0 else "mtx"
        return {} if declared.may_be_edge else {"format": name}
    options = {"format": "snap" if declared else "edgelist", "delimiter": layout.delimiter}
    return options | dict(layout.above)


def text_table(blob: Blob, request: Request) -> pa.Table:
    if request.format == "excel":
        blob = _module("excel").as_text(blob)[0]
        request = replace(request, format=None, delimiter="\t", encoding=None)
    found, head = (request.format, None) if request.format else _recognised(blob, request)
    if found is not None or head is None:
        raise InputError(
            f"{blob.label} is a graph ({found}), not a table. Name a CSV or Parquet file"
        )
    guess = guess_layout(blob.label, head, request)
    if guess is None:
        raise InputError(f"{blob.label} has no rows. Check the path")
    return read_whole(Text(blob, request.encoding), guess.layout)


def _check_no_columns(label: str, request: Request) -> None:
    if request.role != "edges" or request.group is not None:
        raise InputError(
            f"{label} is a graph ({request.format}), not a table with columns. "
            "Name a CSV or Parquet file"
        )
    if request.src is not None or request.dst is not None:
        raise InputError(
            f"{label} is a graph ({request.format}) whose format says where the ids are. "
            "Leave out --src and --dst"
        )
