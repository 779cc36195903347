"""Self-checks: the tables against the global counts, and sampled edges against a search."""

from collections.abc import Mapping, Sequence

import numpy as np

from graphlets.catalogue import EDGE_ROLES, edge_roles, node_roles
from graphlets.errors import CheckError
from graphlets.kernels.four.edge_search import search_edge
from graphlets.kernels.four.lemmas import fill_edge_rows
from graphlets.kernels.runtime.team import Span, even_spans
from graphlets.pipeline.runners.tasks import Step
from graphlets.pipeline.stages.build import Built
from graphlets.pipeline.stages.sum import Partial, sums_of
from graphlets.pipeline.stages.write import Made


def check_column_sums(made: Sequence[Made], counts: Mapping[str, int], size: int) -> None:
    """Each copy of a graphlet adds one to every edge or node that has a role in it."""
    expected = {
        "edges": [(role, len(role.edges)) for role in edge_roles(size)],
        "nodes": [(role, len(role.nodes)) for role in node_roles(size)],
    }
    for table in {part.table for part in made}:
        columns = zip(*(part.sums for part in made if part.table == table), strict=True)
        for (role, members), column in zip(expected[table], columns, strict=True):  # type: ignore[call-overload]
            if sum(column) != members * counts[role.graphlet.name]:
                raise CheckError(
                    f"self-check failed: {table}.{role.name} sums to {sum(column)}, which is not "
                    f"{members} times the count of {role.graphlet.name}"
                )


def verify_edges(step: Step, built: Built, rounds: list[Partial], size: int, sample: int) -> None:
    """Recount a sample of the edges with the paper's search, which shares no code with the rest."""
    graph, n, sums = built.graph, built.summary.nodes, sums_of(built, rounds)
    edges = np.random.default_rng(0).choice(graph.m, min(sample, graph.m), replace=False)
    lows = np.searchsorted(graph.first_edge, edges.astype(np.uint32), side="right") - 1
    highs = graph.neighbours[graph.split[lows] + (edges - graph.first_edge[lows])]
    roles = edge_roles(size)

    def verify(span: Span) -> None:
        mark, searched = np.zeros(graph.n, np.uint8), np.empty(len(EDGE_ROLES), np.int64)
        row = np.empty((2 + len(roles), 1), np.int64)
        for at in step.team.checked(range(*span)):
            rows, ends = (graph.start, graph.start[1:], graph.neighbours), (lows[at], highs[at])
            search_edge(*rows, n, graph.m, *map(int, ends), mark, searched)
            fill_edge_rows(graph, sums, built.codes, n, int(edges[at]), row)
            for wrong in np.flatnonzero(row[2:, 0] != searched[: len(roles)]):
                src, dst = built.names.of(row[:2, 0]).to_pylist()
                raise CheckError(
                    f"--verify failed: the edge ({src!r}, {dst!r}) has {roles[wrong].name} = "
                    f"{row[2 + wrong, 0]}, but a search finds {searched[wrong]}"
                )
        step.advance((span[1] - span[0]) / max(1, len(edges)))

    step.team.map(verify, even_spans(len(edges), max(1, min(len(edges), 8 * step.team.threads))))
