"""List the edges or nodes whose graphlet counts are most like a given one's.

It compares how often each has every role, or position, in the connected graphlets. The
distance is 0 for equal counts, and always below 1. The result is read a piece at a time,
so it may be larger than memory.
"""

import argparse

from graphlets.cli.top import add_result_arguments, add_size_argument, chosen_result, print_rows

EXAMPLES = """\
  graphlets similar out --edge 12 40
  graphlets similar out --node alice -k 5 --json"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_mutually_exclusive_group(required=True).add_argument
    add(
        "--edge",
        metavar=("U", "V"),
        nargs=2,
        help="the edge to match, by its two ends; if directed, the arc from U to V",
    )
    add("--node", metavar="U", help="the node to match; give a binary id in hexadecimal")
    parser.add_argument(
        "--side",
        choices=("src", "dst"),
        help="which column --node is from, in a result of `count --bipartite`",
    )
    add_size_argument(parser)
    add_result_arguments(parser)


def run(args: argparse.Namespace) -> None:
    from graphlets.analysis.queries.similarity import similar

    rows = similar(
        chosen_result(args),
        edge=args.edge,
        node=args.node,
        side=args.side,
        k=args.k,
        size=args.size,
    )
    print_rows(rows, args)
