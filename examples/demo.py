"""`make demo`: count a generated graph, or the file in DEMO_INPUT, and query the result."""

import os
import shlex
import sys

import duckdb

from graphlets.cli.main import main

QUERY = """\
SELECT src, dst, triangle, four_clique, four_cycle, three_star
FROM 'demo/result/edges/*.parquet'
ORDER BY four_clique DESC, src, dst
LIMIT 10"""


def graphlets(*args: str) -> None:
    print(f"\n$ graphlets {shlex.join(args)}", flush=True)
    if status := main(args):
        sys.exit(status)


source = os.environ.get("DEMO_INPUT")
if not source:
    source = "demo/graph.parquet"
    graphlets("generate", "chung-lu", "--blocks=20", "--overwrite", "-o", source)
graphlets("count", source, "-o", "demo/result", "--tables=global,edges,nodes", "--overwrite")
print(f"\nThe edges that lie in the most 4-cliques, in DuckDB:\n\n{QUERY};")
duckdb.sql(QUERY).show()
