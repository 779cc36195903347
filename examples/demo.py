"""`make demo`: find the strongest motif of Les Misérables, or of the file in DEMO_INPUT."""

import os
import shlex
import sys
from pathlib import Path

import duckdb
import networkx as nx

import graphlets
from graphlets.cli.main import main

RESULT, SAMPLES = "demo/result", 20
QUERY = f"""\
SELECT src, dst, triangle, four_clique, four_cycle
FROM '{RESULT}/edges/*.parquet'
ORDER BY four_clique DESC, src, dst
LIMIT 5"""


def run(*args: str) -> None:
    print(f"\n$ graphlets {shlex.join(args)}", flush=True)
    if status := main(args):
        sys.exit(status)


source = os.environ.get("DEMO_INPUT")
if not source:
    print("Two characters of Les Misérables are linked if they meet in a chapter (Knuth's data).")
    source = "demo/miserables.csv"
    Path("demo").mkdir(exist_ok=True)
    Path(source).write_text(
        "src,dst\n" + "".join(f"{u},{v}\n" for u, v in nx.les_miserables_graph().edges)
    )
run("count", source, "-o", RESULT, "--tables=global,edges,nodes", "--overwrite")
print(f"\nThe edges that lie in the most 4-cliques, in DuckDB:\n\n{QUERY};")
duckdb.sql(QUERY).show()

print(f"Comparing the graph with {SAMPLES} random ones in which each node keeps its degree.")
scores = graphlets.significance(RESULT, samples=SAMPLES).to_pylist()
motifs = [row for row in scores if row["z"] is not None and row["z"] > 3 and row["count"]]
if not motifs:
    print("\nNo graphlet is much commoner than in those: this graph has no motif.")
    sys.exit()
best = max(motifs, key=lambda row: row["z"])
run("find", RESULT, best["graphlet"], "--limit=3")
print(
    f"\nThe strongest motif is {best['graphlet']}: the graph has {best['count']:,}, "
    f"where the random ones have about {best['mean']:,.0f} (z = {best['z']:.0f})."
)
