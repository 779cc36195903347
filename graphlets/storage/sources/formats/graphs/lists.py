"""Lines that hold more than one edge: adjacency lists, Cytoscape's SIF, and matrices."""

import re
from collections.abc import Callable, Iterator

from graphlets.errors import InputError
from graphlets.storage.edges import EdgeBatch
from graphlets.storage.sources.cells import Row, filled, is_natural, is_number
from graphlets.storage.sources.choice.names import named_pairs
from graphlets.storage.sources.registry import foreign
from graphlets.storage.sources.request import SPACES, Request
from graphlets.storage.sources.tables.batches import no_edges
from graphlets.storage.sources.tables.matrix import list_batches, rows_batch
from graphlets.storage.sources.text import dialect
from graphlets.storage.sources.text.dialect import comment_pattern, split
from graphlets.storage.sources.text.layout import DECORATION, first_rows
from graphlets.storage.sources.text.lines import Head, Text

_NOTES = {"adjlist": "read as an adjacency list", "sif": "read as SIF; the relations are ignored"}
# What may set a node apart from its neighbours, as in `a [b, c]`, `a: b c` and `a<tab>b,c`.
_LEADS = [
    re.compile(r"\s*(\S+?)\s*[:,]?\s*[\[{](.*)[\]}]\s*"),
    re.compile(r"\s*(\S+?)\s*(?::|->)((?:\s.*)?)"),
    re.compile(r"\s*(\d+):([\d\s,]*)"),
    re.compile(r"([^\t,]+)(?:\t([^\t]*))?"),
]


def read(text: Text, request: Request) -> Iterator[EdgeBatch]:
    label, request = text.label, request._replace(shape=request.format)
    if request.shape == "matrix":
        yield rows_batch(label, (row for rows in _blocks(text, request) for row in rows), request)
        return
    for rows in _blocks(text, request):
        cells = [cell for row in rows[:100] for cell in row.cells]
        if request.shape == "adjlist" and any(re.fullmatch(r"[(\[][^)\]]*", c) for c in cells):
            raise InputError(
                f"{label} has brackets that span its cells, as printed tuples do. "
                "Give each node a name without spaces"
            )
        yield from list_batches(label, rows, request)
    yield no_edges(label, notes=(_NOTES[str(request.shape)],))


def _blocks(text: Text, request: Request) -> Iterator[list[Row]]:
    head, marks = text.head, request.comments
    is_comment = comment_pattern(marks).match

    def is_row(line: str) -> bool:
        return not is_comment(line) and not DECORATION.fullmatch(line)

    # NetworkX starts with three comments, of which the first may look like a row.
    has_banner = head.lines[1:] and head.lines[0][:1] == "#" and head.lines[1].startswith("# GMT ")
    delimiter, cut = _dialect(text.label, head, request)
    skip = request.skip_rows + (3 if has_banner else 0)
    for block in text.blocks(skip):
        records = dialect.folded(block.data.decode(), delimiter, marks).split("\n")
        lines = [(number, line) for number, line in enumerate(records, block.line) if line.strip()]
        rows = [Row(n, cells) for n, x in lines if is_row(x) and any(cells := cut(x))]
        if delimiter == SPACES and request.delimiter is None and request.shape != "matrix":
            dialect.check_plain_spaces(text.label, "\n".join(x for _, x in lines if is_row(x)))
        if request.comment is None and (remarks := [pair for pair in lines if is_comment(pair[1])]):
            known = {cell for row in rows for cell in row.cells}
            is_marked = any(map(is_comment, known))
            has_words = not all(map(is_number, known))
            for number, line in remarks:
                fits = is_marked or not rows or (has_words and not known.isdisjoint(cut(line)))
                dialect.check_comment(text.label, number, line, fits)
        yield rows


def _dialect(label: str, head: Head, request: Request) -> tuple[str, Callable[[str], list[str]]]:
    """The delimiter, and what cuts a line into cells."""
    lines, lead = _lines(head, request)[:200], None
    if request.shape == "matrix":
        delimiter = first_rows(head, request)[0]
    elif request.shape == "sif":
        delimiter = _sif_delimiter(lines, request)
    else:
        if any(dialect.without_tails(line, ()) != line for line in lines):
            raise foreign(label, "a multiline adjacency list, or has attributes in braces")
        lead = None if request.delimiter or not lines else _lead(lines)
        lists = [m[2] or "" for m in map(lead.fullmatch, lines) if m] if lead else lines
        several = [line for line in lists if re.search(r"\S[\s,;|]+\S", line)]
        delimiter = request.delimiter or dialect.guess_delimiter(several) or SPACES

    def cut(line: str) -> list[str]:
        if lead is None or (match := lead.fullmatch(line)) is None:
            return split(line, delimiter)
        cells = [match[1].strip(), *split(match[2] or "", delimiter)]
        return [cell.strip("'\"") for cell in cells] if lead is _LEADS[0] else cells

    return delimiter, cut


def _lines(head: Head, request: Request) -> list[str]:
    is_comment = comment_pattern(request.comments).match
    return [line for line in head.lines if line.strip() and not is_comment(line)]


def _lead(lines: list[str]) -> re.Pattern | None:
    lead = next((lead for lead in _LEADS if all(map(lead.fullmatch, lines))), None)
    if lead is _LEADS[-1] and not any(re.search(r"\t.*(\S,|\d \d)", line) for line in lines):
        return None
    return lead


def _sif_delimiter(lines: list[str], request: Request) -> str:
    """The format's rule: if there is a tab, spaces are part of the names."""
    return request.delimiter or ("\t" if any("\t" in line.strip() for line in lines) else SPACES)


def looks_like_sif(head: Head, request: Request) -> bool:
    """Plain tables get the extension too: with a header, with weights, or with no relation."""
    delimiter = _sif_delimiter(lines := _lines(head, request), request)
    rows = [cells[: filled(cells)] for line in lines if any(cells := split(line, delimiter))]
    long = [cells for cells in rows if len(cells) > 1]
    if not long or any(len(cells) == 2 for cells in long):
        return False
    firsts, relations, thirds = ({cells[at] for cells in long} for at in range(3))
    is_even = len({len(cells) for cells in long}) == 1
    if is_even and (len(long[0]) > 3 or len(firsts & relations) > len(firsts & thirds)):
        return False
    # Numbers after two names are weights, unless the second name is one of a few relations.
    are_few = len(relations) == 1 or 3 * len(relations) <= len(thirds)
    are_targets = are_few and all(map(is_natural, thirds))
    if is_even and all(map(is_number, thirds)) and not (are_targets or all(map(is_number, firsts))):
        return False
    is_alone = {*rows[0]}.isdisjoint(cell for cells in rows[1:] for cell in cells)
    return not (is_alone and named_pairs(rows[0][:60]) and len(rows[0][0]) > 1)
