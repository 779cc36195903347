"""Counts a graph, and many others that have its degrees. A seed settles every one of them."""

from dataclasses import replace
from functools import partial
from math import ceil
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphlets.kernels.batch.counts import Batch
from graphlets.kernels.rewiring import rewire
from graphlets.kernels.runtime.team import Span, Team, even_spans
from graphlets.pipeline.collections.batch import count_batch
from graphlets.pipeline.count import count
from graphlets.pipeline.request import Request
from graphlets.pipeline.runners.choose import open_runner
from graphlets.pipeline.runners.options import RunOptions
from graphlets.pipeline.runners.progress import Progress
from graphlets.pipeline.runners.tasks import Runner, Step, Tasks, resending
from graphlets.storage.arrays import as_numpy
from graphlets.storage.edges import ReadOptions
from graphlets.storage.sources import open_source

_TASKS_PER_THREAD = 8
_LEAST_TRIAL = 10_000
_MOST_ATTEMPTS_PER_SWAP = 100
_FEW_ATTEMPTS = 1_000_000  # A few hundredths of a second, which a small graph may always take.


class Rewired(NamedTuple):
    counts: dict[str, int]
    samples: list[dict[str, int]]
    attempts: int  # For each sample.
    notes: list[str]


def count_rewired(
    source: Any,
    request: Request,
    samples: int,
    seed: int,
    swaps: int,
    run_options: RunOptions,
    quiet: bool,
    read_options: ReadOptions,
) -> Rewired:
    with Progress(quiet) as progress:
        edges, notes = read_edges(source, run_options.threads, read_options)
        attempts, warnings = plan_attempts(edges, swaps, seed)
        for note in (*notes, *warnings):
            progress.note(note)
        with open_runner(run_options, progress) as runner:
            compute = partial(_compute, runner, edges, request, samples, seed, attempts)
            counts, *sampled = resending(compute)
    return Rewired(counts, sampled, attempts, [*notes, *warnings])


def read_edges(
    source: Any, threads: int | None, read_options: ReadOptions
) -> tuple[np.ndarray, list[str]]:
    """uint32 (m, 2), in an order that depends on the graph and its ids alone; and some notes."""
    opened = replace(open_source(source, read_options), has_ids=True)
    census = count(opened, tables="edges", size=3, scheduler="threads", threads=threads)
    src, dst = census.edges.select(["src", "dst"]).columns
    ends = pa.chunked_array([*src.chunks, *dst.chunks], src.type).combine_chunks()
    ends = ends.storage if isinstance(ends, pa.ExtensionArray) else ends
    numbers = as_numpy(pc.rank(ends, tiebreaker="dense")).reshape(2, -1) - 1
    keys = np.sort(numbers.min(axis=0) << 32 | numbers.max(axis=0))
    dropped = ", ".join(f"{kind} {rows:,}" for kind, rows in census.dropped.items() if rows)
    size = f"{census.num_nodes:,} nodes, {census.num_edges:,} edges; dropped: "
    edges = np.stack([keys >> 32, keys], axis=1).astype(np.uint32)
    return edges, [*census.notes, size + (dropped or "nothing")]


def plan_attempts(edges: np.ndarray, swaps: int, seed: int) -> tuple[int, list[str]]:
    """How many attempts give about this many swaps for each edge, and a warning if none will.

    A trial run decides it once for all samples. A sample that stopped at its own count of swaps
    would not be uniform.
    """
    wanted, trial = swaps * len(edges), max(_LEAST_TRIAL, len(edges))
    rate = rewire(edges, trial, _stream(seed, 0))[1] / trial
    most = max(_FEW_ATTEMPTS, _MOST_ATTEMPTS_PER_SWAP * wanted)
    if wanted <= most * rate:
        return ceil(wanted / rate) if wanted else 0, []
    return most, [
        f"only {rate:.2%} of the swaps keep the graph simple, so few graphs have its degrees or "
        "the samples may stay close to it. Check that a larger --swaps gives the same means"
    ]


def _stream(seed: int, number: int) -> int:
    return int(np.random.SeedSequence(seed, spawn_key=(number,)).generate_state(1, np.uint64)[0])


def _compute(
    runner: Runner, edges: np.ndarray, request: Request, samples: int, seed: int, attempts: int
) -> list[dict[str, int]]:
    tasks, graph = Tasks(runner), runner.ship(edges)
    threads = sum(lane.threads for lane in runner.lanes())
    spans = even_spans(samples + 1, min(samples + 1, _TASKS_PER_THREAD * threads))
    added = [
        tasks.add("count", count_samples, graph, request, seed, attempts, span, samples + 1)
        for span in spans
    ]
    return [counts for some in runner.run(tasks, added) for counts in some]


def count_samples(
    step: Step,
    edges: np.ndarray,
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
        samples.append(count_sample(edges, request, own_attempts, _stream(seed, number), team))
        step.advance(1 / total)
    return samples


def count_sample(
    edges: np.ndarray, request: Request, attempts: int, stream: int, team: Team
) -> dict[str, int]:
    rows = rewire(edges, attempts, stream, team.check)[0].T
    batch = Batch(rows, np.array([0, len(edges)]), np.zeros(1, np.int64))
    halves = count_batch(team, batch, request).counts[:, 0].tolist()
    return {
        name: low + (high << 64)
        for name, (low, high) in zip(request.family.graphlets, halves, strict=True)
    }
