"""Rows of five nodes: solved from the rounds' sums, and recounted by direct search."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from graphlets.catalogue import Role, roles_up_to
from graphlets.errors import CheckError
from graphlets.kernels.five import direct
from graphlets.kernels.five.known import Known
from graphlets.kernels.five.rounds import MADE_FROM
from graphlets.kernels.five.system.solve import Column, rooted_counts
from graphlets.kernels.graph.csr import ends_of
from graphlets.kernels.runtime.team import Span, even_spans
from graphlets.pipeline.families.four_rows import EdgeRows, FourSums, NodeRows
from graphlets.pipeline.runners.shards import ShardedArray
from graphlets.pipeline.runners.tasks import Runner, Step, Tasks, View
from graphlets.pipeline.stages.family import Columns, check_column_sums
from graphlets.pipeline.stages.rounds import Rounds
from graphlets.storage.arrays import as_arrow
from graphlets.storage.results.schemas import wide_counts

_MOST_SETS = 1 << 25  # That --verify lists for one row.
_MOST_SEARCH_STEPS = 1 << 28
_DRAWS = 8  # Rows drawn for each that is wanted, as many lie in too many sets.
_SUMMED_ROWS = 1 << 14


class FiveSums(NamedTuple):
    counts: dict[str, int]
    four: FourSums
    tables: Sequence[str]
    known: View
    credited: dict[str, ShardedArray]  # By round.

    def layout(self, table: str) -> ShardedArray:
        return self.credited[MADE_FROM[table][0]]

    def rows(self, table: str, span: Span) -> View:
        four, blocks = self.four.rows(table, span), self.credited["blocks"].whole
        credited = [self.credited[name].rows(span) for name in MADE_FROM[table]]
        return View.of(FiveRows, table, four, self.known, blocks, span[0], *credited)

    def verify(self, rounds: Rounds, sample: int, written: Sequence[str]) -> list[str]:
        self.four.verify(rounds, sample, written)
        return [self._verify(rounds.runner, t, sample, t in written) for t in self.tables]

    def _verify(self, runner: Runner, table: str, sample: int, is_written: bool) -> str:
        """Column sums tie the rows to the global counts, so they are taken if no writer will."""
        layout, tasks = self.layout(table), Tasks(runner)
        wanted, draws = min(sample, layout.length), min(_DRAWS * sample, layout.length)
        drawn = np.random.default_rng(0).choice(layout.length, draws, replace=False)
        checks, sums = [], []
        for (first, stop), (_, lane) in zip(layout.spans, layout.shards, strict=True):
            rows, is_mine = self.rows(table, (first, stop)), (first <= drawn) & (drawn < stop)
            share = int(is_mine[:sample].sum())
            checks.append(tasks.add("verify", verify_rows, rows, drawn[is_mine], share, lane=lane))
            if not is_written:
                sums.append(tasks.add("verify", sum_rows, rows, stop - first, lane=lane))
        answers = runner.run(tasks, checks + sums)
        if sums:
            parts = [part for some in answers[len(checks) :] for part in some]
            check_column_sums(table, roles_up_to(5)[table], parts, self.counts)
        managed = sum(answers[: len(checks)])
        said = (
            f"verified the five-node orbits of {managed:,} of {wanted:,} {table} by direct search"
        )
        return said if managed == wanted else f"{said}; the others drawn lie in too many graphlets"


@cache
def _five_node_roles(table: str) -> Sequence[Role]:
    return roles_up_to(5)[table][len(roles_up_to(4)[table]) :]


class FiveRows:
    """``credited`` has the rows from ``first`` on, of each round that the table is made from."""

    def __init__(
        self,
        table: str,
        four: EdgeRows | NodeRows,
        known: Known,
        blocks: np.ndarray,
        first: int,
        *credited: np.ndarray,
    ) -> None:
        self.table, self.four, self.known, self.first = table, four, known, first
        self._blocks, self._credited = blocks, credited

    def solved(self, first: int, stop: int) -> dict[str, Column]:
        credited = [rows[first - self.first : stop - self.first] for rows in self._credited]
        return rooted_counts(self.table, self.known, self._blocks, credited, first)

    def columns(self, span: Span) -> Columns:
        columns, solved = self.four.columns(span), self.solved(*span)
        for role in _five_node_roles(self.table):
            values, total = solved[role.name]
            columns.arrays.append(as_arrow(values) if values.ndim == 1 else wide_counts(values))
            columns.sums.append(total)
        return columns


def sum_rows(step: Step, rows: FiveRows, length: int) -> list[list[int]]:
    spans = even_spans(length, length // _SUMMED_ROWS + 1)
    spans = [(rows.first + low, rows.first + high) for low, high in spans]
    return step.team.map(lambda span: rows.columns(span).sums, spans)


def verify_rows(step: Step, rows: FiveRows, drawn: np.ndarray, wanted: int) -> int:
    """Recount the first rows drawn that are within reach, up to ``wanted``. Return how many."""
    graph, claims = rows.known.graph, dict[int, dict[str, int]]()
    for row in step.team.checked(drawn.tolist()):
        if len(claims) == wanted:
            break
        claimed = {name: column.total for name, column in rows.solved(row, row + 1).items()}
        if sum(claimed.values()) <= _MOST_SETS:
            claims[row] = claimed

    def verify(row: int) -> bool:
        root = list(ends_of(graph, row)) if rows.table == "edges" else [row]
        searched = direct.search(graph, root, _MOST_SEARCH_STEPS)
        for name, count in searched.items() if searched else ():
            if count != claims[row][name]:
                ids = " ".join(map(repr, rows.four.labels.ids_of(root).to_pylist()))
                raise CheckError(
                    f"--verify failed: the {rows.table[:-1]} {ids} has "
                    f"{name} = {claims[row][name]}, but a search finds {count}"
                )
        return searched is not None

    return sum(step.team.map(verify, list(claims)))
