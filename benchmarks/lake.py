"""Counting a Delta and an Iceberg table, beside the same rows as plain Parquet.

Run as `python -m benchmarks.lake [--rows N] [--repeats N] [--folder KEPT]`. It needs the `dev`
extra, and Linux for the bytes.
"""

import argparse
import json
import tempfile
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from benchmarks.measure import GRAPHLETS, print_machine, print_table, run_process
from graphlets.storage.sources import open_source

DAYS, FIRST_DAY = 30, date(2026, 1, 1)


def payments(rows: int) -> pa.Table:
    """Ten rows a node, with degrees that follow a power law."""
    random = np.random.default_rng(0)
    src, dst = random.permutation(rows // 10)[
        (random.random((2, rows)) ** 2 * (rows // 10)).astype(int)
    ]
    days = np.datetime64(FIRST_DAY) + np.arange(rows) * DAYS // rows
    return pa.table({"src": src, "dst": dst, "amount": random.integers(0, 1000, rows), "day": days})


def write_tables(folder: Path, rows: int) -> dict[str, str]:
    """Each is partitioned by day, by its own library with its default settings."""
    from deltalake import write_deltalake
    from pyiceberg.catalog.sql import SqlCatalog

    if (index := folder / f"{rows}.json").exists():
        return json.loads(index.read_text())
    table, folder = payments(rows), folder / str(rows)
    pq.write_to_dataset(table, folder / "plain", ["day"], min_rows_per_group=1 << 20)
    write_deltalake(folder / "delta", table, partition_by=["day"])
    catalog = SqlCatalog("lake", uri=f"sqlite:///{folder}/catalog.db", warehouse=str(folder))
    catalog.create_namespace("bank")
    iceberg = catalog.create_table("bank.payments", table.schema)
    iceberg.update_spec().add_identity("day").commit()
    iceberg.append(table)
    sources = {"Parquet": folder / "plain", "Delta": folder / "delta"}
    sources["Iceberg"] = iceberg.metadata_location
    index.write_text(json.dumps(sources, default=str))
    return json.loads(index.read_text())


def bytes_read(source: str, where: str | None) -> int:
    """All that the process reads from files, logs and footers included."""

    def so_far() -> int:
        return int(Path("/proc/self/io").read_text().split()[1])

    for _ in range(2):  # The first pass also imports.
        before = so_far()
        for piece in open_source(source, {"where": where}).pieces:
            for _ in piece.read():
                pass
    return so_far() - before


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=10_000_000)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--tables", default="global", help="what to count, as for `count`")
    parser.add_argument("--folder", type=Path, help="keeps the tables for another run")
    args = parser.parse_args()
    print_machine()
    with tempfile.TemporaryDirectory() as scratch:
        sources = write_tables((args.folder or Path(scratch)).resolve(), args.rows)
        job = ["--json", "--quiet", "--tables", args.tables]
        job += ["-o", f"{scratch}/out", "--force"] * (args.tables != "global")
        seconds, counts = dict.fromkeys(sources, np.inf), []
        for _ in range(args.repeats):
            for name, source in sources.items():
                run = run_process(GRAPHLETS, "count", source, *job)
                seconds[name] = min(seconds[name], run.seconds)
                counts.append(json.loads(run.output)["counts"])
        if any(found != counts[0] for found in counts):
            raise SystemExit("the tables' counts differ")
        rows, day = [], f"day={FIRST_DAY + timedelta(DAYS // 2)}"
        for name, source in sources.items():
            whole, one = bytes_read(source, None), bytes_read(source, day)
            times = seconds[name], seconds[name] / seconds["Parquet"]
            rows.append([name, *times, whole / 1e6, one / 1e6, one / whole])
    print_table(
        f"{args.rows:,} rows in {DAYS} daily partitions; the whole command, for {args.tables}.",
        ["Table", "Seconds", "Over Parquet", "MB read", "MB for one day", "Share"],
        rows,
    )


if __name__ == "__main__":
    main()
