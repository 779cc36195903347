"""Count the graphlets (motifs) of a graph, and of each edge and node.

Without -o, it prints the counts of the whole graph. With -o, it writes a result: a folder
of Parquet tables, which can also have a row of counts for each edge and each node.

Counts are induced: a set of nodes counts as the one graphlet that has exactly its edges.
Weights, repeated edges and self-loops are dropped. So is direction, without --directed.
"""

import argparse
from itertools import groupby
from typing import TYPE_CHECKING, Any

from graphlets.catalogue import SIZES, TABLES, graphlet_named
from graphlets.cli import common, inputs
from graphlets.errors import InputError

if TYPE_CHECKING:
    from graphlets.storage.census import Census

EXAMPLES = """\
  graphlets count edges.parquet
  graphlets count 'parts/*.parquet' --src payer --dst payee --json
  graphlets count payments.parquet --src payer --dst payee --directed
  graphlets count edges.parquet -o out --tables global,edges,nodes --verify 100
  graphlets count s3://lake/edges -o s3://lake/graphlets --scheduler tcp://dask:8786"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "inputs",
        metavar="INPUT",
        nargs="+",
        help="a file, folder, glob or URL of edges; - is stdin",
    )
    add("-o", "--output", metavar="OUT", help="the folder or URL to write the tables to")
    add(
        "--output-partition",
        metavar="KEY=VALUE",
        action="append",
        help="write to OUT/TABLE/KEY=VALUE/, such as day=2026-01-31, and keep other partitions",
    )
    add(
        "--tables",
        metavar="LIST",
        help=f"which of {','.join(TABLES)} to write to OUT (default: global,edges)",
    )
    add(
        "--size",
        type=int,
        choices=SIZES,
        default=4,
        help="the most nodes in a graphlet; 5 is much slower (default: 4)",
    )
    add(
        "--graph",
        metavar="COL",
        action=common.Once,
        help="count a separate graph for each value of this column",
    )
    add(
        "--directed",
        action="store_true",
        help="count directed motifs: each row is an arc from --src to --dst",
    )
    isolated = parser.add_mutually_exclusive_group().add_argument
    isolated(
        "--nodes",
        metavar="TABLE",
        help="a table of ids to count as nodes even if they have no edge",
    )
    isolated(
        "--num-nodes",
        metavar="N",
        type=int,
        help="the total number of nodes, including isolated ones",
    )
    common.add_replace_options(parser)
    add(
        "--min-edges",
        metavar="N",
        type=int,
        default=0,
        help="exit 2, and replace nothing, if the graph has fewer than N edges",
    )
    add(
        "--verify",
        metavar="N",
        type=int,
        default=0,
        help="recount N sampled edges by a separate method, and fail if a count differs",
    )
    add(
        "--work-chunks",
        metavar="N",
        type=int,
        help="cut each pass over the graph into N pieces; changes no count (default: automatic)",
    )
    add("--partitions", type=int, dest="work_chunks", help=argparse.SUPPRESS)  # Its first name.
    common.add_output_options(parser)
    inputs.add_read_options(parser, with_bipartite=True)
    common.add_run_options(parser)


def run(args: argparse.Namespace) -> None:
    if args.output is None and args.tables not in (None, "global"):
        raise InputError("--tables needs a place to write them: add -o OUT")
    read_options = inputs.read_options(args)

    from graphlets.pipeline.count import count

    census = count(
        args.inputs,
        output=args.output,
        output_partition=args.output_partition,
        tables=args.tables,
        graph=args.graph,
        bipartite=args.bipartite,
        directed=args.directed,
        nodes=args.nodes,
        num_nodes=args.num_nodes,
        size=args.size,
        work_chunks=args.work_chunks,
        overwrite=args.overwrite,
        force=args.force,
        min_edges=args.min_edges,
        verify=args.verify,
        quiet=args.quiet,
        **common.run_options(args),
        **read_options,
    )
    if args.json:
        _print_json(census, args.graph is not None)
    else:
        (_print_table if args.graph is None else _print_graphs)(census)


def _counts(census: "Census") -> dict[str, Any]:
    return {
        "nodes": census.num_nodes,
        "edges": census.num_edges,
        "counts": {name: str(count) for name, count in census.counts.items()},
        "frequencies": census.frequencies,
    }


def _print_json(census: "Census", is_many: bool) -> None:
    if is_many:
        from graphlets.analysis.identifiers import as_json

        graphs = [{"graph": as_json(name)} | _counts(census.graph(name)) for name in census.graphs]
        found = {"graphs": graphs, "nodes": census.num_nodes, "edges": census.num_edges}
    else:
        found = _counts(census)
    common.print_json(found | {"dropped": census.dropped, "notes": census.notes, **census._run})


def _print_graphs(census: "Census") -> None:
    shown = [(name, census.graph(name)) for name in census.graphs[: common.SHOWN_GRAPHS]]
    rows = [{"graph": name, "nodes": one.num_nodes, **one.counts} for name, one in shown]
    common.print_graphs(rows, list(shown[0][1].counts) if shown else [], len(census.graphs))


def _print_table(census: "Census") -> None:
    from graphlets.storage.views import display
    from graphlets.storage.views.arrows import arcs_text

    counts, frequencies = census.counts, census.frequencies
    rows: list[list[str]] = []
    for size, graphlets in groupby(
        map(graphlet_named, display.shown_rows(counts)), lambda g: g.size
    ):
        rows += [[]] if rows else []
        for graphlet in graphlets:
            name, connected = graphlet.name, "yes" if graphlet.connected else "no"
            shape = arcs_text(graphlet) if graphlet.directed else connected
            count, frequency = f"{counts[name]:,}", f"{frequencies[name]:.4g}"
            rows.append([display.both_names(name), str(size), shape, count, frequency])
    print(f"{census.num_nodes:,} nodes, {census.num_edges:,} {census._edge_word}\n")
    header = ["graphlet", "size", "arcs" if census._is_directed else "connected"]
    common.print_table([*header, "count", "frequency"], rows, left=3)
    for line in display.last_lines(counts, "--json and -o OUT"):
        print(line)
