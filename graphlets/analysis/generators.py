"""Seeded random graphs, as streams of edges in bounded memory."""

from collections.abc import Iterator
from math import isqrt

import numpy as np

from graphlets.catalogue import MAX_NAMED_NODES, MAX_ROWS
from graphlets.errors import InputError

Edges = Iterator[tuple[np.ndarray, np.ndarray]]

_BATCH = 1 << 20


def _require(name: str, value: float, least: float, most: float) -> None:
    if not least <= value <= most:
        raise InputError(f"--{name} must be from {least:,} to {most:,}, not {value:,}")


def _batches(total: int) -> Iterator[tuple[int, int]]:
    return ((first, min(_BATCH, total - first)) for first in range(0, total, _BATCH))


def _random(seed: int) -> np.random.Generator:
    _require("seed", seed, 0, 2**64 - 1)
    return np.random.default_rng(seed)


def chung_lu(
    nodes: int,
    edges: int,
    blocks: int = 1,
    mixing: float = 0.1,
    exponent: float = 2.5,
    seed: int = 0,
) -> Edges:
    """Draw edges whose ends follow a power law; all but a share ``mixing`` stay in one block.

    Node i is in block ``i % blocks``. Repeats are kept, and self-loops left out.
    """
    _require("nodes", nodes, 2, MAX_NAMED_NODES)
    _require("edges", edges, 0, MAX_ROWS)
    _require("blocks", blocks, 1, nodes // 2)
    _require("mixing", mixing, 0, 1)
    _require("exponent", exponent, 2.01, 100)
    random, power = _random(seed), 1 - 1 / (exponent - 1)

    def member(block: np.ndarray) -> np.ndarray:
        # The inverse of the cumulative weight, where the i-th member weighs i^(power - 1).
        members = (nodes - block + blocks - 1) // blocks
        draw = 1 + random.random(len(block)) * ((members + 1.0) ** power - 1)
        place = np.clip((draw ** (1 / power)).astype(np.int64) - 1, 0, members - 1)
        return place * blocks + block

    def stream() -> Edges:
        for _, rows in _batches(edges):
            home, away = random.integers(blocks, size=(2, rows))
            src, dst = member(home), member(np.where(random.random(rows) < mixing, away, home))
            yield src[src != dst], dst[src != dst]

    return stream()


def rmat(scale: int, edge_factor: int = 16, seed: int = 0) -> Edges:
    """R-MAT on 2^scale ids, with Graph500's quadrants. Repeats are kept, self-loops left out."""
    _require("scale", scale, 1, 30)
    _require("edge-factor", edge_factor, 0, MAX_ROWS >> scale)
    random = _random(seed)
    a, b, c = 0.57, 0.19, 0.19

    def stream() -> Edges:
        for _, rows in _batches(edge_factor << scale):
            src, dst = np.zeros((2, rows), np.int64)
            for _ in range(scale):
                draw = random.random(rows)
                src = src << 1 | (draw >= a + b)
                dst = dst << 1 | ((draw >= a) & (draw < a + b) | (draw >= a + b + c))
            yield src[src != dst], dst[src != dst]

    return stream()


def grid(
    rows: int, columns: int, drop: float = 0.0, diagonals: float = 0.0, seed: int = 0
) -> Edges:
    """A lattice. Dropping some streets and adding some diagonals makes it road-like."""
    _require("rows", rows, 1, MAX_ROWS // 3)
    _require("columns", columns, 1, MAX_ROWS // 3 // rows)
    _require("drop", drop, 0, 1)
    _require("diagonals", diagonals, 0, 1)
    random = _random(seed)

    def stream() -> Edges:
        for first, count in _batches(rows * columns):
            node = np.arange(first, first + count)
            right, down = node % columns < columns - 1, node < (rows - 1) * columns
            kept = random.random((count, 3)) < [1 - drop, 1 - drop, diagonals]
            at, way = np.nonzero(kept & np.stack([right, down, right & down], axis=1))
            yield node[at], node[at] + np.array([1, columns, columns + 1])[way]

    return stream()


def gnp(nodes: int, probability: float, seed: int = 0) -> Edges:
    """G(n, p), in time linear in its edges: the gaps between chosen pairs are geometric."""
    _require("nodes", nodes, 0, isqrt(1 << 60))
    pairs = nodes * (nodes - 1) // 2
    _require("probability", probability, 0, min(1, MAX_ROWS / max(1, pairs)))
    random = _random(seed)

    def stream() -> Edges:
        last = -1
        while probability > 0 and last < pairs:
            draws = min(_BATCH, int(pairs * probability) + 1)
            chosen = last + np.cumsum(np.minimum(random.geometric(probability, draws), pairs + 1))
            beyond = np.flatnonzero(chosen >= pairs)
            last = pairs if len(beyond) else int(chosen[-1])
            chosen = chosen[: beyond[0]] if len(beyond) else chosen
            # Pair number C(dst, 2) + src; the square root is a guess, corrected in integers.
            dst = ((1 + np.sqrt(1 + 8.0 * chosen)) / 2).astype(np.int64)
            dst -= dst * (dst - 1) // 2 > chosen
            dst += dst * (dst + 1) // 2 <= chosen
            yield chosen - dst * (dst - 1) // 2, dst

    return stream()


def collected(edges: Edges) -> tuple[np.ndarray, np.ndarray]:
    """A whole stream as one ``(src, dst)`` pair."""
    src, dst = np.concatenate([np.empty((2, 0), np.int64), *map(np.stack, edges)], axis=1)
    return src, dst
