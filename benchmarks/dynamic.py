"""Edge updates of a DynamicGraph, called from Python, beside a recount of the whole graph."""

import argparse
import json
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq

import graphlets
from benchmarks.measure import (
    SHARED_DATA,
    best_of,
    print_machine,
    print_table,
    releases,
    run_process,
)

GRAPHS = ["soc-brightkite", "socfb-Berkeley13"]


def each_timed(call, edges: list[list[int]]) -> list[float]:
    seconds = []
    for u, v in edges:
        began = time.perf_counter()
        call(u, v)
        seconds.append(time.perf_counter() - began)
    return seconds


def measure(path: Path, updates: int) -> list[object]:
    table = pq.read_table(path)
    source = table["src"].to_numpy(), table["dst"].to_numpy()
    recount, census = best_of(lambda: graphlets.count(source, scheduler="threads"))
    graph = graphlets.DynamicGraph(source)
    graph.remove_edge(source[0][0], source[1][0])  # Loads the kernel.
    graph.add_edge(source[0][0], source[1][0])

    # All removals come before any insertion, so that no update finds its rows in the cache.
    chosen = np.random.default_rng(0).choice(len(table), updates, replace=False)
    edges = np.stack(source, axis=1)[chosen].tolist()
    seconds = each_timed(graph.remove_edge, edges)
    rest = tuple(np.delete(column, chosen) for column in source)
    agree = graph.counts == graphlets.count(rest, num_nodes=census.num_nodes).counts
    seconds += each_timed(graph.add_edge, edges)
    if not agree or graph.counts != census.counts:
        raise SystemExit(f"{path.stem}: the updated counts differ from a recount")
    reading = np.median(each_timed(lambda *_: graph.counts, edges))
    median, slow = np.percentile(seconds, [50, 99])
    times = [recount * 1e3, median * 1e6, slow * 1e6, reading * 1e6]
    return [f"{len(table):,}", *times, recount / median]


def rows(args: argparse.Namespace) -> Iterator[list]:
    """Each run is a process of its own. That with the least median update counts."""
    versions = releases(args.beside)

    def measured(name: str, env: dict[str, str]) -> list:
        options = ["--one", args.data / "graphs" / f"{name}.parquet", "--updates", args.updates]
        run = run_process(sys.executable, "-P", "-m", "benchmarks.dynamic", *options, env=env)
        return [*json.loads(run.output.partition("\n")[0]), run.peak_bytes / 1e6]

    for name in GRAPHS:
        turns = [[measured(name, env) for env in versions.values()] for _ in range(args.turns)]
        for release, own in zip(versions, zip(*turns, strict=True), strict=True):
            yield [name, release, *min(own, key=lambda row: row[2])]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", metavar="FOLDER", type=Path, default=SHARED_DATA)
    parser.add_argument("--updates", metavar="N", type=int, default=2000)
    parser.add_argument("--turns", type=int, default=3)
    parser.add_argument("--beside", type=Path, help="a checkout of an earlier release, to run too")
    parser.add_argument("--one", type=Path, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.one:
        print(json.dumps(measure(args.one, args.updates)))
        return
    print_machine()
    print_table(
        f"{args.updates:,} random edges removed and added back; best recount from arrays in memory",
        [
            "Graph",
            "Release",
            "Edges",
            "Recount (ms)",
            "Median update (µs)",
            "99th percentile (µs)",
            "Reading `counts` (µs)",
            "Recount / median update",
            "Peak MB",
        ],
        rows(args),
    )


if __name__ == "__main__":
    main()
