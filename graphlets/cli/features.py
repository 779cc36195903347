"""Count many graphs, and make a table with one row for each.

A row has the graph's graphlet counts and frequencies, ready for a model. The graphs may be
separate files, or one table with a column that names them (--graph). Directed and
undirected results cannot be mixed.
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
        help="files or stored results, each one graph; a folder in the layout of the TU graph "
        "datasets (NAME_A.txt, NAME_graph_indicator.txt); or a table that `features` wrote",
    )
    parser.add_argument(
        "--graph",
        metavar="COL",
        action=common.Once,
        help="read the inputs as one table, with a graph for each value of this column",
    )
    parser.add_argument(
        "--size",
        type=int,
        choices=SIZES,
        help="the most nodes in a graphlet: 4 (default) or 5; with --directed, 4 or 3",
    )
    parser.add_argument(
        "--directed",
        action="store_true",
        help="each row is an arc from --src to --dst (not needed for directed results)",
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
    common.add_replace_options(parser)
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
