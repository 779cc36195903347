"""Find the motifs: graphlets that are more common, or rarer, than by chance.

It compares the graph with random graphs in which every node keeps its degree. The z-score
is the real count minus their mean, in standard deviations. p is the share of the graphs,
the real one included, that have at least the real count.

A result that was counted with --directed or --bipartite is tested that way, without the flag.
"""

import argparse
import json
from collections.abc import Sequence
from typing import Any

from graphlets.catalogue import SIZES
from graphlets.cli import common, inputs

EXAMPLES = """\
  graphlets significance edges.parquet --plot profile.png
  graphlets significance payments.parquet --src payer --dst payee --directed
  graphlets significance days --graph 2026-01-31
  graphlets significance edges.parquet --samples 1000 --size 5 --scheduler tcp://dask:8786 --json"""

_STYLES = {
    "count": ",",
    "mean": ",.2f",
    "deviation": ",.2f",
    "z": ",.2f",
    "p": ".3g",
    "profile": ".3f",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("inputs", metavar="INPUT", nargs="+", help="a file, folder, glob, URL or stored result")
    add(
        "--samples",
        metavar="N",
        type=int,
        default=100,
        help="how many random graphs to count (default: 100)",
    )
    add("--seed", metavar="N", type=int, default=0, help="the random seed (default: 0)")
    add(
        "--size",
        type=int,
        choices=SIZES,
        default=4,
        help="the most nodes in a graphlet (default: 4)",
    )
    add(
        "--directed",
        action="store_true",
        help="test directed motifs; each node keeps its in-degree, out-degree and mutual pairs",
    )
    add(
        "--bipartite",
        action="store_true",
        help="the id columns hold two kinds of node, and every random edge joins one of each",
    )
    add(
        "--graph",
        metavar="NAME",
        action=common.Once,
        help="the graph to test, if INPUT is a result of `count --graph`",
    )
    add(
        "--swaps",
        metavar="N",
        type=int,
        default=10,
        help="swaps of ends for each edge, to shuffle one random graph (default: 10)",
    )
    add("--plot", metavar="FILE", help="draw the z-scores in a .png, .svg or .pdf file")
    add("--overwrite", action="store_true", help="replace the --plot file if it exists")
    common.add_output_options(parser)
    inputs.add_read_options(parser)
    common.add_run_options(parser)


def run(args: argparse.Namespace) -> None:
    read_options = inputs.read_options(args)

    from graphlets.analysis.significance import notable_rows, significance

    table = significance(
        args.inputs,
        samples=args.samples,
        seed=args.seed,
        size=args.size,
        directed=args.directed,
        bipartite=args.bipartite,
        graph=args.graph,
        swaps=args.swaps,
        plot=args.plot,
        overwrite=args.overwrite,
        quiet=args.quiet,
        **common.run_options(args),
        **read_options,
    )
    details = json.loads(table.schema.metadata[b"graphlets"])
    if args.json:
        graphlets = [row | {"count": str(row["count"])} for row in table.to_pylist()]
        common.print_json({"graphlets": graphlets} | details)
    elif details["directed"]:
        _print_directed(notable_rows(table), table.num_rows)
    else:
        cells = [[row["graphlet"], *_numbers(row)] for row in table.to_pylist()]
        common.print_table(["graphlet", *_STYLES], cells)


def _print_directed(rows: Sequence[dict[str, Any]], total: int) -> None:
    from graphlets.catalogue.directed import PLAIN_NAMES

    plain_names = {name: plain for plain, name in PLAIN_NAMES.items()}
    cells = [
        [row["graphlet"], plain_names.get(row["graphlet"], ""), *_numbers(row)] for row in rows
    ]
    common.print_table(["graphlet", "name", *_STYLES], cells, left=2)
    if len(rows) < total:
        print(f"\nThe triads, and the motifs furthest from chance. --json has all {total} rows.")


def _numbers(row: dict[str, Any]) -> list[str]:
    return [
        "-" if row[name] is None else format(row[name], style) for name, style in _STYLES.items()
    ]
