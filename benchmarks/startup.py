"""What a small job costs as a whole command: warm, and with no kernel stored."""

import argparse
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import GRAPHLETS, print_machine, print_table, releases, run_process


def rows(args: argparse.Namespace, folder: Path) -> Iterator[list]:
    tiny, text, out = folder / "tiny.parquet", folder / "tiny.csv", folder / "out"
    run_process(GRAPHLETS, "generate", "gnp", "--nodes=30", "--probability=0.2", "-o", tiny)
    text.write_text("src,dst\n" + "".join(f"{u},{(7 * u + 1) % 30}\n" for u in range(30)))
    versions = releases(args.beside)

    def seconds(release: str, *command: object, is_first: bool = False) -> float:
        cache = folder / f"cache-{release}"
        for gone in [out, cache] if is_first else [out]:
            shutil.rmtree(gone, ignore_errors=True)
        return run_process(
            *command, env=versions[release] | {"NUMBA_CACHE_DIR": str(cache)}
        ).seconds

    def row(name: str, *command: object, turns: int = 9, is_first: bool = False) -> list:
        # In turns, so that a noisy moment falls on all alike.
        times = [[seconds(r, *command, is_first=is_first) for r in versions] for _ in range(turns)]
        best = [min(own) for own in zip(*times, strict=True)]
        return [name, *best, *([best[0] / best[1]] if args.beside else [])]

    yield row("first run, with -o", GRAPHLETS, "count", tiny, "-o", out, turns=2, is_first=True)
    yield row(
        "Python with NumPy and pyarrow.parquet",
        sys.executable,
        "-c",
        "import numpy, pyarrow.parquet",
    )
    yield row("count, Parquet", GRAPHLETS, "count", tiny)
    yield row("count, CSV", GRAPHLETS, "count", text)
    yield row("count, with -o", GRAPHLETS, "count", tiny, "-o", out)
    run_process(GRAPHLETS, "count", tiny, "-o", kept := folder / "kept")
    yield row("top", GRAPHLETS, "top", kept, "--by=triangle")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beside", type=Path, help="a checkout of an earlier release, to run too")
    args = parser.parse_args()
    print_machine()
    header = ["tiny graph", *releases(args.beside), *(["speed-up"] if args.beside else [])]
    with tempfile.TemporaryDirectory() as name:
        print_table("Whole commands, in seconds", header, rows(args, Path(name)))


if __name__ == "__main__":
    main()
