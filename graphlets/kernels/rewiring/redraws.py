"""The redraw: the arcs among five nodes give way to any others with the same three degrees.

Swaps alone leave most small directed graphs short of others with their degrees. They cannot reverse
a ring of three, turn a→b→c→d into a→c→b→d, or let a mutual pair and an arc trade places. A redraw
does all of these. The chance of picking a node depends only on its degrees, and the new arcs are
drawn evenly, so the way back is as likely as the way there.

The arcs among the five are a *code*, with two bits for each pair of them. The low one is an arc
from the pair's earlier node, and the high one an arc to it.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from graphlets.kernels.rewiring.edge_set import (
    NO_EDGE,
    EdgeSet,
    below,
    bucket_of,
    edge_between,
    link,
    random_halves,
    unlink,
)
from graphlets.kernels.rewiring.swaps import BLOCK, pick_block, swap
from graphlets.kernels.runtime.jit import inlined, kernel, subroutine, u64
from graphlets.kernels.runtime.types import U8Array, U32Array, U64Matrix

_NODES = 5
_PAIRS = _NODES * (_NODES - 1) // 2
_FORWARD, _BACKWARD, _MUTUAL = 1, 2, 3
_MOST_DRAWS = 15  # To find five different nodes. A redraw makes do with fewer.
_ATTEMPTS_PER_REDRAW = 16  # A sparse graph gains little from them, and they cost several swaps.


class Alike(NamedTuple):
    """Code c has the degrees of ``codes[first[c] : first[c] + number[c]]``, and is among them."""

    codes: U32Array
    first: U32Array
    number: U8Array


class Scratch(NamedTuple):
    nodes: U32Array
    one_way: U32Array  # The edges that a redraw has taken out, to be used again.
    mutual: U32Array


def new_scratch() -> Scratch:
    return Scratch(*(np.empty(length, np.uint32) for length in (_NODES, _PAIRS, _PAIRS)))


@cache
def alike_codes() -> Alike:
    # A digit for each degree of each node: out, in and mutual.
    digits = np.pad(_NODES ** np.arange(3 * _NODES).reshape(_NODES, 3), ((0, 0), (1, 0)))
    degrees = np.zeros(1, np.int64)
    for late in range(_NODES):
        for early in range(late):
            by_state = digits[early] + digits[late, [0, _BACKWARD, _FORWARD, _MUTUAL]]
            degrees = np.add.outer(by_state, degrees).ravel()
    degrees, codes = np.divmod(np.sort(degrees * 4**_PAIRS + np.arange(4**_PAIRS)), 4**_PAIRS)
    starts = np.flatnonzero(np.diff(degrees, prepend=-1))
    lengths = np.diff(starts, append=len(codes))
    first, number = np.empty(len(codes), np.uint32), np.empty(len(codes), np.uint8)
    first[codes], number[codes] = starts.repeat(lengths), lengths.repeat(lengths)
    return Alike(codes.astype(np.uint32), first, number)


@inlined
def _pick_nodes(s: EdgeSet, stream: int, nodes: np.ndarray) -> int:
    """Each is an end of a one-way edge or of a mutual one, at even odds: either may be rare."""
    picked, one_way_ends = 0, 2 * s.one_way
    for draw in range(_MOST_DRAWS):
        coin, place = random_halves(stream, draw)
        if one_way_ends == len(s.ends) or (one_way_ends > 0 and coin & u64(1)):
            node = s.ends[below(place, one_way_ends)]
        else:
            node = s.ends[u64(one_way_ends) + below(place, len(s.ends) - one_way_ends)]
        is_new = True
        for at in range(picked):
            is_new &= nodes[at] != node
        if is_new:
            nodes[picked] = node
            picked += 1
            if picked == _NODES:
                break
    return picked


@inlined
def _read_code(s: EdgeSet, picked: int, scratch: Scratch) -> int:
    """It also lists the edges among the nodes."""
    code, shift, one_way, mutual = 0, 0, 0, 0
    for late in range(picked):
        for early in range(late):
            a, b = scratch.nodes[early], scratch.nodes[late]
            edge = edge_between(s, bucket_of(s, a, b), a, b)
            if edge < u64(s.one_way):
                code |= (_FORWARD if s.ends[u64(2) * edge] == a else _BACKWARD) << shift
                scratch.one_way[one_way] = edge
                one_way += 1
            elif edge != u64(NO_EDGE):
                code |= _MUTUAL << shift
                scratch.mutual[mutual] = edge
                mutual += 1
            shift += 2
    return code


@inlined
def _write_code(s: EdgeSet, picked: int, scratch: Scratch, code: int) -> None:
    """Equal degrees need just as many edges of each kind as `_read_code` listed."""
    one_way, mutual = 0, 0
    for late in range(picked):
        for early in range(late):
            state, code = code & 3, code >> 2
            if state == 0:
                continue
            if state == _MUTUAL:
                edge = u64(scratch.mutual[mutual])
                mutual += 1
            else:
                edge = u64(scratch.one_way[one_way])
                one_way += 1
            a, b = scratch.nodes[early], scratch.nodes[late]
            source, target = u64(2) * edge, u64(2) * edge + u64(1)
            unlink(s, bucket_of(s, s.ends[source], s.ends[target]), edge)
            s.ends[source], s.ends[target] = (b, a) if state == _BACKWARD else (a, b)
            link(s, bucket_of(s, a, b), edge)


@subroutine
def _redraw(s: EdgeSet, seed: int, attempt: int, alike: Alike, scratch: Scratch) -> bool:
    high, low = random_halves(seed, attempt)
    stream = high << u64(32) | low
    picked = _pick_nodes(s, stream, scratch.nodes)
    code = _read_code(s, picked, scratch)
    choice = below(random_halves(stream, _MOST_DRAWS)[0], alike.number[code])
    new_code = np.int64(alike.codes[alike.first[code] + choice])
    if new_code == code:
        return False
    _write_code(s, picked, scratch, new_code)
    return True


@kernel
def attempt_swaps_and_redraws(
    s: EdgeSet, seed: int, first: int, stop: int, picks: U64Matrix, alike: Alike, scratch: Scratch
) -> int:
    moves = 0
    for block in range(first, stop, BLOCK):
        pick_block(s, seed, block, picks)
        for at in range(min(BLOCK, stop - block)):
            if (block + at) % _ATTEMPTS_PER_REDRAW == 0:
                moves += _redraw(s, seed, block + at, alike, scratch)
            else:
                moves += swap(s, picks[at, 0], picks[at, 1])
    return moves
