"""A depth-first search that fills a graphlet's places, and can stop and go on at any point.

In a whole graph, an instance's root is its highest node. Nodes are numbered by rising degree, so no
other row that the search meets is longer than the root's (Chiba and Nishizeki, 1985). A search for
the instances of one node or edge has that as its only root.

Roots are taken from the lowest up, so the hubs come last. Candidates are taken from the highest
down: where a symmetry is broken by order, that turns away only instances that are already listed.
The roles in the ties cut off branches that hold nothing, and have no say in the order of the rest.
"""

from collections.abc import Sequence

import numpy as np

from graphlets.kernels.find.candidates import find_candidates, shortest_link
from graphlets.kernels.find.indexes import forget_lists
from graphlets.kernels.find.plans import Plans
from graphlets.kernels.find.space import NO_NODE, Space, forget_ties, new_space
from graphlets.kernels.find.ties import TiedGraph
from graphlets.kernels.runtime.jit import inlined, kernel, u64
from graphlets.kernels.runtime.types import I64Array, U32Matrix

_STEPS_PER_CALL = 1 << 22  # Some hundredths of a second, after which Ctrl-C is seen.
_STEPS_PER_CHOICE = 8
_LONG_ROW = 32
_SHORTER_BY = 4  # The factor by which another move's row must be shorter than the usual one's.


class Search:
    """The instances that hold the ``pinned`` nodes, which are none, one, or two that are adjacent.

    The plans must start with as many places, or for none with each single place.
    """

    def __init__(
        self, host: TiedGraph, plans: Plans, pinned: Sequence[int] = (), long_row: int = _LONG_ROW
    ) -> None:
        self._host, self._plans, self._pinned = host, plans, np.array(pinned, np.int64)
        self._space = new_space(host.graph, plans, long_row)
        self._turns = plans.plan_count * (1 if len(pinned) else host.graph.n)
        self._turn = self._level = 0

    @property
    def is_done(self) -> bool:
        return self._turn == self._turns and self._level == 0

    @property
    def steps(self) -> int:
        """The work so far, in about the time that it takes to test one neighbour."""
        return int(self._space.steps[0])

    def fill(self, out: np.ndarray, first: int = 0) -> int:
        """Search for a moment. Return how many columns of ``out`` are filled, ``first`` included.

        ``out`` is uint32 (size, columns), and gets each instance's nodes in their places' order.
        """
        search = self._host, self._plans, self._pinned, self._space
        ends = self._turns, self.steps + _STEPS_PER_CALL
        self._turn, self._level, filled = list_instances(
            *search, ends, self._turn, self._level, out, first
        )
        return filled

    def leave_first_choice(self) -> None:
        """Skip the instances that share the last one's first node after the pinned ones."""
        self._level = min(self._level, len(self._pinned))

    def notice_roles(self) -> None:
        """Call it when edges have lost roles, so that the search gains from it at once."""
        forget_ties(self._space)
        levels = self._space.levels
        for level in range(1, self._level + 1):
            candidates = self._space.lists[levels.begins[level] :][: levels.lengths[level]]
            kept = candidates[self._have_roles(level, candidates)]
            candidates[: len(kept)], levels.lengths[level] = kept, len(kept)
            if level < self._level and not self._have_roles(level, levels.nodes[[level]]).all():
                self._level = level
                break

    def _have_roles(self, level: int, candidates: np.ndarray) -> np.ndarray:
        """Whether each still passes the tests of its edges to the nodes of the earlier levels."""
        (graph, ties), plans, levels = self._host, self._plans, self._space.levels
        move, passes = levels.moves[level], np.ones(len(candidates), bool)
        for earlier in np.flatnonzero(plans.values[move]):
            node = levels.nodes[earlier]
            row = slice(graph.start[node], graph.start[node + 1])
            own_ties = ties[row][np.searchsorted(graph.neighbours[row], candidates)]
            passes &= own_ties & plans.masks[move, earlier] == plans.values[move, earlier]
        return passes


@kernel
def list_instances(
    host: TiedGraph,
    plans: Plans,
    pinned: I64Array,
    space: Space,
    ends: tuple[int, int],
    turn: int,
    level: int,
    out: U32Matrix,
    filled: int,
) -> tuple[int, int, int]:
    """Go on until ``out`` is full, or the turns or the steps reach their ``ends``.

    A turn is one plan at one root. Return the next turn, the level at which to choose next, and
    ``filled``.
    """
    levels, (turns, last_step) = space.levels, ends
    while filled < out.shape[1] and space.steps[0] < last_step and (level or turn < turns):
        space.steps[0] += _STEPS_PER_CHOICE
        if level == 0:
            root, levels.moves[0] = divmod(turn, plans.plan_count)
            levels.nodes[0] = pinned[0] if len(pinned) else root
            turn += 1
            forget_lists(space)
        elif levels.lengths[level] == 0:
            level -= 1
            continue
        elif level == plans.size - 1:
            filled += _put_instances(plans, space, out, filled)
            continue
        else:
            levels.lengths[level] -= 1
            levels.nodes[level] = space.lists[u64(levels.begins[level] + levels.lengths[level])]
        space.marks.searches[level] = 0

        level += 1
        levels.moves[level] = _next_move(host, plans, space, level)
        ceiling = len(host.graph.split) if len(pinned) else levels.nodes[0]
        only = pinned[level] if level < len(pinned) else NO_NODE
        level = find_candidates(host, plans, space, level, ceiling, only)
    return turn, level, filled


@inlined
def _next_move(host: TiedGraph, plans: Plans, space: Space, level: int) -> int:
    """The usual one, unless that goes through a hub's row and another place has few candidates."""
    last = space.levels.moves[level - 1]
    best, stop = plans.next_moves[last], plans.next_moves[last + 1]
    for move in range(best + 1, stop):
        usual = shortest_link(host, plans, space, best, level)[1]
        other = shortest_link(host, plans, space, move, level)[1]
        if usual > space.long_row and usual > _SHORTER_BY * other:
            best = move
    return best


@inlined
def _put_instances(plans: Plans, space: Space, out: np.ndarray, first: int) -> int:
    """One for each candidate of the last level, as far as there is room. Return their number."""
    levels, last = space.levels, plans.size - 1
    count = min(levels.lengths[last], out.shape[1] - first)
    for level in range(last):
        row, node = out[plans.places[levels.moves[level]]], levels.nodes[level]
        for at in range(first, first + count):
            row[u64(at)] = node
    row, end = out[plans.places[levels.moves[last]]], levels.begins[last] + levels.lengths[last]
    for at in range(count):
        row[u64(first + at)] = space.lists[u64(end - 1 - at)]
    levels.lengths[last] -= count
    return count
