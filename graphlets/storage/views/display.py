"""A graph's counts, as text for a terminal and as HTML for a notebook."""

from collections.abc import Mapping, Sequence
from html import escape
from itertools import groupby

from graphlets.catalogue import Graphlet, are_directed, graphlet_named, node_positions, plain_name
from graphlets.storage.views.arrows import arcs_text, arrowheads

_CELL = 'style="padding:2px 8px;white-space:nowrap;text-align:{}"'
_MOTIF_ROWS, _MOTIF_COLUMNS = 10, 5


def both_names(name: str) -> str:
    """A graphlet's name in the tables, and its plain name if it has one."""
    plain = plain_name(name)
    return name if plain == name else f"{name} ({plain})"


def shown_rows(counts: Mapping[str, int]) -> list[str]:
    """Of the 218 directed classes of four nodes, the commonest and those with a plain name."""
    if not are_directed(counts):
        return list(counts)
    motifs = _motifs_by_count(counts)
    commonest = [name for name in motifs[:_MOTIF_ROWS] if counts[name]]
    kept = [name for name in motifs if name in commonest or plain_name(name) != name]
    return [*(name for name in counts if graphlet_named(name).size < 4), *kept]


def shown_columns(graphs: Sequence[Mapping[str, int]], names: Sequence[str]) -> list[str]:
    """For a row a graph: the connected graphlets, but only the commonest directed ones of four."""
    connected = [name for name in names if graphlet_named(name).connected]
    if not are_directed(names):
        return connected
    totals = {name: sum(counts[name] for counts in graphs) for name in connected}
    commonest = [name for name in _motifs_by_count(totals)[:_MOTIF_COLUMNS] if totals[name]]
    return [*(name for name in connected if graphlet_named(name).size < 4), *commonest]


def _motifs_by_count(counts: Mapping[str, int]) -> list[str]:
    motifs = [one.name for one in map(graphlet_named, counts) if one.size == 4 and one.connected]
    return sorted(motifs, key=lambda name: -counts[name])


def last_lines(counts: Mapping[str, int], where: str) -> list[str]:
    """For directed counts: where the rows are that were not shown, and the patterns' totals."""
    if not are_directed(counts):
        return []
    from graphlets.catalogue.directed import PATTERNS, pattern_total

    more = len(counts) - len(shown_rows(counts))
    size = max(graphlet_named(name).size for name in counts)
    totals = [
        f"{name} {pattern_total(pattern, counts):,}"
        for name, pattern in PATTERNS.items()
        if pattern.graphlet.size <= size
    ]
    rest = [f"and {more} more classes of four nodes, in {where}"] if more else []
    return [*rest, f"with any further arcs: {', '.join(totals)}"]


def counts_text(counts: Mapping[str, int], frequencies: Mapping[str, float]) -> str:
    names = shown_rows(counts)
    labels = [["graphlet", *map(both_names, names)]]
    if are_directed(counts):
        labels.append(["arcs", *(arcs_text(graphlet_named(name)) for name in names)])
    numbers = [
        ["count", *(f"{counts[name]:,}" for name in names)],
        ["frequency", *(f"{frequencies[name]:.4g}" for name in names)],
    ]
    columns = [[cell.ljust(max(map(len, cells))) for cell in cells] for cells in labels]
    columns += [[cell.rjust(max(map(len, cells))) for cell in cells] for cells in numbers]
    lines = ["  ".join(row) for row in zip(*columns, strict=True)]
    return "\n".join([*lines, *last_lines(counts, ".counts")])


def counts_html(title: str, counts: Mapping[str, int], frequencies: Mapping[str, float]) -> str:
    """A table for each size, side by side."""

    def row(tag: str, *cells: str) -> str:
        sides = map(_CELL.format, ("left", "left", "right", "right"))
        inner = (f"<{tag} {side}>{cell}</{tag}>" for side, cell in zip(sides, cells, strict=True))
        return f"<tr>{''.join(inner)}</tr>"

    tables = []
    for (size, is_connected), names in groupby(shown_rows(counts), _family):
        kind = "" if size < 4 else ", connected" if is_connected else ", disconnected"
        rows = [row("th", "", f"{size} nodes{kind}", "count", "frequency")]
        for name in names:
            numbers = f"{counts[name]:,}", f"{frequencies[name]:.4g}"
            rows.append(row("td", _drawing(graphlet_named(name)), both_names(name), *numbers))
        tables.append(f'<table style="margin:0">{"".join(rows)}</table>')
    layout = "display:flex;flex-wrap:wrap;gap:12px 24px;align-items:flex-start"
    rest = "".join(f"<p>{line}</p>" for line in last_lines(counts, "<code>.counts</code>"))
    return f'<p><b>{escape(title)}</b></p><div style="{layout}">{"".join(tables)}</div>{rest}'


def _family(name: str) -> tuple[int, bool]:
    graphlet = graphlet_named(name)
    return graphlet.size, graphlet.size >= 4 and graphlet.connected


def _drawing(graphlet: Graphlet) -> str:
    span = 30 if graphlet.size == 5 or graphlet.directed else 20

    def placed(points: Sequence[tuple[float, float]]) -> list[tuple[float, float]]:
        return [(round(4 + span * x, 1), round(4 + span * y, 1)) for x, y in points]

    at = placed(node_positions(graphlet))
    path = "".join(f"M{at[a][0]} {at[a][1]}L{at[b][0]} {at[b][1]}" for a, b in graphlet.edges)
    dots = "".join(f'<circle cx="{x}" cy="{y}" r="2.6"/>' for x, y in at)
    corners = (" ".join(f"{x},{y}" for x, y in placed(h)) for h in arrowheads(graphlet).values())
    heads = "".join(f'<polygon points="{points}"/>' for points in corners)
    return (
        f'<svg width="{span + 8}" height="{span + 8}" fill="currentColor" '
        'style="display:block;max-width:none">'
        f'<path d="{path}" stroke="currentColor" stroke-width="1.3"/>{heads}{dots}</svg>'
    )
