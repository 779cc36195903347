"""The features table: one row a graph, with its counts and its frequency distributions."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from graphlets.catalogue import ALL_GRAPHLETS, GRAPHLETS, graphlets_up_to
from graphlets.errors import InputError
from graphlets.storage.arrays import as_arrow, as_numpy
from graphlets.storage.results.schemas import WIDE_COUNT, global_table, wide_counts

KIND = TABLE = "features"
DISTRIBUTIONS = ("connected", "disconnected", "all")
SIZES = (4, 5)


def checked_size(size: int) -> int:
    if size not in SIZES:
        raise InputError(f"size must be 4 or 5, not {size!r}")
    return int(size)


def distribution_members(distribution: str, size: int) -> list[str]:
    """The graphlets that share out one distribution."""
    if distribution not in DISTRIBUTIONS:
        raise InputError(f"the distributions are {', '.join(DISTRIBUTIONS)}, not {distribution!r}")
    return [
        name
        for name, graphlet in ALL_GRAPHLETS.items()
        if graphlet.size == size
        and (distribution == "all" or graphlet.connected == (distribution == "connected"))
    ]


def _distributions(sizes: tuple[int, ...]) -> Iterator[dict[str, str]]:
    """The columns of each distribution of more than one graphlet, and their graphlets."""
    for distribution in ("all", "connected", "disconnected"):
        suffix = "frequency" if distribution == "all" else f"{distribution}_frequency"
        for size in sizes:
            if len(names := distribution_members(distribution, size)) > 1:
                yield {f"{name}_{suffix}": name for name in names}


def _blocks(size: int) -> list[tuple[int, ...]]:
    """The sizes whose columns stand together. Those of size 5 follow all the others."""
    return [(2, 3, 4), (5,)][: size - 3]


def frequency_columns(size: int = 4) -> list[str]:
    return [name for sizes in _blocks(size) for names in _distributions(sizes) for name in names]


def shares(counts: np.ndarray) -> np.ndarray:
    """Each row of (graphlets, graphs) over the sum of all; 0 for a graph that has none of them."""
    return counts / np.maximum(counts.sum(axis=0), 1)


def features_table(graphs: pa.Array, nodes: np.ndarray, counts: np.ndarray) -> pa.Table:
    """``counts`` is uint64 (17 or 51, graphs, 2): each count's low and high 64 bits."""
    columns = {"graph": graphs, "nodes": as_arrow(nodes)}
    size = 4 if len(counts) == len(GRAPHLETS) else 5
    exact = dict(zip(graphlets_up_to(size), counts, strict=True))
    rounded = dict(zip(exact, rounded_counts(counts), strict=True))
    for sizes in _blocks(size):
        columns |= {n: wide_counts(exact[n]) for n in exact if ALL_GRAPHLETS[n].size in sizes}
        for names in _distributions(sizes):
            found = shares(np.stack([rounded[name] for name in names.values()]))
            columns |= dict(zip(names, map(as_arrow, found), strict=True))
    return pa.Table.from_arrays(list(columns.values()), names=list(columns))


def global_rows(graphs: pa.Array, names: list[str], halves: np.ndarray) -> pa.Table:
    """The global table of each graph in turn, after a ``graph`` column. See `features_table`."""
    halves = np.ascontiguousarray(halves.swapaxes(0, 1))
    counts = halves[..., 0]
    if halves[..., 1].any() or counts.max(initial=0) >> 47:  # A sum must be exact as a float.
        counts = counts.astype(object) + (halves[..., 1].astype(object) << 64)
    rows = global_table(dict.fromkeys(names, 0), 0)
    sizes, frequencies = as_numpy(rows["size"].chunk(0)), np.empty(counts.shape)
    for size in set(sizes):
        some = counts[:, sizes == size]
        frequencies[:, sizes == size] = some / np.maximum(some.sum(axis=1, keepdims=True), 1)
    graph_of, graphlet_of = np.divmod(np.arange(counts.size), len(names))
    rows = rows.drop_columns(["count", "frequency"]).take(as_arrow(graphlet_of))
    rows = rows.append_column("count", wide_counts(halves.reshape(-1, 2)))
    rows = rows.append_column("frequency", as_arrow(frequencies.ravel()))
    return rows.add_column(0, "graph", graphs.take(as_arrow(graph_of)))


def has_features(columns: list[str]) -> bool:
    return {"graph", "nodes", *GRAPHLETS} <= set(columns)


def cut_to(table: pa.Table, size: int) -> pa.Table:
    """The columns of one size, from a features table of that size or a larger one."""
    names, five = table.column_names, "five_path"
    if size == 5 and (five not in names or table[five].null_count):
        raise InputError("the features table has no 5-node counts. Make it again with --size 5")
    return table.select(names[: names.index(five)]) if size == 4 and five in names else table


def count_halves(column: pa.ChunkedArray) -> np.ndarray:
    """A column of counts of any exact type, as uint64 (rows, 2)."""
    wide = pa.concat_arrays([*column.cast(WIDE_COUNT).chunks, pa.nulls(0, WIDE_COUNT)])
    if len(wide) == 0:
        return np.empty((0, 2), np.uint64)
    return np.frombuffer(wide.buffers()[1], np.uint64, 2 * len(wide)).reshape(-1, 2)


def rounded_counts(halves: np.ndarray) -> np.ndarray:
    """The nearest floats, for frequencies and distances. No count is ever taken back from them."""
    return halves[..., 0] + halves[..., 1] * 2.0**64


def count_matrix(table: pa.Table, names: list[str]) -> np.ndarray:
    """float64 (rows, names), as `rounded_counts`."""
    return np.stack([rounded_counts(count_halves(table[name])) for name in names], axis=1)


def rebuilt(table: pa.Table) -> pa.Table:
    """The features table of rows that another tool has filtered, or has written again."""
    remedy = "Use the table as `graphlets features` wrote it"
    counts = ALL_GRAPHLETS if {*ALL_GRAPHLETS} <= {*table.column_names} else GRAPHLETS
    for name in ("graph", "nodes", *counts):
        kind = table[name].type
        if table[name].null_count:
            raise InputError(f"the features table has a null in {name!r}. {remedy}")
        if name != "graph" and not (pa.types.is_integer(kind) or pa.types.is_decimal(kind)):
            raise InputError(f"the features table's {name!r} is {kind}, not a count. {remedy}")
    try:
        halves = np.stack([count_halves(table[name]) for name in ("nodes", *counts)])
    except pa.ArrowInvalid:
        raise InputError(f"the features table has a count with a fraction. {remedy}") from None
    if (halves[..., 1].view(np.int64) < 0).any():
        raise InputError(f"the features table has a negative count. {remedy}")
    graphs = table["graph"].combine_chunks()
    if pa.types.is_dictionary(graphs.type):
        graphs = graphs.dictionary_decode()
    return features_table(graphs, halves[0, :, 0].astype(np.int64), halves[1:])
