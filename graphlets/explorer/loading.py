"""From a source or a sample's name to a graph of bounded size."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from graphlets.analysis import generators
from graphlets.analysis.dynamic import Id, numbered
from graphlets.errors import InputError
from graphlets.explorer import limits
from graphlets.explorer.layout import lay_out
from graphlets.pipeline.count import count
from graphlets.storage.edges import ReadOptions
from graphlets.storage.sources import open_source


class Sample(NamedTuple):
    title: str
    about: str
    edges: Callable[[], generators.Edges]


SAMPLES = {
    "communities": Sample(
        "Five communities",
        "Block Chung–Lu: hubs inside groups",
        lambda: generators.chung_lu(500, 2200, blocks=5, mixing=0.04),
    ),
    "streets": Sample(
        "Street grid",
        "A lattice with gaps: rich in 4-cycles",
        lambda: generators.grid(18, 24, drop=0.12, diagonals=0.15),
    ),
    "random": Sample(
        "Random graph",
        "G(n, p): mostly paths, few triangles",
        lambda: generators.gnp(250, 0.018),
    ),
    "large": Sample(
        "100,000 edges",
        "Block Chung–Lu with eight groups",
        lambda: generators.chung_lu(20_000, 103_500, blocks=8, mixing=0.05),
    ),
}


@dataclass(frozen=True)
class Loaded:
    """A graph as it was read. Tabs may share it, so nothing changes it."""

    name: str
    ids: list[Id]
    id_type: pa.DataType
    edges: np.ndarray  # Positions in ``ids``.
    unnamed: int
    notes: list[str]

    @cached_property
    def positions(self) -> np.ndarray | None:
        """None if the graph is too large to draw."""
        if len(self.edges) > limits.MAX_DRAWN_EDGES or len(self.ids) > limits.MAX_DRAWN_NODES:
            return None
        return lay_out(len(self.ids), self.edges)


def load(name: str, source: Any, options: ReadOptions) -> Loaded:
    """The source is read twice: first only to stop early if it is too large."""
    _check_rows(name, source, options)
    census = count(source, tables=["edges", "nodes"], size=3, scheduler="threads", **options)
    if census.num_edges > limits.MAX_EDGES or len(census.nodes) > limits.MAX_NODES:
        raise _too_large(name)
    ids, edges = numbered(census)
    dropped = [
        f"{kind.replace('_', ' ')}: {rows:,}" for kind, rows in census.dropped.items() if rows
    ]
    notes = [*census.notes, *([f"Dropped {', '.join(dropped)}"] if dropped else [])]
    unnamed = census.num_nodes - len(ids)
    if unnamed:
        notes.append(f"Isolated nodes with no id, counted but not drawn: {unnamed:,}")
    return Loaded(name, ids, census.nodes["node"].type, edges, unnamed, notes)


def load_sample(key: str) -> Loaded:
    if key not in SAMPLES:
        raise InputError(f"the samples are {', '.join(SAMPLES)}")
    pairs = np.unique(np.sort(generators.collected(SAMPLES[key].edges()), axis=0), axis=1)
    return load(SAMPLES[key].title, tuple(np.ascontiguousarray(pairs)), {})


def _check_rows(name: str, source: Any, options: ReadOptions) -> None:
    most_rows = 2 * limits.MAX_EDGES  # A file may list both directions.
    opened = open_source(source, options)
    if (opened.rows or 0) > most_rows:
        raise _too_large(name)
    rows = declared = size = 0
    for piece in opened.pieces:
        for batch in piece.read():
            rows += len(batch.src)
            size += batch.src.nbytes + batch.dst.nbytes
            if batch.nodes is not None:
                declared += len(batch.nodes)
                size += batch.nodes.nbytes
            if rows > most_rows or declared > most_rows or size > limits.MAX_ID_BYTES:
                raise _too_large(name)


def _too_large(name: str) -> InputError:
    return InputError(
        f"{name} is too large for the explorer, which holds up to {limits.MAX_EDGES:,} edges, "
        f"{limits.MAX_NODES:,} nodes and {limits.MAX_ID_BYTES >> 20} MB of ids. "
        "Use `graphlets count` for it"
    )
