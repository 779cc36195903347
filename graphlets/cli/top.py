"""List the edges or nodes that are in the most graphlets of one kind.

Rank by a graphlet, such as three_star, or by a role, which is one position in a graphlet,
such as three_star_center. For a directed result, rank by a triad (triad_030t or
feed_forward_loop), by a pattern (any_three_ring), or by any one column.

The result is read a piece at a time, so it may be larger than memory. `graphlets grow`
extends the top edges into whole cliques and stars.
"""

import argparse
from typing import TYPE_CHECKING

from graphlets.catalogue import SIZES
from graphlets.cli import common, inputs

if TYPE_CHECKING:
    import pyarrow as pa

    from graphlets.storage.census import Census

EXAMPLES = """\
  graphlets top out --by three_star -k 20
  graphlets top payments --by any_scatter_gather_middle
  graphlets top s3://lake/graphlets --by four_clique --table nodes --json"""


def add_result_arguments(parser: argparse.ArgumentParser) -> None:
    """What every command that queries a stored result takes."""
    parser.add_argument(
        "result", metavar="RESULT", help="a folder or URL that `graphlets count -o` wrote"
    )
    parser.add_argument(
        "-k", metavar="N", type=int, default=10, help="how many to list (default: 10)"
    )
    parser.add_argument(
        "--partition",
        metavar="KEY=VALUE",
        action="append",
        help="the partition to read, if RESULT was written with --output-partition",
    )
    parser.add_argument(
        "--graph",
        metavar="NAME",
        action=common.Once,
        help="the graph to read, if RESULT was counted with --graph",
    )
    common.add_output_options(parser)
    inputs.add_storage_option(parser)


def add_size_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--size",
        type=int,
        choices=SIZES,
        help="use only graphlets of up to this many nodes (default: all that RESULT has)",
    )


def chosen_result(args: argparse.Namespace) -> "Census":
    from graphlets.storage.census import read_result

    options = inputs.storage_options(args)
    census = read_result(args.result, partition=args.partition, storage_options=options)
    return census if args.graph is None else census.graph(args.graph)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--by",
        metavar="NAME",
        required=True,
        help="a role, or a graphlet, whose roles are added up",
    )
    add(
        "--table",
        choices=("edges", "nodes"),
        help="what to rank (default: edges, or nodes if only they have these counts)",
    )
    add_size_argument(parser)
    add_result_arguments(parser)


def run(args: argparse.Namespace) -> None:
    from graphlets.analysis.queries.ranking import top

    print_rows(top(chosen_result(args), args.by, args.k, table=args.table, size=args.size), args)


def print_rows(table: "pa.Table", args: argparse.Namespace) -> None:
    """Edges or nodes, each with a count or a distance in the last column."""
    from graphlets.analysis.identifiers import as_json, as_text

    *ids, measure = table.column_names
    rows, is_count = table.to_pylist(), measure == "count"
    if args.json:
        for row in rows:
            row |= {name: as_json(row[name]) for name in ids}
            row[measure] = str(row[measure]) if is_count else row[measure]
        common.print_json({"nodes" if ids[0] == "node" else "edges": rows})
        return
    style = "," if is_count else ".4f"
    cells = [[*(as_text(row[name]) for name in ids), format(row[measure], style)] for row in rows]
    common.print_table(table.column_names, cells, left=len(ids))
