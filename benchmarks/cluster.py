"""One-thread workers beside one process: the time of two, and the CPU work and memory of more."""

import argparse
import json
import logging
import os
import shutil
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from operator import attrgetter
from pathlib import Path
from typing import Any, NamedTuple

from distributed import Client, LocalCluster

import graphlets
from benchmarks import graphs
from benchmarks.measure import (
    add_shared_options,
    data_folder,
    print_machine,
    print_table,
    releases,
    run_process,
)
from benchmarks.scale import STAGES

# As docs/operating.md advises, and as `--scheduler local` and the image have them.
ADVISED = {
    "DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False",
    "DASK_DISTRIBUTED__ADMIN__TICK__INTERVAL": "500ms",
}


class Turn(NamedTuple):
    ratio: float
    cells: list


def gauge(dask_worker: Any) -> tuple[float, int, int]:
    """CPU seconds, peak bytes and bytes sent. Unlike `getrusage`'s, this peak starts afresh."""
    peak = Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]
    return time.process_time(), 1024 * int(peak), dask_worker.transfer_outgoing_bytes_total


def count(file: Path, table: str, **where: object) -> graphlets.Census:
    out = tempfile.mkdtemp(dir=file.parent)
    try:
        return graphlets.count(file, src="src", dst="dst", output=out, tables=[table], **where)
    finally:
        shutil.rmtree(out)


def measure(tiny: Path, file: Path, table: str, workers: int, threads: int) -> dict:
    """In a process of its own, after a tiny run has loaded the kernels. No workers: embedded."""
    if not workers:
        count(tiny, table, threads=threads)
        cpu, began = time.process_time(), time.perf_counter()
        census = count(file, table, threads=threads)
        times = {"cpu": [time.process_time() - cpu], "seconds": time.perf_counter() - began}
        return {"counts": census.counts, "stages": census._run["seconds"], **times}
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": logging.ERROR}
    cluster = LocalCluster(n_workers=workers, threads_per_worker=1, memory_limit=0, **local)
    with cluster, Client(cluster) as client:
        client.run(count, tiny, table, scheduler="threads", threads=1)
        count(tiny, table, client=client)
        before, began = client.run(gauge), time.perf_counter()
        census = count(file, table, client=client)
        times = {"seconds": time.perf_counter() - began, "stages": census._run["seconds"]}
        after = client.run(gauge)
    cpu, peak, moved = ([after[w][at] - before[w][at] for w in after] for at in range(3))
    per_edge = {"peak": max(peak) / census.num_edges, "moved": sum(moved) / census.num_edges}
    return {"cpu": cpu, "counts": census.counts, **per_edge, **times}


def in_a_process(env: dict[str, str], *job: object, threads: int = 1) -> dict:
    job = (*job, threads)
    run = run_process(sys.executable, "-P", "-m", "benchmarks.cluster", "--one", *job, env=env)
    return json.loads(run.output.partition("\n")[0])


def in_turns(
    args: argparse.Namespace, one_turn: Callable[[dict[str, str]], Turn]
) -> Iterator[list]:
    """Each release's turn with the median ratio, after the range of its ratios."""
    versions, turns = releases(args.beside), defaultdict(list)
    for _ in range(args.turns):  # In turns, so that a noisy minute falls on all alike.
        for release, env in versions.items():
            turns[release].append(one_turn(env))
    for release, own in turns.items():
        own.sort(key=attrgetter("ratio"))
        median = own[len(own) // 2]
        yield [release, median.ratio, f"{own[0].ratio:.2f} to {own[-1].ratio:.2f}", *median.cells]


def two_workers(tiny: Path, file: Path, table: str, env: dict[str, str]) -> Turn:
    threads = in_a_process(env, tiny, file, table, 0, threads=2)
    workers = in_a_process(env, tiny, file, table, 2)
    stages = [
        f"{workers['stages'].get(stage, 0):.1f} / {threads['stages'].get(stage, 0):.1f}"
        for stage in STAGES
    ]
    seconds = workers["seconds"], threads["seconds"]
    return Turn(seconds[0] / seconds[1], [*seconds, *stages])


def many_workers(tiny: Path, file: Path, table: str, workers: int, env: dict[str, str]) -> Turn:
    measured = partial(in_a_process, env, tiny, file, table)
    # Two at once fill both cores as the workers do, which slows each of them.
    with ThreadPoolExecutor(2) as pool:
        crowded = sum(one["cpu"][0] for one in pool.map(measured, [0, 0])) / 2
    alone, spread = measured(0), measured(workers)
    if spread["counts"] != alone["counts"]:
        raise SystemExit("the cluster's counts differ from the embedded run's")
    total = sum(spread["cpu"])
    busiest = f"{max(spread['cpu']) / total:.1%}"
    cells = [total, crowded, alone["cpu"][0], busiest, spread["peak"], spread["moved"]]
    return Turn(total / crowded, cells)


def rows(
    args: argparse.Namespace, folder: Path, one_turn: Callable[..., Turn], *settings: int
) -> Iterator[list]:
    for ids in args.ids:
        tiny, file = (graphs.power_law(folder, m, ids) for m in (1000, args.millions * 10**6))
        for table in args.tables:
            for row in in_turns(args, partial(one_turn, tiny, file, table, *settings)):
                yield [ids, table, *row]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--millions", type=int, default=30, help="edges")
    add("--workers", type=int, default=8, help="whose CPU time is added up; 0 leaves that out")
    add("--turns", type=int, default=3, help="the one with the median ratio is shown")
    add("--ids", nargs="+", choices=graphs.IDS, default=["shuffled"])
    add("--tables", nargs="+", default=["global", "edges"])
    add("--dask-defaults", action="store_true", help="leave Dask's profiler and timers as they are")
    add("--one", nargs=5, help=argparse.SUPPRESS)
    add_shared_options(parser)
    args = parser.parse_args()
    if args.one:
        tiny, file, table, workers, threads = args.one
        print(json.dumps(measure(Path(tiny), Path(file), table, int(workers), int(threads))))
        return
    print_machine()
    os.environ.update({} if args.dask_defaults else ADVISED)
    shared = ["ids", "table", "release", "ratio", "all turns"]
    with data_folder(args.folder) as folder:
        header = [*shared, "two workers", "two threads", *STAGES]
        print_table("Seconds; by stage, workers / threads", header, rows(args, folder, two_workers))
        if args.workers:
            header = [*shared, "all workers", "two at once, each", "one process", "busiest"]
            header += ["peak, bytes an edge", "moved, bytes an edge"]
            many = rows(args, folder, many_workers, args.workers)
            print_table(f"CPU seconds, with {args.workers} workers", header, many)


if __name__ == "__main__":
    main()
