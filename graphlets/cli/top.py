"""List the edges or nodes that lie in the most graphlets of one kind.

The result is streamed, so it may be larger than memory. `graphlets grow` turns the top edges
into the cliques and stars that they point to. A directed result is ranked by a triad, such as
triad_030t or feed_forward_loop, by a pattern, such as any_three_ring, or by one column.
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
    parser.add_argument("result", metavar="RESULT", help="what `graphlets count -o` wrote")
    parser.add_argument("-k", metavar="N", type=int, default=10, help="how many (default: 10)")
    parser.add_argument(
        "--partition", metavar="KEY=VALUE", action="append", help="which one, if it is partitioned"
    )
    parser.add_argument(
        "--graph", metavar="NAME", action=common.Once, help="which one, if it has many"
    )
    common.add_output_options(parser)
    inputs.add_storage_option(parser)


def add_size_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--size", type=int, choices=SIZES, help="the largest graphlets (default: the result's)"
    )


def chosen_result(args: argparse.Namespace) -> "Census":
    from graphlets.storage.census import read_result

    options = inputs.storage_options(args)
    census = read_result(args.result, partition=args.partition, storage_options=options)
    return census if args.graph is None else census.graph(args.graph)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--by", metavar="NAME", required=True, help="a graphlet (its roles summed) or a role")
    add(
        "--table",
        choices=("edges", "nodes"),
        help="what to rank (default: edges, unless only the nodes can answer)",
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
