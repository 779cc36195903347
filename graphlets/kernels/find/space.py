"""The arrays that a search works in. They hold its state while it is stopped."""

from typing import NamedTuple

import numpy as np

from graphlets.kernels.find.plans import Plans
from graphlets.kernels.graph.csr import Graph, largest_degree
from graphlets.kernels.runtime.types import I64Array, I64Matrix, U8Array, U32Array

NO_NODE = -1
_LEAST_MEMO_BITS = 12


class Levels(NamedTuple):
    """By level. Its candidates are a sorted run of ``Space.lists``, taken from the end."""

    nodes: I64Array
    moves: I64Array
    begins: I64Array
    lengths: I64Array


class Marks(NamedTuple):
    """By level: every node's tie from one node, which may no longer be the one at that level."""

    ties: U8Array  # n for each level but the last.
    owners: I64Array
    searches: I64Array  # Binary searches in the row of the level's node since it was placed.


class Shared(NamedTuple):
    """The neighbours that each node shares with the root, at the start of its own row's slots."""

    root: I64Array  # (1,)
    lengths: I64Array  # By node: the length, under one more than the root that it holds for.
    nodes: U32Array
    ties: U8Array


class Memo(NamedTuple):
    """A hash table of the long lists that were made for this root, by what they were made from."""

    entries: I64Matrix  # Each has the era in which it was made, its key, and its list's run.
    era: I64Array  # (1,): a new one forgets all entries.
    filled: I64Array  # (1,): this era's entries.
    end: I64Array  # (1,): where this era's lists end.


class Space(NamedTuple):
    long_row: int  # A list of up to this many nodes is made anew each time.
    room: int  # For the longest list.
    lists: U32Array  # That room for each level, and then the memo's lists.
    steps: I64Array  # (1,): the work so far.
    levels: Levels
    marks: Marks
    shared: Shared
    memo: Memo


def new_space(graph: Graph, plans: Plans, long_row: int) -> Space:
    """The system backs these arrays with memory only where a search comes to use them."""

    def zeros(*shape: int) -> np.ndarray:
        return np.zeros(shape, np.int64)

    size, slots, degrees = plans.size, 2 * graph.m, np.diff(graph.start)
    is_connected = plans.values[plans.plan_count :].any(axis=1).all()
    room = max(1, largest_degree(graph) if is_connected else graph.n)
    remembered = int(degrees[degrees > long_row].sum()) + 2 * size * room
    entries = zeros(1 << max(_LEAST_MEMO_BITS, (room // 4).bit_length()), 5)
    return Space(
        long_row=long_row,
        room=room,
        lists=np.empty(size * room + remembered, np.uint32),
        steps=zeros(1),
        levels=Levels(*zeros(4, size)),
        marks=Marks(np.zeros((size - 1) * graph.n, np.uint8), zeros(size) + NO_NODE, zeros(size)),
        shared=Shared(
            zeros(1) + NO_NODE,
            zeros(graph.n),
            np.empty(slots, np.uint32),
            np.empty(slots, np.uint8),
        ),
        memo=Memo(entries, *zeros(3, 1)),
    )


def forget_ties(space: Space) -> None:
    """Drop the marks, the shared neighbours and the memo, which were all made from the ties."""
    space.marks.ties[:] = space.shared.lengths[:] = 0
    space.marks.owners[:] = space.shared.root[:] = NO_NODE
    space.memo.era[0] += 1
