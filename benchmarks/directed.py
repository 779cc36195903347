"""Directed counts beside other exact counters, and beside our own undirected counts, in memory."""

import argparse
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from timeit import timeit

import numpy as np
import pyarrow.parquet as pq

import graphlets
from benchmarks import rivals
from benchmarks.measure import SHARED_DATA, geometric_mean, print_machine, print_table
from benchmarks.suite import Sample
from graphlets.catalogue import TABLES, directed

_TURNS = 9


def samples(data: Path, least: int) -> Iterator[Sample]:
    """Without repeats and self-loops, which the peers do not take."""
    for file in sorted((data / "directed").glob("*.parquet")):
        ends = np.stack([ids.to_numpy() for ids in pq.read_table(file).columns]).astype(np.int64)
        ids, ends = np.unique(np.unique(ends[:, ends[0] != ends[1]], axis=1), return_inverse=True)
        if ends.size > 2 * least:
            yield Sample(file.stem, len(ids), *ends.reshape(2, -1))


def by_igraph(sample: Sample, table: str) -> rivals.Answer:
    import igraph

    graph = igraph.Graph(sample.n, np.stack([sample.src, sample.dst], axis=1), directed=True)
    began = time.perf_counter()
    counts = graph.triad_census() if table == "triads" else graph.motifs_randesu(4)
    seconds = time.perf_counter() - began
    if table == "triads":
        return seconds, {
            one.name: int(counts[one.name[6:].upper()]) for one in directed.classes(3)[0]
        }
    connected = (one for one in directed.classes(4)[0] if one.connected)
    numbers = {one.name: igraph.Graph(4, one.edges, directed=True).isoclass() for one in connected}
    return seconds, {name: int(counts[number]) for name, number in numbers.items()}


def our_seconds(sample: Sample, *jobs: dict) -> list[float]:
    """In turns, so that a noisy moment falls on all alike."""
    count = partial(graphlets.count, (sample.src, sample.dst), scheduler="threads")
    turns = [[timeit(partial(count, **job), number=1) for job in jobs] for _ in range(_TURNS + 1)]
    return np.median(turns[1:], axis=0).tolist()


def beside_peers(sample: Sample, size: int, peers: list[rivals.Rival], limit: float) -> list:
    """A peer that is stopped counts as its time so far."""
    job = {"size": size, "directed": True}
    counts = graphlets.count((sample.src, sample.dst), **job).counts
    ours, cells = our_seconds(sample, job | {"threads": 1}, job | {"threads": 2}), []
    for peer in peers:
        answer = rivals.within(limit, peer, sample)
        if isinstance(answer, str):
            cells.append(f"> {limit:.3g}" if answer == "stopped" else answer)
            continue
        if wrong := [name for name, count in answer[1].items() if count != counts[name]]:
            raise SystemExit(f"{peer.name} disagrees on {wrong[0]} of {sample.name}")
        cells.append(answer[0])
        limit = min(limit, answer[0] + rivals.START_UP_SECONDS)
    fastest = min([limit, *(cell for cell in cells if isinstance(cell, float))])
    return [
        sample.name,
        f"{len(sample.src):,}",
        *ours,
        *cells,
        fastest / ours[0],
        fastest / ours[1],
    ]


def beside_undirected(sample: Sample, threads: int) -> list:
    jobs = [
        {"tables": [t], "directed": d, "threads": threads} for t in TABLES for d in (True, False)
    ]
    seconds = our_seconds(sample, *jobs)
    pairs = zip(seconds[::2], seconds[1::2], strict=True)
    return [sample.name, *(cell for ours, plain in pairs for cell in (1e3 * ours, ours / plain))]


def print_with_means(title: str, header: list[str], rows: list[list], ratios: list[int]) -> None:
    means = [
        geometric_mean([row[at] for row in rows]) if at in ratios else ""
        for at in range(len(header))
    ]
    print_table(title, header, [*rows, ["geometric mean", *means[1:]]])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--data", type=Path, default=SHARED_DATA, help="the folder that holds directed/")
    add("--least", type=int, default=20_000, help="arcs of a graph")
    add("--peer", nargs=2, action="append", default=[], metavar=("NAME", "PROGRAM"))
    add(
        "--limit",
        type=float,
        default=60,
        help="the most seconds that any peer gets; 0 for no peers",
    )
    args = parser.parse_args()
    print_machine()
    suite = list(samples(args.data, args.least))
    for threads in (1, 2):
        header = ["graph", *(f"{table}: {what}" for table in TABLES for what in ("ms", "ratio"))]
        rows = [beside_undirected(sample, threads) for sample in suite]
        print_with_means(
            f"Beside the undirected table. Threads: {threads}", header, rows, [2, 4, 6]
        )

    programs = [rivals.Rival(name, "motifs", rivals.Program(path)) for name, path in args.peer]
    fields = {
        3: [rivals.Rival("igraph", "triads", by_igraph)],
        4: [*programs, rivals.Rival("igraph", "motifs", by_igraph)],
    }
    for size, peers in fields.items() if args.limit else ():
        header = [
            "graph",
            "arcs",
            "ours, 1 thread",
            "ours, 2 threads",
            *(peer.name for peer in peers),
        ]
        header += ["lead, 1 thread", "lead, 2 threads"]
        rows = [beside_peers(sample, size, peers, args.limit) for sample in suite]
        print_with_means(
            f"Size {size}, in seconds", header, rows, [len(header) - 2, len(header) - 1]
        )


if __name__ == "__main__":
    main()
