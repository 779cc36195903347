"""Ours beside other exact counters, in one run, with the answers compared."""

import argparse
from collections import defaultdict
from functools import partial
from pathlib import Path
from timeit import timeit
from typing import Any

import numpy as np

import graphlets
from benchmarks import rivals
from benchmarks.measure import SHARED_DATA, geometric_mean, print_machine, print_table
from benchmarks.suite import SPARSE, Sample, samples
from graphlets.catalogue import TABLES

_OURS = ["ours, 1 thread", "ours, 2 threads"]
_LEADS = ["lead, 2 threads", "lead, 1 thread"]
_TURNS = 9
_PATIENCE = 3  # Only the fastest peer counts, so a rival gets this many times the best so far.


def as_compared(census: graphlets.Census, table: str) -> dict[str, Any]:
    if table == "global":
        return census.counts
    keys = ["src", "dst"] if table == "edges" else ["node"]
    rows = census.table(table).sort_by([(key, "ascending") for key in keys])
    return {name: rows[name].cast("int64").to_numpy() for name in rows.column_names}


def measure(sample: Sample, table: str, others: list[rivals.Rival], limit: float) -> dict[str, Any]:
    """Seconds by counter. A rival that disagrees ends the benchmark."""
    count = partial(graphlets.count, (sample.src, sample.dst), tables=[table], scheduler="threads")
    ours = as_compared(count(threads=2), table)
    # In turns, so that a noisy moment falls on both alike.
    turns = [[timeit(partial(count, threads=n), number=1) for n in (1, 2)] for _ in range(_TURNS)]
    times: dict[str, Any] = dict(zip(_OURS, np.median(turns, axis=0).tolist(), strict=True))
    for rival in others:
        answer = rivals.within(limit, rival, sample)
        times[rival.name] = answer if isinstance(answer, str) else answer[0]
        if isinstance(answer, str):
            continue
        if rival.is_peer:
            limit = min(limit, _PATIENCE * answer[0] + rivals.START_UP_SECONDS)
        for name, theirs in answer[1].items():
            if not np.array_equal(theirs, ours[name]):
                raise SystemExit(f"{rival.name} disagrees on {table}.{name} of {sample.name}")
    return times


def leads(times: dict[str, Any], others: list[rivals.Rival]) -> list[float]:
    """Over the fastest peer, with ours on two threads and on one. Empty if no peer finished."""
    theirs = [times[r.name] for r in others if r.is_peer and not isinstance(times[r.name], str)]
    return [min(theirs) / times[ours] for ours in reversed(_OURS)] if theirs else []


def print_summary(by_graph: dict[str, dict[str, Any]], others: list[rivals.Rival]) -> None:
    sparse = [leads(times, others) for name, times in by_graph.items() if name in SPARSE]
    if known := [pair for pair in sparse if pair]:
        print_table(
            f"Over the fastest peer, on the real sparse graphs ({len(known)} of {len(SPARSE)})",
            ["", "least", "greatest", "geometric mean"],
            (
                [name, min(values), max(values), geometric_mean(values)]
                for name, values in zip(_LEADS, zip(*known, strict=True), strict=True)
            ),
        )


def plot(results: dict[str, dict[str, dict[str, Any]]], file: Path) -> None:
    from matplotlib.figure import Figure

    drawing = Figure(figsize=(4 * len(results), 4.4), layout="constrained")
    panels = drawing.subplots(1, len(results), sharey=True, sharex=True, squeeze=False)[0]
    for axes, (table, by_graph) in zip(panels, results.items(), strict=True):
        for turn, counter in enumerate(next(iter(by_graph.values()))):
            seconds = [
                t[counter] if isinstance(t[counter], float) else None for t in by_graph.values()
            ]
            style = {"marker": "oosD^v*P"[turn % 8], "label": counter, "linestyle": ""}
            style |= (
                {"color": "C0", "fillstyle": ["none", "full"][turn]}
                if turn < 2
                else {"color": f"C{turn - 1}"}
            )
            axes.plot(np.array(seconds, float), list(by_graph), **style)
        axes.set(title=table, xscale="log", xlabel="seconds (less is better)")
        axes.grid(alpha=0.3)
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.17), ncols=2, frameon=False)
    panels[0].invert_yaxis()
    drawing.savefig(file, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--data", type=Path, default=SHARED_DATA, help="the folder that holds graphs/")
    add("--graphs", nargs="+", help="names in that folder, rmat-16, grid-5M, or Parquet files")
    add("--tables", nargs="+", choices=TABLES, default=TABLES)
    add("--peer", nargs=3, action="append", default=[], metavar=("NAME", "TABLE", "PROGRAM"))
    add("--without", nargs="+", default=[], metavar="NAME", help="counters to leave out")
    add("--limit", type=float, default=100, help="the most seconds that any rival gets")
    add("--plot", type=Path)
    args = parser.parse_args()

    field = [rivals.Rival(name, table, rivals.Program(path)) for name, table, path in args.peer]
    field = [rival for rival in field + rivals.installed() if rival.name not in args.without]
    print_machine()
    suite = list(samples(args.data, args.graphs))
    results: dict[str, dict[str, dict[str, Any]]] = defaultdict(dict)
    for table in args.tables:
        others = [rival for rival in field if rival.table == table]

        def row(sample: Sample, table: str = table, others: list = others) -> list:
            times = results[table][sample.name] = measure(sample, table, others, args.limit)
            ahead = leads(times, others) or [""] * len(_LEADS)
            return [sample.name, f"{len(sample.src):,}", *times.values(), *ahead]

        names = [*_OURS, *(rival.name for rival in others)]
        header = ["graph", "edges", *names, *_LEADS]
        print_table(f"The {table} table, in seconds", header, map(row, suite))
        print_summary(results[table], others)
    print("\nEvery answer that a rival gave equals ours.")
    print(
        f"A rival is stopped after {_PATIENCE} times the fastest peer before it plus "
        f"{rivals.START_UP_SECONDS} seconds, or after {args.limit:g} seconds."
    )
    if args.plot:
        plot(results, args.plot)


if __name__ == "__main__":
    main()
