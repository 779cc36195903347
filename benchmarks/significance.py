"""How fast a rewired sample is made and counted, and how many swaps it needs.

python -m benchmarks.significance {speed,mixing} [--data FOLDER] [--samples N]
"""

import argparse
from pathlib import Path

import numpy as np

import graphlets
from benchmarks.measure import SHARED_DATA, best_of, print_machine, print_table
from graphlets.analysis.observed import read_observed
from graphlets.analysis.rewired import count_sample, plan_attempts
from graphlets.kernels.runtime.team import Team
from graphlets.pipeline.request import Request

MIXED = [
    "graphs/bio-celegans.parquet",
    "graphs/ca-GrQc.parquet",
    "graphs/inf-openflights.parquet",
    "graphs/tech-as-caida2007.parquet",
    "formats/brock200_3.clq",
    "directed/ecoli.parquet",
    "directed/foodweb-baydry.parquet",
    "directed/email-Eu-core.parquet",
    "directed/bitcoin-otc.parquet",
]
SWAPS, LONG_RUN = (1, 2, 3, 5, 10), 30


def time_sample(file: Path) -> None:
    import igraph

    links = read_observed(file, Request(4), None, None, {}).links
    edges = links.pairs
    attempts, _ = plan_attempts(links, 10, 0)
    ours, _ = best_of(lambda: count_sample(links, Request(4), attempts, 1, Team(1)))
    graph = igraph.Graph(edges=edges.tolist())
    theirs, _ = best_of(lambda: graph.rewire(attempts), 3)  # It counts attempts too.
    print_table(
        f"{file.stem}: {len(edges):,} edges, {attempts:,} attempts, one thread",
        ["Call", "Milliseconds", "Share of igraph's"],
        [
            ["A sample, rewired and counted", 1000 * ours, ours / theirs],
            [f"igraph {igraph.__version__}, `rewire` alone", 1000 * theirs, 1.0],
        ],
    )


def measure_mixing(data: Path, samples: int) -> None:
    def row(name: str) -> list[str]:
        # A directed graph is judged by its triads: of 212 gaps, one would be large by chance.
        kind = {"directed": True, "size": 3} if name.startswith("directed/") else {}

        def moments(swaps: int) -> np.ndarray:
            table = graphlets.significance(
                data / name, samples=samples, swaps=swaps, seed=swaps, **kind
            )
            return np.array([table["mean"], table["deviation"]])

        mean, deviation = moments(LONG_RUN)
        varies = deviation > 0
        gaps = [
            np.max(abs(moments(swaps)[0] - mean)[varies] / deviation[varies]) for swaps in SWAPS
        ]
        return [Path(name).stem, *(f"{gap:.2f}" for gap in gaps)]

    print_table(
        f"The largest gap of any graphlet's mean from its mean at {LONG_RUN} swaps an edge, in "
        f"deviations. Chance alone has a standard error of {(2 / samples) ** 0.5:.2f}.",
        ["Swaps an edge", *map(str, SWAPS)],
        map(row, MIXED),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=("speed", "mixing"))
    parser.add_argument("--data", type=Path, default=SHARED_DATA)
    parser.add_argument("--samples", type=int, default=100)
    args = parser.parse_args()
    print_machine()
    if args.what == "speed":
        time_sample(args.data / "graphs/soc-brightkite.parquet")
    else:
        measure_mixing(args.data, args.samples)


if __name__ == "__main__":
    main()
