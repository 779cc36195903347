"""Edge lists that declare their size: Matrix Market, SNAP, KONECT, DIMACS and ORCA."""

import re
from typing import NamedTuple

from graphlets.errors import InputError
from graphlets.storage.sources.cells import is_natural
from graphlets.storage.sources.choice.sample import Typing
from graphlets.storage.sources.limits import check_size
from graphlets.storage.sources.registry import suffix_of
from graphlets.storage.sources.request import SPACES, Request
from graphlets.storage.sources.tables.columns import Columns
from graphlets.storage.sources.text.layout import Layout, guess_layout
from graphlets.storage.sources.text.lines import Head

AS_ROWS = "To read the rows as they are, give --format edgelist"
_NEVER_A_SIZE = 10**15  # A first row with such a number holds ids.
_SNAP_SIZE = r"(?i)#\s*Nodes:\s*(\d{1,30}),?\s*Edges:\s*(\d{1,30})"
_DIMACS_REMARKS = ("c", "p", "n", "v", "d", "x", "#", "%")


class Declared(NamedTuple):
    """What a file says of itself."""

    format: str
    nodes: int | None = None
    rows: int | None = None
    first: int | None = 1  # The lowest id; None where the ids are arbitrary.
    bipartite: bool = False
    right_nodes: int | None = None  # Of the second column, in a bipartite graph.
    exact_rows: bool = True  # False where the number may count something else than rows.
    values: int = 0  # So many cells follow the ids; if all are zero, the row is no edge.
    events: int = 0  # So many cells follow the ids: +1 to add or -1 to remove, and the time.
    directed: bool | None = None
    may_be_edge: tuple[int, int] | None = None  # The size line, unless the rows bear it out.
    remedy: str = AS_ROWS


Plan = tuple[Layout | None, Declared | None]


def plan_rows(label: str, head: Head, request: Request) -> Plan:
    """Where the rows are, and what they will be checked against."""
    if request.role != "edges":
        return guess_layout(label, head, request), None
    plans = {"mtx": _matrix_market, "konect": _konect, "dimacs": _dimacs, "orca": _orca}
    layout, declared = plans.get(request.format or "", _edge_list)(label, head, request)
    if declared is not None and declared.may_be_edge is None:
        nodes = (declared.nodes or 0) + (declared.right_nodes or 0)
        check_size(label, nodes, declared.rows or 0, declared.remedy)
    if layout and declared and (count := declared.values + declared.events):
        layout = layout._replace(columns=layout.columns._replace(values=(2, 3)[:count]))
    return layout, declared


def _numbers(text: str) -> list[int]:
    cells = text.replace(",", " ").split()
    return [int(cell) for cell in cells] if all(map(is_natural, cells)) else []


def _below(head: Head, index: int) -> Head:
    """The head without ``lines[index]`` and what is above it."""
    return head._replace(lines=head.lines[index + 1 :], skipped=head.skipped + index + 1)


def _first_row(head: Head) -> tuple[int, list[int]]:
    for index, line in enumerate(head.lines):
        if line.strip()[:1] not in "#%":
            return index, _numbers(line)
    return len(head.lines), []


def _numbered_rows(label: str, head: Head, request: Request) -> Layout | None:
    """The format says where the ids are, so little is left to guess."""
    request = request._replace(src=request.src or 1, dst=request.dst or 2, header=False)
    layout = guess_layout(label, head, request)
    if layout is None:
        return None
    columns = layout.columns._replace(weighted=layout.width > 2)
    notes = (columns.note,) if request.directed and request.format is None else ()
    return layout._replace(columns=columns, skip=head.skipped, wary=False, notes=notes)


def _matrix_market(label: str, head: Head, request: Request) -> Plan:
    banner = next((line.lower().split() for line in head.lines if line.strip()), [])
    if "array" in banner or "vector" in banner:
        raise InputError(f"{label} is a dense Matrix Market file. Save it in coordinate form")
    index, size = _first_row(head)
    if len(size) == 3:
        head = _below(head, index)
    else:  # Network Repository leaves the size line out, or makes it a comment.
        remarks = [_numbers(line.lstrip("% ")) for line in head.lines[:index]]
        size = next((numbers for numbers in remarks if len(numbers) == 3), [])
        if size and size[0] != size[1] == size[2]:
            size = size[::-1]
    layout = _numbered_rows(label, head, request)
    directed = False if {"symmetric", "skew-symmetric", "hermitian"} & {*banner} else None
    if not size:
        if layout is None:
            raise InputError(f"{label} is truncated: it has no size line. Fetch it again")
        return layout, Declared("Matrix Market with no size line", first=None, directed=directed)
    values = 0 if "pattern" in banner else 2 if "complex" in banner else 1
    values *= layout is not None and layout.width == 2 + values
    has_sides = bool(request.bipartite) and "general" in banner
    return layout, _matrix(size, head.skipped, has_sides)._replace(values=values, directed=directed)


def _matrix(size: list[int], skip: int, has_sides: bool = False) -> Declared:
    height, width, entries = size
    declared = Declared("Matrix Market", height, entries, remedy=f"{AS_ROWS} --skip-rows {skip}")
    has_sides = has_sides or height != width
    return declared._replace(bipartite=True, right_nodes=width) if has_sides else declared


def _konect(label: str, head: Head, request: Request) -> Plan:
    lines = [*head.lines, "", ""]
    kind = "".join(re.findall(r"^%\s*(sym|asym|bip)\b", lines[0]))
    bipartite = kind == "bip"
    size = _numbers(lines[1][1:]) if lines[1].startswith("%") else []
    layout = _numbered_rows(label, head, request)
    declared = Declared("KONECT", bipartite=bipartite, directed=kind == "asym" if kind else None)
    if layout is not None and re.match(r"%\s*\w+\s+dynamic\b", lines[0]):
        declared = declared._replace(events=min(2, layout.width - 2))
    if len(size) == 3:
        # A row with a multiplicity may count as several edges.
        exact = layout is None or layout.width == 2
        right = size[2] if bipartite else None
        nodes = size[1] if bipartite else max(size[1:])
        declared = declared._replace(rows=size[0], nodes=nodes, right_nodes=right, exact_rows=exact)
    return layout, declared


def _dimacs(label: str, head: Head, request: Request) -> Plan:
    rows = [(index, line.split()) for index, line in enumerate(head.lines) if line.strip()]
    index, problem = next((row for row in rows if row[1][0] == "p"), (0, []))
    size = _numbers(" ".join(problem[2:4]))
    if len(size) != 2 or problem[1] in ("cnf", "wcnf", "sat"):
        raise InputError(
            f"{label} has no DIMACS problem line such as 'p edge 200 12048'. "
            "Add one, or name the file's format with --format"
        )
    edges = [cells for at, cells in rows if at > index and not cells[0].startswith(_DIMACS_REMARKS)]
    start = 0 if edges and is_natural(edges[0][0]) else 1  # PACE's rows have no letter.
    width = max(start + 2, len(edges[0]) if edges else 0)
    names = tuple(str(position + 1) for position in range(width))
    columns = Columns(names, (start, start + 1), weighted=width > start + 2, typing=Typing.NONE)
    layout = Layout(SPACES, _DIMACS_REMARKS, head.skipped + index + 1, width, columns, ragged=True)
    remedy = "If the rows are right, correct its 'p' line"
    directed = edges[0][0] == "a" if edges else None  # Flows and paths have arcs, and others edges.
    return layout, Declared("DIMACS", size[0], size[1], directed=directed, remedy=remedy)


def _orca(label: str, head: Head, request: Request) -> Plan:
    index, size = _first_row(head)
    if len(size) != 2:
        raise InputError(f"{label} does not start with ORCA's line 'nodes edges'. {AS_ROWS}")
    head = _below(head, index)
    remedy = f"{AS_ROWS}, with --skip-rows {head.skipped} if the first is no edge"
    directed = False if request.format else None  # Lists of arcs start with such a line too.
    declared = Declared("ORCA", size[0], size[1], first=0, directed=directed, remedy=remedy)
    return _numbered_rows(label, head, request), declared


def _edge_list(label: str, head: Head, request: Request) -> Plan:
    if request.format is None and (plan := _sized_by_first_row(label, head, request)):
        return plan
    layout = guess_layout(label, head, request)
    if request.format == "edgelist":
        return layout, None
    above = "\n".join(head.lines[: layout.skip - head.skipped] if layout else head.lines)
    if size := re.search(_SNAP_SIZE, above):
        kind = re.search(r"(?im)^#\s*(un)?directed\b", above)
        directed = not kind[1] if kind else None
        return layout, Declared("SNAP", int(size[1]), int(size[2]), None, directed=directed)
    if size := re.search(r"(?m)^n=(\d{1,30}),? m=(\d{1,30})\b", above):
        return layout, Declared("an edge list", int(size[1]), int(size[2]), first=None)
    return layout, None


def _sized_by_first_row(label: str, head: Head, request: Request) -> Plan | None:
    """`n m` or `n n m` with nothing to announce it. Only the rows can tell it from an edge."""
    index, size = _first_row(head)
    if len(size) not in (2, 3) or request.names_columns:
        return None
    suffix, below = suffix_of(head.name), _below(head, index)
    rows = [line.split() for line in below.lines[:1000] if line.strip()[:1] not in "#%"]
    ids = [_numbers(" ".join(cells[:2])) for cells in rows]
    is_plain = head.lines[index].split() == list(map(str, size))  # No commas, and no 007.
    if not is_plain or max(size) >= _NEVER_A_SIZE or not all(ids):
        return None
    if re.search(_SNAP_SIZE, "\n".join(head.lines[:index])):
        return None
    largest = max(map(max, ids), default=0)
    widths = set(map(len, rows))
    stands_out = len(widths) == 1 and len(size) not in widths
    if len(size) == 2:
        is_named = suffix == "in" and (size[1] > size[0] > largest or not rows)
        if largest > size[0] or not (rows or is_named):
            return None
        layout, declared = _orca(label, head, request)
        certain = stands_out or is_named
    else:
        is_matrix = size[0] == size[1] or (suffix == "mtx" and stands_out)
        if not is_matrix or not rows or largest > max(size[:2]):
            return None
        layout, declared = _numbered_rows(label, below, request), _matrix(size, below.skipped)
        certain = stands_out
    if certain or layout is None or declared is None:
        return layout, declared
    if layout.width > 2:
        plain = guess_layout(label, head, request)  # Its doubts about the columns still hold.
        if plain is not None and plain.columns.ids != (0, 1):
            return None
    layout = layout._replace(ragged=False, notes=(layout.columns.note,))
    return layout, declared._replace(may_be_edge=(size[0], size[1]))
