"""Write a random graph as a Parquet table of edges.

The same seed gives the same graph. chung-lu and rmat draw each edge independently, so a few
rows repeat; counting drops them. A node that gets no edge is not in the table: pass
--num-nodes to `graphlets count` to include it.
"""

import argparse
from functools import partial
from typing import Any

from graphlets.cli import common, inputs
from graphlets.errors import InputError

EXAMPLES = """\
  graphlets generate chung-lu --nodes 100000 --edges 1000000 --blocks 20 -o social.parquet
  graphlets generate rmat --scale 16 -o skewed.parquet
  graphlets generate grid --rows 1000 --columns 1000 --drop 0.1 --diagonals 0.05 -o roads.parquet
  graphlets generate gnp --nodes 800 --probability 0.65 --seed 7 -o dense.parquet"""

# Each model's help, then each parameter's default and help.
_MODELS: dict[str, tuple[str, dict[str, tuple[Any, str]]]] = {
    "chung-lu": (
        "degrees that follow a power law, with communities if --blocks is given",
        {
            "nodes": (10_000, "the number of nodes"),
            "edges": (100_000, "the number of edges to draw"),
            "blocks": (1, "the number of communities; node i is in community i mod N"),
            "mixing": (0.1, "the share of edges that may leave their community"),
            "exponent": (2.5, "the exponent of the power law, above 2"),
        },
    ),
    "rmat": (
        "R-MAT: skewed degrees, with the parameters of the Graph500 benchmark",
        {"scale": (16, "there are 2^N ids"), "edge_factor": (16, "edges to draw for each id")},
    ),
    "grid": (
        "a lattice; --drop and --diagonals make it like a road map",
        {
            "rows": (100, "rows of nodes"),
            "columns": (100, "columns of nodes"),
            "drop": (0.0, "the share of lattice edges left out"),
            "diagonals": (0.0, "the share of cells with a diagonal"),
        },
    ),
    "gnp": (
        "G(n, p): each pair of nodes is linked with the same probability",
        {
            "nodes": (1000, "the number of nodes"),
            "probability": (0.01, "the chance that a pair is linked"),
        },
    ),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    models = parser.add_subparsers(title="models", metavar="MODEL", dest="model", required=True)
    for name, (text, parameters) in _MODELS.items():
        model = models.add_parser(name, help=text, description=text, allow_abbrev=False)
        model.add_argument(
            "-o", "--output", metavar="FILE", required=True, help="the path or URL to write"
        )
        for parameter, (default, meaning) in (parameters | {"seed": (0, "random seed")}).items():
            model.add_argument(
                f"--{parameter.replace('_', '-')}",
                metavar="N" if isinstance(default, int) else "X",
                type=type(default),
                default=default,
                help=f"{meaning} (default: {default})",
            )
        model.add_argument("--overwrite", action="store_true", help="replace FILE if it exists")
        inputs.add_storage_option(model)
        common.add_output_options(model)


def run(args: argparse.Namespace) -> None:
    from graphlets.analysis import generators
    from graphlets.pipeline.runners.progress import Progress
    from graphlets.storage.results.edge_file import write_edges
    from graphlets.storage.sources.registry import suffix_of
    from graphlets.storage.stores.location import Location

    parameters = {name: getattr(args, name) for name in (*_MODELS[args.model][1], "seed")}
    edges = partial(getattr(generators, args.model.replace("-", "_")), **parameters)
    edges()  # Refuses bad parameters before anything is written.
    file = Location(args.output, inputs.storage_options(args))
    if suffix_of(str(file)) in ("csv", "tsv", "txt", "mtx"):
        raise InputError(f"only Parquet can be written, so {file} must be named *.parquet")
    with Progress(args.quiet) as progress:
        progress.advance("write")
        rows = write_edges(file, edges, args.overwrite)
        progress.note(f"wrote {rows:,} rows to {file}")
    if args.json:
        common.print_json({"output": str(file), "rows": rows})
