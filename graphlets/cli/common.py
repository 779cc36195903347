"""Options and output that several commands share."""

import argparse
import json
import os
from collections.abc import Mapping, Sequence
from typing import Any

from graphlets.catalogue import are_directed, graphlet_named, plain_name
from graphlets.pipeline.runners.progress import printable

SHOWN_GRAPHS = 20


class Once(argparse.Action):
    """For a flag whose repetition looks as if it would add to the first."""

    def __call__(self, parser: Any, namespace: Any, value: Any, flag: str | None = None) -> None:
        if getattr(namespace, self.dest) is not None:
            parser.error(f"{flag} may be given only once")
        setattr(namespace, self.dest, value)


def add_run_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("where to run")
    group.add_argument(
        "--threads", metavar="N", type=int, help="threads in each process (default: all it has)"
    )
    group.add_argument(
        "--scheduler",
        metavar="ADDRESS",
        help="a Dask scheduler (tcp://HOST:PORT, tls://HOST:PORT or a scheduler file), 'local' to "
        "start workers on this machine, or 'threads' to stay in this process (default: the "
        "scheduler in Dask's settings; else 'local' with --workers; else 'threads')",
    )
    group.add_argument(
        "--workers",
        metavar="N",
        type=int,
        help="wait for N Dask workers; with 'local' or no scheduler, start N on this machine",
    )
    group.add_argument(
        "--wait",
        metavar="SECONDS",
        type=float,
        default=30.0,
        help="how long to wait for the scheduler and for workers (default: 30)",
    )


def run_options(args: argparse.Namespace) -> dict[str, Any]:
    if args.threads is not None and 0 < args.threads < (os.cpu_count() or 1):
        import pyarrow

        pyarrow.set_cpu_count(args.threads)  # Text is parsed on Arrow's threads.
    return {name: getattr(args, name) for name in ("threads", "scheduler", "workers", "wait")}


def add_replace_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--overwrite",
        action="store_true",
        help="replace a result in OUT that came from other inputs or options",
    )
    add(
        "--force",
        action="store_true",
        help="count again and replace the result in OUT, even if nothing has changed",
    )


def add_output_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    parser.add_argument("--quiet", action="store_true", help="print no notes or progress")


def print_json(content: Any) -> None:
    print(json.dumps(content, indent=2, allow_nan=False))


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]], left: int = 1) -> None:
    """Aligned columns: the first ``left`` of them to the left. An empty row is a blank line."""
    lines = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = [max(len(line[at]) for line in lines if line) for at in range(len(header))]
    for line in lines:
        cells = [
            cell.ljust(widths[at]) if at < left else cell.rjust(widths[at])
            for at, cell in enumerate(line)
        ]
        print("  ".join(cells).rstrip())


def print_graphs(rows: Sequence[Mapping[str, Any]], graphlets: Sequence[str], graphs: int) -> None:
    """The first of many graphs. A row has ``graph``, ``nodes`` and the count of each graphlet."""
    from graphlets.analysis.identifiers import as_text
    from graphlets.storage.views.display import shown_columns

    names = shown_columns(rows, graphlets)
    cells = [
        [as_text(row["graph"]), *(f"{row[name]:,}" for name in ("nodes", *names))] for row in rows
    ]
    print_table(["graph", "nodes", *map(plain_name, names)], cells)
    if more := graphs - len(rows):
        print(f"and {more:,} more; -o OUT and --json give every graph and count")
    if are_directed(graphlets) and graphlet_named(graphlets[-1]).size == 4:
        print("of four nodes, these are the commonest classes; -o OUT and --json give all 218")
