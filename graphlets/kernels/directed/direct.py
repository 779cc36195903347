"""The counts of one arc, by a search that shares nothing with the sums, and so can check them."""

import numpy as np

from graphlets.catalogue import directed
from graphlets.kernels.directed.digraph import Digraph
from graphlets.kernels.runtime.jit import kernel
from graphlets.kernels.runtime.types import I64Array, U8Array

# A pattern's other arcs, as the steps of a path from src to dst: 1 along an arc, 2 against one.
_PATHS = {
    "any_four_ring": (2, 2, 2),
    "any_bi_fan": (1, 2, 1),
    "any_scatter_gather_first": (1, 1, 2),
    "any_scatter_gather_second": (2, 1, 1),
}


def search_arc(digraph: Digraph, src: int, dst: int, n: int, size: int) -> dict[str, int]:
    graph, states, _ = digraph
    seen = np.zeros((2, graph.n), np.uint8)  # How each node looks from either end.
    rows = [slice(graph.start[end], graph.start[end + 1]) for end in (src, dst)]
    for from_end, row in zip(seen, rows, strict=True):
        from_end[graph.neighbours[row]] = states[row]
    counts = {"mutual": int(seen[0, dst] == 3)}
    seen[:, [src, dst]] = 0
    near = np.union1d(*(graph.neighbours[row] for row in rows))
    thirds = np.bincount(4 * seen[0, near] + seen[1, near], minlength=16)
    thirds[0] = n - len(near)
    names = (f"src_{a}_dst_{b}" for a in directed.STATES for b in directed.STATES)
    counts |= zip(names, thirds.tolist(), strict=True)
    counts["any_three_ring"] = int(np.count_nonzero(seen[0, near] >> 1 & seen[1, near]))
    if size > 3:
        paths = np.zeros(64, np.int64)
        _count_paths(digraph, src, seen[0], seen[1], paths)
        steps = np.indices((4, 4, 4)).reshape(3, -1)
        for name, (first, second, last) in _PATHS.items():
            # The last step was seen from dst, so its direction is the other one.
            is_pattern = (steps & np.array([[first], [second], [3 - last]])).all(axis=0)
            counts[name] = int(paths[is_pattern].sum())
    return counts


@kernel
def _count_paths(
    digraph: Digraph, src: int, from_src: U8Array, from_dst: U8Array, paths: I64Array
) -> None:
    graph, states, _ = digraph
    for y in graph.neighbours[graph.start[src] : graph.start[src + 1]]:
        for slot in range(graph.start[y], graph.start[y + 1]):
            paths[16 * from_src[y] + 4 * states[slot] + from_dst[graph.neighbours[slot]]] += 1
