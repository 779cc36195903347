"""Five-node counts: ours beside other exact counters with the answers compared, or at scale."""

import argparse
import json
import os
import signal
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from timeit import repeat
from typing import Any, NamedTuple

import numpy as np

import graphlets
from benchmarks import graphs, scale
from benchmarks.measure import (
    GRAPHLETS,
    SHARED_DATA,
    figure,
    geometric_mean,
    print_machine,
    print_table,
    run_process,
)
from benchmarks.peers import as_compared
from benchmarks.rivals import Answer, read_answer, write_edges
from benchmarks.suite import Sample, samples
from graphlets.catalogue import TABLES

_LARGE = ["tech-as-caida2007", "soc-brightkite", "loc-gowalla", "socfb-Berkeley13", "wiki-squirrel"]
GRAPHS = {"global": _LARGE, "nodes": _LARGE, "edges": ["inf-openflights"]}
TARGETS = {"global": 25, "nodes": 8, "edges": 100}
_REPEAT_SECONDS = 2
_SHORT_SECONDS = 5  # A peer that needs no more is left to finish, so that its answer is compared.


class Time(NamedTuple):
    seconds: float
    is_stopped: bool = False

    def __str__(self) -> str:
        return "> " * self.is_stopped + figure(self.seconds)


# A program named for both tables gets its global counts from its nodes': one run serves both.
_NODE_TIMES: dict[tuple[str, str], Time] = {}


def run_peer(program: str, sample: Sample, table: str, limit: float) -> Answer | None:
    """None if it was stopped. The limit runs from its first line, which says that it has read."""
    with tempfile.TemporaryDirectory() as folder:
        edges, out = Path(folder, "edges.txt"), Path(folder, "out")
        write_edges(sample, edges)
        with subprocess.Popen(
            [program, table, edges, out], stdout=subprocess.PIPE, bufsize=0, start_new_session=True
        ) as process:
            try:
                first = process.stdout.readline()  # type: ignore[union-attr]
                rest = process.communicate(timeout=limit)[0]
            except subprocess.TimeoutExpired:
                return None
            finally:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)
        if process.returncode:
            raise SystemExit(f"{program} failed on {sample.name}")
        return read_answer(json.loads(first + rest), table, out)


def measure(
    sample: Sample, table: str, peers: Sequence[tuple[str, str]], args: argparse.Namespace
) -> list[Time]:
    """Ours, then each peer's. A peer that disagrees ends the benchmark."""
    pair = sample.src, sample.dst
    count = partial(graphlets.count, pair, size=5, tables=[table], scheduler="threads", threads=2)
    ours = as_compared(count(), table)
    seconds = repeat(count, number=1, repeat=1)
    seconds += repeat(count, number=1, repeat=min(8, int(_REPEAT_SECONDS / seconds[0])))
    times = [Time(float(np.median(seconds)))]
    limit = max(args.least, args.patience * TARGETS[table] * times[0].seconds)
    for name, program in peers:
        if table == "global" and (program, sample.name) in _NODE_TIMES:
            times.append(_NODE_TIMES[program, sample.name])
        else:
            answer = run_peer(program, sample, table, limit + _grace(sample, table))
            times.append(Time(limit, True) if answer is None else Time(answer[0]))
            for column, theirs in answer[1].items() if answer else ():
                if not _agree(ours[column], theirs):
                    raise SystemExit(f"{name} disagrees on {table}.{column} of {sample.name}")
        if table == "nodes":
            _NODE_TIMES[program, sample.name] = times[-1]
        limit = min(limit, max(times[-1].seconds, _SHORT_SECONDS))  # Only the fastest counts.
    return times


def _grace(sample: Sample, table: str) -> float:
    """Seconds for a peer that has counted to hand over its answer. They are not held against it."""
    return 0.5 + 1e-5 * (len(sample.src) if table == "edges" else sample.n)


def _agree(ours: Any, theirs: Any) -> bool:
    """ORCA keeps some columns in 32 bits, so those of a peer may have wrapped."""
    if isinstance(ours, int):
        return ours == theirs
    return not ((ours - theirs) % 2**32 if ours.max() >> 31 else ours - theirs).any()


def against_peers(args: argparse.Namespace) -> None:
    for table in sorted(args.tables, reverse=True):
        peers = [(name, program) for name, wanted, program in args.peer if wanted == table]
        leads: list[Time] = []

        def row(sample: Sample, table: str = table, peers: Any = peers, leads: Any = leads) -> list:
            ours, *theirs = measure(sample, table, peers, args)
            if theirs:
                leads.append(Time(min(theirs).seconds / ours.seconds, min(theirs).is_stopped))
            return [sample.name, f"{len(sample.src):,}", ours, *theirs, *(leads[-1:] or [""])]

        header = ["graph", "edges", "ours, 2 threads", *(name for name, _ in peers), "lead"]
        rows = map(row, samples(args.data, args.graphs or GRAPHS[table]))
        print_table(f"The {table} table at size 5, in seconds", header, rows)
        if leads:
            mean = geometric_mean([lead.seconds for lead in leads])
            lead = Time(mean, any(lead.is_stopped for lead in leads))
            print(f"\nLead over the fastest peer, geometric mean of {len(leads)}: {lead}")
    print('\nEvery answer that a peer gave equals ours. ">" marks a peer that was stopped.')


def at_scale(args: argparse.Namespace) -> None:
    def rows(folder: Path) -> Iterator[list]:
        small, large = (graphs.power_law(folder, m) for m in (100, int(args.millions * 10**6)))
        for table in args.tables:
            jobs = [scale.count(folder, f, table, {}, "--size=5") for f in (small, large)]
            (idle, _), (run, manifest) = jobs
            stages = [float(manifest["seconds"].get(stage, 0)) for stage in ("count", "write")]
            per_edge = (run.peak_bytes - idle.peak_bytes) / manifest["edges"]
            yield [
                f"{manifest['edges']:,}",
                table,
                *stages,
                run.seconds,
                run.peak_bytes / 1e6,
                per_edge,
            ]

    header = ["edges", "table", "count", "write", "whole", "peak MB", "bytes an edge above idle"]
    with tempfile.TemporaryDirectory() as folder:
        print_table(
            "Size 5, Parquet to Parquet, two threads, in seconds", header, rows(Path(folder))
        )


def compiling(args: argparse.Namespace) -> None:
    def rows(folder: Path) -> Iterator[list]:
        file, cache = graphs.power_law(folder, 100), {"NUMBA_CACHE_DIR": str(folder / "cache")}
        for size, table in [(4, ",".join(TABLES)), *((5, table) for table in args.tables)]:
            flags = f"--size={size}", f"--tables={table}", "-o", folder / f"{size}-{table}"
            yield [
                f"--size {size}",
                table,
                run_process(GRAPHLETS, "count", file, *flags, env=cache).seconds,
            ]

    with tempfile.TemporaryDirectory() as folder:
        header = ["run", "tables", "seconds"]
        print_table("First runs in turn, from an empty kernel cache", header, rows(Path(folder)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--data", type=Path, default=SHARED_DATA, help="the folder that holds graphs/")
    add("--graphs", nargs="+", help="names in that folder, or Parquet files")
    add("--tables", nargs="+", choices=TABLES, default=TABLES)
    add("--peer", nargs=3, action="append", default=[], metavar=("NAME", "TABLE", "PROGRAM"))
    add("--patience", type=float, default=1.2, help="stop a peer at this times the target lead")
    add("--least", type=float, default=5, help="but give the first peer these seconds")
    add("--millions", type=float, help="instead, time and memory on so many power-law edges")
    add("--compiling", action="store_true", help="instead, the time of the first compilation")
    args = parser.parse_args()
    print_machine()
    (compiling if args.compiling else at_scale if args.millions else against_peers)(args)


if __name__ == "__main__":
    main()
