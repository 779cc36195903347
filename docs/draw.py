"""Draws docs/img/ and writes the catalogue tables of docs/tables.md. Run by `make drawings`."""

import re
from collections.abc import Collection
from pathlib import Path

from graphlets.catalogue import EDGE_ROLES, GRAPHLETS, NODE_ROLES, Graphlet, Pair, node_positions

DOCS = Path(__file__).parent
PLAIN, MARKED = "#8a94a3", "#e8590c"  # Both show on a light page and on a dark one.


def svg(graphlet: Graphlet, edges: Collection[Pair] = (), nodes: Collection[int] = ()) -> str:
    at = [(round(8 + 32 * x, 1), round(8 + 32 * y, 1)) for x, y in node_positions(graphlet.size)]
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
    opening = '<svg xmlns="http://www.w3.org/2000/svg" width="48" height="48" viewBox="0 0 48 48">'
    return "\n".join([opening, *shapes, "</svg>\n"])


def generated() -> dict[Path, str]:
    """What each file should hold."""
    files = {}

    def row(kind: str, name: str, drawing: str, *cells: object) -> str:
        files[DOCS / f"img/{kind}/{name}.svg"] = drawing
        return f"| ![{name}](img/{kind}/{name}.svg) | `{name}` | {' | '.join(map(str, cells))} |"

    tables = {
        "graphlets": ["| | Graphlet | Size | Connected |", "|---|---|---|---|"]
        + [
            row("graphlets", name, svg(g), g.size, "yes" if g.connected else "no")
            for name, g in GRAPHLETS.items()
        ],
        "edges": ["| | Column | Graphlet | Edges in that role |", "|---|---|---|---|"]
        + [
            row("edges", name, svg(r.graphlet, edges=r.edges), f"`{r.graphlet.name}`", len(r.edges))
            for name, r in EDGE_ROLES.items()
        ],
        "nodes": ["| | Column | Orbit | Nodes in that role |", "|---|---|---|---|"]
        + [
            row("nodes", name, svg(r.graphlet, nodes=r.nodes), orbit, len(r.nodes))
            for orbit, (name, r) in enumerate(NODE_ROLES.items())
        ],
    }
    page = (DOCS / "tables.md").read_text()
    for kind, lines in tables.items():
        block = f"<!-- {kind} -->\n\n" + "\n".join(lines) + "\n\n<!-- end -->"
        page = re.sub(f"<!-- {kind} -->.*?<!-- end -->", block, page, flags=re.DOTALL)
    return files | {DOCS / "tables.md": page}


if __name__ == "__main__":
    for path, text in generated().items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
