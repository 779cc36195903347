"""The graphs of one table, side by side as one graph."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphlets.errors import InputError
from graphlets.pipeline.splitting.plan import in_one_type
from graphlets.storage.arrays import as_numpy
from graphlets.storage.ids import common_id_type, working_type
from graphlets.storage.sources.collections.kinds import Grouped


class Union(NamedTuple):
    graphs: pa.Array  # Sorted.
    edges: tuple[np.ndarray, np.ndarray]
    starts: list[int]  # Graph g has the nodes starts[g] .. starts[g + 1] - 1.
    least_nodes: np.ndarray  # With the isolated ones that no row names.


def disjoint_union(grouped: Grouped, frames: Sequence[Any]) -> Union:
    pieces: Any = grouped.source.pieces
    read = (p.read_frame(frames[at]) if frames else p.read() for at, p in enumerate(pieces))
    batches = [batch for some in read for batch in some if len(batch.src)]
    membership = grouped.tu.membership() if grouped.tu else None
    groups: list[Any] = [membership.graphs_of(b) if membership else b.group for b in batches]
    if any(pa.types.is_nested(group.type) for group in groups):
        raise InputError(f"the graph ids are {groups[0].type}. Use a flat column")
    graphs, graph_of = _ranked(in_one_type([*groups, membership.graphs] if membership else groups))

    kinds = [batch.kind for batch in batches]
    kind = working_type(common_id_type(kinds)) if kinds else pa.int64()
    ends = [batch.src for batch in batches] + [batch.dst for batch in batches]
    try:
        ids, codes = _ranked(pa.chunked_array([e.cast(kind) for e in ends], kind).combine_chunks())
    except pa.ArrowInvalid:
        raise InputError(f"the ids do not all fit {kind}. Cast them to one type") from None

    keys = codes.reshape(2, -1) + graph_of[: len(codes) // 2] * len(ids)
    nodes, numbers = np.unique(keys, return_inverse=True)
    src, dst = numbers.reshape(2, -1)
    starts = nodes.searchsorted(np.arange(len(graphs) + 1) * len(ids)).tolist()
    least_nodes = membership.nodes if membership else np.zeros(len(graphs), np.int64)
    return Union(graphs, (src, dst), starts, least_nodes)


def _ranked(values: pa.Array) -> tuple[pa.Array, np.ndarray]:
    """The distinct values in order, and each value's place among them."""
    coded = values.dictionary_encode()
    order = pc.sort_indices(coded.dictionary)
    return coded.dictionary.take(order), np.argsort(as_numpy(order))[as_numpy(coded.indices)]
