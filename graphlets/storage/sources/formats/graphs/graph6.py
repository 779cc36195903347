"""nauty's graph6, digraph6 and sparse6: a graph on one line, six bits to a character.

NetworkX's readers are not used: they make every declared node before they check the length.
"""

import re
from collections.abc import Iterator

import numpy as np

from graphlets.errors import InputError
from graphlets.storage.edges import EdgeBatch
from graphlets.storage.sources.files.streams import refusing_damage
from graphlets.storage.sources.limits import check_size
from graphlets.storage.sources.request import Request
from graphlets.storage.sources.tables.batches import numbered_batch
from graphlets.storage.sources.text.lines import Text


def read(text: Text, request: Request) -> Iterator[EdgeBatch]:
    label = text.label
    graphs = set(re.sub(rb">>\w+6<<", b"", b"".join(text.chunks())).split())
    if len(graphs) != 1:
        raise InputError(
            f"{label} holds {len(graphs):,} different graph6 graphs, not one. "
            "Put each in a file of its own"
        )
    with refusing_damage(label, "graph6"):
        match = re.fullmatch(rb"([:&]?)(~~[?-~]{6}|~[?-}][?-~]{2}|[?-}])([?-~]*)", graphs.pop())
        if match is None:
            raise ValueError("it has characters that the format does not use")
        kind, size, body = match.groups()
        size = size[{1: 0, 4: 1, 8: 2}[len(size)] :]
        count = sum((byte - 63) << 6 * place for place, byte in enumerate(reversed(size)))
        check_size(label, count)
        bits = np.unpackbits(np.frombuffer(body, np.uint8)[:, None] - 63, axis=1)[:, 2:].ravel()
        ends = _sparse(count, bits) if kind == b":" else _dense(count, bits, kind == b"&")
    yield numbered_batch(label, "graph6", count, 0, np.stack(ends), directed=kind == b"&")


def _dense(count: int, bits: np.ndarray, directed: bool) -> tuple[np.ndarray, np.ndarray]:
    """A bit for each cell of the matrix, or of its upper triangle column by column."""
    cells = count * count if directed else count * (count - 1) // 2
    if not cells <= len(bits) < cells + 6:
        raise ValueError(f"its length does not fit {count:,} nodes")
    found = np.flatnonzero(bits[:cells])
    if directed:
        return found // count, found % count
    starts = np.cumsum(np.arange(-1, count - 1).clip(0))
    columns = np.searchsorted(starts, found, "right") - 1
    return found - starts[columns], columns


def _sparse(count: int, bits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each step may advance the current node by one; then it names a neighbour, or jumps ahead."""
    width = max(1, (count - 1).bit_length())
    steps = bits[: len(bits) - len(bits) % (width + 1)].reshape(-1, width + 1).astype(np.int64)
    advanced, named = np.cumsum(steps[:, 0]), steps[:, 1:] @ (1 << np.arange(width)[::-1])
    jumped = np.maximum.accumulate(np.append(0, named - advanced))[:-1]
    current = advanced + jumped
    kept = (named <= current) & (current < count)
    return named[kept], current[kept]
