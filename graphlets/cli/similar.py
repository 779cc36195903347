"""List the edges or nodes whose graphlet signatures are most like a given one's.

The distance runs from 0 (the same counts in every connected role) to 1. The result is streamed,
so it may be larger than memory.
"""

import argparse

from graphlets.cli.top import add_result_arguments, add_size_argument, chosen_result, print_rows

EXAMPLES = """\
  graphlets similar out --edge 12 40
  graphlets similar out --node alice -k 5 --json"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_mutually_exclusive_group(required=True).add_argument
    add("--edge", metavar=("U", "V"), nargs=2, help="an edge's ends, or an arc's src and dst")
    add("--node", metavar="U", help="a node; give a binary id in hexadecimal")
    parser.add_argument("--side", choices=("src", "dst"), help="the node's, in a bipartite result")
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
