"""This checkout beside an earlier release, in memory, on the real graphs with shuffled rows."""

import argparse
import json
import os
import sys
from functools import lru_cache, partial
from pathlib import Path
from subprocess import PIPE, Popen
from timeit import timeit

import numpy as np
import pyarrow.parquet as pq

import graphlets
from benchmarks.measure import (
    SHARED_DATA,
    geometric_mean,
    print_machine,
    print_table,
    releases,
)

JOBS = {
    "global": {},
    "edges": {"tables": ["edges"]},
    "nodes": {"tables": ["nodes"]},
    "size 3": {"size": 3},
}


def serve(threads: int) -> None:
    """For each line of input, which names a file and a job, print the seconds of one count."""
    for line in sys.stdin:
        file, job = json.loads(line)
        count = partial(graphlets.count, shuffled(file), scheduler="threads", threads=threads)
        print(timeit(partial(count, **JOBS[job]), number=1), flush=True)


@lru_cache(1)
def shuffled(file: str) -> tuple[np.ndarray, ...]:
    ends = [ids.to_numpy() for ids in pq.read_table(file).columns]
    order = np.random.default_rng(0).permutation(len(ends[0]))
    return tuple(ids[order] for ids in ends)


def best_seconds(servers: list[Popen], file: Path, job: str, turns: int) -> list[float]:
    """Call by call in turns, so that a noisy moment falls on both alike."""

    def ask(server: Popen) -> float:
        print(json.dumps([str(file), job]), file=server.stdin, flush=True)
        return float(server.stdout.readline())

    def turn(step: int) -> list[float]:
        return [ask(server) for server in servers[::step]][::step]

    # Each goes first as often, as the order decides who gets memory that was just freed.
    return np.min([turn((-1) ** number) for number in range(turns)], axis=0).tolist()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("beside", type=Path, nargs="?", help="a checkout of the earlier release")
    add("--turns", type=int, default=6)
    add("--threads", type=int, default=1)
    add("--least", type=int, default=50_000, help="edges of a graph")
    add("--serve", action="store_true", help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.serve:
        serve(args.threads)
        return
    print_machine()
    files = sorted((SHARED_DATA / "graphs").glob("*.parquet"))
    command = [sys.executable, "-P", "-m", "benchmarks.releases", f"--threads={args.threads}"]
    start = partial(Popen, [*command, "--serve"], stdin=PIPE, stdout=PIPE, text=True)
    servers = [start(env=os.environ | env) for env in releases(args.beside).values()]
    rows, gains = [], []
    for file in (file for file in files if pq.read_metadata(file).num_rows > args.least):
        pairs = [best_seconds(servers, file, job, args.turns) for job in JOBS]
        gains.append([old / new for old, new in pairs])
        rows.append([file.stem, *(cell for old, new in pairs for cell in (1e3 * new, old / new))])
    for server in servers:
        server.communicate()
    header = ["graph", *(f"{job}: {what}" for job in JOBS for what in ("ms", "speed-up"))]
    means = [cell for column in zip(*gains, strict=True) for cell in ("", geometric_mean(column))]
    print_table(f"Threads: {args.threads}", header, [*rows, ["geometric mean", *means]])


if __name__ == "__main__":
    main()
