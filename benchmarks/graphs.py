"""Large generated inputs, as Parquet files that are made once in a folder."""

from collections.abc import Callable, Iterable
from itertools import chain
from math import comb
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from graphlets.analysis import generators

Batches = Iterable[tuple[np.ndarray, np.ndarray]]
_ROWS = 1 << 20

IDS: dict[str, Callable[[pa.Array], pa.Array]] = {
    "shuffled": lambda ids: ids,
    "sparse": lambda ids: pc.multiply(ids, 6364136223846793005),  # Odd, so it wraps one to one.
    "string": lambda ids: pc.binary_join_element_wise("user-", ids.cast("string"), ""),
}


def _written(file: Path, batches: Callable[[], Batches], ids: str = "shuffled") -> Path:
    if not file.exists():
        tables = (pa.table([IDS[ids](pa.array(a)) for a in b], ["src", "dst"]) for b in batches())
        first, partial = next(tables), file.with_suffix(".partial")
        with pq.ParquetWriter(partial, first.schema, use_dictionary=False) as writer:
            for table in chain([first], tables):
                writer.write_table(table)
        partial.rename(file)
    return file


def _shuffled(nodes: int, batches: Batches) -> Batches:
    ids = np.random.default_rng(1).permutation(nodes)
    return ((ids.take(src), ids.take(dst)) for src, dst in batches)


def _power_law(edges: int) -> Batches:
    nodes = max(2, edges // 10)
    return _shuffled(nodes, generators.chung_lu(nodes, edges))


def power_law(folder: Path, edges: int, ids: str = "shuffled") -> Path:
    """Chung–Lu with exponent 2.5 and ten edges a node. A few rows repeat."""
    return _written(folder / f"{edges}-{ids}.parquet", lambda: _power_law(edges), ids)


def event_log(folder: Path, edges: int, times: int) -> list[Path]:
    """Files that each hold all rows of `power_law`. They are links to one, to spare the disk."""
    graph = power_law(folder, edges)
    files = [folder / f"{edges}-times-{times}" / f"{day}.parquet" for day in range(times)]
    files[0].parent.mkdir(exist_ok=True)
    for file in files:
        if not file.exists():
            file.hardlink_to(graph)
    return files


def ring(folder: Path, nodes: int, reach: int) -> Path:
    """A cycle in which each node also meets the next ``reach`` ones, with shuffled ids."""

    def batches() -> Batches:
        for first in range(0, nodes, _ROWS // reach):
            src = np.arange(first, min(first + _ROWS // reach, nodes)).repeat(reach)
            yield src, (src + np.arange(len(src)) % reach + 1) % nodes

    return _written(folder / f"ring-{nodes}-{reach}.parquet", lambda: _shuffled(nodes, batches()))


def ring_counts(nodes: int, reach: int) -> dict[str, int]:
    """The connected counts of a ring of more than four times its reach, by a set's three gaps."""
    counts = {"edge": nodes * reach, "triangle": nodes * comb(reach, 2)}
    counts |= {"two_star": nodes * comb(reach + 1, 2), "four_cycle": 0, "three_star": 0}
    for a, b, c in np.ndindex(reach, reach, reach):
        chords = (a + b + 2 <= reach) + (b + c + 2 <= reach) + (a + b + c + 3 <= reach)
        name = ["four_path", "tailed_triangle", "chordal_cycle", "four_clique"][chords]
        counts[name] = counts.get(name, 0) + nodes
    return counts
