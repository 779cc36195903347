"""Edge updates of a DynamicGraph, called from Python, beside a recount of the whole graph."""

import argparse
import time
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq

import graphlets
from benchmarks.measure import SHARED_DATA, best_of, print_machine, print_table
from graphlets.analysis.dynamic import DynamicGraph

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
    graph = DynamicGraph(source)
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
    return [path.stem, f"{len(table):,}", *times, recount / median]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", metavar="FOLDER", type=Path, default=SHARED_DATA)
    parser.add_argument("--updates", metavar="N", type=int, default=2000)
    args = parser.parse_args()
    print_machine()
    print_table(
        f"{args.updates:,} random edges removed and added back; best recount from arrays in memory",
        [
            "Graph",
            "Edges",
            "Recount (ms)",
            "Median update (µs)",
            "99th percentile (µs)",
            "Reading `counts` (µs)",
            "Recount / median update",
        ],
        (measure(args.data / "graphs" / f"{name}.parquet", args.updates) for name in GRAPHS),
    )


if __name__ == "__main__":
    main()
