"""A graph's counts, as text for a terminal and as HTML for a notebook."""

from collections.abc import Mapping
from html import escape
from itertools import groupby

from graphlets.catalogue import ALL_GRAPHLETS, Graphlet, node_positions

_CELL = 'style="padding:2px 8px;white-space:nowrap;text-align:{}"'


def counts_text(counts: Mapping[str, int], frequencies: Mapping[str, float]) -> str:
    rows = [("graphlet", "count", "frequency")]
    rows += [(name, f"{n:,}", f"{frequencies[name]:.4g}") for name, n in counts.items()]
    a, b, c = (max(map(len, column)) for column in zip(*rows, strict=True))
    return "\n".join(f"{name:<{a}}  {count:>{b}}  {share:>{c}}" for name, count, share in rows)


def counts_html(title: str, counts: Mapping[str, int], frequencies: Mapping[str, float]) -> str:
    """A table for each size, side by side."""

    def row(tag: str, *cells: str) -> str:
        sides = map(_CELL.format, ("left", "left", "right", "right"))
        inner = (f"<{tag} {side}>{cell}</{tag}>" for side, cell in zip(sides, cells, strict=True))
        return f"<tr>{''.join(inner)}</tr>"

    tables = []
    for (size, is_connected), names in groupby(counts, _family):
        kind = "" if size < 4 else ", connected" if is_connected else ", disconnected"
        rows = [row("th", "", f"{size} nodes{kind}", "count", "frequency")]
        for name in names:
            numbers = f"{counts[name]:,}", f"{frequencies[name]:.4g}"
            rows.append(row("td", _drawing(ALL_GRAPHLETS[name]), name, *numbers))
        tables.append(f'<table style="margin:0">{"".join(rows)}</table>')
    layout = "display:flex;flex-wrap:wrap;gap:12px 24px;align-items:flex-start"
    return f'<p><b>{escape(title)}</b></p><div style="{layout}">{"".join(tables)}</div>'


def _family(name: str) -> tuple[int, bool]:
    graphlet = ALL_GRAPHLETS[name]
    return graphlet.size, graphlet.size >= 4 and graphlet.connected


def _drawing(graphlet: Graphlet) -> str:
    span = 20 if graphlet.size < 5 else 30
    at = [(round(4 + span * x, 1), round(4 + span * y, 1)) for x, y in node_positions(graphlet)]
    path = "".join(f"M{at[a][0]} {at[a][1]}L{at[b][0]} {at[b][1]}" for a, b in graphlet.edges)
    dots = "".join(f'<circle cx="{x}" cy="{y}" r="2.6"/>' for x, y in at)
    return (
        f'<svg width="{span + 8}" height="{span + 8}" fill="currentColor" '
        'style="display:block;max-width:none">'
        f'<path d="{path}" stroke="currentColor" stroke-width="1.3"/>{dots}</svg>'
    )
