"""One-thread workers beside the embedded run: time, and the bytes that move between workers."""

import argparse
import logging
import shutil
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from distributed import Client, LocalCluster

import graphlets
from benchmarks.measure import best_of, print_machine, print_table
from benchmarks.scale import generate

_REPEATS = 2


def moved(client: Client) -> int:
    sent = client.run(lambda dask_worker: dask_worker.transfer_outgoing_bytes_total)
    return sum(sent.values())


def peak_bytes() -> int:
    """Of this process, on Linux. Unlike `getrusage`, it does not start at the parent's size."""
    return 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--edges", type=int, default=10_500_000)
    edges = parser.parse_args().edges
    print_machine()
    with tempfile.TemporaryDirectory() as name:
        file, out = generate(Path(name), edges), Path(name, "out")

        def count(**where: Any) -> graphlets.Census:
            shutil.rmtree(out, ignore_errors=True)
            return graphlets.count(file, output=out, **where)

        embedded, expected = best_of(partial(count, threads=2, scheduler="threads"), _REPEATS)
        m = expected.num_edges

        def rows() -> Iterator[list]:
            yield ["embedded, 2 threads", "auto", embedded, 1.0, "", ""]
            for workers, partitions in [(2, None), (2, 500), (4, None)]:
                quiet = {"dashboard_address": "127.0.0.1:0", "silence_logs": logging.ERROR}
                with (
                    LocalCluster(
                        n_workers=workers, threads_per_worker=1, host="127.0.0.1", **quiet
                    ) as cluster,
                    Client(cluster) as client,
                ):
                    job = partial(count, client=client, partitions=partitions)
                    seconds, census = best_of(job, _REPEATS)
                    peak = max(client.run(peak_bytes).values())
                    per_edge = moved(client) / (_REPEATS + 1) / m
                if census.counts != expected.counts:
                    raise SystemExit("the cluster's counts differ from the embedded run's")
                label = f"{workers} workers of 1 thread"
                yield [
                    label,
                    partitions or "auto",
                    seconds,
                    seconds / embedded,
                    per_edge,
                    peak / 1e6,
                ]

        header = [
            "",
            "partitions",
            "seconds",
            "/ embedded",
            "bytes moved an edge",
            "peak MB of a worker",
        ]
        print_table(f"Parquet to Parquet with the per-edge table, {m:,} edges", header, rows())


if __name__ == "__main__":
    main()
