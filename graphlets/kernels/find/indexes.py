"""What a search builds on its way, so that a hub does not cost its degree again and again."""

import numpy as np

from graphlets.kernels.find.space import NO_NODE, Memo, Shared, Space
from graphlets.kernels.find.ties import ROLES, TiedGraph, turned_tie
from graphlets.kernels.graph.csr import Graph, degree
from graphlets.kernels.runtime.bits import high_half, low_half, packed
from graphlets.kernels.runtime.jit import i64, inlined, slicer, subroutine, u64

ERA, SOURCE, SIFTER, BEGIN, LENGTH = range(5)  # The columns of the memo's entries.
NO_ENTRY = UNKNOWN = -1
_MIXER = 0x9E3779B97F4A7C15


@slicer
def marks_of(graph: Graph, space: Space, level: int) -> np.ndarray:
    n = len(graph.split)
    return space.marks.ties[level * n : (level + 1) * n]


@inlined
def require_marks(host: TiedGraph, space: Space, level: int) -> None:
    node, owners = space.levels.nodes[level], space.marks.owners
    if owners[level] != node:
        _mark(host.graph, host.ties, marks_of(host.graph, space, level), owners[level], node)
        owners[level] = node
        space.steps[0] += 2 * degree(host.graph, node)


@subroutine
def _mark(graph: Graph, ties: np.ndarray, marks: np.ndarray, before: int, node: int) -> None:
    if before != NO_NODE:
        for slot in range(u64(graph.start[before]), u64(graph.start[before + 1])):
            marks[graph.neighbours[slot]] = 0
    for slot in range(u64(graph.start[node]), u64(graph.start[node + 1])):
        marks[graph.neighbours[slot]] = ties[slot]


@inlined
def require_shared(host: TiedGraph, space: Space, ceiling: int, is_for_all: bool) -> None:
    """Unless it is for all, only the root's own neighbours get their lists. The root is marked."""
    shared, root = space.shared, space.levels.nodes[0]
    if shared.root[0] != root:
        shared.root[0] = root
        space.steps[0] += _walk_paths(host, shared, space.marks.ties, ceiling, is_for_all)


@subroutine
def _walk_paths(
    host: TiedGraph, shared: Shared, root_marks: np.ndarray, ceiling: int, is_for_all: bool
) -> int:
    """Each path root-v-w below the ceiling adds v to the list of w. Return the steps."""
    graph, ties = host
    root, steps = shared.root[0], 0
    for first in range(u64(graph.start[root]), u64(graph.start[root + 1])):
        v = graph.neighbours[first]
        if v >= ceiling:
            break
        if not ties[first] & ROLES:
            continue
        steps += degree(graph, v)
        for slot in range(u64(graph.start[v]), u64(graph.start[v + 1])):
            w = graph.neighbours[slot]
            if w >= ceiling:
                break
            if (is_for_all or root_marks[w]) and ties[slot] & ROLES:
                length = shared_length(shared, w)
                shared.lengths[w] = packed(length + 1, root + 1)
                shared.nodes[u64(graph.start[w] + length)] = v
                shared.ties[u64(graph.start[w] + length)] = turned_tie(ties[slot])
    return steps


@inlined
def shared_length(shared: Shared, node: int) -> int:
    entry = shared.lengths[u64(node)]
    return low_half(entry) if high_half(entry) == shared.root[0] + 1 else 0


@inlined
def forget_lists(space: Space) -> None:
    space.memo.era[0] += 1
    space.memo.filled[0] = 0
    space.memo.end[0] = len(space.levels.nodes) * space.room


@inlined
def make_memo_room(space: Space, level: int) -> None:
    """Leave room for one level's lists. If the memo must be emptied, those in use move out."""
    memo, levels, size = space.memo, space.levels, len(space.levels.nodes)
    is_full = memo.end[0] + size * space.room > len(space.lists)
    if is_full or 2 * memo.filled[0] > len(memo.entries):
        for earlier in range(1, level):
            begin, own = levels.begins[earlier], earlier * space.room
            for at in range(levels.lengths[earlier]):
                space.lists[u64(own + at)] = space.lists[u64(begin + at)]
            levels.begins[earlier] = own
        forget_lists(space)


@inlined
def look_up(memo: Memo, source: int, level: int, node: int) -> int:
    """The entry for what is left of a source, once it is sifted by a node at a level."""
    sifter, last = node << 3 | level, len(memo.entries) - 1
    at = i64((u64(source) * u64(_MIXER) + u64(sifter)) * u64(_MIXER) >> u64(32)) & last
    while memo.entries[at, ERA] == memo.era[0]:
        if memo.entries[at, SOURCE] == source and memo.entries[at, SIFTER] == sifter:
            return at
        at = (at + 1) & last
    entry = memo.entries[at]
    entry[ERA], entry[SOURCE], entry[SIFTER] = memo.era[0], source, sifter
    entry[BEGIN], entry[LENGTH] = memo.end[0], UNKNOWN
    memo.filled[0] += 1
    return at


@inlined
def recall(memo: Memo, entry: int) -> tuple[int, int]:
    """Where its list begins, and its length. A new entry's is `UNKNOWN`: make the list there."""
    return memo.entries[entry, BEGIN], memo.entries[entry, LENGTH]


@inlined
def remember(memo: Memo, entry: int, length: int) -> None:
    if entry != NO_ENTRY:
        memo.entries[entry, LENGTH] = length
        memo.end[0] += length
