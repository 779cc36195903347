"""The sums for the global counts that need no search, each beside the graphlet it brings in."""

from graphlets.kernels.five.known import Known, edge_sums, group_of
from graphlets.kernels.five.wide import add_to, product, widened
from graphlets.kernels.graph.csr import degree, higher
from graphlets.kernels.runtime.jit import i64, kernel
from graphlets.kernels.runtime.types import U64Cube

TOTALS = 25


@kernel
def for_graph(known: Known, first: int, stop: int, totals: U64Cube) -> None:
    graph = known.graph
    for u in range(first, stop):
        mine, d = totals[group_of(known.groups, u)], degree(graph, u)
        reach, triangles = i64(known.sums.reach[u]), i64(known.sums.node_triangles[u])
        by_node = (
            widened(1),  # a node
            widened(d),  # edge
            widened(d * d),  # two_star
            widened(triangles),  # triangle
            product(d * d, d),  # three_star
            widened(d * reach),  # four_path
            widened(d * triangles),  # tailed_triangle
            product(d * d, d * d),  # four_star
            product(d * d, reach),  # fork
            widened(reach * reach),  # five_path
            product(d * d, triangles),  # cricket
            widened(triangles * reach),  # long_tailed_triangle
            widened(triangles * triangles),  # bowtie
        )
        for at in range(len(by_node)):
            add_to(mine, at, by_node[at])
        for place, v in enumerate(higher(graph, u)):
            t, k, c, g, r = edge_sums(known.sums, graph.first_edge[u] + place)
            both = d + degree(graph, v)
            by_edge = (
                widened(c),  # four_cycle
                widened(t * t),  # chordal_cycle
                widened(k),  # four_clique
                product(t, d * degree(graph, v)),  # bull
                widened(c * both),  # banner
                product(t * t, both),  # dart
                widened(k * both),  # tailed_four_clique
                widened(t * g),  # kite
                widened(c * t),  # house
                product(t * t, t),  # book
                widened(t * r),  # gem
                widened(k * t),  # hatted_four_clique
            )
            for at in range(len(by_edge)):
                add_to(mine, len(by_node) + at, by_edge[at])
