"""The whole command, Parquet to Parquet, on growing power-law graphs: time by stage, and memory."""

import argparse
import json
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from benchmarks.measure import GRAPHLETS, Run, print_machine, print_table, run_process
from graphlets.kernels.graph.build import build_csr
from graphlets.kernels.graph.dense import build_core
from graphlets.kernels.graph.work import survey
from graphlets.kernels.runtime.team import Team
from graphlets.pipeline.stages.partitions import cut

STAGES = ["read", "build", "count", "verify", "write", "publish"]


def generate(folder: Path, edges: int) -> Path:
    file = folder / f"{edges}.parquet"
    if not file.exists():
        size = [f"--nodes={max(2, edges // 10)}", f"--edges={edges}"]
        run_process(GRAPHLETS, "generate", "chung-lu", *size, "-o", file)
    return file


def relabelled(file: Path, kind: str) -> Path:
    def label(ids: pa.Array) -> pa.Array:
        sparse = pc.multiply(ids, 6364136223846793005)  # Odd, so it wraps one to one.
        if kind == "sparse":
            return sparse
        return pc.binary_join_element_wise("user-", ids.cast("string"), "")

    target = file.with_suffix(f".{kind}.parquet")
    table = pq.read_table(file)
    pq.write_table(pa.table([label(ids) for ids in table.columns], table.column_names), target)
    return target


def count(file: Path, tables: str, *flags: str, repeats: int = 1) -> tuple[Run, dict]:
    runs, out = [], file.parent / "out"
    for _ in range(repeats):
        run = run_process(GRAPHLETS, "count", file, "-o", out, f"--tables={tables}", *flags)
        runs.append((run, json.loads((out / "_manifest.json").read_text())))
        shutil.rmtree(out)
    return min(runs, key=lambda pair: pair[0].seconds)


def work(file: Path) -> tuple[int, float]:
    """The paths that the cycle walk must visit, and the largest share of work among 64 threads."""
    src, dst = (ids.cast("uint32").to_numpy() for ids in pq.read_table(file).columns)
    team, present = Team(2), np.zeros(max(src.max(), dst.max()) + 1, np.uint8)
    graph = build_csr([(src, dst)], present, team)[0]
    above = np.diff(graph.first_edge).astype(np.int64)
    below = np.diff(graph.start) - above
    paths = int((above * below + above * (above - 1) // 2).sum())
    found = survey(graph, build_core(graph, team), team)
    parts = [
        p.work for steps in (found.triangle_work, found.cycle_work) for p in cut(steps, 64, None)
    ]
    return paths, max(parts) / sum(parts)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--millions", nargs="+", type=int, default=[1, 10, 100])
    parser.add_argument("--variants", type=int, default=10, help="millions, for threads and ids")
    parser.add_argument("--repeats", type=int, default=1, help="of each run; the fastest counts")
    args = parser.parse_args()
    print_machine()
    run_process(GRAPHLETS, "warmup")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        jobs = {"global": ["global"], "edges": ["global,edges", "--verify=1000"]}
        idle = {job: count(generate(folder, 100), *f, repeats=3)[0] for job, f in jobs.items()}

        def cells(job: str, run: Run, manifest: dict) -> list:
            above_idle = run.peak_bytes - idle[job].peak_bytes
            return [run.peak_bytes / 1e6, above_idle / manifest["edges"]]

        def by_size() -> Iterator[list]:
            for millions in args.millions:
                file = generate(folder, millions * 10**6)
                paths, share = work(file)
                for job, flags in jobs.items():
                    run, manifest = count(file, *flags, "--threads=2", repeats=args.repeats)
                    stages = [float(manifest["seconds"].get(s, 0)) or "" for s in STAGES[:-1]]
                    visits = paths + int(manifest["counts"]["triangle"])
                    memory = cells(job, run, manifest)
                    yield [
                        f"{manifest['edges']:,}",
                        job,
                        *stages,
                        run.seconds,
                        *memory,
                        visits / 1e6,
                        (run.seconds - idle[job].seconds) / visits * 1e9,
                        f"{share:.2%}",
                    ]

        memory = ["peak MB", "bytes an edge"]
        header = [
            "edges",
            "table",
            *STAGES[:-1],
            "whole",
            *memory,
            "visits, millions",
            "ns a visit",
            "largest partition",
        ]
        print_table("By size, two threads, in seconds", header, by_size())

        def by_variant() -> Iterator[list]:
            file = generate(folder, args.variants * 10**6)
            variants = [("0 to n", file, threads) for threads in (1, 2, 16)]
            variants += [(kind, relabelled(file, kind), 2) for kind in ("sparse", "string")]
            for ids, source, threads in variants:
                row: list = [ids, threads]
                for job, (tables, *_) in jobs.items():
                    run, manifest = count(
                        source, tables, f"--threads={threads}", repeats=args.repeats
                    )
                    row += [run.seconds, *cells(job, run, manifest)]
                yield row

        header = [
            "ids",
            "threads",
            *(f"{job}: {what}" for job in jobs for what in ("seconds", *memory)),
        ]
        print_table(f"At {args.variants} million edges", header, by_variant())
        for job, run in idle.items():
            print(f"\nIdle, {job} on 100 edges: {run.seconds:.2f} s, {run.peak_bytes / 1e6:.0f} MB")


if __name__ == "__main__":
    main()
