"""From the sums over shapes to the induced counts of all classes, for one graph or for many.

A shape's sums give the copies of each class whose linked pairs form that shape, whatever its other
pairs are. The induced counts follow by inclusion and exclusion over the pairs that are linked.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from graphlets.catalogue import directed
from graphlets.errors import CheckError
from graphlets.kernels.directed import cliques, cycles, digraph

_TURNED = [1, 0, 2]  # For an axis of the states out, in and both: the same from the other end.
_SAME = np.eye(3, dtype=np.int64)
_MOST_NARROW_NODES = 50_000  # n^4 is below 2^63, and no sum is larger.
_LIMB_BITS = 48  # A row of the system times such a limb stays in int64.


class ShapeSums(NamedTuple):
    """What the kernels found, each flat and with a last axis for the graphs. Size 3 has two."""

    stars: np.ndarray
    triangles: np.ndarray
    cliques: np.ndarray | None = None
    paths: np.ndarray | None = None
    cycles: np.ndarray | None = None
    by_edge: np.ndarray | None = None


class _Copies(NamedTuple):
    """Sums with an axis for the state of each linked pair, in which each copy stands so often."""

    pairs: str  # Such as "01 12": each state is seen from the first node of its pair.
    sums: np.ndarray
    times: int


@cache
def _classes_of(pairs: str, size: int) -> np.ndarray:
    """For each choice of states, the place of its class."""
    codes = np.zeros(1, np.int64)
    for u, v in (map(int, pair) for pair in pairs.split()):
        out, into = directed.code_of([(u, v)]), directed.code_of([(v, u)])
        codes = np.add.outer(codes, [out, into, out + into]).ravel()
    return np.array(directed.classes(size)[1])[codes]


@cache
def _inclusion_exclusion(size: int) -> np.ndarray:
    """Each class's induced count is its row times the copies of all classes."""
    graphlets, places = directed.classes(size)
    codes = np.array([directed.code_of(graphlet.edges) for graphlet in graphlets])
    matrix, pairs = np.zeros((len(codes), len(codes)), np.int64), size * (size - 1) // 2
    for removed in range(1 << pairs):
        masks = [3 << 2 * pair for pair in range(pairs) if removed >> pair & 1]
        (holders,) = np.all([codes >= 0, *(codes & mask for mask in masks)], axis=0).nonzero()
        sparser = np.array(places)[codes[holders] & ~sum(masks)]
        matrix[sparser, holders] += (-1) ** len(masks)
    return matrix


def _induced(size: int, shapes: Sequence[_Copies], nodes: np.ndarray) -> np.ndarray:
    matrix = _inclusion_exclusion(size)
    copies = np.zeros((len(matrix), len(nodes)), nodes.dtype)
    times = np.ones((len(matrix), 1), np.int64)
    for shape in shapes:
        places = _classes_of(shape.pairs, size)
        np.add.at(copies, places, shape.sums.reshape(len(places), -1))
        times[places] = shape.times
    if (copies % times).any():
        raise CheckError("self-check failed: the directed sums do not divide exactly")
    copies //= times
    if nodes.dtype != object:
        return matrix @ copies
    limbs = [(copies >> _LIMB_BITS * at) % (1 << _LIMB_BITS) for at in range(3)]
    parts = [(matrix @ limb.astype(np.int64)).astype(object) for limb in limbs]
    return parts[0] + (parts[1] << _LIMB_BITS) + (parts[2] << 2 * _LIMB_BITS)


def _linked(sums: np.ndarray | None, shape: tuple[int, ...], kind: np.dtype) -> np.ndarray:
    """Sums whose axes also have a place for no link, without those."""
    assert sums is not None
    return sums.reshape(*shape, -1)[(slice(1, None),) * len(shape)].astype(kind)


def _of_four(
    sums: ShapeSums, stars: np.ndarray, triangles: np.ndarray, n: np.ndarray
) -> Iterator[_Copies]:
    assert sums.cycles is not None
    assert sums.by_edge is not None
    ends, wedges, three_stars = stars[1:, 0, 0], stars[1:, 1:, 0], stars[1:, 1:, 1:]
    yield _Copies("", n * (n - 1) * (n - 2) * (n - 3), 24)
    yield _Copies("01", ends * (n - 2) * (n - 3), 4)
    yield _Copies("01 02", wedges * (n - 3), 2)
    yield _Copies("01 02 12", triangles * (n - 3), 1)
    touching = wedges + wedges[_TURNED]
    touching = touching + touching[:, _TURNED] + (_SAME + _SAME[_TURNED])[..., None] * ends
    yield _Copies("01 23", ends[:, None] * ends - touching, 8)
    yield _Copies("01 02 03", three_stars, 6)
    yield _Copies("01 02 12 03 13 23", _linked(sums.cliques, cliques.CLIQUES_SHAPE, n.dtype), 1)
    yield _Copies("01 12 03 32", sums.cycles.astype(n.dtype), 1)

    # The edge is 0-1, and its triangle the path 0-2-1: by s, a and b.
    by_edge = sums.by_edge.reshape(3, 3, 3, 16, -1).astype(n.dtype)
    sides = by_edge[:, :, :, cycles.ONE]
    if (sides.sum(axis=(0, 1, 2)) != 3 * triangles.sum(axis=(0, 1, 2))).any():
        raise CheckError("self-check failed: two searches disagree on the directed triangles")
    s, a, b, c = np.indices((3, 3, 3, 3))[..., None]
    at_0 = (c == s).astype(np.int64) + (c == a)
    at_1 = (c == np.take(_TURNED, s)).astype(np.int64) + (c == np.take(_TURNED, b))
    sides = sides[:, :, :, None]
    yield _Copies("01 02 21 03", by_edge[:, :, :, cycles.PIVOT_DEGREES] - at_0 * sides, 2)
    yield _Copies("01 02 21 13", by_edge[:, :, :, cycles.FAR_DEGREES] - at_1 * sides, 2)
    itself = np.eye(9, dtype=np.int64).reshape(3, 3, 9, 1) * sides
    yield _Copies("01 02 21 03 31", by_edge[:, :, :, cycles.OTHER_TRIANGLES] - itself, 2)
    # A triangle passes for a path whose two ends are one node.
    yield _Copies("01 02 13", _linked(sums.paths, digraph.PATHS_SHAPE, n.dtype), 1)
    yield _Copies("01 02 31", -sides, 1)


def induced_counts(sums: ShapeSums, nodes: np.ndarray, size: int) -> np.ndarray:
    """(graphlets, graphs), in the catalogue's order: int64, or Python's integers where needed."""
    n = nodes.astype(np.int64 if nodes.max(initial=0) <= _MOST_NARROW_NODES else object)
    halves = sums.stars.reshape(*digraph.STARS_SHAPE, -1).astype(n.dtype)
    stars = halves[..., 0, :] + (halves[..., 1, :] << 32)
    ends, triangles = stars[1:, 0, 0], _linked(sums.triangles, cliques.TRIANGLES_SHAPE, n.dtype)
    shapes = {
        2: [_Copies("", n * (n - 1), 2), _Copies("01", ends, 2)],
        3: [
            _Copies("", n * (n - 1) * (n - 2), 6),
            _Copies("01", ends * (n - 2), 2),
            _Copies("01 02", stars[1:, 1:, 0], 2),
            _Copies("01 02 12", triangles, 1),
        ],
    }
    if size == 4:
        shapes[4] = list(_of_four(sums, stars, triangles, n))
    counts = np.concatenate([_induced(k, some, n) for k, some in shapes.items()])
    if (counts < 0).any():
        raise CheckError("self-check failed: a directed count is negative")
    return counts
