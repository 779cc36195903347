"""Reads a source to the end, as the pipeline does, into Python values."""

import pickle
from dataclasses import dataclass

import pyarrow as pa
import pytest

from graphlets.errors import InputError
from graphlets.storage.ids import common_id_type, restore_ids, working_type
from graphlets.storage.sources import open_source


@dataclass
class Graph:
    rows: list
    nodes: set
    num_nodes: int
    id_type: pa.DataType
    notes: str
    batches: list

    @property
    def edges(self):
        return {frozenset(row) for row in self.rows if row[0] != row[1]}

    @property
    def size(self):
        return self.num_nodes, len(self.edges)


def gather(source):
    pieces = pickle.loads(pickle.dumps(source.pieces))
    batches = [batch for piece in pieces for batch in piece.read()]
    filled = [b for b in batches if len(b.src) or (b.nodes is not None and len(b.nodes))]
    id_type = common_id_type(b.kind for b in filled or batches)

    def values(array):
        if array is None or not len(array):
            return []
        return restore_ids(array.cast(working_type(id_type)), id_type).to_pylist()

    rows = [row for b in filled for row in zip(values(b.src), values(b.dst), strict=True)]
    nodes = {end for row in rows for end in row} | {n for b in filled for n in values(b.nodes)}
    notes = "\n".join([*source.notes, *(note for batch in batches for note in batch.notes)])
    count = max(len(nodes), *(batch.num_nodes for batch in batches))
    return Graph(rows, nodes, count, id_type, notes, batches)


def read(source, group=None, directed=False, **options):
    return gather(open_source(source, options, group=group, directed=directed))


def refusal(source, **options):
    with pytest.raises(InputError) as caught:
        read(source, **options)
    return str(caught.value)
