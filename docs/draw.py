"""Draws docs/img/ and writes the catalogue tables in the docs. Run by `make drawings`."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import date, timedelta
from itertools import islice, product
from pathlib import Path
from typing import NamedTuple

import networkx as nx

import graphlets
from graphlets.catalogue import (
    ALL_GRAPHLETS,
    EdgeRole,
    Graphlet,
    NodeRole,
    Pair,
    directed,
    edge_roles,
    is_wide,
    node_positions,
    node_roles,
    plain_name,
)
from graphlets.storage.views.arrows import arrowheads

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


class Cell(NamedTuple):
    """A directed graphlet on a sheet, with the lines of its label and what is orange."""

    graphlet: Graphlet
    label: Sequence[str]
    arcs: Collection[Pair] = ()
    nodes: Collection[int] = ()


def sheet(cells: Sequence[Cell], columns: int, width: int) -> str:
    """Each arrow and each node is defined once, which keeps a sheet of 199 graphlets small."""
    span, ids = 44, {}
    height = span + 28 + 13 * max(len(cell.label) for cell in cells)

    def use(shape: str, is_marked: bool) -> str:
        colour = f' color="{MARKED}"' if is_marked else ""
        return f'<use href="#s{ids.setdefault(shape, len(ids))}"{colour}/>'

    def scaled(points: Iterable[tuple[float, float]]) -> str:
        return " ".join(f"{span * x:.1f},{span * y:.1f}" for x, y in points)

    groups = []
    for place, (graphlet, label, arcs, nodes) in enumerate(cells):
        at, shapes = node_positions(graphlet), []
        for (u, v), head in sorted(arrowheads(graphlet).items(), key=lambda arc: arc[0] in arcs):
            line = f'<path d="M{scaled([at[u], at[v]])}" stroke="currentColor" stroke-width="1.6"/>'
            shapes.append(use(f'{line}<polygon points="{scaled(head)}"/>', (u, v) in arcs))
        for node, (x, y) in enumerate(at):
            radius = 5.5 if node in nodes else 4
            circle = f'<circle cx="{span * x:.1f}" cy="{span * y:.1f}" r="{radius}"/>'
            shapes.append(use(circle, node in nodes))
        for number, words in enumerate(label):
            shapes.append(f'<text x="{span // 2}" y="{span + 19 + 13 * number}">{words}</text>')
        row, column = divmod(place, columns)
        corner = f"{width * column + (width - span) // 2} {height * row + 8}"
        groups.append(f'<g transform="translate({corner})">{"".join(shapes)}</g>')
    across, down = width * columns, height * -(-len(cells) // columns)
    opening = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{across}" height="{down}" '
        f'viewBox="0 0 {across} {down}" color="{PLAIN}" fill="{PLAIN}" '
        'font-family="monospace" font-size="11" text-anchor="middle">'
    )
    defined = [
        f'<g id="s{number}" fill="currentColor">{shape}</g>' for shape, number in ids.items()
    ]
    return "\n".join([opening, "<defs>", *defined, "</defs>", *groups, "</svg>\n"])


def class_cells(graphlets: Iterable[Graphlet]) -> list[Cell]:
    return [Cell(g, list(dict.fromkeys([g.name, plain_name(g.name)]))) for g in graphlets]


def arc_cells() -> Iterator[Cell]:
    """The arc runs along the bottom, from node 2 to node 1."""
    for states in product(directed.STATES, repeat=2):
        arcs = [(2, 1)]
        for end, state in zip((2, 1), states, strict=True):
            arcs += {"none": [], "out": [(end, 0)], "in": [(0, end)], "both": [(end, 0), (0, end)]}[
                state
            ]
        name = directed.column_of(arcs, (2, 1))
        yield Cell(Graphlet(name, 3, True, tuple(arcs), directed=True), [name], arcs=[(2, 1)])


def position_cells() -> Iterator[Cell]:
    for role in directed.node_roles(3):
        if role.size == 3 and role.pattern is None:
            triad = directed.graphlets_up_to(3)[next(iter(role.members))]
            nodes = [u for u in range(3) if directed.position_of(triad.edges, u) == role.name]
            yield Cell(triad, [triad.name, role.name.removeprefix(triad.name)], nodes=nodes)


def pattern_cells(table: str) -> Iterator[Cell]:
    """A pattern lists its arcs, and numbers its nodes, role by role."""
    for name, (graphlet, of_arcs, of_nodes) in directed.PATTERNS.items():
        arcs, nodes = iter(graphlet.edges), iter(range(graphlet.size))
        for ending, members in (of_arcs if table == "edges" else of_nodes).items():
            label = [name, ending] if ending else [name]
            if table == "edges":
                yield Cell(graphlet, label, arcs=list(islice(arcs, members)))
            else:
                yield Cell(graphlet, label, nodes=list(islice(nodes, members)))


def directed_sheets() -> dict[str, str]:
    motifs = directed.classes(4)[0]
    return {
        "triads": sheet(class_cells(directed.graphlets_up_to(3).values()), 7, 120),
        "connected": sheet(class_cells(g for g in motifs if g.connected), 10, 84),
        "disconnected": sheet(class_cells(g for g in motifs if not g.connected), 10, 84),
        "arcs": sheet(list(arc_cells()), 4, 140),
        "positions": sheet(list(position_cells()), 10, 84),
        "arc_patterns": sheet(list(pattern_cells("edges")), 5, 140),
        "node_patterns": sheet(list(pattern_cells("nodes")), 4, 140),
    }


FRIENDS = {"ann": (24, 62), "bob": (68, 22), "cy": (112, 62), "dee": (112, 128), "eve": (24, 128)}
FRIENDSHIPS = [
    ("bob", "ann"),
    ("bob", "cy"),
    ("ann", "cy"),
    ("cy", "dee"),
    ("dee", "eve"),
    ("eve", "ann"),
]


def friends(chosen: Collection[str] = ()) -> str:
    """The README's graph. The chosen nodes and the edges among them are orange."""
    shapes = []
    for u, v in FRIENDSHIPS:
        colour = MARKED if u in chosen and v in chosen else PLAIN
        path = "M{} {}L{} {}".format(*FRIENDS[u], *FRIENDS[v])
        shapes.append(f'<path d="{path}" stroke="{colour}" stroke-width="2.5"/>')
    for name, (x, y) in FRIENDS.items():
        colour = MARKED if name in chosen else PLAIN
        shapes.append(f'<circle cx="{x}" cy="{y}" r="16" fill="{colour}"/>')
        shapes.append(f'<text x="{x}" y="{y + 4}" fill="white">{name}</text>')
    return "".join(shapes)


def picture(width: int, height: int, parts: Iterable[tuple[int, int, str]]) -> str:
    opening = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'fill="{PLAIN}" font-family="monospace" font-size="12" text-anchor="middle">'
    )
    groups = [f'<g transform="translate({x} {y})">{part}</g>' for x, y, part in parts]
    return "\n".join([opening, *groups, "</svg>\n"])


def friends_with_counts() -> str:
    counts, parts = graphlets.count(FRIENDSHIPS).counts, [(0, 0, friends())]
    present = [
        g for g in ALL_GRAPHLETS.values() if g.connected and g.size > 2 and counts.get(g.name)
    ]
    for place, graphlet in enumerate(present):
        name = f'<text x="24" y="66">{graphlet.name}</text>'
        count = f'<text x="24" y="92" font-size="20" fill="{MARKED}">{counts[graphlet.name]}</text>'
        parts.append((190 + 112 * place, 30, svg(graphlet) + name + count))
    return picture(170 + 112 * len(present), 150, parts)


def induced_graphlets() -> str:
    sets = ["ann bob cy dee", "ann cy dee eve", "ann bob dee eve"]
    parts = []
    for place, chosen in enumerate(map(str.split, sets)):
        counts = graphlets.count(nx.Graph(FRIENDSHIPS).subgraph(chosen)).counts
        (name,) = (name for name in counts if counts[name] and ALL_GRAPHLETS[name].size == 4)
        parts.append((190 * place, 0, f'{friends(chosen)}<text x="68" y="168">{name}</text>'))
    return picture(520, 178, parts)


def table(header: str, rows: Iterable[str]) -> str:
    titles = header.split(", ")
    return "\n".join([f"| | {' | '.join(titles)} |", "|---" * (len(titles) + 1) + "|", *rows])


def generated() -> dict[Path, str]:
    """What each file should hold."""
    files = {DOCS / f"img/directed/{name}.svg": text for name, text in directed_sheets().items()}
    files[DOCS / "img/friends.svg"] = friends_with_counts()
    files[DOCS / "img/induced.svg"] = induced_graphlets()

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
