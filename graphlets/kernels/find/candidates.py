"""The nodes that can take a place, given those of the earlier levels.

A list starts from the shortest row that the move is linked to, and is then sifted by each other
node, from the highest down. Only a node with many neighbours can take much from a long list, so
those siftings come first and are remembered. Their cost does not come again with each new choice of
the lower nodes.
"""

import numpy as np

from graphlets.kernels.find.indexes import (
    NO_ENTRY,
    UNKNOWN,
    look_up,
    make_memo_room,
    marks_of,
    recall,
    remember,
    require_marks,
    require_shared,
    shared_length,
)
from graphlets.kernels.find.plans import Plans
from graphlets.kernels.find.space import NO_NODE, Space
from graphlets.kernels.find.ties import TiedGraph, slot_of
from graphlets.kernels.graph.csr import degree
from graphlets.kernels.runtime.jit import i64, inlined, u64

_STEPS_PER_SEARCH = 8  # A binary search in a row, in steps of a pass over it.
_HEAVY_SHARE = 8  # A node is heavy for a list if its degree is a share of one in this many.


@inlined
def find_candidates(
    host: TiedGraph, plans: Plans, space: Space, level: int, ceiling: int, only: int
) -> int:
    """List the nodes below the ceiling that fit the level's move, or ``only`` that one if it fits.

    Return the level. If there are none, return the last level that had a part in that, as no
    choice after that one can help.
    """
    levels, memo, lists, own = space.levels, space.memo, space.lists, level * space.room
    move, begin, blamed = levels.moves[level], own, 0
    unused = (1 << level) - 1  # A bit for each level whose node has yet to sift the list.
    make_memo_room(space, level)
    if only != NO_NODE:
        lists[own], length = only, 1
    elif shortest_link(host, plans, space, move, level)[0] == NO_NODE:
        length = ceiling
        for candidate in range(length):
            lists[own + candidate] = candidate
    else:
        blamed, begin, length = _from_link(host, plans, space, level, ceiling)
        unused &= ~(1 | 1 << blamed)

    while unused and length:
        earlier = _highest(levels.nodes, unused)
        unused ^= 1 << earlier
        blamed, node = max(blamed, earlier), levels.nodes[earlier]
        is_heavy = _HEAVY_SHARE * degree(host.graph, node) >= length > space.long_row
        so_far, entry = lists[begin : begin + length], NO_ENTRY
        if is_heavy and begin != own:
            entry = look_up(memo, begin, earlier, node)
            begin, length = recall(memo, entry)
            if length != UNKNOWN:
                continue
        else:
            begin = own
        length = _sift(host, plans, space, move, earlier, so_far, lists[begin:])
        remember(memo, entry, length)
    levels.begins[level], levels.lengths[level] = begin, length
    return level if length else blamed


@inlined
def shortest_link(
    host: TiedGraph, plans: Plans, space: Space, move: int, level: int
) -> tuple[int, int]:
    """The linked level of lowest degree, and that degree. With no link, `NO_NODE` and n."""
    link, shortest = NO_NODE, len(host.graph.split)
    for earlier in range(level):
        if plans.values[move, earlier]:
            length = degree(host.graph, space.levels.nodes[earlier])
            if length < shortest:
                link, shortest = earlier, length
    return link, shortest


@inlined
def _highest(nodes: np.ndarray, levels: int) -> int:
    """Of some levels, given as bits, the one with the highest node."""
    best = NO_NODE
    for level in range(len(nodes)):
        if levels >> level & 1 and (best == NO_NODE or nodes[level] > nodes[best]):
            best = level
    return best


@inlined
def _from_link(
    host: TiedGraph, plans: Plans, space: Space, level: int, ceiling: int
) -> tuple[int, int, int]:
    """List the nodes that fit the root and a linked level. Return it, the begin and the length."""
    graph, shared, memo, placed = host.graph, space.shared, space.memo, space.levels.nodes
    move, uses_shared = space.levels.moves[level], False
    require_marks(host, space, 0)
    link, length = shortest_link(host, plans, space, move, level)
    # Beside the root, only that part of another node's row counts which the two share.
    for earlier in range(1, level if plans.values[move, 0] else 0):
        if plans.values[move, earlier]:
            require_shared(host, space, ceiling, plans.has_far_link)
            if not uses_shared or shared_length(shared, placed[earlier]) < length:
                link, length, uses_shared = earlier, shared_length(shared, placed[earlier]), True

    node, begin, entry = placed[link], level * space.room, NO_ENTRY
    if length > space.long_row:
        entry = look_up(memo, -move, link, node)  # No list begins below 0.
        begin, known_length = recall(memo, entry)
        if known_length != UNKNOWN:
            return link, begin, known_length

    row = slice(i64(graph.start[node]), i64(graph.start[node]) + length)
    nodes = shared.nodes[row] if uses_shared else graph.neighbours[row]
    ties = shared.ties[row] if uses_shared else host.ties[row]
    below = min(node, ceiling) if plans.is_below[move, link] else ceiling
    mask, value = plans.masks[move, link], plans.values[move, link]
    root_mask, root_value = plans.masks[move, 0], plans.values[move, 0]
    root, root_marks, out = placed[0], marks_of(graph, space, 0), space.lists[begin:]
    at = length = 0
    while at < len(nodes) and nodes[u64(at)] < below:
        candidate = out[u64(length)] = nodes[u64(at)]
        fits_root = (root_marks[candidate] & root_mask == root_value) & (candidate != root)
        length += (ties[u64(at)] & mask == value) & fits_root
        at += 1
    space.steps[0] += at
    remember(memo, entry, length)
    return link, begin, length


@inlined
def _sift(
    host: TiedGraph,
    plans: Plans,
    space: Space,
    move: int,
    earlier: int,
    nodes: np.ndarray,
    out: np.ndarray,
) -> int:
    """Keep the nodes that fit the one at an earlier level. ``out`` may be ``nodes`` itself.

    That node's row is marked only once binary searches in it have cost as much.
    """
    graph, marks, other = host.graph, space.marks, space.levels.nodes[earlier]
    mask, value = plans.masks[move, earlier], plans.values[move, earlier]
    below = other if plans.is_below[move, earlier] else len(graph.split)
    marks.searches[earlier] += len(nodes)
    if _STEPS_PER_SEARCH * marks.searches[earlier] >= degree(graph, other):
        require_marks(host, space, earlier)

    at = length = 0
    if marks.owners[earlier] == other:
        ties = marks_of(graph, space, earlier)
        while at < len(nodes) and nodes[u64(at)] < below:
            candidate = out[u64(length)] = nodes[u64(at)]
            length += (ties[candidate] & mask == value) & (candidate != other)
            at += 1
        space.steps[0] += at
        return length
    while at < len(nodes) and nodes[u64(at)] < below:
        candidate = out[u64(length)] = nodes[u64(at)]
        slot = u64(slot_of(graph, other, candidate))
        tie = i64(host.ties[slot]) if graph.neighbours[slot] == candidate else 0
        length += (tie & mask == value) & (candidate != other)
        at += 1
    space.steps[0] += _STEPS_PER_SEARCH * at
    return length
