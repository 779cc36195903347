"""List the instances of a graphlet: which nodes are in each.

Each is one row, with its ids in the order of the graphlet's drawing. The first line says how many
there are in all. The source is an edge table, or a result, whose stored counts are then used.
"""

import argparse
import json
from contextlib import ExitStack
from typing import TYPE_CHECKING

from graphlets.cli import common, inputs
from graphlets.pipeline.runners.progress import Progress, printable

if TYPE_CHECKING:
    from graphlets.analysis.finding.listing import Listing

EXAMPLES = """\
  graphlets find edges.parquet four_clique --node alice
  graphlets find out four_cycle --all -o cycles.parquet
  graphlets find payments.parquet any_four_ring --directed --edge 12 40 --json"""

_DEFAULT_LIMIT = 100


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("inputs", metavar="SOURCE", nargs="+", help="a file, folder, glob, URL or stored result")
    add("graphlet", metavar="GRAPHLET", help="such as triangle, bowtie, bi_fan or any_four_ring")
    holding = parser.add_mutually_exclusive_group().add_argument
    holding("--node", metavar="U", action=common.Once, help="only those that hold this node")
    holding(
        "--edge",
        metavar=("U", "V"),
        nargs=2,
        action=common.Once,
        help="only those that hold this edge, or the arc from U to V",
    )
    how_many = parser.add_mutually_exclusive_group().add_argument
    how_many("--limit", metavar="N", type=int, help=f"the most rows (default: {_DEFAULT_LIMIT})")
    how_many("--all", action="store_true", help="list every instance")
    add("--directed", action="store_true", help="a row of the input is an arc from src to dst")
    add("--graph", metavar="NAME", action=common.Once, help="which one, if a result has many")
    add("-o", "--output", metavar="FILE", help="the Parquet file or URL to stream the rows to")
    add("--overwrite", action="store_true", help="replace FILE if it exists")
    add("--threads", metavar="N", type=int, help="for reading and counting (default: all)")
    common.add_output_options(parser)
    inputs.add_read_options(parser)


def run(args: argparse.Namespace) -> None:
    read_options = inputs.read_options(args)

    from graphlets.analysis.finding.listing import Question, open_listing

    limit = _DEFAULT_LIMIT if args.limit is None else args.limit
    question = Question(
        source=args.inputs,
        graphlet=args.graphlet,
        node=args.node,
        edge=args.edge,
        limit=None if args.all else limit,
        directed=args.directed,
        graph=args.graph,
        output=args.output,
        overwrite=args.overwrite,
        threads=args.threads,
        read_options=read_options,
    )
    with ExitStack() as stack:
        with Progress(args.quiet) as progress:  # Its bar ends before any row is printed.
            listing = stack.enter_context(open_listing(question, progress))
            if args.output is not None:
                listing.write()
            if args.limit is None and listing.rows < listing.total:
                progress.note(f"add --all for every instance, and not only {_DEFAULT_LIMIT}")
        if args.output is None:
            (_print_json if args.json else _print_table)(listing)
        elif args.json:
            written = {"output": str(question.file), "rows": listing.rows}
            common.print_json(listing.description | written)


def _print_table(listing: "Listing") -> None:
    """Rows are printed batch by batch, so a column widens when a longer id comes."""
    from graphlets.analysis.identifiers import as_text

    print(printable(listing.headline), flush=True)
    if listing.rows == 0:
        return
    link = " -> " if listing.description["directed"] else " - "
    print(f"each has {', '.join(map(link.join, listing.description['edges']))}\n", flush=True)
    header = [listing.schema.names]
    widths = [len(name) for name in listing.schema.names]
    for batch in listing.batches():
        columns = [[*map(as_text, column.to_pylist())] for column in batch.columns]
        for at, cells in enumerate(columns):
            if not all(map(str.isprintable, cells)):
                cells[:] = map(printable, cells)
            widths[at] = max(widths[at], *map(len, cells))
        line = "".join(f"{{:{width}}}  " for width in widths[:-1]) + "{}"
        print("\n".join(line.format(*row) for row in (*header, *zip(*columns, strict=True))))
        header = []


def _print_json(listing: "Listing") -> None:
    """One object, printed piece by piece, with its instances last and one on each line."""
    from graphlets.analysis.identifiers import as_json

    print("{")
    for key, value in listing.description.items():
        print(f"  {json.dumps(key)}: {json.dumps(value)},")
    print('  "instances": [', end="", flush=True)
    separator = "\n    "
    for batch in listing.batches():
        for row in batch.to_pylist():
            print(separator + json.dumps({name: as_json(row[name]) for name in row}), end="")
            separator = ",\n    "
    print("\n  ]\n}")
