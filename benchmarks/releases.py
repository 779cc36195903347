"""This checkout beside an earlier release, in memory, on the real graphs."""

import argparse
import json
import sys
from functools import partial
from pathlib import Path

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

TABLES = ("global", "edges", "nodes")


def measure(files: list[Path]) -> dict[str, list[float]]:
    pairs = [tuple(ids.to_numpy() for ids in pq.read_table(file).columns) for file in files]
    count = partial(graphlets.count, scheduler="threads", threads=2)
    return {t: [best_of(partial(count, pair, tables=[t]), 3)[0] for pair in pairs] for t in TABLES}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("beside", type=Path, nargs="?", help="a checkout of the earlier release")
    parser.add_argument("--turns", type=int, default=2)
    args = parser.parse_args()
    files = sorted((SHARED_DATA / "graphs").glob("*.parquet"))
    if args.beside is None:
        print(json.dumps(measure(files)))
        return
    print_machine()
    command = [sys.executable, "-P", "-m", "benchmarks.releases"]
    # In turns, so that a noisy minute falls on both alike.
    turns = [
        [
            json.loads(run_process(*command, env=env).output)
            for env in releases(args.beside).values()
        ]
        for _ in range(args.turns)
    ]
    rows, gains = [[file.stem] for file in files], []
    for table in TABLES:
        old, new = (
            [*map(min, zip(*(t[side][table] for t in turns), strict=True))] for side in (0, 1)
        )
        gains.append(geometric_mean([a / b for a, b in zip(old, new, strict=True)]))
        for row, a, b in zip(rows, old, new, strict=True):
            row += [1e3 * b, a / b]
    header = ["graph", *(f"{table}: {what}" for table in TABLES for what in ("ms", "speed-up"))]
    means = ["geometric mean", *(cell for gain in gains for cell in ("", gain))]
    print_table("Two threads", header, [*rows, means])


if __name__ == "__main__":
    main()
