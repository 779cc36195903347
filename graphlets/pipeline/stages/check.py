"""Self-checks: the tables against the global counts, and sampled edges against a search."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from graphlets.catalogue import EDGE_ROLES, edge_roles, node_roles
from graphlets.errors import CheckError
from graphlets.kernels.four.edge_search import search_edge
from graphlets.kernels.four.lemmas import Sums, fill_edge_rows
from graphlets.kernels.runtime.team import Span, even_spans
from graphlets.pipeline.runners.tasks import Runner, Step, Tasks
from graphlets.pipeline.stages.build import Built, Labels, Loaded
from graphlets.pipeline.stages.four import Found
from graphlets.pipeline.stages.write import Made


def check_column_sums(made: Sequence[Made], counts: Mapping[str, int], size: int) -> None:
    """Each copy of a graphlet adds one to every edge or node that has a role in it."""
    for table in {part.table for part in made}:
        roles = edge_roles(size) if table == "edges" else node_roles(size)
        check_sums_of(table, roles, [part.sums for part in made if part.table == table], counts)


def check_sums_of(
    table: str, roles: Sequence[Any], parts: Sequence[Sequence[int]], counts: Mapping[str, int]
) -> None:
    for role, column in zip(roles, zip(*parts, strict=True), strict=True):
        members = len(role.edges if table == "edges" else role.nodes)
        if sum(column) != members * counts[role.graphlet.name]:
            raise CheckError(
                f"self-check failed: {table}.{role.name} sums to {sum(column)}, which is not "
                f"{members} times the count of {role.graphlet.name}"
            )


def verify_sample(runner: Runner, loaded: Loaded, found: Found, size: int, sample: int) -> None:
    """Each owner of a range of edges recounts the sampled ones among them."""
    assert found.t is not None
    tasks, m = Tasks(runner), loaded.summary.edges
    edges = np.sort(np.random.default_rng(0).choice(m, min(sample, m), replace=False))
    checks = []
    for span, lane in zip(found.t.spans, found.t.owners, strict=True):
        mine = edges[slice(*np.searchsorted(edges, span))]
        arguments = (loaded.built, loaded.labels, found.edge_sums(loaded.labels, span), size, mine)
        checks.append(tasks.add("verify", verify_edges, *arguments, len(edges), lane=lane))
    runner.run(tasks, checks)


def verify_edges(
    step: Step, built: Built, labels: Labels, sums: Sums, size: int, edges: np.ndarray, sample: int
) -> None:
    """Recount some edges with the paper's search, which shares no code with the rest."""
    graph, n = built.graph, labels.nodes
    lows = np.searchsorted(graph.first_edge, edges.astype(np.uint32), side="right") - 1
    highs = graph.neighbours[graph.split[lows] + (edges - graph.first_edge[lows])]
    roles = edge_roles(min(size, 4))

    def verify(span: Span) -> None:
        mark, searched = np.zeros(graph.n, np.uint8), np.empty(len(EDGE_ROLES), np.int64)
        row = np.empty((2 + len(roles), 1), np.int64)
        for at in step.team.checked(range(*span)):
            rows, ends = (graph.start, graph.start[1:], graph.neighbours), (lows[at], highs[at])
            search_edge(*rows, n, graph.m, *map(int, ends), mark, searched)
            fill_edge_rows(graph, sums, labels.codes, n, int(edges[at]), row)
            for wrong in np.flatnonzero(row[2:, 0] != searched[: len(roles)]):
                src, dst = labels.names.of(row[:2, 0]).to_pylist()
                raise CheckError(
                    f"--verify failed: the edge ({src!r}, {dst!r}) has {roles[wrong].name} = "
                    f"{row[2 + wrong, 0]}, but a search finds {searched[wrong]}"
                )
        step.advance((span[1] - span[0]) / max(1, sample))

    step.team.map(verify, even_spans(len(edges), max(1, min(len(edges), 8 * step.team.threads))))
