"""Counts a graph, and many others that have its degrees. A seed settles every one of them."""

from functools import partial
from math import ceil
from typing import NamedTuple

import numpy as np

from graphlets.analysis.observed import Observed
from graphlets.kernels.batch.counts import Batch
from graphlets.kernels.rewiring.chain import Links, rewire
from graphlets.kernels.runtime.team import Span, Team, even_spans
from graphlets.pipeline.collections.batch import count_batch
from graphlets.pipeline.request import Request
from graphlets.pipeline.runners.choose import open_runner
from graphlets.pipeline.runners.options import RunOptions
from graphlets.pipeline.runners.progress import Progress
from graphlets.pipeline.runners.tasks import Runner, Step, Tasks, resending

_TASKS_PER_THREAD = 8
_LEAST_TRIAL = 10_000
_MOST_ATTEMPTS_PER_SWAP = 100
_FEW_ATTEMPTS = 1_000_000  # A few hundredths of a second, which a small graph may always take.
# A small directed graph may need one redraw of the right five nodes, however many swaps succeed.
_LEAST_DIRECTED_ATTEMPTS = 1_000  # Times ``swaps``.


class Rewired(NamedTuple):
    counts: dict[str, int]
    samples: list[dict[str, int]]
    attempts: int  # For each sample.
    notes: list[str]


def count_rewired(
    observed: Observed,
    samples: int,
    seed: int,
    swaps: int,
    run_options: RunOptions,
    progress: Progress,
) -> Rewired:
    links = observed.links
    attempts, warnings = plan_attempts(links, swaps, seed)
    notes = [*observed.notes, *warnings]
    for note in notes:
        progress.note(note)
    request = Request(observed.request.size, directed=links.is_directed)
    with open_runner(run_options, progress) as runner:
        compute = partial(_compute, runner, links, request, samples, seed, attempts)
        counts, *sampled = resending(compute)
    return Rewired(counts, sampled, attempts, notes)


def plan_attempts(links: Links, swaps: int, seed: int) -> tuple[int, list[str]]:
    """How many attempts give about this many swaps for each edge, and a warning if none will.

    A trial run decides it once for all samples. A sample that stopped at its own count of swaps
    would not be uniform.
    """
    wanted, trial = swaps * len(links.pairs), max(_LEAST_TRIAL, len(links.pairs))
    rate = rewire(links, trial, _stream(seed, 0))[1] / trial
    most = max(_FEW_ATTEMPTS, _MOST_ATTEMPTS_PER_SWAP * wanted)
    if not wanted:
        return 0, []
    if wanted <= most * rate:
        least = _LEAST_DIRECTED_ATTEMPTS * swaps if links.is_directed else 0
        return max(least, ceil(wanted / rate)), []
    return most, [
        f"only {rate:.2%} of the swaps keep the graph simple, so few graphs have its degrees or "
        "the samples may stay close to it. Check that a larger --swaps gives the same means"
    ]


def _stream(seed: int, number: int) -> int:
    return int(np.random.SeedSequence(seed, spawn_key=(number,)).generate_state(1, np.uint64)[0])


def _compute(
    runner: Runner, links: Links, request: Request, samples: int, seed: int, attempts: int
) -> list[dict[str, int]]:
    tasks, graph = Tasks(runner), runner.ship(links)
    threads = sum(lane.threads for lane in runner.lanes())
    spans = even_spans(samples + 1, min(samples + 1, _TASKS_PER_THREAD * threads))
    added = [
        tasks.add("count", count_samples, graph, request, seed, attempts, span, samples + 1)
        for span in spans
    ]
    return [counts for some in runner.run(tasks, added) for counts in some]


def count_samples(
    step: Step,
    links: Links,
    request: Request,
    seed: int,
    attempts: int,
    span: Span,
    total: int,
) -> list[dict[str, int]]:
    """Number 0 is the graph itself. Rewiring is serial, so each task keeps to one thread."""
    team, samples = Team(1, step.team.check), []
    for number in team.checked(range(*span)):
        own_attempts = attempts if number else 0
        samples.append(count_sample(links, request, own_attempts, _stream(seed, number), team))
        step.advance(1 / total)
    return samples


def count_sample(
    links: Links, request: Request, attempts: int, stream: int, team: Team
) -> dict[str, int]:
    rows = rewire(links, attempts, stream, team.check)[0].rows().T
    batch = Batch(rows, np.array([0, rows.shape[1]]), np.zeros(1, np.int64))
    halves = count_batch(team, batch, request).counts[:, 0].tolist()
    return {
        name: low + (high << 64)
        for name, (low, high) in zip(request.family.graphlets, halves, strict=True)
    }
