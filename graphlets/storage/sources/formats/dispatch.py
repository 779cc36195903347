"""Chooses the reader for a file that is neither Parquet nor Arrow."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import pyarrow as pa

from graphlets.errors import InputError
from graphlets.storage.edges import EdgeBatch
from graphlets.storage.sources.formats import adjacency, libraries, markup, pajek
from graphlets.storage.sources.registry import text_format
from graphlets.storage.sources.request import Request
from graphlets.storage.sources.streams import Blob
from graphlets.storage.sources.tables.batches import Opened, no_edges
from graphlets.storage.sources.text.declared import plan_rows
from graphlets.storage.sources.text.delimited import DelimitedPiece, read_whole
from graphlets.storage.sources.text.layout import guess_layout
from graphlets.storage.sources.text.lines import Text

_GRAPH_READERS = {
    "metis": adjacency.read_metis,
    "adjlist": adjacency.read_adjacency_list,
    "pajek": pajek.read_pajek,
    "graphml": markup.read_markup,
    "gexf": markup.read_markup,
    "gml": libraries.read_gml,
}


@dataclass(frozen=True)
class GraphPiece:
    """A text file that describes a graph in some other way than a row for each edge."""

    blob: Blob
    request: Request

    def read(self) -> Iterator[EdgeBatch]:
        text = Text(self.blob, self.request.encoding)
        yield from _GRAPH_READERS[str(self.request.format)](text, self.request)
        yield no_edges(text.label, from_text=True, notes=tuple(text.notes))


def open_text(blob: Blob, request: Request) -> Opened:
    label = blob.label
    if request.format == "matlab":
        _check_no_columns(label, request)
        libraries.scipy_io()  # A missing extra is refused before any work starts.
        return Opened("matlab", [libraries.MatlabPiece(blob)])
    request = replace(request, encoding=request.encoding or markup.declared_encoding(blob))
    head = Text(blob, request.encoding).head(request.skip_rows)
    if request.format is None:
        found = text_format(label, head.name, "\n".join(head.lines) + "\n")
        is_told = (request.src, request.dst, request.header, request.group) != (None,) * 4
        if found is None and request.role == "edges" and not is_told:
            found = "metis" if adjacency.looks_like_metis(head) else None
        # Without a format, rows are held to one width: SNAP's comment does not lift that.
        request = replace(request, format=None if found == "snap" else found)
    if request.format not in (None, "edgelist", "snap"):
        _check_no_columns(label, request)
    if request.format in _GRAPH_READERS:
        if request.format == "gml":
            libraries.networkx()
        return Opened(request.format, [GraphPiece(blob, request)])

    if request.role == "nodes":
        guess, declared = guess_layout(label, head, request), None
    else:
        guess, declared = plan_rows(label, head, request)
    layout = guess.layout if guess else None
    piece = DelimitedPiece(blob, request.encoding, layout, declared, request.drop_nulls)
    if guess is None:
        return Opened("text", [piece], [f"{label} has no rows"], [0])
    return Opened("text", [piece], guess.notes, None, guess.layout.columns)


def text_table(blob: Blob, request: Request) -> pa.Table:
    found = request.format
    if found is None:
        head = Text(blob, None).head(0)
        found = text_format(blob.label, head.name, "\n".join(head.lines) + "\n")
    if found not in (None, "snap"):
        raise InputError(
            f"{blob.label} is a graph ({found}), not a table. Name a CSV or Parquet file"
        )
    guess = guess_layout(blob.label, head, request)
    if guess is None:
        raise InputError(f"{blob.label} has no rows. Check the path")
    return read_whole(Text(blob, None), guess.layout)


def _check_no_columns(label: str, request: Request) -> None:
    if request.role != "edges" or request.group is not None:
        raise InputError(
            f"{label} is a graph ({request.format}), not a table with columns. "
            "Name a CSV or Parquet file"
        )
    if request.src is not None or request.dst is not None:
        raise InputError(
            f"{label} is a graph ({request.format}) whose format says where the ids are. "
            "Leave out --src and --dst, or give --format edgelist"
        )
