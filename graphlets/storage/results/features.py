"""The features table: one row a graph, with its counts and its frequency distributions."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from graphlets.catalogue import GRAPHLETS, Graphlet, are_directed, graphlets_up_to
from graphlets.errors import InputError
from graphlets.storage.arrays import as_arrow, as_numpy
from graphlets.storage.results.schemas import WIDE_COUNT, global_table, wide_counts

KIND = TABLE = "features"
DISTRIBUTIONS = ("connected", "disconnected", "all")


class FeatureSet(NamedTuple):
    """Which graphlets a features table counts, and so which columns it has."""

    size: int
    directed: bool = False

    @staticmethod
    def checked(size: int, directed: bool) -> "FeatureSet":
        if size not in _sizes(directed):
            if directed:
                raise InputError(f"size must be 3 or 4 for directed counts, not {size!r}")
            hint = ". Size 3 needs --directed" if size == 3 else ""
            raise InputError(f"size must be 4 or 5, not {size!r}{hint}")
        return FeatureSet(int(size), bool(directed))

    @staticmethod
    def among(names: Collection[str]) -> "FeatureSet | None":
        """The largest whose graphlets are all among some counts or columns."""
        directed, present = are_directed(names), set(names)
        sets = (FeatureSet(size, directed) for size in reversed(_sizes(directed)))
        return next((one for one in sets if present.issuperset(one.graphlets)), None)

    @property
    def graphlets(self) -> dict[str, Graphlet]:
        return graphlets_up_to(self.size, self.directed)

    def members(self, distribution: str, size: int) -> list[str]:
        """The graphlets that share out one distribution."""
        return [
            name
            for name, graphlet in self.graphlets.items()
            if graphlet.size == size
            and (distribution == "all" or graphlet.connected == (distribution == "connected"))
        ]

    def blocks(self) -> Iterator[tuple[list[str], list[dict[str, str]]]]:
        """Counts that stand together, and the distributions that follow them.

        The larger size comes after all else, so that it moves no column of the smaller.
        """
        smaller = _sizes(self.directed)[0]
        for sizes in (range(2, smaller + 1), range(smaller + 1, self.size + 1)):
            names = [name for name, graphlet in self.graphlets.items() if graphlet.size in sizes]
            yield names, list(self._distributions(sizes))

    def _distributions(self, sizes: range) -> Iterator[dict[str, str]]:
        """The columns of each distribution of more than one graphlet, and their graphlets."""
        for distribution in ("all", "connected", "disconnected"):
            suffix = "frequency" if distribution == "all" else f"{distribution}_frequency"
            for size in sizes:
                if len(names := self.members(distribution, size)) > 1:
                    yield {f"{name}_{suffix}": name for name in names}

    @property
    def frequency_columns(self) -> list[str]:
        return [name for _, groups in self.blocks() for group in groups for name in group]


def _sizes(directed: bool) -> tuple[int, int]:
    return (3, 4) if directed else (4, 5)


def shares(counts: np.ndarray) -> np.ndarray:
    """Each row of (graphlets, graphs) over the sum of all; 0 for a graph that has none of them."""
    return counts / np.maximum(counts.sum(axis=0), 1)


def features_table(
    graphs: pa.Array, nodes: np.ndarray, counts: np.ndarray, counted: FeatureSet
) -> pa.Table:
    """``counts`` is uint64 (graphlets, graphs, 2): each count's low and high 64 bits."""
    columns = {"graph": graphs, "nodes": as_arrow(nodes)}
    exact = dict(zip(counted.graphlets, counts, strict=True))
    rounded = dict(zip(exact, rounded_counts(counts), strict=True))
    for names, distributions in counted.blocks():
        columns |= {name: wide_counts(exact[name]) for name in names}
        for members in distributions:
            frequencies = shares(np.stack([rounded[name] for name in members.values()]))
            columns |= dict(zip(members, map(as_arrow, frequencies), strict=True))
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
    return {"graph", "nodes"} <= set(columns) and FeatureSet.among(columns) is not None


def feature_set_of(table: pa.Table) -> FeatureSet:
    """That of a features table's columns."""
    counted = FeatureSet.among(table.column_names)
    assert counted is not None
    if counted.directed and set(GRAPHLETS) <= set(table.column_names):
        raise InputError(
            "the features mix directed and undirected counts, which cannot be compared. "
            "Make them all with --directed, or all without"
        )
    return counted


def cut_to(table: pa.Table, wanted: FeatureSet) -> pa.Table:
    """The columns of one size, from a features table of that size or a larger one."""
    size, names = wanted.size, table.column_names
    largest = wanted.members("all", size)[0]
    if largest not in names or table[largest].null_count:
        raise InputError(
            f"the features table has no {size}-node counts. Make it again with --size {size}, "
            f"or pass --size {size - 1}"
        )
    if feature_set_of(table) == wanted:
        return table
    return table.select(names[: names.index(wanted.frequency_columns[-1]) + 1])


def count_halves(column: pa.ChunkedArray) -> np.ndarray:
    """A column of counts of any exact type, as uint64 (rows, 2). True is 1."""
    if pa.types.is_boolean(column.type):
        column = column.cast(pa.int8())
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
    counted = feature_set_of(table)
    counts = counted.graphlets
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
    return features_table(graphs, halves[0, :, 0].astype(np.int64), halves[1:], counted)
