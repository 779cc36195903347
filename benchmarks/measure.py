"""Timing, peak memory and Markdown tables."""

import argparse
import atexit
import compileall
import math
import os
import platform
import runpy
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

GRAPHLETS = str(Path(sys.executable).with_name("graphlets"))
ROOT = Path(__file__).resolve().parents[1]
SHARED_DATA = ROOT.parent / "shared" / "data"


def best_of(call: Callable[[], Any], repeats: int = 5) -> tuple[float, Any]:
    """The least time of some calls after one that warms up, and the last answer."""
    answer, times = call(), []
    for _ in range(repeats):
        del answer
        began = time.perf_counter()
        answer = call()
        times.append(time.perf_counter() - began)
    return min(times), answer


class Run(NamedTuple):
    seconds: float
    peak_bytes: int
    output: str


# A child's peak starts at its parent's size, so a small process stands between.
_METER = """
import os, resource, subprocess, sys, time
began = time.perf_counter()
status = subprocess.call(sys.argv[2:])
seconds = time.perf_counter() - began
open(sys.argv[1], "w").write(f"{seconds} {resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss}")
sys.exit(status)
"""


def run_process(*args: object, env: dict[str, str] | None = None) -> Run:
    with tempfile.NamedTemporaryFile("r") as report:
        meter = [sys.executable, "-S", "-c", _METER, report.name, *map(str, args)]
        done = subprocess.run(meter, capture_output=True, text=True, env=os.environ | (env or {}))
        if done.returncode:
            raise SystemExit(f"{args} failed:\n{done.stderr}")
        seconds, peak = report.read().split()
    unit = 1 if sys.platform == "darwin" else 1024
    return Run(float(seconds), int(peak) * unit, done.stdout + done.stderr)


def add_shared_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--beside", type=Path, help="a checkout of an earlier release, to run too")
    parser.add_argument("--folder", type=Path, help="where generated inputs are kept")


def releases(beside: Path | None) -> dict[str, dict[str, str]]:
    """The environment in which a process imports each release, the earlier one first."""
    found = {}
    for checkout in filter(None, (beside, ROOT)):
        version = runpy.run_path(str(checkout / "graphlets/_version.py"))["VERSION"]
        # As pip does, and as Python would unless it is told to write no bytecode.
        compileall.compile_dir(checkout / "graphlets", quiet=1)
        with_benchmarks = Path(tempfile.mkdtemp())
        atexit.register(shutil.rmtree, with_benchmarks)
        (with_benchmarks / "benchmarks").symlink_to(ROOT / "benchmarks")
        paths = [with_benchmarks, checkout.resolve()]
        found[version] = {"PYTHONPATH": os.pathsep.join(map(str, paths))}
    return found


@contextmanager
def data_folder(kept: Path | None) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as name:
        folder = kept or Path(name)
        folder.mkdir(parents=True, exist_ok=True)
        yield folder


def geometric_mean(values: Sequence[float]) -> float:
    return math.exp(sum(map(math.log, values)) / len(values))


def figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:#.3g}".rstrip(".")


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n{title}\n\n| {' | '.join(header)} |\n|---|{'---:|' * (len(header) - 1)}")
    for row in rows:
        cells = [figure(cell) if isinstance(cell, float) else str(cell) for cell in row]
        print(f"| {' | '.join(cells)} |", flush=True)


def print_machine() -> None:
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
