"""What a small job costs: imports, loading cached kernels, and the first compilation."""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

from benchmarks.measure import GRAPHLETS, SHARED_DATA, print_machine, print_table, run_process

BASELINE = """\
import numba, pyarrow.parquet, dask.threaded
numba.njit(cache=True)(lambda x: x + 1)(1)
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=SHARED_DATA)
    real = parser.parse_args().data / "graphs/socfb-Berkeley13.parquet"
    print_machine()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        tiny, out = folder / "tiny.parquet", folder / "out"
        (folder / "baseline.py").write_text(BASELINE)
        run_process(GRAPHLETS, "generate", "gnp", "--nodes=30", "--probability=0.2", "-o", tiny)
        jobs = {
            "imports and one cached kernel": [sys.executable, folder / "baseline.py"],
            "tiny graph, global counts": [GRAPHLETS, "count", tiny],
            "tiny graph, with -o": [GRAPHLETS, "count", tiny, "-o", out],
        }
        if real.exists():
            jobs[f"{real.stem}, with -o"] = [GRAPHLETS, "count", real, "-o", out]
        times: dict[str, list[float]] = {job: [] for job in jobs}
        for _ in range(8):  # In turns, so that a noisy moment falls on all alike.
            for index, (job, args) in enumerate(jobs.items()):
                env = {"NUMBA_CACHE_DIR": str(folder / f"cache{index}")}
                times[job].append(run_process(*args, env=env).seconds)
                shutil.rmtree(out, ignore_errors=True)
    baseline = min(next(iter(times.values())))
    rows = [[job, t[0], min(t[1:]), min(t[1:]) / baseline] for job, t in times.items()]
    print_table("Whole commands, in seconds", ["", "first run", "warm", "warm / imports"], rows)


if __name__ == "__main__":
    main()
