"""Works out, from a delimited file's first lines, where its ids are."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import pyarrow as pa

from graphlets.errors import InputError
from graphlets.storage.sources.cells import Row, filled, is_natural, is_number, shown, usual
from graphlets.storage.sources.choice import sample as sampled
from graphlets.storage.sources.choice.sample import GLANCE_ROWS, Sample, Table, Typing
from graphlets.storage.sources.limits import MAX_COLUMNS
from graphlets.storage.sources.registry import foreign
from graphlets.storage.sources.request import SPACES, Request
from graphlets.storage.sources.tables.columns import Columns, columns_for
from graphlets.storage.sources.tables.shapes import check_rows, has_edge_header
from graphlets.storage.sources.text import dialect
from graphlets.storage.sources.text.dialect import check_comment, split
from graphlets.storage.sources.text.lines import Head
from graphlets.storage.sources.text.preamble import Preamble

_HINT = r'"?sep=(.)"?[,;\t]*'  # Excel's name for the delimiter.
DECORATION = re.compile(rf"{_HINT}|[-=+|: \t]*[-=]{{3}}[-=+|: \t]*")  # Or a rule under a header.
_OPEN_BRACKET = re.compile(r"[^(\[{]*[(\[{][^)\]}]*")


class Layout(NamedTuple):
    delimiter: str
    comments: tuple[str, ...]
    skip: int  # Lines above the first row.
    width: int
    columns: Columns
    has_header: bool = False
    ragged: bool = False  # Rows may have any number of cells beyond the ids.
    wary: bool = False  # A comment that looks like a row may be one, and is refused.
    above: tuple[tuple[str, int], ...] = ()  # The options that say what lies above the rows.
    notes: tuple[str, ...] = ()

    def check_comment(self, label: str, line: int, text: str) -> None:
        if self.wary:
            cells = split(dialect.without_tails(text.strip(), ()), self.delimiter)
            fits = len(cells) == self.width and all(cells[at] for at in self.columns.ids)
            check_comment(label, line, text, fits)


def first_rows(head: Head, request: Request) -> tuple[str, list[Row], list[tuple[int, str]]]:
    """The delimiter, the first rows, and the comments with their line numbers."""
    comments, delimiter = request.comments, request.delimiter
    is_comment = dialect.comment_pattern(comments).match
    records = dialect.folded("\n".join([*head.lines, ""]), delimiter, comments).split("\n")
    lines = [(n, text) for n, text in enumerate(records, head.skipped + 1) if text.strip()]
    if lines and (hint := re.fullmatch(_HINT, lines[0][1])):
        delimiter = delimiter or hint[1]
    if lines and dialect.ROW_COUNT.fullmatch(lines[-1][1].strip()):
        lines.pop()
    remarks = [(n, text.strip()) for n, text in lines if is_comment(text)]
    lines = [
        (number, dialect.without_tails(text, comments, delimiter))
        for number, text in lines[: len(remarks) + GLANCE_ROWS]
        if not is_comment(text) and not DECORATION.fullmatch(text)
    ]
    delimiter = delimiter or _delimiter([text for _, text in lines], request)
    rows = [Row(number, cells) for number, text in lines if any(cells := split(text, delimiter))]
    return delimiter, rows, remarks


def guess_layout(label: str, head: Head, request: Request) -> Layout | None:
    """None if the file has no rows."""
    comments = request.comments
    delimiter, rows, remarks = first_rows(head, request)
    if not rows:
        _check_nothing_is_lost(label, head, remarks, request)
        return None
    preamble = Preamble(label, rows, delimiter, request)
    if request.role == "edges":
        _check_lines(label, rows, remarks, request)
    has_breaks = any("\n" in cell for row in rows for cell in row.cells)
    titles, header, rows = preamble.split()
    sample = rows or ([header] if header else [])
    width = usual(len(row.cells) for row in sample)
    remarks = [remark for remark in remarks if remark[0] < sample[0].line]
    if header is None and request.header is None and remarks:
        header = _commented_header(remarks[-1], delimiter, width, preamble)
    names = _names(header, rows, width, head.lines[sample[0].line - head.skipped - 1])
    if len(names) > MAX_COLUMNS:
        raise InputError(
            f"{label} has {len(names):,} columns, and the limit is {MAX_COLUMNS:,}. "
            "Put each edge on a line of its own"
        )

    def draw(spread: bool) -> Sample:
        cells, whole = [row.cells for row in rows], head.whole and len(head.lines) <= GLANCE_ROWS
        if spread and rows and not whole and not has_breaks:  # Else a line may be half a row.
            lines, whole = head.spread(rows[0].line - 1)
            lines = [line for line in lines if not dialect.comment_pattern(comments).match(line)]
            lines = dialect.without_tails("\n".join(lines), comments, delimiter).split("\n")
            even = [row for line in lines if len(row := split(line, delimiter)) == width]
            cells = even if len(even) > 64 else cells
        cells = [row for row in cells if row != names]
        columns = [[row[at] if at < len(row) else "" for row in cells] for at in range(len(names))]
        return Sample(columns, whole)

    schema = pa.schema([(name, pa.string()) for name in names])
    table = Table(label, schema, draw, Typing.NONE, has_names=bool(header), is_edge_list=True)
    columns = _columns(table, request)
    if not columns.weighted and any("{'weight'" in line for line in head.lines[:50]):
        columns = columns._replace(weighted=True)

    blanks = ("", *sampled.SPREADSHEET_ERRORS)
    ids = [cell for at in columns.ids for cell in _column(rows, at) if cell not in blanks]
    numeric = all(is_number(cell) or cell.lower() in sampled.NULL_WORDS for cell in ids)
    if header is None:
        ragged = request.format is not None or request.names_both_ids
        # Words after two integers are attributes, however many there are.
        is_worded = all(len(row.cells) > 2 and row.cells[2][:1].isalpha() for row in rows)
        ragged |= numeric and is_worded and columns.ids == (0, 1)
    else:
        ragged = numeric and delimiter != SPACES and sorted(columns.ids) == [0, 1]
    wary = request.comment is None and not (ids and numeric)
    skip = rows[0].line - 1 if rows else sample[0].line + "".join(names).count("\n")
    above = [("skip_rows", titles[-1].line if titles else request.skip_rows)]
    if header is None or header.line not in dict(remarks):  # --header does not see comments.
        above.append(("header", header is not None))
    layout = Layout(
        delimiter, comments, skip, len(names), columns, bool(header), ragged, wary, tuple(above)
    )
    for number, text in remarks:
        if header is None or number > header.line:
            layout.check_comment(label, number, text)

    notes = title_notes(titles)
    if header and not numeric and names[: len(header.cells)] == header.cells:
        notes += _unnamed_cells(label, header, rows)
    separator = {**dialect.DELIMITERS, dialect.HIVE: "Ctrl-A"}.get(delimiter, repr(delimiter))
    heading = f"a header on line {header.line}" if header else "no header"
    if len(names) > 1:
        notes.append(f"read text separated by {separator}, with {heading}")
    else:
        notes.append(f"read a single column of text, with {heading}")
    return layout._replace(notes=(*notes, columns.note))


def title_notes(titles: list[Row]) -> list[str]:
    notes = [f"skipped line {title.line} as a title: {shown(title.cells)}" for title in titles[:3]]
    return [*notes, f"skipped {len(titles) - 3} more title lines"] if len(titles) > 3 else notes


def _unnamed_cells(label: str, header: Row, rows: list[Row]) -> list[str]:
    """Cells beyond the header may be pieces of text ids. Refuse them unless every row has some."""
    wide = [row for row in rows if filled(row.cells) > len(header.cells)]
    if not wide:
        return []
    fact = f"{shown(wide[0].cells)} has {len(wide[0].cells)} cells where the header has "
    fact += str(len(header.cells))
    if any(len(row.cells) <= len(header.cells) for row in rows):
        raise InputError(
            f"{label}, line {wide[0].line}: {fact}. Quote any cell that holds the delimiter, or "
            "name every column in the header"
        )
    return [f"{fact}, and the rest is taken as more columns. Quote an id that holds the delimiter"]


def _check_lines(
    label: str, rows: list[Row], remarks: list[tuple[int, str]], request: Request
) -> None:
    """Refuses lines that do not fall into cells as a table's do, and then rows of other shapes."""
    body = [row.cells[: filled(row.cells)] for row in rows[len(rows) > 3 :]]
    opening = sum(any(map(_OPEN_BRACKET.fullmatch, cells[:2])) for cells in body)
    if request.delimiter is None and 2 * opening > len(body):
        raise InputError(
            f"{label} has brackets that span its cells (line {rows[-1].line} is "
            f"{shown(rows[-1].cells)}), as printed tuples and lists do. Write bare pairs of ids"
        )
    if request.names_both_ids or has_edge_header(rows):
        return
    headings = {text[1:].strip() for _, text in remarks if re.fullmatch(r"# \S+", text)}
    is_headed = len(headings) > 2 and remarks[0][0] < rows[0].line < remarks[-1][0]
    is_named = not headings.isdisjoint(cells[0] for cells in body)
    if request.comment is None and is_headed and is_named and max(map(len, body)) < 3:
        raise foreign(label, "an LGL file")
    check_rows(label, rows, request)
    if request.drop_nulls or len(rows) < 3:
        return
    # Lone cells are no rows with a missing id, so --drop-nulls would be the wrong advice.
    first, *rest = rows
    if len(first.cells) == 1 and first.cells[0].isdecimal() and len(rest[0].cells) > 1:
        raise InputError(
            f"{label}, line {first.line}: a number alone, such as a count of the rows or nodes, is "
            f"above the rows. Skip it with --skip-rows {first.line}"
        )
    lone = [row for row in rest if len(row.cells) == 1]
    if len(rest) > len(lone) > max(4, len(rest) / 5) and lone[-1].line > rest[-1].line / 2:
        raise InputError(
            f"many rows of {label} have one cell (line {lone[0].line} is {shown(lone[0].cells)}), "
            "so it is no edge list. Write one pair of ids in each row, and lone nodes in --nodes"
        )


def _check_nothing_is_lost(
    label: str, head: Head, remarks: list[tuple[int, str]], request: Request
) -> None:
    if not head.whole:
        raise InputError(f"{label} has no rows in its first lines. Pass them with --skip-rows")
    tight = [remark for remark in remarks if re.match(r"#\w\S*[\s,;]", remark[1])]
    if len(tight) > 1 and request.comment is None:
        check_comment(label, *tight[0], fits_the_rows=True)


def _delimiter(lines: list[str], request: Request) -> str:
    delimiter = dialect.guess_delimiter(lines)
    if request.role == "nodes" and delimiter == SPACES:
        # In a list of names, spaces are part of the names.
        firsts = [line.split()[0] for line in lines[1:] if line.strip()]
        delimiter = SPACES if firsts and all(map(is_natural, firsts)) else None
    return delimiter or "\t"


def _commented_header(
    remark: tuple[int, str], delimiter: str, width: int, preamble: Preamble
) -> Row | None:
    line, text = remark
    bare = text.lstrip("#%/")
    cells = split(bare.strip(" "), delimiter)
    if len(cells) != width:
        cells = split(bare, SPACES)
    if len(cells) != width or any(map(is_number, cells)):
        return None
    is_wide = width > 3 and delimiter != SPACES and delimiter in bare
    return Row(line, cells) if is_wide or preamble.names_columns(cells, weakest=2) else None


def _column(rows: Sequence[Row], at: int) -> list[str]:
    return [row.cells[at] for row in rows if at < len(row.cells)]


def _names(header: Row | None, rows: list[Row], width: int, first_line: str) -> list[str]:
    positions = [str(position + 1) for position in range(width)]
    if header is None:
        return positions
    is_short = (
        len(header.cells) == width - 1 == usual(filled(r.cells) for r in rows or [header]) - 1
    )
    if is_short and len(set(_column(rows, 0))) == len(rows):
        # R names every column but the first, which holds the row names, and quotes those.
        if first_line.lstrip().startswith('"'):
            return ["", *header.cells]
        if len(rows) > 7 and any(row.cells[0] != row.cells[1] for row in rows):
            firsts, ends = ({row.cells[at] for row in rows} for at in (0, -1))
            seconds = set(_column(rows, 1))
            if len(seconds & ends) / len(seconds | ends) > len(seconds & firsts) / len(
                seconds | firsts
            ):
                return ["", *header.cells]
    return header.cells + [""] * (width - len(header.cells))


def _columns(table: Table, request: Request) -> Columns:
    label, names = table.origin, table.schema.names
    if request.role == "table":
        return Columns(tuple(names), tuple(range(len(names))))
    try:
        return columns_for(table, request)
    except InputError:
        if len(names) > 1 or request.role != "edges":
            raise
    first = (table.sample(False).columns[0] or names)[0]
    advice = "Name the files with the edges"
    if re.search(r"\w[\W_]+\w", first):
        advice = "If another character separates the ids, name it with --delimiter"
    raise InputError(
        f"{label} has one column ({shown([first])}), and an edge list has two. {advice}"
    )
