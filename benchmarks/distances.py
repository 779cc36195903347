"""How well each distance of `compare` tells three models of random graphs apart, across sizes.

python -m benchmarks.distances [--seeds N]
"""

import argparse
from itertools import product
from math import pi, sqrt

import networkx as nx
import numpy as np
from sklearn.metrics import average_precision_score

import graphlets
from benchmarks.measure import print_table
from graphlets.analysis.comparison.compare import DISTANCES

MODELS = {
    "geometric": lambda n, d, seed: nx.random_geometric_graph(n, sqrt(d / (pi * n)), seed=seed),
    "preferential": lambda n, d, seed: nx.barabasi_albert_graph(n, d // 2, seed=seed),
    "uniform": lambda n, d, seed: nx.gnm_random_graph(n, n * d // 2, seed=seed),
}
COLLECTIONS = {
    "1,000 nodes, mean degree 8": ([1000], [8]),
    "100 to 3,000 nodes, mean degree 8": ([100, 300, 1000, 3000], [8]),
    "100 to 3,000 nodes, mean degree 4 to 16": ([100, 300, 1000, 3000], [4, 8, 16]),
}


def scores(graphs: list[nx.Graph], models: np.ndarray, nodes: np.ndarray, distance: str) -> str:
    apart = np.array(graphlets.compare(graphs, distance=distance)["distances"])
    pairs = np.triu_indices(len(graphs), 1)
    precision = average_precision_score((models[:, None] == models)[pairs], -apart[pairs])
    # A twin of the same size would make it too easy.
    barred = nodes[:, None] == nodes if len(set(nodes)) > 1 else np.eye(len(graphs), dtype=bool)
    nearest = np.where(barred, np.inf, apart).argmin(axis=1)
    return f"{precision:.2f}, {np.mean(models[nearest] == models):.0%}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--seeds", type=int, default=5, help="graphs of each model, size and degree"
    )
    seeds = range(parser.parse_args().seeds)

    def row(name: str) -> list[str]:
        cases = list(product(MODELS, *COLLECTIONS[name], seeds))
        graphs = [MODELS[model](n, d, seed) for seed, (model, n, d, _) in enumerate(cases)]
        models, nodes, *_ = map(np.array, zip(*cases, strict=True))
        return [name, str(len(graphs)), *(scores(graphs, models, nodes, d) for d in DISTANCES)]

    print_table(
        "Average precision of ranking the pairs of one model first (chance: 0.33), and the share "
        "of graphs whose nearest, of another size if there is one, has their model",
        ["Collection", "Graphs", *DISTANCES],
        map(row, COLLECTIONS),
    )


if __name__ == "__main__":
    main()
