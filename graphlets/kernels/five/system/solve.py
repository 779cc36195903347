"""Turns sums into induced counts, by substitution.

Rows are solved modulo 2^64, column by column. That is exact, as no count's multiple passes the
sum that brings it in. The few sums that pass 64 bits are solved again modulo 2^128.
"""

from collections.abc import Sequence
from functools import cache, reduce
from operator import mul
from typing import NamedTuple

import numpy as np

from graphlets.catalogue import ALL_GRAPHLETS
from graphlets.errors import CheckError
from graphlets.kernels.five.known import Known
from graphlets.kernels.five.rounds import exact_totals
from graphlets.kernels.five.sums.rows import Rows
from graphlets.kernels.five.sums.tables import sums_of
from graphlets.kernels.five.system.derive import System, product_system, system_of
from graphlets.kernels.five.wide import add_to, as_integers, minus, product, times, widened
from graphlets.kernels.runtime.jit import inlined, kernel, u64
from graphlets.kernels.runtime.types import I64Array, U64Matrix

_BLOCK = 256  # Rows whose every column stays in the cache.


def global_counts(found: np.ndarray, nodes: np.ndarray) -> dict[str, np.ndarray]:
    """Every graphlet's count in each graph, as Python's integers, from the global round.

    ``nodes`` has each graph's number of nodes, with those that the kernels did not see.
    """
    connected = _substitute(system_of("global"), exact_totals(found))
    connected["node"] = nodes.astype(object)
    system, factors = product_system()
    products = [reduce(mul, (connected[name] for name in names)) for names in factors]
    counts = _substitute(system, np.array(products))
    return {name: counts[name] for name in ALL_GRAPHLETS}


def _substitute(system: System, sums: np.ndarray) -> dict[str, np.ndarray]:
    """``sums`` has Python's integers, (sums, graphs)."""
    terms, counts = system.terms.astype(object), np.zeros_like(sums)
    for at in system.order:
        (needed,) = system.terms[at].nonzero()
        sums[at] -= terms[at, needed] @ counts[needed]
        counts[at] = sums[at] // terms[at, at]
    is_wrong = (counts < 0) | (counts * terms.diagonal()[:, None] != sums)
    for at in np.flatnonzero(is_wrong.any(axis=1))[:1]:
        raise CheckError(f"self-check failed: {system.names[at]} is no whole count")
    return dict(zip(system.names, counts, strict=True))


class Column(NamedTuple):
    values: np.ndarray  # int64 (rows,), or where it can pass that (rows, 2): low and high words
    total: int


def rooted_counts(
    table: str, known: Known, blocks: np.ndarray, credited: Sequence[np.ndarray], first: int
) -> dict[str, Column]:
    """Every connected role of some nodes or edges. The arguments are those of `sums_of`."""
    system, rows = system_of(table), sums_of(table, known, blocks, credited, first)
    totals = np.zeros((len(rows.low), 2), np.uint64)
    if not _solve(system.terms.view(np.uint64), system.order, _divisors(table), rows, totals):
        raise CheckError(f"self-check failed: a five-node orbit of the {table} is no whole count")
    columns = [*rows.wide.view(np.int64), *rows.low[len(rows.wide) :].view(np.int64)]
    return dict(zip(system.names, map(Column, columns, as_integers(totals)), strict=True))


@cache
def _divisors(table: str) -> np.ndarray:
    """To divide exactly is to shift, and to multiply by the odd part's inverse, low word first."""
    steps = []
    for divisor in system_of(table).terms.diagonal().tolist():
        shift = (divisor & -divisor).bit_length() - 1
        steps.append((shift, *divmod(pow(divisor >> shift, -1, 1 << 128), 1 << 64)[::-1]))
    return np.array(steps, np.uint64)


@inlined
def _solve_wide(terms: np.ndarray, divisor: np.ndarray, rows: Rows, at: int, row: int) -> None:
    left = rows.wide[at, row, 0], rows.wide[at, row, 1]
    for other in range(len(terms)):
        if other != at and other < len(rows.wide):
            count = rows.wide[other, row, 0], rows.wide[other, row, 1]
            left = minus(left, times(count, widened(terms[other])))
        elif other != at:
            left = minus(left, product(rows.low[other, row], terms[other]))
    shift = divisor[0]
    left = left[0] >> shift | left[1] << u64(1) << u64(63) - shift, left[1] >> shift
    rows.wide[at, row, 0], rows.wide[at, row, 1] = times(left, (divisor[1], divisor[2]))


@kernel
def _solve(
    terms: U64Matrix, order: I64Array, divisors: U64Matrix, rows: Rows, totals: U64Matrix
) -> bool:
    """Solve in place, and add up each column. Return whether all came out whole and in range."""
    wrong = u64(0)
    for first in range(0, rows.low.shape[1], _BLOCK):
        stop = min(first + _BLOCK, rows.low.shape[1])
        for at in order:
            mine, is_wide = rows.low[at, first:stop], at < len(rows.wide)
            for row in range(len(mine) * is_wide):
                rows.wide[at, first + row, 0] = mine[row]
            for other in range(len(terms)):
                term, counts = terms[at, other], rows.low[other, first:stop]
                if term and other != at and (totals[other, 0] or totals[other, 1]):
                    for row in range(len(mine)):
                        mine[row] -= term * counts[row]
            shift, inverse, total = divisors[at, 0], divisors[at, 1], totals[at : at + 1]
            for row in range(len(mine)):
                wrong |= mine[row] & (u64(1) << shift) - u64(1)
                mine[row] = (mine[row] >> shift) * inverse
                if not is_wide:
                    wrong |= mine[row] >> u64(63)
                    add_to(total, 0, widened(mine[row]))
                    continue
                count = rows.wide[at, first + row]
                if count[1]:
                    _solve_wide(terms[at], divisors[at], rows, at, first + row)
                    mine[row] = count[0]
                count[0] = mine[row]
                wrong |= count[1] >> u64(63)
                add_to(total, 0, (count[0], count[1]))
    return wrong == 0
