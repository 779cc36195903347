"""Test which graphlets are more common, or rarer, than the degrees explain.

It counts random graphs in which every node keeps its degree. z is the count's distance from their
mean, in deviations. p is the share of them, and of the graph itself, with at least that count.
"""

import argparse
import json

from graphlets.catalogue import SIZES
from graphlets.cli import common, inputs

EXAMPLES = """\
  graphlets significance edges.parquet --plot profile.png
  graphlets significance edges.parquet --samples 1000 --size 5 --scheduler tcp://dask:8786 --json"""

_STYLES = {
    "graphlet": "",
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
    add("--samples", metavar="N", type=int, default=100, help="random graphs (default: 100)")
    add("--seed", metavar="N", type=int, default=0, help="settles the samples (default: 0)")
    add("--size", type=int, choices=SIZES, default=4, help="the largest graphlets (default: 4)")
    add("--swaps", metavar="N", type=int, default=10, help="swaps for each edge (default: 10)")
    add("--plot", metavar="FILE", help="draw the z-scores in a .png, .svg or .pdf file")
    add("--overwrite", action="store_true", help="replace that file if it exists")
    common.add_output_options(parser)
    inputs.add_read_options(parser)
    common.add_run_options(parser)


def run(args: argparse.Namespace) -> None:
    read_options = inputs.read_options(args)

    from graphlets.analysis.significance import significance

    names = ("samples", "seed", "size", "swaps", "plot", "overwrite", "quiet")
    options = {name: getattr(args, name) for name in names} | common.run_options(args)
    table = significance(args.inputs, **options, **read_options)
    rows = table.to_pylist()
    if args.json:
        graphlets = [row | {"count": str(row["count"])} for row in rows]
        common.print_json(
            {"graphlets": graphlets} | json.loads(table.schema.metadata[b"graphlets"])
        )
        return
    cells = [
        ["-" if row[name] is None else format(row[name], style) for name, style in _STYLES.items()]
        for row in rows
    ]
    common.print_table(list(_STYLES), cells)
