"""The rounds that each table needs, and how a process runs its share of one."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from graphlets.kernels.five.known import Known
from graphlets.kernels.five.searches import cliques, cycles, pairs, partners, triangles
from graphlets.kernels.five.sums import nodes, totals
from graphlets.kernels.runtime.copies import Copies, each_thread
from graphlets.kernels.runtime.team import Team, starting_threads

_WATCH_SECONDS = 0.1


class Round(NamedTuple):
    """A kernel that adds to an int64 accumulator. Those of any two sets of pivots add up.

    It is called with what is known, a run of pivots, its working space and the flag that halts
    it if it has a space, the results that it needs, and the accumulator.
    """

    rows: str  # The table whose rows the accumulator has. For "global", a row for each graph.
    columns: int
    kernel: Callable[..., None]
    work: str  # Its field of `Work`.
    weight: int  # The cost of a step, against one for the global counts.
    new_space: Callable[[Known], Any] | None = None
    needs: tuple[str, ...] = ()


_GLOBAL_COLUMNS = np.cumsum([totals.TOTALS, cliques.TOTALS, cycles.TOTALS, pairs.TOTALS])


def _global_spaces(known: Known) -> tuple:
    spaces = cliques.new_space(known, "global"), cycles.new_walk(known, "global")
    return *spaces, partners.new_space(known, False, 0)


def _for_graph(
    known: Known, first: int, stop: int, spaces: tuple, halt: np.ndarray, found: np.ndarray
) -> None:
    """With no accumulator by node or edge, the searches can share a round."""
    totals.for_graph(known, first, stop, found)
    searches = zip((cliques, cycles, pairs), spaces, _GLOBAL_COLUMNS.tolist(), strict=False)
    for search, space, column in searches:
        search.for_graph(known, first, stop, space, halt, found, column)


def _searches(table: str, weight: int) -> dict[str, Round]:
    by_edge = table == "edges"
    places = pairs.EDGE_COLUMNS if by_edge else pairs.MEMBER_COLUMNS
    spaces = {
        "cliques": (cliques, lambda known: cliques.new_space(known, table)),
        "cycles": (cycles, lambda known: cycles.new_walk(known, table)),
        "pairs": (pairs, lambda known: partners.new_space(known, by_edge, places)),
    }
    return {
        f"{table} {name}": Round(
            table,
            search.EDGE_COLUMNS if by_edge else search.NODE_COLUMNS,
            search.for_edges if by_edge else search.for_nodes,
            name,
            weight,
            new_space,
        )
        for name, (search, new_space) in spaces.items()
    }


def _over_triangles(table: str, columns: int, kernel: Callable[..., None], *needs: str) -> Round:
    def new_space(known: Known) -> triangles.Space:
        return triangles.new_space(known, columns)

    return Round(table, columns, kernel, "triangles", 2, new_space, needs)


# A round comes after those that it needs.
ROUNDS = {
    "global": Round("global", int(_GLOBAL_COLUMNS[-1]), _for_graph, "totals", 1, _global_spaces),
    "blocks": Round("nodes", nodes.BLOCK_COLUMNS, nodes.sum_blocks, "rows", 1),
    "nodes triangles": _over_triangles("nodes", triangles.NODE_COLUMNS, triangles.for_nodes),
    **_searches("nodes", 2),
    "lower r": _over_triangles("edges", 1, triangles.split_r),
    "edges triangles": _over_triangles(
        "edges", triangles.EDGE_COLUMNS, triangles.for_edges, "lower r"
    ),
    **_searches("edges", 3),
}
_SEARCHES = ("triangles", "cliques", "cycles", "pairs")

# The rounds whose rows make a table's rows, with the whole of "blocks".
MADE_FROM = {
    "nodes": [f"nodes {search}" for search in _SEARCHES],
    "edges": ["lower r", *(f"edges {search}" for search in _SEARCHES)],
}


def rounds_for(tables: Sequence[str]) -> list[str]:
    needs = {table: ["blocks", *names] for table, names in MADE_FROM.items()}
    wanted = {name for table in tables for name in needs.get(table, ["global"])}
    return [name for name in ROUNDS if name in wanted]


def kernels_for(tables: Sequence[str]) -> list[Callable]:
    """Those of the global round, and of the rounds that these tables need."""
    of_graph = [search.for_graph for search in (pairs, cliques, cycles, totals)]
    return [*(ROUNDS[name].kernel for name in rounds_for(tables)), *of_graph]


def run_round(
    name: str,
    known: Known,
    needs: Sequence[np.ndarray],
    team: Team,
    each: Callable[[Callable[[int, int], None]], Any],
) -> np.ndarray:
    """The accumulator of the runs of pivots that ``each`` calls its argument with.

    A global total takes four columns, of 32 bits each.
    """
    step, graphs = ROUNDS[name], int(known.groups.max(initial=0)) + 1
    rows = {"global": 0, "nodes": known.graph.n, "edges": known.graph.m}[step.rows]
    shared, private = Copies((rows, step.columns), np.int64, team), list[np.ndarray]()

    @each_thread
    def arguments() -> tuple:
        found = shared.mine()
        if step.rows == "global":
            private.append(found := np.zeros((graphs, step.columns, 2), np.uint64))
        return *((step.new_space(known), halt) if step.new_space else ()), *needs, found

    with _halting(team) as halt:
        each(lambda first, stop: step.kernel(known, first, stop, *arguments()))
    if step.rows != "global":
        return shared.summed()
    quarters = (found.view("<u4").reshape(graphs, -1) for found in private)
    return sum(quarters, np.zeros((graphs, 4 * step.columns), np.int64))


def exact_totals(found: np.ndarray) -> np.ndarray:
    """The global round's accumulator as Python's integers, (totals, graphs)."""
    quarters = found.T.astype(object)
    return sum(quarters[at::4] << 32 * at for at in range(4))  # type: ignore[return-value]


@contextmanager
def _halting(team: Team) -> Iterator[np.ndarray]:
    """A flag that is raised once the run is to stop, as one pivot alone may take minutes."""
    flag, ended, errors = np.zeros(1, np.uint8), threading.Event(), []

    def watch() -> None:
        try:
            while not ended.wait(_WATCH_SECONDS):
                team.check()
        except BaseException as error:
            errors.append(error)
            flag[0] = 1

    with starting_threads():
        threading.Thread(target=watch, daemon=True).start()
    try:
        yield flag
    finally:
        ended.set()
    if errors:  # A halted kernel has left its sums unfinished.
        raise errors[0]
