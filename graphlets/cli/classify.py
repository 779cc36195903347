"""Measure how well graphlet counts predict a label of each graph.

It trains a support vector machine (RBF kernel) on the logarithms of the counts, and reports
its accuracy under stratified cross-validation. Scaling and tuning see only the training
folds. With --directed, or from directed results, it learns from the directed counts.
"""

import argparse

from graphlets.cli import common
from graphlets.cli.features import add_collection_arguments, collection_options

EXAMPLES = """\
  graphlets classify MUTAG/
  graphlets classify edges.parquet --graph protein --labels labels.csv --json"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--labels",
        metavar="TABLE",
        help="a table with the columns graph and label (default: NAME_graph_labels.txt in INPUT)",
    )
    add(
        "--folds",
        metavar="N",
        type=int,
        default=10,
        help="folds of the cross-validation (default: 10)",
    )
    add(
        "--seed",
        metavar="N",
        type=int,
        default=0,
        help="the random seed for the folds (default: 0)",
    )
    add_collection_arguments(parser)


def run(args: argparse.Namespace) -> None:
    options = collection_options(args)

    from graphlets.analysis.classification import classify

    found = classify(args.inputs, args.labels, folds=args.folds, seed=args.seed, **options)
    if args.json:
        common.print_json(found)
        return
    print(
        f"accuracy {found['accuracy']:.2%} (standard error {found['standard_error']:.2%}) "
        f"on {found['graphs']:,} graphs in {args.folds} folds\n"
        f"always naming the largest class gives {found['baseline']:.2%}\n"
    )
    rows = [[entry["label"], f"{entry['graphs']:,}"] for entry in found["classes"]]
    common.print_table(["label", "graphs"], rows)
