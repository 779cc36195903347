"""The graphs that speed is measured on: simple, with the ids 0 .. n - 1."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow.parquet as pq

from graphlets.analysis import generators

# The real sparse graphs of over 50,000 edges. Dense and generated graphs would sway a mean lead.
SPARSE = ["socfb-Berkeley13", "loc-gowalla", "ego-twitter", "soc-brightkite", "tech-as-caida2007"]
DENSE = ["wiki-squirrel"]
GENERATED = {
    "rmat-16": lambda: generators.rmat(16),
    "grid-5M": lambda: generators.grid(1645, 1645, drop=0.1, diagonals=0.05),
}


class Sample(NamedTuple):
    name: str
    n: int
    src: np.ndarray
    dst: np.ndarray


def simple(name: str, src: np.ndarray, dst: np.ndarray) -> Sample:
    """The peers take no repeats, loops or gaps. The edges come out sorted, with src < dst."""
    keys = np.unique((np.minimum(src, dst) << 32 | np.maximum(src, dst))[src != dst])
    ids, ends = np.unique(np.concatenate([keys >> 32, keys & 0xFFFFFFFF]), return_inverse=True)
    return Sample(name, len(ids), *np.split(ends, 2))


def samples(data: Path, names: Sequence[str] | None = None) -> Iterator[Sample]:
    for name in names or [*SPARSE, *DENSE]:
        file = Path(name) if name.endswith(".parquet") else data / "graphs" / f"{name}.parquet"
        if name in GENERATED:
            yield simple(name, *generators.collected(GENERATED[name]()))
        elif file.exists():
            table = pq.read_table(file, columns=["src", "dst"])
            yield simple(file.stem, *(column.cast("int64").to_numpy() for column in table.columns))
        else:
            print(f"skipping {name}: there is no {file}")
