"""A changing graph on the numbers 0, 1, 2, ..., with its graphlet totals."""

from collections.abc import Mapping

import numpy as np

from graphlets.catalogue import EDGE_ROLES, MAX_ROWS
from graphlets.errors import CheckError, InputError
from graphlets.kernels import updates
from graphlets.kernels.four.totals import Totals, induced_counts
from graphlets.kernels.runtime.jit import frozen
from graphlets.kernels.updates import BEGIN, DONE, END, FREE, LIMIT, NO_ROOM, TRIANGLES
from graphlets.pipeline.count import count

NO_EDGES = frozen(np.empty((0, 2), np.int64))

# Costs in steps, a step being one visit to a neighbour. They only choose between two exact ways.
_STEPS_TO_START_A_RECOUNT = 8_000_000
_STEPS_FOR_AN_EDGE = 150
_STEPS_IN_A_CALL = 200_000_000  # Ctrl-C waits for a kernel.


class LiveCounts:
    """Edges are int64 (count, 2) arrays of numbers below ``capacity``, without self-loops.

    It does not know which numbers are nodes, so whoever asks for counts says how many there are.
    """

    _rows: np.ndarray
    _pool: np.ndarray
    _mark: np.ndarray
    _sums: np.ndarray

    def __init__(self, capacity: int, edges: np.ndarray = NO_EDGES) -> None:
        self._recount(capacity, edges)

    @property
    def capacity(self) -> int:
        return len(self._rows)

    @property
    def num_edges(self) -> int:
        return (self._sums.item(0, 0) << 32) + self._sums.item(0, 1)

    def counts(self, num_nodes: int) -> dict[str, int]:
        totals = [(high << 32) + low for high, low in self._sums[:FREE].tolist()]
        return induced_counts(num_nodes, Totals(*totals))

    def roles(self, u: int, v: int, num_nodes: int) -> dict[str, int]:
        roles = np.empty(len(EDGE_ROLES), np.int64)
        arrays = self._rows, self._pool, self._mark
        updates.edge_roles(*arrays, num_nodes, self.num_edges, u, v, roles)
        return dict(zip(EDGE_ROLES, roles.tolist(), strict=True))

    def has_edge(self, u: int, v: int) -> bool:
        return updates.has_edge(self._rows, self._pool, u, v)

    def has_edges(self, edges: np.ndarray) -> np.ndarray:
        found = np.empty(len(edges), bool)
        updates.has_edges(self._rows, self._pool, frozen(edges), found)
        return found

    def neighbours(self, u: int) -> np.ndarray:
        return self._pool[self._rows[u, BEGIN] : self._rows[u, END]].astype(np.int64)

    def edges(self) -> np.ndarray:
        edges = np.empty((self.num_edges, 2), np.int64)
        updates.list_edges(self._rows, self._pool, edges)
        return edges

    def edges_at(self, nodes: np.ndarray) -> np.ndarray:
        """Each edge that touches one of these distinct nodes, once."""
        begin = self._rows[nodes, BEGIN]
        degrees = self._rows[nodes, END] - begin
        slots = np.arange(degrees.sum()) + np.repeat(begin + degrees - degrees.cumsum(), degrees)
        near, far = np.repeat(nodes, degrees), self._pool[slots].astype(np.int64)
        return np.stack([near, far], axis=1)[(near < far) | ~np.isin(far, nodes)]

    def reserve(self, capacity: int) -> None:
        if capacity > self.capacity:
            more = max(capacity - self.capacity, self.capacity // 2)
            rows, mark = np.pad(self._rows, ((0, more), (0, 0))), np.pad(self._mark, (0, more))
            self._rows, self._mark = rows, mark

    def change_edge(self, u: int, v: int, sign: int) -> bool:
        """Insert (``sign`` 1) or delete (-1) an edge. False if it already is, or is not, there."""
        status = updates.change_edge(self._rows, self._pool, self._mark, self._sums, u, v, sign)
        if status == NO_ROOM:
            self._repack()
            return self.change_edge(u, v, sign)
        return status == DONE

    def change(self, remove: np.ndarray = NO_EDGES, add: np.ndarray = NO_EDGES) -> None:
        """Delete distinct edges that are there, then insert distinct edges that are not."""
        if not len(remove) + len(add):
            return
        one_by_one, afresh = self._steps(remove, add)
        if afresh < one_by_one:
            kept = self.edges()
            kept = kept[~np.isin(edge_keys(kept), edge_keys(remove))]
            self._recount(self.capacity, np.concatenate([kept, add]))
            return
        at_once = max(1, int((len(remove) + len(add)) * _STEPS_IN_A_CALL / one_by_one))
        for edges, sign in ((frozen(remove), -1), (frozen(add), 1)):
            while len(edges):
                some = edges[:at_once]
                arrays = self._rows, self._pool, self._mark, self._sums
                done = updates.change_edges(*arrays, some, sign)
                if done < len(some):  # The kernel stopped for want of room.
                    u, v = some[done].tolist()
                    if not self.change_edge(u, v, sign):
                        raise CheckError("self-check failed: a batch does not fit its graph")
                    done += 1
                edges = edges[done:]

    def _steps(self, remove: np.ndarray, add: np.ndarray) -> tuple[float, float]:
        """Rough costs of local updates and of a recount."""
        changed = np.concatenate([remove, add])
        degrees = (self._rows[changed, END] - self._rows[changed, BEGIN]).astype(float)
        _, inverse, gained = np.unique(add.ravel(), return_inverse=True, return_counts=True)
        gains = gained[inverse].reshape(-1, 2)
        degrees[len(remove) :] += gains / 2
        two_stars = (self._sums.item(1, 0) << 32) + self._sums.item(1, 1)
        edges = self.num_edges + len(add)
        neighbour_degree = 1 + (two_stars + degrees[len(remove) :].sum()) / edges
        searches = degrees.min(axis=1).sum() * neighbour_degree
        one_by_one = len(changed) * _STEPS_FOR_AN_EDGE + 4 * degrees.sum() + searches
        each_edge = 2 * _STEPS_FOR_AN_EDGE + min(neighbour_degree, edges**0.5)
        afresh = _STEPS_TO_START_A_RECOUNT + 20 * self.capacity + edges * each_edge
        return one_by_one, afresh

    def _recount(self, capacity: int, edges: np.ndarray) -> None:
        rows, pool, free = _packed(capacity, edges)
        sums = np.zeros((FREE + 1, 2), np.int64)
        sums[FREE, 0] = free
        if len(edges):
            pair = tuple(np.ascontiguousarray(edges.T))
            totals = _totals(count(pair, scheduler="threads").counts)
            sums[:FREE] = [divmod(total, 1 << 32) for total in totals]
            nodes = count(pair, scheduler="threads", tables=["nodes"], size=3).nodes
            rows[nodes["node"].to_numpy(), TRIANGLES] = nodes["triangle"].to_numpy()
        mark = np.zeros(capacity, np.uint8)
        self._rows, self._pool, self._mark, self._sums = rows, pool, mark, sums

    def _repack(self) -> None:
        rows, pool, free = _packed(self.capacity, self.edges())
        rows[:, TRIANGLES] = self._rows[:, TRIANGLES]
        self._rows, self._pool, self._sums[FREE, 0] = rows, pool, free


def edge_keys(edges: np.ndarray) -> np.ndarray:
    """One integer for each edge, the same for both its directions."""
    return np.minimum(*edges.T) << 32 | np.maximum(*edges.T)


def _packed(capacity: int, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray, int]:
    """Rows that each have a spare slot, a pool that is half free, and where its free tail is."""
    if len(edges) > MAX_ROWS // 4:  # The pool then fills before the edges can pass MAX_ROWS.
        raise InputError(f"a dynamic graph holds up to {MAX_ROWS // 4:,} edges; use count()")
    degrees = np.bincount(edges.ravel(), minlength=capacity)
    room = degrees + (degrees >> 3) + 1
    rows = np.zeros((capacity, 4), np.int64)
    rows[:, LIMIT] = room.cumsum()
    rows[:, BEGIN] = rows[:, END] = rows[:, LIMIT] - room
    free = int(room.sum())
    pool = np.empty(min(2 * free + 64, 2 * MAX_ROWS), np.uint32)
    updates.link_edges(rows, pool, frozen(edges))
    return rows, pool, free


def _totals(counts: Mapping[str, int]) -> Totals:
    """The inverse of `induced_counts`."""
    clique, chordal = counts["four_clique"], counts["chordal_cycle"]
    tailed, cycle = counts["tailed_triangle"], counts["four_cycle"]
    return Totals(
        edges=counts["edge"],
        two_stars=counts["two_star"] + 3 * counts["triangle"],
        triangles=counts["triangle"],
        three_stars=counts["three_star"] + tailed + 2 * chordal + 4 * clique,
        four_paths=counts["four_path"] + 2 * tailed + 4 * cycle + 6 * chordal + 12 * clique,
        tailed_triangles=tailed + 4 * chordal + 12 * clique,
        four_cycles=cycle + chordal + 3 * clique,
        chordal_cycles=chordal + 6 * clique,
        four_cliques=clique,
    )
