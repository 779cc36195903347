"""This checkout beside an earlier release, in memory, on the real graphs with shuffled rows."""

import argparse
import json
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq

import graphlets
from benchmarks.measure import (
    SHARED_DATA,
    best_of,
    geometric_mean,
    print_machine,
    print_table,
    releases,
    run_process,
)

JOBS = {
    "global": {},
    "edges": {"tables": ["edges"]},
    "nodes": {"tables": ["nodes"]},
    "size 3": {"size": 3},
}


def measure(file: Path, threads: int) -> dict[str, float]:
    ends = [ids.to_numpy() for ids in pq.read_table(file).columns]
    order = np.random.default_rng(0).permutation(len(ends[0]))
    pair = tuple(ids[order] for ids in ends)
    count = partial(graphlets.count, pair, scheduler="threads", threads=threads)
    return {job: best_of(partial(count, **options), 3)[0] for job, options in JOBS.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("beside", type=Path, nargs="?", help="a checkout of the earlier release")
    add("--turns", type=int, default=3)
    add("--threads", type=int, default=1)
    add("--least", type=int, default=50_000, help="edges of a graph")
    add("--one", type=Path, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.one:
        print(json.dumps(measure(args.one, args.threads)))
        return
    print_machine()
    files = sorted((SHARED_DATA / "graphs").glob("*.parquet"))
    command = [sys.executable, "-P", "-m", "benchmarks.releases", f"--threads={args.threads}"]
    both, rows, gains = releases(args.beside).values(), [], []
    for file in (file for file in files if pq.read_metadata(file).num_rows > args.least):
        # In turns, so that a noisy minute falls on both alike.
        turns = [
            [json.loads(run_process(*command, "--one", file, env=env).output) for env in both]
            for _ in range(args.turns)
        ]
        old, new = (
            {job: min(turn[side][job] for turn in turns) for job in JOBS} for side in (0, 1)
        )
        gains.append([old[job] / new[job] for job in JOBS])
        rows.append(
            [file.stem, *(cell for job in JOBS for cell in (1e3 * new[job], old[job] / new[job]))]
        )
    header = ["graph", *(f"{job}: {what}" for job in JOBS for what in ("ms", "speed-up"))]
    means = [cell for column in zip(*gains, strict=True) for cell in ("", geometric_mean(column))]
    print_table(f"Threads: {args.threads}", header, [*rows, ["geometric mean", *means]])


if __name__ == "__main__":
    main()
