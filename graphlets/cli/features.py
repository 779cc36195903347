"""Count each graph of a collection: one row of counts and frequencies a graph.

A collection is a set of files, a table with a graph id column (--graph), or a TU folder.
Directed and undirected results cannot be mixed.
"""

import argparse
from typing import TYPE_CHECKING, Any

from graphlets.catalogue import SIZES, edges_in
from graphlets.cli import common, inputs

if TYPE_CHECKING:
    from graphlets.pipeline.features import FeaturesResult

EXAMPLES = """\
  graphlets features schools/ -o features
  graphlets features MUTAG/ --json
  graphlets features payments.parquet --graph day --directed --size 3
  graphlets features s3://lake/payments --graph day -o s3://lake/daily --scheduler tcp://dask:8786"""


def add_collection_arguments(parser: argparse.ArgumentParser) -> None:
    """What every command that takes a collection takes."""
    parser.add_argument(
        "inputs",
        metavar="INPUT",
        nargs="+",
        help="files or stored results, each one graph; a TU folder; or a features table",
    )
    parser.add_argument(
        "--graph",
        metavar="COL",
        action=common.Once,
        help="read the inputs as one table; this column names the graphs",
    )
    parser.add_argument(
        "--size",
        type=int,
        choices=SIZES,
        help="the largest graphlets: 4 (default) or 5; if directed, 4 or 3",
    )
    parser.add_argument(
        "--directed",
        action="store_true",
        help="a row is an arc from src to dst (directed results need no flag)",
    )
    common.add_output_options(parser)
    inputs.add_read_options(parser)
    common.add_run_options(parser)


def collection_options(args: argparse.Namespace) -> dict[str, Any]:
    options = {"graph": args.graph, "directed": args.directed, "quiet": args.quiet}
    options |= inputs.read_options(args)
    options |= {"size": args.size} if args.size else {}
    return options | common.run_options(args)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("-o", "--output", metavar="OUT", help="the folder or URL to write the table to")
    add("--overwrite", action="store_true", help="replace the result of another run in OUT")
    add("--force", action="store_true", help="count again, whatever result OUT holds")
    add_collection_arguments(parser)


def run(args: argparse.Namespace) -> None:
    read_options = inputs.read_options(args)

    from graphlets.pipeline.features import run_features
    from graphlets.pipeline.output import Target
    from graphlets.pipeline.runners.options import RunOptions

    run_options = RunOptions(**common.run_options(args))
    target = Target(args.output, args.overwrite, read_options["storage_options"], args.force)
    size = args.size or 4
    result = run_features(
        args.inputs, args.graph, size, args.directed, target, run_options, args.quiet, read_options
    )
    (_print_json if args.json else _print_table)(result)


def _print_json(result: "FeaturesResult") -> None:
    from graphlets.analysis.identifiers import as_json

    names, shares = result.counted.graphlets, set(result.counted.frequency_columns)
    graphs = [
        {
            "graph": as_json(row["graph"]),
            "nodes": row["nodes"],
            "edges": edges_in(row),
            "counts": {name: str(row[name]) for name in names},
            **{
                f"{kind}frequencies": {
                    name: row[column]
                    for name in names
                    if (column := f"{name}_{kind}frequency") in shares
                }
                for kind in ("", "connected_", "disconnected_")
            },
        }
        for batch in result.batches()
        for row in batch.to_pylist()
    ]
    facts = {key: result.details[key] for key in ("dropped", "notes")}
    common.print_json({"graphs": graphs} | facts | result.run)


def _print_table(result: "FeaturesResult") -> None:
    rows: list[dict[str, Any]] = []
    for batch in result.batches():
        rows += batch.slice(0, common.SHOWN_GRAPHS - len(rows)).to_pylist()
        if len(rows) == common.SHOWN_GRAPHS:
            break
    common.print_graphs(rows, list(result.counted.graphlets), result.details["graphs"])
