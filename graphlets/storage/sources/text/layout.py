"""Works out, from a delimited file's first lines, where its ids are."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import pyarrow as pa

from graphlets.errors import InputError
from graphlets.storage.sources.choice.names import are_numbered
from graphlets.storage.sources.choice.sample import GLANCE_ROWS, NULL_WORDS, Draw, Sample
from graphlets.storage.sources.limits import MAX_COLUMNS
from graphlets.storage.sources.request import SPACES, Request
from graphlets.storage.sources.tables.columns import Columns, choose_columns
from graphlets.storage.sources.text import dialect
from graphlets.storage.sources.text.dialect import filled, is_natural, is_number, split, usual
from graphlets.storage.sources.text.lines import Head
from graphlets.storage.sources.text.misfits import check_one_edge_a_row
from graphlets.storage.sources.text.preamble import Preamble, Row, shown

_RULE = re.compile(r"[-=+|: \t]*[-=]{3}[-=+|: \t]*")  # As psql and Markdown draw under a header.


@dataclass(frozen=True)
class Layout:
    delimiter: str
    comments: tuple[str, ...]
    skip: int  # Lines above the first row.
    width: int
    columns: Columns = field(repr=False)
    has_header: bool = False
    ragged: bool = False  # Rows may have any number of cells beyond the ids.
    wary: bool = False  # A comment that looks like a row may be one, and is refused.
    above: tuple[tuple[str, int], ...] = ()  # The options that say what lies above the rows.


@dataclass(frozen=True)
class Guess:
    layout: Layout
    rows: list[Row]  # The first rows of data.
    notes: list[str]


def comment_marks(request: Request) -> tuple[str, ...]:
    if request.comment is None:
        return dialect.COMMENTS
    return (request.comment,) if request.comment else ()


def first_rows(head: Head, request: Request) -> tuple[str, list[Row], list[tuple[int, str]]]:
    """The delimiter, the first rows, and the comments with their line numbers."""
    comments, delimiter = comment_marks(request), request.delimiter
    lines = [(n, text) for n, text in enumerate(head.lines, head.skipped + 1) if text.strip()]
    if lines and (hint := re.fullmatch(r'"?sep=(.)"?[,;\t]*', lines[0][1])):  # Excel's.
        delimiter, lines = delimiter or hint[1], lines[1:]
    if lines and dialect.ROW_COUNT.fullmatch(lines[-1][1].strip()):
        lines.pop()
    remarks = [(n, text.strip()) for n, text in lines if text.lstrip().startswith(comments)]
    lines = [
        (number, dialect.without_tails(text, comments, delimiter))
        for number, text in lines[: len(remarks) + GLANCE_ROWS]
        if not text.lstrip().startswith(comments) and not _RULE.fullmatch(text)
    ]
    delimiter = delimiter or _delimiter([text for _, text in lines], request)
    rows = [Row(number, cells) for number, text in lines if any(cells := split(text, delimiter))]
    return delimiter, rows, remarks


def guess_layout(label: str, head: Head, request: Request) -> Guess | None:
    """None if the file has no rows."""
    comments = comment_marks(request)
    delimiter, rows, remarks = first_rows(head, request)
    if not rows:
        _check_nothing_is_lost(label, head, remarks, request)
        return None
    preamble = Preamble(label, rows, delimiter, request)
    if request.role == "edges":
        check_one_edge_a_row(label, rows, remarks, preamble, request)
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
        if spread and rows and not whole:
            lines, whole = head.spread(rows[0].line - 1)
            lines = [line for line in lines if not line.lstrip().startswith(comments)]
            lines = dialect.without_tails("\n".join(lines), comments, delimiter).split("\n")
            found = [row for line in lines if len(row := split(line, delimiter)) == width]
            cells = found if len(found) > 64 else cells
        cells = [row for row in cells if row != names]
        columns = [[row[at] if at < len(row) else "" for row in cells] for at in range(len(names))]
        return Sample(columns, whole)

    columns = _columns(label, names, draw, request)
    if not columns.weighted and any("{'weight'" in line for line in head.lines[:50]):
        columns = replace(columns, weighted=True)

    ids = [cell for at in columns.ids for cell in _column(rows, at) if cell]
    numeric = all(is_number(cell) or cell.lower() in NULL_WORDS for cell in ids)
    if header is None:
        ragged = request.format is not None or None not in (request.src, request.dst)
        # Words after two integers are attributes, however many there are.
        is_worded = all(len(row.cells) > 2 and row.cells[2][:1].isalpha() for row in rows)
        ragged |= numeric and is_worded and columns.ids == (0, 1)
    else:
        ragged = numeric and delimiter != SPACES and sorted(columns.ids) == [0, 1]
    wary = request.comment is None and not (ids and numeric)
    skip = rows[0].line - 1 if rows else sample[0].line
    above = [("skip_rows", titles[-1].line if titles else request.skip_rows)]
    if header is None or header.line not in dict(remarks):  # --header does not see comments.
        above.append(("header", header is not None))
    layout = Layout(
        delimiter, comments, skip, len(names), columns, bool(header), ragged, wary, tuple(above)
    )
    for number, text in remarks:
        if header is None or number > header.line:
            check_comment(label, number, text, layout)

    notes = [f"skipped line {title.line} as a title: {shown(title.cells)}" for title in titles[:3]]
    if len(titles) > 3:
        notes.append(f"skipped {len(titles) - 3} more title lines")
    if header and not numeric and names[: len(header.cells)] == header.cells:
        notes += _unnamed_cells(label, header, rows)
    separator = {**dialect.DELIMITERS, dialect.HIVE: "Ctrl-A"}.get(delimiter, repr(delimiter))
    heading = f"a header on line {header.line}" if header else "no header"
    if len(names) > 1:
        notes.append(f"read text separated by {separator}, with {heading}")
    else:
        notes.append(f"read a single column of text, with {heading}")
    return Guess(layout, rows, [*notes, columns.note])


def _unnamed_cells(label: str, header: Row, rows: list[Row]) -> list[str]:
    """Cells beyond the header may be pieces of text ids. Refuse them unless every row has some."""
    wide = [row for row in rows if filled(row.cells) > len(header.cells)]
    if not wide:
        return []
    found = f"{shown(wide[0].cells)} has {len(wide[0].cells)} cells where the header has "
    found += str(len(header.cells))
    if any(len(row.cells) <= len(header.cells) for row in rows):
        raise InputError(
            f"{label}, line {wide[0].line}: {found}. Quote any cell that holds the delimiter, or "
            "name every column in the header"
        )
    return [f"{found}, and the rest is taken as more columns. Quote an id that holds the delimiter"]


def check_comment(label: str, line: int, text: str, layout: Layout) -> None:
    """Hashtags and channel names start as comments do."""
    text = text.strip()
    if re.match(r"#(N/A|NULL!|NUM!|REF!|VALUE!|NAME\?|DIV/0!)[\t,;|]", text):
        raise InputError(f"{label}, line {line}: {shown([text])} has a spreadsheet error. Mend it")
    if layout.wary and re.match(r"[#%]\w|//\w", text):
        cells = split(dialect.without_tails(text, ()), layout.delimiter)
        if len(cells) == layout.width and all(cells[at] for at in layout.columns.ids):
            raise _comment_or_row(label, line, text)


def _comment_or_row(label: str, line: int, text: str) -> InputError:
    mark = "//" if text[0] == "/" else text[0]
    return InputError(
        f"{label}, line {line}: {shown([text])} may be a comment or a row. "
        f"Give --comment '{mark}' to skip such lines, or --comment '' to read them"
    )


def _check_nothing_is_lost(
    label: str, head: Head, remarks: list[tuple[int, str]], request: Request
) -> None:
    if not head.whole:
        raise InputError(f"{label} has no rows in its first lines. Pass them with --skip-rows")
    tight = [remark for remark in remarks if re.match(r"#\w\S*[\s,;]", remark[1])]
    if len(tight) > 1 and request.comment is None:
        raise _comment_or_row(label, *tight[0])


def _delimiter(lines: list[str], request: Request) -> str:
    found = dialect.guess_delimiter(lines)
    if request.role == "nodes" and found == SPACES:
        # In a list of names, spaces are part of the names.
        firsts = [line.split()[0] for line in lines[1:] if line.strip()]
        found = SPACES if firsts and all(map(is_natural, firsts)) else None
    return found or "\t"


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


def _columns(label: str, names: list[str], draw: Draw, request: Request) -> Columns:
    if request.role == "table":
        return Columns(tuple(names), tuple(range(len(names))))
    if request.role == "nodes" and are_numbered(names):
        used = [at for at, cells in enumerate(draw(False).columns) if any(cells)]
        if len(used) == 1:
            return Columns(tuple(names), (used[0],))
    try:
        found = choose_columns(label, pa.schema([(n, pa.string()) for n in names]), request, draw)
        return replace(found, where=found.where and replace(found.where, is_text=True))
    except InputError:
        if len(names) > 1 or request.role != "edges":
            raise
    first = (draw(False).columns[0] or names)[0]
    advice = "Name the files with the edges"
    if re.search(r"\w[\W_]+\w", first):
        advice = "If another character separates the ids, name it with --delimiter"
    raise InputError(
        f"{label} has one column ({shown([first])}), and an edge list has two. {advice}"
    )
