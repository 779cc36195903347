"""How many instances there are, and which edges are in none. No answer comes from the search.

What a result has stored is read. Anything else is counted when it is first needed.
"""

from collections.abc import Sequence
from functools import reduce
from itertools import combinations

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphlets.analysis.finding.graph import LoadedGraph
from graphlets.analysis.finding.sought import Sought
from graphlets.catalogue import graphlet_named
from graphlets.errors import CheckError, GraphletsError
from graphlets.kernels.find.ties import OUT, ROLE_BITS, allow_roles, forbid_all_roles
from graphlets.kernels.graph.csr import Graph
from graphlets.pipeline.count import count
from graphlets.pipeline.families import family_of
from graphlets.pipeline.runners.progress import Progress
from graphlets.pipeline.stages.family import Family
from graphlets.pipeline.stages.rounds import Rounds
from graphlets.pipeline.stages.write import Sink, joined_parts, make_parts
from graphlets.storage.arrays import as_arrow, as_numpy
from graphlets.storage.census import Census
from graphlets.storage.results.features import count_halves

_ENDS = ["src", "dst"]
# What the roles of all edges cost, in steps of the search: to read or write an edge's row, and for
# each step of the counting at each size.
_STEPS_PER_ROW = 32
_STEPS_PER_STEP = {3: 1, 4: 1, 5: 16}


class Counts:
    def __init__(
        self, graph: LoadedGraph, sought: Sought, census: Census | None, progress: Progress
    ) -> None:
        self._graph, self._sought, self._census, self._progress = graph, sought, census, progress
        needs = sought.needs()
        self._bits = dict(zip(dict.fromkeys(needs.values()), ROLE_BITS, strict=False))
        self.role_bits = {edge: self._bits[need] for edge, need in needs.items()}

    def total(self, pinned: Sequence[int]) -> int:
        """The instances that hold these nodes: none, one, or the ends of an edge."""
        stored = self._stored(self._sought.count_size)
        if not pinned:
            if stored:
                return self._sought.total(stored.counts)
            family = self._checked_family(self._sought.count_size, [])
            return self._sought.total(family.sum(self._rounds(), []).counts)
        table = "nodes" if len(pinned) == 1 else "edges"
        is_mutual = table == "edges" and pinned[0] in self._graph.targets_of(pinned[1])
        columns = self._sought.columns(table, is_mutual)
        if stored and table in stored._names and columns is not None:
            return self._read_row(stored, table, columns, pinned)
        return self._count_around(pinned)

    @property
    def cost_of_roles(self) -> int:
        """About as many steps of the search as take the time of `rule_out_edges`."""
        handle, size = self._graph.handle, self._sought.needs_size
        work = handle.triangle_work.total + handle.cycle_work.total
        counting = 0 if self._stored(size) else _STEPS_PER_STEP[size] * work
        return _STEPS_PER_ROW * handle.edges + counting

    def rule_out_edges(self) -> None:
        """Take from each edge the roles that its counts deny it, unless those cannot be had."""
        graph = self._graph
        if stored := self._stored(self._sought.needs_size):
            columns = {column: None for need in self._bits for column, _ in need}
            batches = stored._batches("edges", [*_ENDS, *columns])
            rows = (part for batch in batches for part in self._with_roles(batch).to_batches())
        else:
            try:
                family = self._checked_family(self._sought.needs_size, ["edges"])
            except GraphletsError:  # Too large for that table. The search is right without it.
                return
            sums = family.sum(self._rounds(), ["edges"])
            sink = Sink().after(lambda _, batch: self._with_roles(batch))
            parts = make_parts(graph.runner, graph.handle, family, sums, ["edges"], sink)
            rows = joined_parts(parts, "edges").to_batches()
            graph.runner.release_all()
        forbid_all_roles(graph.host)
        for batch in rows:
            src, dst = (graph.nodes_of(batch[end]) for end in _ENDS)
            allow_roles(graph.host, src, dst, as_numpy(batch["roles"]))

    def _with_roles(self, batch: pa.Table) -> pa.Table:
        """The ends of the edges that can have some role, and the bits of those roles."""
        roles = np.zeros(batch.num_rows, np.uint8)
        for need, bit in self._bits.items():
            is_met = np.ones(batch.num_rows, bool)
            for column, least in need:
                is_met &= _is_at_least(batch[column], least)
            roles[is_met] |= bit
        kept = np.flatnonzero(roles)
        src, dst = (self._graph.working_ids(batch[end]).take(as_arrow(kept)) for end in _ENDS)
        return pa.Table.from_arrays([src, dst, as_arrow(roles[kept])], [*_ENDS, "roles"])

    def _stored(self, size: int) -> Census | None:
        """The result, if it was counted up to that size."""
        counts = self._census.counts if self._census else {}
        return self._census if any(graphlet_named(name).size == size for name in counts) else None

    def _rounds(self) -> Rounds:
        return Rounds(self._graph.runner, self._graph.handle, None, self._progress.note)

    def _checked_family(self, size: int, tables: list[str]) -> Family:
        handle, family = self._graph.handle, family_of(size, self._graph.is_directed)
        self._graph.budget(family.footprint(tables)).check(handle.edges, handle.named_nodes)
        family.check_nodes("the number of nodes is", handle.summary.nodes)
        family.check_graph(handle, tables)
        return family

    def _read_row(
        self, census: Census, table: str, columns: list[str], pinned: Sequence[int]
    ) -> int:
        graph, keys = self._graph, ["node"] if table == "nodes" else _ENDS
        ids = list(graph.working_ids(graph.ids_of(list(pinned))))
        spellings = [ids] if graph.is_directed else [ids, ids[::-1]]
        for batch in census._batches(table, [*keys, *columns]):
            ends = [graph.working_ids(batch[key]) for key in keys]
            for spelling in spellings:
                row = pc.index(reduce(pc.and_, map(pc.equal, ends, spelling)), True).as_py()
                if row >= 0:
                    return sum(int(batch[column][row].as_py()) for column in columns)
        raise CheckError(f"self-check failed: the result's {table} table lacks a row of its graph")

    def _count_around(self, pinned: Sequence[int]) -> int:
        """From the global counts of the nodes in reach, with and without the pinned ones.

        That needs no table, so it also serves the directed classes, which have no columns.
        """
        self._progress.advance("count")
        src, dst = self._edges_in_reach(pinned)
        if len(pinned) == 2 and not self._sought.is_induced:  # Its two ends do not imply the arc.
            is_other = (src != pinned[0]) | (dst != pinned[1])
            return self._count(src, dst) - self._count(src[is_other], dst[is_other])
        total = 0
        for how_many in range(len(pinned) + 1):  # Inclusion and exclusion.
            for left_out in combinations(pinned, how_many):
                is_kept = np.ones(len(src), bool)
                for node in left_out:
                    is_kept &= (src != node) & (dst != node)
                total += (-1) ** how_many * self._count(src[is_kept], dst[is_kept])
        return total

    def _edges_in_reach(self, pinned: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
        """Each edge or arc, once, among the nodes that can share an instance with the pinned."""
        graph, ties = self._graph.host
        balls = [_ball(graph, node, self._sought.diameter) for node in pinned]
        is_near, degrees = reduce(np.logical_and, balls), np.diff(graph.start)
        slots = np.repeat(is_near, degrees)
        near = np.flatnonzero(is_near).astype(np.uint32)
        src, dst = np.repeat(near, degrees[near]), graph.neighbours[slots]
        is_forwards = ties[slots] & OUT != 0 if self._graph.is_directed else src < dst
        is_kept = is_forwards & is_near[dst]
        return src[is_kept], dst[is_kept]

    def _count(self, src: np.ndarray, dst: np.ndarray) -> int:
        if len(src) == 0:
            return 0
        graph, size = self._graph, self._sought.count_size
        threads = graph.runner.lanes()[0].threads
        census = count(
            (src, dst), size=size, directed=graph.is_directed, scheduler="threads", threads=threads
        )
        return self._sought.total(census.counts)


def _ball(graph: Graph, centre: int, radius: int) -> np.ndarray:
    is_inside, degrees = np.zeros(graph.n, bool), np.diff(graph.start)
    is_inside[centre] = True
    for _ in range(radius):
        is_inside[graph.neighbours[np.repeat(is_inside, degrees)]] = True
    return is_inside


def _is_at_least(counts: pa.ChunkedArray, least: int) -> np.ndarray:
    if pa.types.is_integer(counts.type):
        return as_numpy(counts.combine_chunks()) >= least
    low, high = count_halves(counts).T
    return (low >= least) | (high > 0)
