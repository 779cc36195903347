"""Draws docs/img/ and writes the catalogue tables in the docs. Run by `make drawings`."""

import re
from collections.abc import Collection, Iterable
from datetime import date, timedelta
from pathlib import Path

import networkx as nx

import graphlets
from graphlets.catalogue import (
    ALL_GRAPHLETS,
    EdgeRole,
    Graphlet,
    NodeRole,
    Pair,
    edge_roles,
    is_wide,
    node_positions,
    node_roles,
)

DOCS = Path(__file__).parent
PLAIN, MARKED = "#8a94a3", "#e8590c"  # Both show on a light page and on a dark one.


def svg(graphlet: Graphlet, edges: Collection[Pair] = (), nodes: Collection[int] = ()) -> str:
    span = 32 if graphlet.size < 5 else 48
    at = [(round(8 + span * x, 1), round(8 + span * y, 1)) for x, y in node_positions(graphlet)]
    shapes = [
        f'<path d="M{at[a][0]} {at[a][1]}L{at[b][0]} {at[b][1]}" '
        + (
            f'stroke="{MARKED}" stroke-width="4"/>'
            if (a, b) in edges
            else f'stroke="{PLAIN}" stroke-width="2"/>'
        )
        for a, b in sorted(graphlet.edges, key=lambda edge: edge in edges)
    ] + [
        f'<circle cx="{x}" cy="{y}" '
        + (f'r="6" fill="{MARKED}"/>' if node in nodes else f'r="4.5" fill="{PLAIN}"/>')
        for node, (x, y) in enumerate(at)
    ]
    side = span + 16
    frame = f'width="{side}" height="{side}" viewBox="0 0 {side} {side}"'
    opening = f'<svg xmlns="http://www.w3.org/2000/svg" {frame}>'
    return "\n".join([opening, *shapes, "</svg>\n"])


def table(header: str, rows: Iterable[str]) -> str:
    titles = header.split(", ")
    return "\n".join([f"| | {' | '.join(titles)} |", "|---" * (len(titles) + 1) + "|", *rows])


def generated() -> dict[Path, str]:
    """What each file should hold."""
    files = {}

    def row(kind: str, name: str, drawing: str, *cells: object) -> str:
        files[DOCS / f"img/{kind}/{name}.svg"] = drawing
        return f"| ![{name}](img/{kind}/{name}.svg) | `{name}` | {' | '.join(map(str, cells))} |"

    def graphlet(g: Graphlet, *cells: object) -> str:
        return row("graphlets", g.name, svg(g), *cells)

    def edge(r: EdgeRole, *cells: object) -> str:
        drawing = svg(r.graphlet, edges=r.edges)
        return row("edges", r.name, drawing, f"`{r.graphlet.name}`", len(r.edges), *cells)

    def node(r: NodeRole, label: object, *cells: object) -> str:
        return row("nodes", r.name, svg(r.graphlet, nodes=r.nodes), label, len(r.nodes), *cells)

    def kind(role: EdgeRole | NodeRole) -> str:
        return "decimal" if is_wide(role) else "int64"

    small = [g for g in ALL_GRAPHLETS.values() if g.size < 5]
    connected = [g for g in ALL_GRAPHLETS.values() if g.connected and g.size == 5]
    numbers = {g: f"G{number}" for number, g in enumerate(connected, 9)}
    pages = {
        "tables.md": {
            "graphlets": table(
                "Graphlet, Size, Connected",
                [graphlet(g, g.size, "yes" if g.connected else "no") for g in small],
            ),
            "edges": table("Column, Graphlet, Edges in that role", map(edge, edge_roles(4))),
            "nodes": table(
                "Column, Orbit, Nodes in that role",
                [node(r, orbit) for orbit, r in enumerate(node_roles(4))],
            ),
        },
        "five.md": {
            "graphlets": table(
                "Graphlet, Standard number",
                [
                    graphlet(g, numbers.get(g, "disconnected"))
                    for g in ALL_GRAPHLETS.values()
                    if g.size == 5
                ],
            ),
            "edges": table(
                "Column, Graphlet, Edges in that role, Type",
                [edge(r, kind(r)) for r in edge_roles(5) if r.graphlet.size == 5],
            ),
            "nodes": table(
                "Column, Graphlet, Nodes in that role, Type",
                [node(r, f"`{r.graphlet.name}`", kind(r)) for r in node_roles(5)[15:]],
            ),
        },
    }
    for name, tables in pages.items():
        page = (DOCS / name).read_text()
        for mark, text in tables.items():
            block = f"<!-- {mark} -->\n\n{text}\n\n<!-- end -->"
            page = re.sub(f"<!-- {mark} -->.*?<!-- end -->", block, page, flags=re.DOTALL)
        files[DOCS / name] = page
    return files


def six_graphs() -> dict[str, nx.Graph]:
    """Two that NetworkX ships, and four models of about the size of the second."""
    return {
        "karate club": nx.karate_club_graph(),
        "Les Misérables": nx.les_miserables_graph(),
        "uniform": nx.gnm_random_graph(77, 254, seed=0),
        "preferential": nx.barabasi_albert_graph(77, 3, seed=0),
        "clustered": nx.powerlaw_cluster_graph(77, 3, 0.8, seed=0),
        "ring": nx.watts_strogatz_graph(77, 6, 0.1, seed=0),
    }


def sparse_days() -> dict[date, nx.Graph]:
    """Forty days of random edges. On 26 January eight nodes also form a clique."""
    days = {
        date(2026, 1, 1) + timedelta(day): nx.gnm_random_graph(3000, 1800, seed=day)
        for day in range(40)
    }
    days[date(2026, 1, 26)].add_edges_from(nx.complete_graph(8).edges)
    return days


def draw_plots() -> None:
    """The plots in analysis.md. Their bytes vary with Matplotlib, so no test compares them."""
    plots = {
        "frequencies": (graphlets.compare, six_graphs(), {}),
        "distances": (graphlets.compare, six_graphs(), {"distance": "gcd11"}),
        "days": (graphlets.compare, sparse_days(), {}),
        "significance": (graphlets.significance, nx.les_miserables_graph(), {}),
    }
    for name, (function, source, options) in plots.items():
        function(source, plot=DOCS / f"img/plots/{name}.png", overwrite=True, **options)


if __name__ == "__main__":
    for path, text in generated().items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    draw_plots()
