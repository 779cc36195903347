"""Compare graphs: find the odd ones, the nearest ones, and changes over time.

A graphlet's frequency is its share of the graphlets that are compared: by default, the
connected ones of 4 nodes. The distance between two graphs is then the Euclidean distance
between their log10 frequencies. A graph's outlier score is its distance from the median of
all the graphs. Each outlier and each change names the graphlet that adds most to it.

Directed graphs can be compared only by frequency. --size 3 compares their triads.
"""

import argparse
from typing import Any

from graphlets.cli import common
from graphlets.cli.features import add_collection_arguments, collection_options

EXAMPLES = """\
  graphlets compare schools/ --plot schools.png
  graphlets compare schools/ --distance gcd11
  graphlets compare out-2024 out-2025 today.csv --nearest today
  graphlets compare payments.parquet --graph day -k 5 --json
  graphlets compare payments.parquet --graph day --directed --size 3"""

_SHOWN_ROWS = 20
_SHOWN_COLUMNS = 8
_GRAPH_KEYS: tuple[str, ...] = ("graph", "from", "to")
_EXACT_COUNTS = ("count", "previous_count")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--nearest", metavar="GRAPH", help="rank the others by their distance from this graph")
    add(
        "--series",
        action="store_true",
        help="treat the graphs as a time series, in order (automatic if they are named by dates)",
    )
    add("-k", metavar="N", type=int, help="entries in each ranking (default: 20; in JSON, all)")
    add(
        "--distance",
        choices=("frequency", "gcd11", "gcd73"),
        default="frequency",
        help="compare frequencies (default), or use the graphlet correlation distance over 11 or "
        "73 node orbits, which are positions in undirected graphlets",
    )
    add(
        "--distribution",
        choices=("connected", "disconnected", "all"),
        default="connected",
        help="which graphlets of --size nodes to compare (default: connected)",
    )
    add("--no-log", action="store_true", help="compare plain frequencies, not their logarithms")
    add("--plot", metavar="FILE", help="draw what was compared in a .png, .svg or .pdf file")
    add("--overwrite", action="store_true", help="replace the --plot file if it exists")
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
        entry |= {key: as_json(entry[key]) for key in _GRAPH_KEYS if key in entry}
        entry |= {key: str(entry[key]) for key in _EXACT_COUNTS if entry.get(key) is not None}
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
            _print_ranking(found[ranking])
    if any(entry["few_instances"] for entry in (*found["outliers"], *found["changes"])):
        from graphlets.analysis.comparison.causes import HANDFUL

        print(f"\n* rests on fewer than {HANDFUL} instances, so it may be chance")


def _print_ranking(entries: list[dict[str, Any]]) -> None:
    rows = [_cells(entry) for entry in entries]
    header = list(rows[0])
    names = [key for key in header if key in (*_GRAPH_KEYS, "graphlet", "orbits")]
    header = [*names, *(key for key in header if key not in names)]
    common.print_table(header, [[row[key] for key in header] for row in rows], left=len(names))


def _cells(entry: dict[str, Any]) -> dict[str, str]:
    """By the titles of their columns."""
    from graphlets.storage.views.display import both_names

    cells = {key: str(entry[key]) for key in _GRAPH_KEYS if key in entry}
    length = "score" if "score" in entry else "distance"
    cells[length] = f"{entry[length]:.4f}"
    if "graphlet" not in entry:
        return cells
    has_cause = entry["graphlet"] is not None
    measure, style = ("correlation", ".2f") if "orbits" in entry else ("frequency", ".2g")
    if "orbits" in entry:
        cells["orbits"] = ", ".join(entry["orbits"] or ["-"])
    cells["graphlet"] = both_names(entry["graphlet"]) if has_cause else "-"
    other = "usual" if "score" in entry else "previous"  # What the distance was measured from.
    for key, text in (("count", _count_text), (measure, lambda value: format(value, style))):
        pair = entry[key], entry[f"{other}_{key}"]
        cells[f"{key} ({other})"] = "{} ({})".format(*map(text, pair)) if has_cause else "-"
    cells[""] = "*" if entry["few_instances"] else ""
    return cells


def _count_text(count: str | float) -> str:
    """An exact count is a string of digits by now. A median may end in a half."""
    return f"{int(count):,}" if isinstance(count, str) else f"{count:,.1f}".removesuffix(".0")
