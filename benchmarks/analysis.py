"""The time that a collection's features take, and the accuracy of the classifier.

python -m benchmarks.analysis [--data FOLDER] [--seeds N]
"""

import argparse
from importlib.util import find_spec
from pathlib import Path
from statistics import mean, stdev

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

import graphlets
from benchmarks.measure import SHARED_DATA, best_of, print_machine, print_table
from graphlets.catalogue import GRAPHLETS, NODE_ROLES


def disjoint_union(edges: pa.Table) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Both ends of each edge, with each graph's nodes numbered on from the last graph's."""
    graph, src, dst = (edges[name].to_numpy() for name in ("graph", "src", "dst"))
    width = max(src.max(), dst.max()) + 1
    ids, ends = np.unique([graph * width + src, graph * width + dst], return_inverse=True)
    return *ends.reshape(2, -1), np.bincount(ids // width)


def time_orca(edges: pa.Table, found: pa.Table) -> float:
    """Only the compiled call is timed. It gives node orbits, which must sum to our counts."""
    from orbit_count._orca import batched_motif_counts

    src, dst, nodes = disjoint_union(edges)
    graph, before = edges["graph"].to_numpy(), np.cumsum(nodes) - nodes
    lists = [np.stack([src, dst], 1)[graph == at] - first for at, first in enumerate(before)]
    seconds, orbits = best_of(lambda: batched_motif_counts("node", 4, nodes, lists), 3)
    for at, role in enumerate(NODE_ROLES.values()):
        theirs = [int(of_graph[:, at].sum()) // len(role.nodes) for of_graph in orbits]
        if theirs != found[role.graphlet.name].to_pylist():
            raise SystemExit(f"ORCA disagrees on {role.name}")
    return seconds


def time_features(file: Path, repeats: int) -> None:
    edges = pq.read_table(file).combine_chunks()
    union = disjoint_union(edges)[:2]
    whole, census = best_of(lambda: graphlets.count(union), repeats)
    each, found = best_of(lambda: graphlets.features(edges, graph="graph"), repeats)
    for name, graphlet in GRAPHLETS.items():
        if graphlet.connected and sum(found[name].to_pylist()) != census.counts[name]:
            raise SystemExit(f"the graphs and their union disagree on {name}")
    seconds = {"`count`, the disjoint union": whole, "`features`": each}
    if find_spec("orbit_count"):
        seconds["ORCA, batched (serial; node orbits)"] = time_orca(edges, found)
    print_table(
        f"D&D: {found.num_rows:,} graphs, {census.num_edges:,} edges, from memory",
        ["Call", "Milliseconds", "Times the union"],
        [[name, 1000 * time, time / whole] for name, time in seconds.items()],
    )


def measure_accuracies(folder: Path, seeds: int) -> None:
    proteins = folder / "DD"
    collections = {
        "MUTAG": (folder / "MUTAG", None, None, "86.4%"),
        "D&D": (proteins / "edges.parquet", "graph", proteins / "labels.parquet", "76.13%"),
    }

    def row(name: str) -> list[str]:
        source, graph, labels, paper = collections[name]
        runs = [graphlets.classify(source, labels, graph=graph, seed=s) for s in range(seeds)]
        found = [run["accuracy"] for run in runs]
        return [
            name,
            f"{mean(found):.2%}",
            f"{stdev(found):.2%}",
            " ".join(f"{100 * accuracy:.1f}" for accuracy in found),
            f"{runs[0]['baseline']:.2%}",
            paper,
        ]

    header = ["Collection", "Mean", "Deviation", "Each seed", "Largest class", "Paper"]
    print_table(f"Accuracy over {seeds} seeds", header, map(row, collections))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=SHARED_DATA)
    parser.add_argument("--repeats", type=int, default=20, help="timed calls; the best counts")
    parser.add_argument("--seeds", type=int, default=5, help="below 2, accuracies are skipped")
    args = parser.parse_args()
    print_machine()
    time_features(args.data / "collections/DD/edges.parquet", args.repeats)
    if args.seeds > 1:
        measure_accuracies(args.data / "collections", args.seeds)


if __name__ == "__main__":
    main()
