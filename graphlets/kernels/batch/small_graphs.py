"""Counts many small graphs in one call, each in scratch space that stays in cache.

A graph is a run of at most `MOST_ROWS` rows of node codes, with repeats and self-loops still in
them. The method is that of `cycles` and `triangles`. Nodes are ordered by their degree with
repeats, which needs no second build and still leaves at most sqrt(2 * rows) higher neighbours.
"""

from math import isqrt
from typing import NamedTuple

import numpy as np

from graphlets.kernels.runtime.bits import set_bit, word_of, words_for
from graphlets.kernels.runtime.intrinsics import popcount
from graphlets.kernels.runtime.jit import i64, inlined, kernel, u64
from graphlets.kernels.runtime.types import I64Array, I64Matrix, U32Array, U32Matrix, U64Array

MOST_ROWS = 1 << 16  # Above this a graph repays the start-up of the whole-graph kernels.

# What is found of each graph: its nodes, the fields of `Totals`, and the fields of `Dropped`.
FOUND = 13
NODES, TOTALS, DROPPED = 0, slice(1, 10), slice(10, 13)


class Scratch(NamedTuple):
    """One thread's working space. All but ``bits`` is uint32."""

    number: U32Array  # By code: its turn in this graph's rows plus one. Zero between graphs.
    rank: U32Array  # By code: its place in the order of degrees.
    codes: U32Array  # By number.
    degree: U32Array  # By number plus one, with repeats.
    bucket: U32Array  # By degree.
    start: U32Array  # By rank, as are the next five: where the row begins.
    split: U32Array  # Where its higher neighbours begin.
    end: U32Array  # Where it ends so far.
    seen: U32Array  # The last pivot that had this neighbour, above the directions of its rows.
    place: U32Array  # Among the pivot's higher neighbours, plus one.
    paths: U32Array
    neighbours: U32Array
    triangles: U32Array  # By slot, for higher neighbours.
    hits: U32Array
    bits: U64Array  # the edges among a pivot's higher neighbours.


def new_scratch(span: int, rows: int) -> Scratch:
    """For graphs of up to this many rows, whose codes are below ``span``."""
    higher = isqrt(2 * rows) + 1
    return Scratch(
        np.zeros(span, np.uint32),
        np.empty(span, np.uint32),
        *np.empty((12, 2 * rows + 1), np.uint32),
        np.empty(higher * (higher // 64 + 1), np.uint64),  # type: ignore[call-arg]
    )


@kernel
def gather_runs(
    src: U32Array,
    dst: U32Array,
    graphs: I64Array,
    lengths: I64Array,
    cursor: I64Array,
    rows: U32Matrix,
) -> None:
    """Copy each run of rows to its graph's cursor in ``rows`` (2, all rows)."""
    first = 0
    for run in range(len(graphs)):
        length, target = lengths[run], cursor[graphs[run]]
        for at in range(length):
            rows[0, u64(target + at)] = src[u64(first + at)]
        for at in range(length):
            rows[1, u64(target + at)] = dst[u64(first + at)]
        cursor[graphs[run]] = target + length
        first += length


@inlined
def _number(code: int, n: int, s: Scratch) -> int:
    """Give the code the next number if it has none. Return how many have one."""
    known = i64(s.number[code])
    s.codes[u64(n)] = code
    n += known == 0
    s.number[code] = known + (known == 0) * n
    return n


@inlined
def _order_nodes(src: np.ndarray, dst: np.ndarray, s: Scratch) -> int:
    """Rank the codes, and leave room for each row. Return the number of nodes."""
    n = 0
    s.degree[: 2 * len(src) + 1] = 0
    for row in range(len(src)):
        a, b = src[row], dst[row]
        n = _number(b, _number(a, n, s), s)
        s.degree[s.number[a]] += a != b
        s.degree[s.number[b]] += a != b
    degrees, largest = s.degree[1 : n + 1], 0
    for degree in degrees:
        largest = max(largest, i64(degree))
    s.bucket[: largest + 1] = 0
    for degree in degrees:
        s.bucket[degree] += 1
    node = slot = 0
    for degree in range(largest + 1):
        members = i64(s.bucket[degree])
        s.bucket[degree] = node
        for _ in range(members):
            s.start[u64(node)] = s.end[u64(node)] = slot
            node += 1
            slot += degree
    for number in range(n):
        place = s.bucket[degrees[number]]
        s.bucket[degrees[number]] = place + 1
        s.rank[s.codes[number]] = place
    return n


@inlined
def _deal_to_higher_ends(src: np.ndarray, dst: np.ndarray, s: Scratch) -> int:
    """An entry's lowest bit is its row's direction. Return the number of self-loops."""
    self_loops = 0
    for row in range(len(src)):
        a, b = s.rank[src[row]], s.rank[dst[row]]
        if a == b:
            self_loops += 1
            continue
        slot = s.end[max(a, b)]
        s.end[max(a, b)] = slot + 1
        s.neighbours[slot] = 2 * i64(min(a, b)) + (a > b)
    return self_loops


@inlined
def _count_cycles(n: int, s: Scratch) -> tuple[int, int]:
    """Drop repeats and finish the rows. Return the 4-cycles and the distinct directed edges.

    The pivot joins its neighbours' rows after it has walked them, so a row holds only nodes
    below the pivot. Counts in ``paths`` stand on a floor that no earlier pivot's reach.
    """
    cycles = directed = floor = 0
    s.seen[:n] = 0
    s.paths[:n] = 0
    for u in range(n):
        kept, stamp = u64(s.start[u]), 4 * (u + 1)
        for slot in range(u64(s.start[u]), u64(s.end[u])):
            v, direction = u64(s.neighbours[slot] >> 1), 1 + i64(s.neighbours[slot] & 1)
            seen = max(i64(s.seen[v]), stamp)
            s.seen[v] = seen | direction
            directed += (seen & direction) == 0
            if seen != stamp:
                continue
            s.neighbours[kept] = v
            kept += u64(1)
            last = u64(s.end[v])
            for step in range(u64(s.start[v]), last):
                w = s.neighbours[step]
                before = max(i64(s.paths[w]), floor)
                s.paths[w] = before + 1
                cycles += before - floor
            s.neighbours[last] = u
            s.end[v] = last + u64(1)
        s.split[u] = s.end[u] = kept
        floor += i64(kept) - i64(s.start[u])
    return cycles, directed


@inlined
def _count_cliques(n: int, s: Scratch) -> int:
    """Leave each edge's triangles in its slot. Return the 4-cliques."""
    cliques = 0
    s.place[:n] = 0
    for u in range(n):
        first = i64(s.split[u])
        above = s.neighbours[first : s.end[u]]
        if len(above) < 2:
            continue
        words = words_for(len(above))
        for i in range(len(above)):
            s.place[above[i]] = i + 1
        for word in range(len(above) * words):
            s.bits[word] = 0
        for i in range(len(above) - 2, -1, -1):
            hits = u64(0)
            for slot in range(u64(s.split[above[i]]), u64(s.end[above[i]])):
                s.hits[hits] = slot
                hits += u64(s.place[s.neighbours[slot]] != 0)
            s.triangles[u64(first + i)] += hits
            for hit in range(i64(hits) - 1, -1, -1):
                slot = u64(s.hits[u64(hit)])
                j = i64(s.place[s.neighbours[slot]]) - 1
                s.triangles[slot] += 1
                s.triangles[u64(first + j)] += 1
                for word in range(word_of(j), words):
                    both = s.bits[u64(i * words + word)] & s.bits[u64(j * words + word)]
                    cliques += i64(popcount(both))
                set_bit(s.bits, i * words, j)
        for a in above:
            s.place[a] = 0
    return cliques


@inlined
def _count_graph(src: np.ndarray, dst: np.ndarray, s: Scratch, found: np.ndarray) -> None:
    n = _order_nodes(src, dst, s)
    self_loops = _deal_to_higher_ends(src, dst, s)
    for code in s.codes[:n]:
        s.number[code] = 0
    cycles, directed = _count_cycles(n, s)
    s.triangles[: 2 * len(src)] = 0
    cliques = _count_cliques(n, s)

    edges = two_stars = three_stars = sides = walks = tails = chords = 0
    for u in range(n):
        d = i64(s.end[u]) - i64(s.start[u])
        two_stars += d * (d - 1)
        three_stars += d * (d - 1) * (d - 2)
        for slot in range(u64(s.split[u]), u64(s.end[u])):
            v, t = s.neighbours[slot], i64(s.triangles[slot])
            other = i64(s.end[v]) - i64(s.start[v])
            edges += 1
            sides += t
            walks += (d - 1) * (other - 1)
            tails += t * (d + other - 4)
            chords += t * (t - 1)
    found[0], found[1], found[2], found[3] = n, edges, two_stars // 2, sides // 3
    found[4], found[5], found[6] = three_stars // 6, walks - sides, tails // 2
    found[7], found[8], found[9] = cycles, chords // 2, cliques
    found[10], found[11], found[12] = self_loops, len(src) - self_loops - directed, directed - edges


@kernel
def count_small_graphs(
    src: U32Array, dst: U32Array, offsets: I64Array, scratch: Scratch, found: I64Matrix
) -> None:
    """Fill ``found`` (graphs, FOUND) for each graph."""
    for graph in range(len(found)):
        first, stop = offsets[graph], offsets[graph + 1]
        _count_graph(src[first:stop], dst[first:stop], scratch, found[graph])
