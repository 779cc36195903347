"""The rounds for graphlets of five nodes, and their rows. Only a run of size 5 imports this.

sums of size 4 ─ survey ─┬ global round ─ solve
                         └ blocks ─┬ rounds by node ─ solve, at each part
                                   └ rounds by edge ─ solve, at each part
"""

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from graphlets.catalogue import edge_roles, node_roles
from graphlets.errors import CheckError
from graphlets.kernels.five import direct
from graphlets.kernels.five.known import Known, know
from graphlets.kernels.five.rounds import MADE_FROM, ROUNDS, rounds_for, run_round
from graphlets.kernels.five.searches.work import estimate
from graphlets.kernels.five.system.solve import Column, global_counts, rooted_counts
from graphlets.kernels.four.lemmas import Sums
from graphlets.kernels.runtime.team import Span, even_spans
from graphlets.pipeline.runners.heap import release_freed_memory
from graphlets.pipeline.runners.progress import duration
from graphlets.pipeline.runners.slabs import Spread
from graphlets.pipeline.runners.tasks import Joined, Runner, Step, Tasks, item, references
from graphlets.pipeline.stages.build import Built, Labels, Loaded
from graphlets.pipeline.stages.check import check_sums_of
from graphlets.pipeline.stages.four import Found
from graphlets.pipeline.stages.partitions import Work
from graphlets.pipeline.stages.sum import Partial, Rounds, Share, Summed
from graphlets.storage.arrays import as_arrow
from graphlets.storage.results.schemas import wide_counts

_SECONDS_PER_STEP = 1e-9  # Within a factor of about three, by graph and by processor.
_NOTICEABLE_SECONDS = 5
_MOST_SETS = 1 << 25  # That --verify lists for one row.
_MOST_SEARCH_STEPS = 1 << 28
_DRAWS = 8  # Rows drawn for each that is wanted, as many lie in too many sets.
_SUMMED_ROWS = 1 << 14


class FoundFive(NamedTuple):
    """All 51 global counts, and what the rows of five nodes are made of."""

    counts: dict[str, int]
    known: Joined
    spreads: dict[str, Spread]  # By round.

    def rows(self, table: str, span: Span) -> Joined:
        """A task argument: the `FiveRows` of a range of nodes or edges."""
        credited = [self.spreads[name].rows(span) for name in MADE_FROM[table]]
        blocks = self.spreads["blocks"].whole
        return Joined(_five_rows, (table, self.known, blocks, span[0], *credited))


class FiveRows(NamedTuple):
    table: str
    known: Known
    blocks: np.ndarray
    first: int
    credited: Sequence[np.ndarray]

    def solved(self, first: int, stop: int) -> dict[str, Column]:
        credited = [rows[first - self.first : stop - self.first] for rows in self.credited]
        return rooted_counts(self.table, self.known, self.blocks, credited, first)

    def columns(self, span: Span) -> tuple[list[pa.Array], list[int]]:
        """The five-node columns of some of these rows, and the sum of each."""
        solved = self.solved(*span)
        columns = [solved[role.name] for role in _five_node_roles(self.table)]
        arrays = [(as_arrow if c.values.ndim == 1 else wide_counts)(c.values) for c in columns]
        return arrays, [column.total for column in columns]


@cache
def _five_node_roles(table: str) -> list:
    roles = edge_roles(5) if table == "edges" else node_roles(5)
    return [role for role in roles if role.graphlet.size == 5]


def _five_rows(
    step: Step, table: str, known: Known, blocks: np.ndarray, first: int, *credited: np.ndarray
) -> FiveRows:
    return FiveRows(table, known, blocks, first, credited)


def _known(step: Step, built: Built, sums: Sums, indexes: Sequence[np.ndarray]) -> Known:
    return Known(*built, sums, *indexes).frozen()


def survey_five(
    step: Step, built: Built, sums: Sums, tables: list[str]
) -> tuple[tuple[np.ndarray, ...], dict[str, Work]]:
    """The rest of what is `Known`, and the work of each round."""
    release_freed_memory(built.graph.m)
    known, works = know(*built, sums, step.team, rooted=tables != ["global"]), {}
    steps_for = cache(lambda by_edge: estimate(known, by_edge, step.team))
    for table in tables:
        steps = steps_for(table == "edges")
        for name in rounds_for([table]):
            marks, before = Work.of(getattr(steps, ROUNDS[name].work))
            works[name] = Work(marks, ROUNDS[name].weight * before)
    return known[3:], works


def five_round(
    step: Step, built: Built, share: Share, name: str, known: Known, *needs: np.ndarray
) -> Partial:
    release_freed_memory(built.graph.m)
    found = run_round(name, known, needs, step.team, partial(share.run, step))
    return Partial([], tuple(found[0].tolist())) if name == "global" else Partial([found])


def solve_global(step: Step, totals: Sequence[int], nodes: int) -> dict[str, int]:
    found = np.array([totals], np.int64)
    return {name: count[0] for name, count in global_counts(found, np.array([nodes])).items()}


def count_five(
    rounds: Rounds, four: Found, rooted: Sequence[str], note: Callable[[str], None]
) -> FoundFive:
    """``rooted`` names the tables beside the global one. These rounds are the whole stage."""
    runner, (built, labels, summary, _) = rounds.runner, rounds.loaded
    sums, tables, tasks = four.edge_sums(labels), ["global", *rooted], Tasks(runner, in_turn=True)
    runner.retain(references([sums]))
    lane = runner.lanes()[0]
    surveyed = tasks.add("count", survey_five, built, sums, tables, lane=lane)
    indexes, estimates = (tasks.add("count", item, surveyed, at, lane=lane) for at in (0, 1))
    (works,) = runner.run(tasks, [estimates], [indexes])
    steps = sum(work.total for work in works.values())
    seconds = steps * _SECONDS_PER_STEP / sum(lane.threads for lane in runner.lanes())
    if seconds > _NOTICEABLE_SECONDS:
        note(f"five nodes take about {steps / 1e9:,.0f} billion steps: roughly {duration(seconds)}")

    known = Joined(_known, (built, sums, indexes))
    spreads: dict[str, Spread] = {}

    def run(name: str, arrays: int) -> Summed:
        inputs = name, known, *(spreads[need].whole for need in ROUNDS[name].needs)
        return rounds.sum(
            five_round, works[name], works[name].total / max(1, steps), *inputs, arrays=arrays
        )

    totals = run("global", 0).totals
    for name in rounds_for(rooted):
        (spreads[name],) = run(name, 1).arrays
    if rooted:
        runner.retain(spreads["blocks"].slabs)

    # On a worker, as the system is found by running the kernels.
    tasks = Tasks(runner, in_turn=True)
    (counts,) = runner.run(tasks, [tasks.add("count", solve_global, totals, summary.nodes)])
    for name, count in four.counts.items():
        if counts[name] != count:
            raise CheckError(f"self-check failed: the sums of five nodes disagree on {name}")
    return FoundFive(counts, known, spreads)


def verify_five(
    runner: Runner, loaded: Loaded, five: FoundFive, table: str, sample: int, is_written: bool
) -> str:
    """Recount sampled rows by direct search, and say how many.

    Column sums tie the rows to the global counts, so they are taken here if no writer will.
    """
    spread, tasks = five.spreads[MADE_FROM[table][0]], Tasks(runner)
    rows = spread.spans[-1][1]
    drawn = np.random.default_rng(0).choice(rows, min(_DRAWS * sample, rows), replace=False)
    checks, sums = [], []
    for span, lane in zip(spread.spans, spread.owners, strict=True):
        is_mine, mine = (span[0] <= drawn) & (drawn < span[1]), five.rows(table, span)
        arguments = (loaded.labels, mine, drawn[is_mine], int(is_mine[:sample].sum()))
        checks.append(tasks.add("verify", verify_rows, *arguments, lane=lane))
        sums += [] if is_written else [tasks.add("verify", sum_rows, mine, span, lane=lane)]
    found = runner.run(tasks, checks + sums)
    if sums:
        parts = [part for some in found[len(checks) :] for part in some]
        check_sums_of(table, _five_node_roles(table), parts, five.counts)
    managed, wanted = sum(found[: len(checks)]), min(sample, rows)
    said = f"verified the five-node orbits of {managed:,} of {wanted:,} {table} by direct search"
    return said + "; the others drawn lie in too many graphlets" * (managed < wanted)


def sum_rows(step: Step, rows: FiveRows, span: Span) -> list[list[int]]:
    length = span[1] - span[0]
    spans = [(span[0] + a, span[0] + b) for a, b in even_spans(length, length // _SUMMED_ROWS + 1)]
    return step.team.map(lambda some: rows.columns(some)[1], spans)


def verify_rows(step: Step, labels: Labels, rows: FiveRows, drawn: np.ndarray, wanted: int) -> int:
    """Recount the first rows drawn that are within reach, up to ``wanted``. Return how many."""
    graph, claims = rows.known.graph, list[tuple[int, dict[str, int]]]()
    for row in step.team.checked(drawn.tolist()):
        if len(claims) == wanted:
            break
        claimed = {name: column.total for name, column in rows.solved(row, row + 1).items()}
        if sum(claimed.values()) <= _MOST_SETS:
            claims.append((row, claimed))

    def verify(claim: tuple[int, dict[str, int]]) -> bool:
        row, claimed = claim
        root = [row]
        if rows.table == "edges":
            low = int(np.searchsorted(graph.first_edge, np.uint32(row), side="right")) - 1
            root = [low, graph.neighbours[int(graph.split[low]) + row - int(graph.first_edge[low])]]
        searched = direct.search(graph, root, _MOST_SEARCH_STEPS)
        for name, count in searched.items() if searched else ():
            if count != claimed[name]:
                ids = labels.names.of(labels.codes[root].astype(np.int64)).to_pylist()
                raise CheckError(
                    f"--verify failed: the {rows.table[:-1]} {' '.join(map(repr, ids))} has "
                    f"{name} = {claimed[name]}, but a search finds {count}"
                )
        return searched is not None

    return sum(step.team.map(verify, claims))
