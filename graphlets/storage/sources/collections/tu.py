"""A folder in the TU layout: NAME_A.txt, NAME_graph_indicator.txt and NAME_graph_labels.txt.

Nodes are numbered from 1 through the whole collection. Line i of the indicator is the graph of
node i, which may have no edge, and line i of the labels is the class of graph i.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from graphlets.errors import InputError
from graphlets.storage.arrays import arrow_owned, as_arrow, as_numpy
from graphlets.storage.edges import EdgeBatch, InputFile

_INDICATOR = "_graph_indicator.txt"


@dataclass(frozen=True)
class Membership:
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


@dataclass(frozen=True)
class TuFolder:
    edges: InputFile
    indicator: InputFile

    def membership(self) -> Membership:
        graph_of = as_numpy(_read_lines(self.indicator, pa.int64()))
        graphs, nodes = np.unique(graph_of, return_counts=True)
        return Membership(graph_of, as_arrow(graphs), nodes)


def read_tu_labels(listed: Sequence[InputFile]) -> pa.Table | None:
    """The labels of the TU collection among some files, if they hold any."""
    files = [file for file in listed if file.location.name.endswith("_graph_labels.txt")]
    if len(files) != 1:
        return None
    labels = _read_lines(files[0], None)
    return pa.table({"graph": as_arrow(np.arange(1, len(labels) + 1)), "label": labels})


def find_tu_folder(listed: Sequence[InputFile]) -> TuFolder | None:
    """The TU collection among some files, if they hold one."""
    indicators = [file for file in listed if file.location.name.endswith(_INDICATOR)]
    if not indicators:
        return None
    indicator = indicators[0].location
    if len(indicators) > 1:
        raise InputError(
            f"{indicator} and {indicators[1].location} are two TU collections. Name one folder"
        )
    by_path, stem = {f.location.path: f for f in listed}, indicator.path.removesuffix(_INDICATOR)
    if f"{stem}_A.txt" not in by_path:
        raise InputError(f"{indicator} has no NAME_A.txt of edges beside it. Name the TU folder")
    return TuFolder(by_path[f"{stem}_A.txt"], indicators[0])


def _read_lines(file: InputFile, kind: pa.DataType | None) -> pa.Array:
    from pyarrow import csv

    try:
        table = csv.read_csv(
            # A blank line would shift every later one, so only those at the end are let go.
            pa.BufferReader(arrow_owned(file.location.read_bytes().rstrip() + b"\n")),
            csv.ReadOptions(column_names=["value"]),
            csv.ParseOptions(ignore_empty_lines=False),
            csv.ConvertOptions(column_types={"value": kind} if kind else {}, null_values=[]),
        )
    except pa.ArrowInvalid as error:
        raise InputError(
            f"cannot read {file.location}: {error}. It must have one number on each line"
        ) from None
    return table[0].combine_chunks()
