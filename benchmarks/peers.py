"""Ours beside other exact counters, in one run, with the answers compared."""

import argparse
import tempfile
from collections import defaultdict
from functools import partial
from pathlib import Path
from timeit import timeit
from typing import Any

import numpy as np

import graphlets
from benchmarks import rivals
from benchmarks.measure import (
    GRAPHLETS,
    SHARED_DATA,
    geometric_mean,
    print_machine,
    print_table,
    releases,
    run_process,
)
from benchmarks.suite import SPARSE, Sample, samples
from graphlets.catalogue import TABLES

_OURS = ["ours, 1 thread", "ours, 2 threads"]
_LEADS = ["lead, 2 threads", "lead, 1 thread"]
_TURNS, _WHOLE_TURNS = 9, 2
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


def whole_commands(sample: Sample, table: str, peers: list[rivals.Rival]) -> dict[str, float]:
    """Seconds from a text file to the answer, for ours and for each peer that is a program."""
    with tempfile.TemporaryDirectory() as folder:
        edges, out = Path(folder, "edges.txt"), Path(folder, "out")
        rivals.write_edges(sample, edges)
        flags = [] if table == "global" else ["-o", out, f"--tables={table}", "--force"]
        runs = {"ours": lambda: run_process(GRAPHLETS, "count", edges, *flags).seconds}
        runs |= {peer.name: partial(peer.count.whole_seconds, table, edges) for peer in peers}
        turns = [{name: run() for name, run in runs.items()} for _ in range(_WHOLE_TURNS)]
    return {name: min(turn[name] for turn in turns) for name in runs}


def leads(times: dict[str, Any], others: list[rivals.Rival]) -> list[float]:
    """Over the fastest peer, with ours on two threads and on one. Empty if no peer finished."""
    theirs = [times[r.name] for r in others if r.is_peer and not isinstance(times[r.name], str)]
    return [min(theirs) / times[ours] for ours in reversed(_OURS)] if theirs else []


def lead_of_ours(times: dict[str, float]) -> float:
    return min(seconds for name, seconds in times.items() if name != "ours") / times["ours"]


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


def plot(in_memory: dict[str, dict], whole: dict[str, dict], file: Path) -> None:
    from matplotlib.figure import Figure

    drawing = Figure(figsize=(9, 4.2), layout="constrained")
    drawing.suptitle(
        "Seconds to count all graphlets of up to four nodes, on two cores. Shorter is faster."
    )
    panels = drawing.subplots(1, 2, sharey=True, sharex=True)
    in_memory = {graph: times | {"ours": times[_OURS[1]]} for graph, times in in_memory.items()}
    counters, places = list(next(iter(whole.values()))), np.arange(len(whole))
    titles = {"In memory": in_memory, "The whole command, from a text file": whole}
    for axes, (title, by_graph) in zip(panels, titles.items(), strict=True):
        for turn, counter in enumerate(counters):
            seconds = [
                t[counter] if isinstance(t[counter], float) else 0 for t in by_graph.values()
            ]
            style = {
                "color": ["#e8590c", "#5c677d", "#aab2c0"][turn % 3],
                "height": 0.8 / len(counters),
            }
            label = "graphlets" if counter == "ours" else counter
            bars = axes.barh(places + turn * style["height"], seconds, label=label, **style)
            axes.bar_label(
                bars, [f"{one:.2g}" if one else "stopped" for one in seconds], padding=2, fontsize=8
            )
        axes.set_title(title, fontsize=11)
        axes.spines[["top", "right"]].set_visible(False)
    panels[0].set_yticks(places + 0.4 - 0.4 / len(counters), list(whole))
    panels[0].invert_yaxis()
    drawing.legend(
        *panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False
    )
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
    add("--plot", type=Path, help="for the global counts; it needs a --peer for them")
    args = parser.parse_args()

    field = [rivals.Rival(name, table, rivals.Program(path)) for name, table, path in args.peer]
    field = [rival for rival in field + rivals.installed() if rival.name not in args.without]
    print_machine()
    suite = list(samples(args.data, args.graphs))
    results: dict[str, dict[str, dict[str, Any]]] = defaultdict(dict)
    whole: dict[str, dict[str, dict[str, float]]] = {}
    releases(None)  # For its bytecode.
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
        if programs := [rival for rival in others if isinstance(rival.count, rivals.Program)]:
            whole[table] = {s.name: whole_commands(s, table, programs) for s in suite}
            rows = [
                [graph, *times.values(), lead_of_ours(times)]
                for graph, times in whole[table].items()
            ]
            header = ["graph", "ours", *(rival.name for rival in programs), "lead"]
            print_table("The same as whole commands, from a text file", header, rows)
    print("\nEvery answer that a rival gave equals ours.")
    print(
        f"A rival is stopped after {_PATIENCE} times the fastest peer before it plus "
        f"{rivals.START_UP_SECONDS} seconds, or after {args.limit:g} seconds."
    )
    if args.plot:
        plot(results["global"], whole["global"], args.plot)


if __name__ == "__main__":
    main()
