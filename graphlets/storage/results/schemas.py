"""The schemas of a result's tables, and the Arrow arrays that fill them."""

from collections.abc import Mapping, Sequence
from math import comb

import numpy as np
import pyarrow as pa

from graphlets.catalogue import Role, graphlet_named, is_wide
from graphlets.storage.arrays import as_arrow, from_buffers

WIDE_COUNT = pa.decimal128(38, 0)
WIDE_ORBIT = "three_star_center"
ID_COLUMNS = {"edges": ("src", "dst"), "nodes": ("node",)}


def _type_of(role: Role) -> pa.DataType:
    if role.name == "mutual":
        return pa.bool_()
    return WIDE_COUNT if is_wide(role) else pa.int64()


def table_schema(table: str, id_type: pa.DataType, roles: Sequence[Role]) -> pa.Schema:
    counts = [(role.name, _type_of(role)) for role in roles]
    return pa.schema([*((name, id_type) for name in ID_COLUMNS[table]), *counts])


def frequencies(counts: Mapping[str, int], num_nodes: int) -> dict[str, float]:
    """Each graphlet's share among those of its size; 0 where the graph is too small for any."""
    return {
        name: count / max(1, comb(num_nodes, graphlet_named(name).size))
        for name, count in counts.items()
    }


def global_table(counts: Mapping[str, int], num_nodes: int) -> pa.Table:
    graphlets = [graphlet_named(name) for name in counts]
    connected = np.packbits([graphlet.connected for graphlet in graphlets], bitorder="little")
    offsets = np.cumsum([0, *map(len, counts)], dtype=np.int32)
    columns = {
        "graphlet": from_buffers(pa.string(), len(counts), offsets, "".join(counts).encode()),
        "size": as_arrow(np.array([graphlet.size for graphlet in graphlets], np.int32)),
        "connected": from_buffers(pa.bool_(), len(counts), connected),
        "count": wide_counts(list(counts.values())),
        "frequency": as_arrow(np.array(list(frequencies(counts, num_nodes).values()))),
    }
    return pa.Table.from_arrays(list(columns.values()), names=list(columns))


def wide_counts(values: Sequence[int] | np.ndarray) -> pa.Array:
    """decimal(38,0), from Python integers or from int64 (rows, 2): low and high 64 bits."""
    if isinstance(values, np.ndarray):
        return from_buffers(WIDE_COUNT, len(values), values)
    data = b"".join(value.to_bytes(16, "little") for value in values)
    return from_buffers(WIDE_COUNT, len(values), data)
