"""LEDA's .gw: three lines of types, then a counted list of nodes and a counted list of edges."""

import re
from collections.abc import Iterator
from itertools import islice

import numpy as np

from graphlets.storage.edges import EdgeBatch
from graphlets.storage.sources.files.streams import refusing_damage
from graphlets.storage.sources.request import Request
from graphlets.storage.sources.tables.batches import numbered_batch
from graphlets.storage.sources.text.lines import Text


def read(text: Text, request: Request) -> Iterator[EdgeBatch]:
    stripped = (line.strip() for _, line in text.lines())
    lines = islice((line for line in stripped if line and line[0] != "#"), 3, None)

    def counted(count: int, what: str) -> list[str]:
        found = list(islice(lines, min(count, 1 << 62)))
        if len(found) < count:
            raise ValueError(f"it declares {count:,} {what} but has {len(found):,}")
        return found

    with refusing_damage(text.label, "a whole LEDA graph"):
        count = int(next(lines, ""))
        directed = {-1: True, -2: False}.get(count)
        if count < 0:  # The direction, which old versions leave out.
            count = int(next(lines, ""))
        labels = [re.sub(r"^\|\{(.*)\}\|$", r"\1", line) for line in counted(count, "nodes")]
        edges = [line.split(None, 2) for line in counted(int(next(lines, "")), "edges")]
        pairs = [(int(source), int(target)) for source, target, *_ in edges]
        if any(not 1 <= end <= count for pair in pairs for end in pair):
            raise ValueError(f"an edge's end is none of its {count:,} nodes")
        if re.match(r"\d+\s+\d+\s+\d+\s+\|\{", next(lines, "")):
            raise ValueError("it has more edges than it declares")
    ends = np.array(pairs, np.int64).reshape(-1, 2).T
    yield numbered_batch(text.label, "LEDA", count, 1, ends, labels, directed=directed)
