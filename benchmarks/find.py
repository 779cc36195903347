"""Listing instances: beside igraph's induced search, and the first hundred at a hub.

python -m benchmarks.find [--graph NAME] [--limit SECONDS] [--degree N] [--data FOLDER]
"""

import argparse
import multiprocessing
import tempfile
import time
from collections.abc import Callable, Iterator
from multiprocessing.connection import Connection
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

import graphlets
from benchmarks.measure import SHARED_DATA, best_of, figure, print_machine, print_table
from benchmarks.suite import Sample, samples
from graphlets.analysis.finding.graph import LoadedGraph
from graphlets.catalogue import GRAPHLETS, Graphlet
from graphlets.pipeline.runners.choose import open_runner
from graphlets.pipeline.runners.options import RunOptions
from graphlets.pipeline.runners.progress import Progress
from graphlets.storage.sources import open_source

LISTED = ("four_cycle", "four_clique")


def by_lad(graph, pattern) -> list:
    """It gives an instance once for each of its symmetries."""
    return graph.get_subisomorphisms_lad(pattern, induced=True)


def by_esu(graph, pattern) -> list:
    """It meets every connected set of that size, and calls Python for each."""
    wanted, instances = pattern.isoclass(), []

    def keep(_, nodes: list[int], kind: int) -> None:
        if kind == wanted:
            instances.append(nodes)

    graph.motifs_randesu(pattern.vcount(), callback=keep)
    return instances


def by_cliques(graph, pattern) -> list:
    return graph.cliques(pattern.vcount(), pattern.vcount())


PEERS = {"LAD, induced": by_lad, "ESU": by_esu, "cliques": by_cliques}


def as_sets(rows: np.ndarray) -> np.ndarray:
    return np.unique(np.sort(rows, axis=1), axis=0)


def _run_peer(peer: Callable, sample: Sample, graphlet: Graphlet, pipe: Connection) -> None:
    import igraph

    graph = igraph.Graph(sample.n, np.stack([sample.src, sample.dst], axis=1).tolist())
    pattern = igraph.Graph(graphlet.size, graphlet.edges)
    pipe.send("ready")
    began = time.perf_counter()
    instances = peer(graph, pattern)
    pipe.send(time.perf_counter() - began)
    pipe.send(as_sets(np.array(instances, np.int64).reshape(-1, graphlet.size)))


def time_peer(
    peer: Callable, sample: Sample, graphlet: Graphlet, limit: float
) -> tuple[float, np.ndarray | None]:
    """Its seconds and its instances. One that is stopped, or dies, has only its time so far."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_run_peer, args=(peer, sample, graphlet, theirs))
    process.start()
    theirs.close()
    try:
        ours.recv()
        began = time.perf_counter()
        try:
            if ours.poll(limit):
                return ours.recv(), ours.recv()
        except EOFError:
            print(f"{peer.__name__} died, perhaps for want of memory")
        return time.perf_counter() - began, None
    finally:
        process.kill()
        process.join()


def beside_igraph(sample: Sample, limit: float) -> Iterator[list[object]]:
    for name in LISTED:
        graphlet, edges = GRAPHLETS[name], (sample.src, sample.dst)
        seconds, table = best_of(lambda e=edges, n=name: graphlets.find(e, n, limit=None), 3)
        ours = as_sets(np.stack([column.to_numpy() for column in table.columns], axis=1))
        if len(ours) != table.num_rows:
            raise SystemExit(f"{name}: an instance is listed twice")
        for title, peer in PEERS.items():
            if peer is by_cliques and not name.endswith("clique"):
                continue
            theirs, instances = time_peer(peer, sample, graphlet, limit)
            if instances is not None and not np.array_equal(instances, ours):
                raise SystemExit(f"{name}: igraph's {title} lists other instances")
            over, answers = ("> ", "not compared") if instances is None else ("", "equal")
            times = [over + figure(value) for value in (theirs, theirs / seconds)]
            yield [name, f"{len(ours):,}", seconds, title, *times, answers]


def load(file: Path) -> None:
    """Reading: all that `find` does to get the graph into memory."""
    with (
        Progress(quiet=True) as progress,
        open_runner(RunOptions(None, "threads"), progress) as run,
    ):
        LoadedGraph(run, open_source(file, {}), False, progress)


def at_a_hub(degree: int) -> Iterator[list[object]]:
    """A wheel, and a second hub that shares every tenth node of its rim."""
    rim = np.arange(2, degree + 2)
    src = np.concatenate([np.zeros_like(rim), rim, np.ones_like(rim[::10])])
    dst = np.concatenate([rim, np.roll(rim, 1), rim[::10]])
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "hub.parquet")
        pq.write_table(pa.table({"src": src, "dst": dst}), file)
        reading, _ = best_of(lambda: load(file), 3)
        for name in ("triangle", "three_star", "tailed_triangle", "four_cycle", "four_path"):
            seconds, table = best_of(lambda name=name: graphlets.find(file, name, node=0), 3)
            if table.num_rows != 100:
                raise SystemExit(f"{name}: {table.num_rows} rows at the hub")
            yield [name, seconds, reading, seconds - reading]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=SHARED_DATA)
    parser.add_argument("--graph", default="soc-brightkite", help="a name, or a Parquet file")
    parser.add_argument(
        "--limit", type=float, default=100, help="seconds for each search of a peer"
    )
    parser.add_argument("--degree", type=int, default=1_000_000, help="of the hub")
    args = parser.parse_args()
    print_machine()
    for sample in samples(args.data, [args.graph]):
        print_table(
            f"All instances in {sample.name}, in seconds. Ours go from arrays to a table of ids, "
            "with the build and the count. `>` marks a peer that was stopped.",
            ["graphlet", "instances", "ours", "igraph's search", "its time", "lead", "answers"],
            beside_igraph(sample, args.limit),
        )
    print_table(
        f"The first hundred at a hub of degree {args.degree:,}, and their total, in seconds",
        ["graphlet", "from Parquet", "reading and building", "beyond that"],
        at_a_hub(args.degree),
    )


if __name__ == "__main__":
    main()
