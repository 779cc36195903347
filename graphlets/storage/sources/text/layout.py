"""Works out, from a delimited file's first lines, where its ids are."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import pyarrow as pa

from graphlets.errors import InputError
from graphlets.storage.sources.limits import MAX_COLUMNS
from graphlets.storage.sources.request import SPACES, Request
from graphlets.storage.sources.tables.columns import Columns, choose_columns
from graphlets.storage.sources.text import dialect
from graphlets.storage.sources.text.dialect import filled, is_natural, is_number, split, usual
from graphlets.storage.sources.text.lines import Head
from graphlets.storage.sources.text.preamble import Preamble, Row, shown

_SAMPLE_ROWS = 1000
_DATE = re.compile(r"(\d{4}-\d\d-\d\d|\d\d?[/.]\d\d?[/.]\d{4})([T ]\d\d?:\d\d.*)?")
_OPEN_BRACKET = re.compile(r"[(\[{][^)\]}]*")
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


@dataclass(frozen=True)
class Guess:
    layout: Layout
    rows: list[Row]  # The first rows of data.
    notes: list[str]


def comment_marks(request: Request) -> tuple[str, ...]:
    if request.comment is None:
        return dialect.COMMENTS
    return (request.comment,) if request.comment else ()


def guess_layout(label: str, head: Head, request: Request) -> Guess | None:
    """None if the file has no rows."""
    comments = comment_marks(request)
    lines = [(n, text) for n, text in enumerate(head.lines, head.skipped + 1) if text.strip()]
    delimiter = request.delimiter
    if lines and (hint := re.fullmatch(r'"?sep=(.)"?[,;\t]*', lines[0][1])):  # Excel's.
        delimiter, lines = delimiter or hint[1], lines[1:]
    remarks = [(n, text.strip()) for n, text in lines if text.lstrip().startswith(comments)]
    lines = [
        (number, dialect.without_tails(text, comments, delimiter))
        for number, text in lines[: len(remarks) + _SAMPLE_ROWS]
        if not text.lstrip().startswith(comments) and not _RULE.fullmatch(text)
    ]
    delimiter = delimiter or _delimiter([text for _, text in lines], request)
    rows = [Row(number, cells) for number, text in lines if any(cells := split(text, delimiter))]
    if not rows:
        _check_nothing_is_lost(label, head, remarks, request)
        return None

    preamble = Preamble(label, rows, delimiter, request)
    titles, header, rows = preamble.split()
    sample = rows or ([header] if header else [])
    width = usual(len(row.cells) for row in sample)
    remarks = [remark for remark in remarks if remark[0] < sample[0].line]
    if header is None and request.header is None and remarks:
        header = _commented_header(remarks[-1], delimiter, width, preamble)
    names = [str(position + 1) for position in range(width)]
    if header is not None:
        # R names every column but the first, which holds the row names.
        unnamed = len(header.cells) == width - 1 == usual(filled(row.cells) for row in sample) - 1
        numbered = all(row.cells[0] == str(n) for n, row in enumerate(rows[:3], 1))
        quoted = '"' in dict(lines).get(sample[0].line, "")
        names = [""] * (unnamed and numbered and quoted) + header.cells
        names += [""] * (width - len(names))
    if len(names) > MAX_COLUMNS:
        raise InputError(
            f"{label} has {len(names):,} columns, and the limit is {MAX_COLUMNS:,}. "
            "Put each edge on a line of its own"
        )
    if (
        request.delimiter is None
        and rows
        and all(_OPEN_BRACKET.fullmatch(r.cells[0]) for r in rows)
    ):
        raise InputError(
            f"{label} has brackets that span its cells (line {rows[0].line} is "
            f"{shown(rows[0].cells)}), as printed tuples do. Remove them, or give --delimiter"
        )
    columns = _columns(label, names, header is not None, rows, head.whole, request)
    if not columns.weighted and any("{'weight'" in line for line in head.lines[:50]):
        columns = replace(columns, weighted=True)

    ids = [cell for at in columns.ids for cell in _column(rows, at) if cell]
    numeric = all(map(is_number, ids))
    if header is None:
        ragged = request.format is not None or None not in (request.src, request.dst)
    else:
        ragged = numeric and delimiter != SPACES and sorted(columns.ids) == [0, 1]
    wary = request.comment is None and not (ids and numeric)
    skip = rows[0].line - 1 if rows else sample[0].line
    layout = Layout(
        delimiter, comments, skip, len(names), columns, header is not None, ragged, wary
    )
    for number, text in remarks:
        if header is None or number > header.line:
            check_comment(label, number, text, layout)

    notes = [f"skipped line {title.line} as a title: {shown(title.cells)}" for title in titles[:3]]
    if len(titles) > 3:
        notes.append(f"skipped {len(titles) - 3} more title lines")
    separator = dialect.DELIMITERS.get(delimiter, repr(delimiter))
    heading = f"a header on line {header.line}" if header else "no header"
    if len(names) > 1:
        notes.append(f"read text separated by {separator}, with {heading}")
    else:
        notes.append(f"read a single column of text, with {heading}")
    return Guess(layout, rows, [*notes, columns.note])


def check_comment(label: str, line: int, text: str, layout: Layout) -> None:
    """Hashtags and channel names start as comments do."""
    text = text.strip()
    if re.match(r"#(N/A|NULL!|NUM!|REF!|VALUE!|NAME\?|DIV/0!)[\t,;|]", text):
        raise InputError(f"{label}, line {line}: {shown([text])} has a spreadsheet error. Mend it")
    if layout.wary and re.match(r"[#%]\w|//\w", text):
        cells = split(text, layout.delimiter)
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


def _sampled_type(cells: list[str]) -> pa.DataType:
    cells = [cell for cell in cells if cell]
    if cells and all(map(_DATE.fullmatch, cells)):
        return pa.date32()
    if not cells or not all(map(is_number, cells)):
        return pa.string()
    return pa.float64() if any(re.search(r"[.,]\d*[1-9]\d*$", c) for c in cells) else pa.int64()


def _columns(
    label: str, names: list[str], named: bool, rows: list[Row], whole: bool, request: Request
) -> Columns:
    if request.role == "table":
        return Columns(tuple(names), tuple(range(len(names))))
    if len(names) < 2 and request.role == "edges":
        first = shown(rows[0].cells if rows else names)
        raise InputError(
            f"{label} has one column ({first}), and an edge list has two. "
            "If another character separates the ids, name it with --delimiter"
        )
    cells = [_column(rows, at) for at in range(len(names))]
    schema = pa.schema(zip(names, map(_sampled_type, cells), strict=True))
    if request.role == "nodes" or None not in (request.src, request.dst):
        schema = pa.schema([(name, pa.string()) for name in names])  # Any text can be an id.
    # Not padding, nor the arrow of `a -> b`.
    useful = [at for at, column in enumerate(cells) if set(column) - {"", "->", "--", "<->", "=>"}]
    if not named and request.role == "nodes" and len(useful) == 1:
        return Columns(tuple(names), (useful[0],))
    if named or request.role == "nodes" or request.src is not None or request.dst is not None:
        return choose_columns(label, schema, request)
    useful = [at for at in useful if names[at] != request.group]
    if len(useful) < 2:
        useful = [at for at in range(len(names)) if names[at] != request.group]
    if len(useful) > 2:
        _check_first_two(label, [cells[at] for at in useful], rows, whole)
    src, dst = (at + 1 for at in [*useful, 0][:2])
    schema = pa.schema([(name, pa.string()) for name in names])
    columns = choose_columns(label, schema, replace(request, src=src, dst=dst))
    return replace(columns, weighted=len(useful) > 2 and all(map(is_number, cells[useful[2]])))


def _check_first_two(label: str, columns: list[list[str]], rows: list[Row], whole: bool) -> None:
    """Without a header the ids come first by custom. Refuse where the values say otherwise."""
    first, second, third = map(set, columns[:3])
    is_square = whole and all(len(column) == len(columns) for column in columns)
    flags = all(re.fullmatch(r"[01](\.0*(e\+00)?)?", cell) for cell in first | second | third)
    if (is_square and (flags or columns == [row.cells for row in rows])) or (
        flags and len(columns) > 8
    ):
        raise InputError(
            f"{label} looks like an adjacency matrix, not an edge list. Save it as Matrix Market "
            "or as pairs of ids; if it is an edge list, give --src 1 --dst 2"
        )
    if len({len(row.cells) for row in rows}) > 2:
        return  # Refused later, by the first row that is out of step.

    def share(one: set[str], other: set[str]) -> bool:
        return len(one & other) >= max(3, len(one) / 4, len(other) / 4)

    numeric = [all(is_number(cell) for cell in column if cell) for column in (first, second, third)]
    apart = first.isdisjoint(second)
    elsewhere = apart and (share(second, third) or share(first, third) or not any(numeric))
    counting = len(rows) > 7 and any(
        columns[0] == [str(start + n) for n in range(len(rows))] for start in (0, 1)
    )
    numbered = counting and share(second, third) and columns[0][1:] != columns[1][:-1]
    fractional = any(_sampled_type(column) == pa.float64() for column in columns[:2])
    dated = pa.date32() in map(_sampled_type, columns[:2])
    if elsewhere or numbered or fractional or dated or numeric == [True, False, False]:
        raise InputError(
            f"{label} has {len(columns)} columns and no header, and the first two do not look like "
            f"the ids (line {rows[0].line} is {shown(rows[0].cells)}). "
            "Give their positions, counted from 1, with --src and --dst"
        )
