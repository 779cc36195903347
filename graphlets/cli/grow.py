"""Find large cliques or stars, starting from the top edges of a result.

Each one that is listed is checked to be a clique, or a star with no edge between its leaves.
The search is greedy, so a larger one may exist. It holds the graph in memory, and refuses
a result of `count --directed`.
"""

import argparse

from graphlets.cli import common
from graphlets.cli.top import add_result_arguments, chosen_result
from graphlets.pipeline.runners.progress import printable

EXAMPLES = """\
  graphlets grow out --shape clique
  graphlets grow out --shape star -k 3 --json"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--shape", choices=("clique", "star"), required=True, help="what to find")
    add_result_arguments(parser)


def run(args: argparse.Namespace) -> None:
    from graphlets.analysis.identifiers import as_json, as_text
    from graphlets.analysis.queries.growing import grow

    rows = grow(chosen_result(args), args.shape, args.k).to_pylist()
    if args.json:
        found = [row | {"members": list(map(as_json, row["members"]))} for row in rows]
        common.print_json({"heuristic": True, f"{args.shape}s": found})
        return
    print(f"a greedy heuristic found {len(rows) or 'none'}; larger {args.shape}s may exist")
    for row in rows:
        first, *others = (printable(as_text(member)) for member in row["members"])
        lead = f"centre {first}, leaves" if args.shape == "star" else first
        print(f"{row['size']:,} nodes:", lead, *others)
