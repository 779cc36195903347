"""The TU layout, zipped or not: NAME_A.txt, NAME_graph_indicator.txt, NAME_graph_labels.txt.

Nodes are numbered from 1 through the whole collection. Line i of the indicator is the graph of
node i, which may have no edge, and line i of the labels is the class of graph i.
"""

import zipfile
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from pyarrow import csv

from graphlets.errors import InputError
from graphlets.storage.arrays import arrow_owned, as_arrow, as_numpy
from graphlets.storage.edges import EdgeBatch, InputFile
from graphlets.storage.sources.files.names import TU_INDICATOR
from graphlets.storage.sources.files.streams import Blob, refusing_damage
from graphlets.storage.stores.pinned import StoredFile


class Membership(NamedTuple):
    graph_of: np.ndarray  # int64, by node less one.
    graphs: pa.Array  # Sorted.
    nodes: np.ndarray  # How many each of them has.

    def graphs_of(self, batch: EdgeBatch) -> pa.Array | None:
        """The graph of each row of NAME_A.txt."""
        if len(batch.src) == 0:
            return None
        ends = [as_numpy(end) for end in (batch.src, batch.dst) if pa.types.is_integer(end.type)]
        if not ends or any(end.min() < 1 or end.max() > len(self.graph_of) for end in ends):
            raise InputError(
                f"{batch.origin} has a node that is no number from 1 to {len(self.graph_of)}, "
                "the lines of the graph indicator. Check that the files belong together"
            )
        graphs, others = (self.graph_of[end - 1] for end in ends)
        if len(crossing := np.flatnonzero(graphs != others)):
            u, v = (end[crossing[0]] for end in ends)
            raise InputError(
                f"the edge {u}, {v} of {batch.origin} joins two graphs. "
                "Check that the graph indicator belongs to it"
            )
        return as_arrow(graphs)


class Member(NamedTuple):
    """One file of a collection: in its folder, or under the name ``inner`` in a zip file."""

    label: str
    file: InputFile
    inner: str | None = None


class TuFolder(NamedTuple):
    edges: Member
    indicator: Member

    def membership(self) -> Membership:
        graph_of = as_numpy(_read_lines(self.indicator, pa.int64()))
        graphs, nodes = np.unique(graph_of, return_counts=True)
        return Membership(graph_of, as_arrow(graphs), nodes)


def read_tu_labels(listed: Sequence[InputFile]) -> pa.Table | None:
    """The labels of the TU collection among some files, if they hold any."""
    files = [file for path, file in _members(listed).items() if path.endswith("_graph_labels.txt")]
    if len(files) != 1:
        return None
    labels = _read_lines(files[0], None)
    return pa.table({"graph": as_arrow(np.arange(1, len(labels) + 1)), "label": labels})


def find_tu_folder(listed: Sequence[InputFile]) -> TuFolder | None:
    """The TU collection among some files, if they hold one."""
    members = _members(listed)
    indicators = [path for path in members if path.endswith(TU_INDICATOR)]
    if not indicators:
        return None
    indicator, other = members[indicators[0]], members[indicators[-1]]
    if len(indicators) > 1:
        raise InputError(
            f"{indicator.label} and {other.label} are two TU collections. Name one folder"
        )
    if (edges := members.get(indicators[0].removesuffix(TU_INDICATOR) + "_A.txt")) is None:
        raise InputError(
            f"{indicator.label} has no NAME_A.txt of edges beside it. Name the TU folder"
        )
    return TuFolder(edges, indicator)


def _members(listed: Sequence[InputFile]) -> dict[str, Member]:
    """By their paths."""
    if len(listed) != 1 or not (file := listed[0]).location.name.lower().endswith(".zip"):
        return {file.location.path: Member(str(file.location), file) for file in listed}
    with StoredFile(file.location) as stream, refusing_damage(str(file.location), "zip"):
        names = [n for n in zipfile.ZipFile(stream).namelist() if not n.startswith("__MACOSX/")]
    return {name: Member(f"{name} of {file.location}", file, name) for name in names}


def _read_lines(member: Member, kind: pa.DataType | None) -> pa.Array:
    blob = Blob(member.label, member.file.size, member.file.location, member=member.inner)
    with refusing_damage(blob.label, "one number on each line"):
        table = csv.read_csv(
            # A blank line would shift every later one, so only those at the end are let go.
            pa.BufferReader(arrow_owned(blob.read().rstrip() + b"\n")),
            csv.ReadOptions(column_names=["value"]),
            csv.ParseOptions(ignore_empty_lines=False),
            csv.ConvertOptions(column_types={"value": kind} if kind else {}, null_values=[]),
        )
    return table[0].combine_chunks()
