"""The roles of one node or edge, by listing each connected set of up to five nodes that holds it.

A set grows by a node from the frontier, the nodes adjacent to it, which only ever gains at its end.
Each node is taken from later in the frontier than the last, so a set is met once (Wernicke, 2006).
It shares nothing with the sums, so it can check them.
"""

from collections.abc import Sequence

import numpy as np

from graphlets.kernels.five.system.shapes import role_numbers, roles_of
from graphlets.kernels.graph.csr import Graph
from graphlets.kernels.runtime.jit import i64, inlined, kernel
from graphlets.kernels.runtime.types import I64Array, I64Matrix, U8Array, U32Array

_ROOT = 128  # A mark that keeps the root's own nodes out of the frontier.


def search(graph: Graph, root: Sequence[int], steps: int) -> dict[str, int] | None:
    """The connected roles of a node or an edge, or None if they take more steps than that."""
    table, codes = "nodes" if len(root) == 1 else "edges", np.zeros((6, 1 << 10), np.int64)
    space = np.zeros(graph.n, np.uint8), np.empty(graph.n, np.uint32), np.zeros((4, 6), np.int64)
    if not _list_sets(graph, np.array(root, np.int64), steps, *space, codes):
        return None
    counts = [0] * len(roles_of(table))
    for key, number in role_numbers(table).items():
        counts[number] += int(codes[key])
    return {role.name: count for role, count in zip(roles_of(table), counts, strict=True)}


@inlined
def _mark(graph: Graph, u: int, bit: int, marks: np.ndarray, frontier: np.ndarray, end: int) -> int:
    """Flip u's bit in its neighbours' marks. Those that had no mark join the frontier."""
    for w in graph.neighbours[graph.start[u] : graph.start[u + 1]]:
        if marks[w] == 0:
            frontier[end] = w
            end += 1
        marks[w] ^= 1 << bit
    return end


@kernel
def _list_sets(
    graph: Graph,
    root: I64Array,
    steps: int,
    marks: U8Array,
    frontier: U32Array,
    stack: I64Matrix,
    codes: I64Matrix,
) -> bool:
    """Count the sets by size and by `shapes.code`. A node's mark has its edges to the set."""
    chosen, turn, end, code = stack[0], stack[1], stack[2], stack[3]  # Each by the set's size.
    size = len(root)
    for u in root:
        marks[u] = _ROOT
    for bit in range(size):
        end[size] = _mark(graph, root[bit], bit, marks, frontier, end[size])
    code[size] = size - 1
    codes[size, code[size]] = 1
    while steps > 0:
        if size == 4:
            for w in frontier[turn[4] : end[4]]:
                codes[5, code[4] | i64(marks[w]) << 6] += 1
            steps -= end[4] - turn[4]
        elif turn[size] < end[size]:
            u = i64(frontier[turn[size]])
            turn[size] += 1
            code[size + 1] = code[size] | i64(marks[u]) << (size * (size - 1) >> 1)
            end[size + 1] = _mark(graph, u, size, marks, frontier, end[size])
            chosen[size + 1], turn[size + 1] = u, turn[size]
            steps -= 2 * (i64(graph.start[u + 1]) - graph.start[u])
            size += 1
            codes[size, code[size]] += 1
            continue
        if size == len(root):
            return True
        _mark(graph, chosen[size], size - 1, marks, frontier, 0)
        size -= 1
    return False
