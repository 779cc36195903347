"""The whole command, Parquet to Parquet, on large generated graphs: time by stage, and memory."""

import argparse
import json
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from benchmarks import graphs
from benchmarks.measure import (
    GRAPHLETS,
    Run,
    add_shared_options,
    data_folder,
    print_machine,
    print_table,
    releases,
    run_process,
)

STAGES = ["read", "build", "count", "write"]


class Job(NamedTuple):
    run: Run
    manifest: dict


def count(folder: Path, file: Path, table: str, env: dict[str, str], *flags: str) -> Job:
    out = folder / "out"
    shutil.rmtree(out, ignore_errors=True)
    options = ["--src=src", "--dst=dst", f"--tables={table}", "--threads=2", *flags]
    run = run_process(GRAPHLETS, "count", file, "-o", out, *options, env=env)
    manifest = json.loads((out / "_manifest.json").read_text())
    shutil.rmtree(out)
    return Job(run, manifest)


def cases(args: argparse.Namespace, folder: Path) -> Iterator[tuple[str, Path, str, dict]]:
    """A label, the input, the table, and what its manifest is known to hold."""
    for millions in args.millions:
        for ids in args.ids:
            for table in args.tables:
                file = graphs.power_law(folder, millions * 10**6, ids)
                yield f"power law, {ids} ids", file, table, {}
    for millions in args.ring:
        size = millions * 10**5, 10
        counts = {name: str(count) for name, count in graphs.ring_counts(*size).items()}
        yield "ring", graphs.ring(folder, *size), "global", {"counts": counts}
    for millions in args.log:
        edges, times = 2 * 10**6, millions // 2
        once = count(folder, graphs.power_law(folder, edges), "global", {}).manifest
        distinct_rows = once["edges"] + once["dropped"]["reversed"]
        rows = times * (distinct_rows + once["dropped"]["duplicates"])
        known = {"counts": once["counts"], "dropped": {"duplicates": rows - distinct_rows}}
        yield (
            f"log of {rows:,} rows",
            graphs.event_log(folder, edges, times)[0].parent,
            "global",
            known,
        )


def rows(args: argparse.Namespace, folder: Path) -> Iterator[list]:
    tiny, idle, versions = graphs.power_law(folder, 100), {}, releases(args.beside)
    flags = [f"--size={args.size}", *(["--directed"] if args.directed else [])]
    for label, file, table, known in cases(args, folder):
        for release, env in versions.items():
            for _ in range(0 if (release, table) in idle else 2):  # The first may compile.
                idle[release, table] = count(folder, tiny, table, env, *flags).run
        turns = [
            [count(folder, file, table, env, *flags) for env in versions.values()]
            for _ in range(args.repeats)
        ]
        jobs: list[Job] = []
        for release, own in zip(versions, zip(*turns, strict=True), strict=True):
            jobs.append(min(own, key=lambda job: job.run.seconds))
            run, manifest = jobs[-1]
            for key, values in (known or {"counts": jobs[0].manifest["counts"]}).items():
                if not values.items() <= manifest[key].items():
                    raise SystemExit(f"{label}: {release} has {manifest[key]}, not {values}")
            above_idle = run.peak_bytes - idle[release, table].peak_bytes
            yield [
                *(label, f"{manifest['edges']:,}", table, release),
                *(float(manifest["seconds"].get(stage, 0)) or "" for stage in STAGES),
                *(run.seconds, jobs[0].run.seconds / run.seconds if len(jobs) > 1 else ""),
                *(run.peak_bytes / 1e6, above_idle / manifest["edges"]),
            ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--millions", nargs="*", type=int, default=[1, 10, 100], help="edges of power-law graphs")
    add("--ids", nargs="+", choices=graphs.IDS, default=["shuffled"])
    add("--tables", nargs="+", default=["global", "edges"])
    add("--ring", nargs="+", type=int, default=[], help="million edges, with known counts")
    add("--log", nargs="+", type=int, default=[], help="million rows that name two million edges")
    add("--size", type=int, default=4, help="for the power-law graphs")
    add("--directed", action="store_true", help="for the power-law graphs")
    add("--repeats", type=int, default=1, help="of each run; the fastest counts")
    add_shared_options(parser)
    args = parser.parse_args()
    print_machine()
    header = ["graph", "edges", "table", "release", *STAGES, "whole", "speed-up"]
    with data_folder(args.folder) as folder:
        print_table("In seconds", [*header, "peak MB", "bytes an edge"], rows(args, folder))


if __name__ == "__main__":
    main()
