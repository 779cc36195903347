"""Loading a clean text edge list, beside `pyarrow.csv.read_csv` on the same file.

Run as `python -m benchmarks.reading [ROWS ...]`.
"""

import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from benchmarks.measure import best_of, print_machine, print_table, run_process
from graphlets.storage.sources import open_source

SIZES = (1_000_000, 3_000_000, 10_000_000)
_LOAD = """
import sys
from graphlets.storage.sources import open_source
batches = [batch for piece in open_source(sys.argv[1], {}).pieces for batch in piece.read()]
"""


def write_edges(path: Path, rows: int, delimiter: str) -> None:
    ends = np.random.default_rng(rows).integers(0, 1_000_000, (2, rows))
    options = pyarrow.csv.WriteOptions(delimiter=delimiter)
    pyarrow.csv.write_csv(pa.table({"src": ends[0], "dst": ends[1]}), path, options)


def load(path: Path) -> list:
    return [batch for piece in open_source(path, {}).pieces for batch in piece.read()]


def measure(path: Path, rows: int, delimiter: str, idle_bytes: int) -> list[float]:
    write_edges(path, rows, delimiter)
    options = pyarrow.csv.ParseOptions(delimiter=delimiter)
    arrow, table = best_of(partial(pyarrow.csv.read_csv, path, parse_options=options), 3)
    ours, batches = best_of(partial(load, path), 3)
    for end in ("src", "dst"):
        if not pa.chunked_array([getattr(batch, end) for batch in batches]).equals(table[end]):
            raise SystemExit(f"the two readers disagree on {end}")
    peak = run_process(sys.executable, "-c", _LOAD, path).peak_bytes
    return [arrow, ours, ours / arrow, ours / rows * 1e9, (peak - idle_bytes) / rows]


def main() -> None:
    sizes = [int(size) for size in sys.argv[1:]] or SIZES
    print_machine()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "edges.txt"
        write_edges(path, 10, ",")
        idle_bytes = run_process(sys.executable, "-c", _LOAD, path).peak_bytes
        print_table(
            "Loading a text edge list. Memory is the peak above that of loading ten rows.",
            ["File", "read_csv, s", "Ours, s", "Ours / read_csv", "ns a row", "Bytes a row"],
            (
                [f"{rows:,} rows, {name}", *measure(path, rows, delimiter, idle_bytes)]
                for name, delimiter in (("commas", ","), ("spaces", " "))
                for rows in sizes
            ),
        )


if __name__ == "__main__":
    main()
