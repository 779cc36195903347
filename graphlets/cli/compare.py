"""Compare graphs by their graphlet frequencies: outliers, nearest graphs and changes over time.

The default distance is Euclidean, between log10 frequencies of the connected graphlets of 4 nodes,
or of --size. A graph's outlier score is its distance from the median of all.
"""

import argparse
from typing import Any

from graphlets.cli import common
from graphlets.cli.features import add_collection_arguments, collection_options

EXAMPLES = """\
  graphlets compare schools/ --plot schools.png
  graphlets compare schools/ --distance gcd11
  graphlets compare out-2024 out-2025 today.csv --nearest today
  graphlets compare payments.parquet --graph day -k 5 --json"""

_SHOWN_ROWS = 20
_SHOWN_COLUMNS = 8


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--nearest", metavar="GRAPH", help="rank the others by their distance from this graph")
    add("--series", action="store_true", help="the graphs are steps in time (dates need no flag)")
    add("-k", metavar="N", type=int, help="entries in each ranking (default: 20; in JSON, all)")
    add(
        "--distance",
        choices=("frequency", "gcd11", "gcd73"),
        default="frequency",
        help="between frequencies (default), or between the correlations of 11 or 73 orbits",
    )
    add(
        "--distribution",
        choices=("connected", "disconnected", "all"),
        default="connected",
        help="which graphlets of that size to compare (default: connected)",
    )
    add("--no-log", action="store_true", help="compare plain frequencies, not their logarithms")
    add("--plot", metavar="FILE", help="draw the distributions in a .png, .svg or .pdf file")
    add("--overwrite", action="store_true", help="replace that file if it exists")
    add_collection_arguments(parser)


def run(args: argparse.Namespace) -> None:
    options = collection_options(args)

    from graphlets.analysis.comparison.compare import compare
    from graphlets.analysis.identifiers import as_json

    found = compare(
        args.inputs,
        distance=args.distance,
        distribution=args.distribution,
        log=not args.no_log,
        nearest=args.nearest,
        series=args.series,
        k=_SHOWN_ROWS if args.k is None and not args.json else args.k,
        plot=args.plot,
        overwrite=args.overwrite,
        **options,
    )
    found["graphs"] = list(map(as_json, found["graphs"]))
    for entry in (*found["outliers"], *found["nearest"], *found["changes"]):
        entry |= {key: as_json(entry[key]) for key in ("graph", "from", "to") if key in entry}
    (common.print_json if args.json else _print_tables)(found)


def _print_tables(found: dict[str, Any]) -> None:
    graphs = list(map(str, found["graphs"]))
    print(f"{len(graphs):,} graphs")
    if len(graphs) <= _SHOWN_COLUMNS:
        print("\ndistances")
        cells = [[f"{value:.4f}" for value in row] for row in found["distances"]]
        rows = [[name, *row] for name, row in zip(graphs, cells, strict=True)]
        common.print_table(["", *graphs], rows)
    for ranking in ("outliers", "nearest", "changes"):
        if found[ranking]:
            print(f"\n{ranking}")
            entries = [list(entry.values()) for entry in found[ranking]]
            rows = [[*map(str, names), f"{value:.4f}"] for *names, value in entries]
            common.print_table(list(found[ranking][0]), rows, left=len(rows[0]) - 1)
