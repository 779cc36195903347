"""A sheet of an Excel or OpenDocument workbook, through calamine."""

import io
import re
import zipfile
from collections.abc import Sequence
from functools import lru_cache, partial
from typing import Any

import pyarrow as pa

from graphlets.errors import InputError, import_extra
from graphlets.storage.arrays import strings
from graphlets.storage.sources.cells import Row, filled
from graphlets.storage.sources.choice.sample import GLANCE_ROWS, Table, Typing, sample_of
from graphlets.storage.sources.files.names import EDGE_NAME, pick_member
from graphlets.storage.sources.files.streams import refusing_damage
from graphlets.storage.sources.limits import MAX_CELLS, check_expansion
from graphlets.storage.sources.request import Request
from graphlets.storage.sources.tables import door
from graphlets.storage.sources.tables.matrix import open_shape
from graphlets.storage.sources.tables.pieces import Opened
from graphlets.storage.sources.tables.shapes import shape_of
from graphlets.storage.sources.text import dialect
from graphlets.storage.sources.text.layout import title_notes
from graphlets.storage.sources.text.lines import Text
from graphlets.storage.sources.text.preamble import Preamble

_ROW_OR_CELL = re.compile(
    rb"""<(?:\w+:)?(row|c)(?=[\s/>])(?:[^<]*?\sr\s*=\s*["']([A-Za-z]*)(\d+))?"""
)


def open_table(text: Text, request: Request) -> Opened:
    label = text.label
    name, values = _sheet(label, text.blob.read(), request.member)
    rows = [Row(line, [*map(_cell, cells)]) for line, cells in enumerate(values, 1)]
    rows = [row for row in rows[request.skip_rows :] if not _is_remark(row.cells, request)]
    if not rows:
        raise InputError(f"the sheet {name!r} of {label} is empty. Name another with --member")
    head, is_whole = rows[:GLANCE_ROWS], len(rows) <= GLANCE_ROWS
    shape = request.role == "edges" and shape_of(label, head, is_whole, request)
    opened = open_shape(label, shape, rows, request) if shape else _open_rows(label, rows, request)
    return opened._replace(notes=[f"read the sheet {name!r}", *opened.notes])


def _is_remark(cells: list[str], request: Request) -> bool:
    """A sheet's cells are sure, so only a lone one is taken for a comment unless it is asked."""
    is_lone = filled(cells) == 1 < len(cells)
    is_comment = dialect.comment_pattern(request.comments).match(cells[0])
    is_remark = is_comment and (request.comment or (is_lone and request.shape is None))
    return not any(cells) or bool(is_remark or (is_lone and dialect.ROW_COUNT.fullmatch(cells[0])))


def _open_rows(label: str, rows: list[Row], request: Request) -> Opened:
    titles, header, _ = Preamble(label, rows[:GLANCE_ROWS], "\t", request).split()
    names = header.cells if header else [str(at + 1) for at in range(len(rows[0].cells))]
    rows = [row for row in rows[len(titles) :] if not header or row.cells != names]
    cells = [strings([row.cells[at] for row in rows]) for at in range(len(names))]
    schema, lines = pa.schema([(name, pa.string()) for name in names]), [row.line for row in rows]
    draw = partial(sample_of, cells)

    def shares(used: Sequence[int]) -> list[door.Share]:
        return [door.Share(label, partial(iter, [(lines, [cells[at] for at in used])]))]

    table = Table(label, schema, draw, Typing.NONE, bool(header), is_edge_list=True)
    opened = door.open_table("excel", table, shares, request)
    skip_rows = titles[-1].line if titles else request.skip_rows
    options = {"skip_rows": skip_rows, "header": bool(header)}
    return opened._replace(notes=[*title_notes(titles), *opened.notes], options=options)


def _sheet(label: str, data: bytes, wanted: str | None) -> tuple[str, list[list[Any]]]:
    with refusing_damage(label, "a workbook"):
        if data.startswith(b"PK"):
            _check_size(label, data)
        calamine = import_extra("python_calamine", "formats", "reading workbooks")
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = book.sheet_names
        named = [name for name in names if EDGE_NAME.search(name)]
        # NodeXL has Group Edges beside Edges. But Edges 2 would be more of the same.
        likely = [name for name in named if EDGE_NAME.match(name)] or named
        if wanted is None and not likely:
            likely = [name for name in names if book.get_sheet_by_name(name).start]
        name = pick_member(label, "sheets", names, wanted, likely)
        return name, book.get_sheet_by_name(name).to_python()


def _cell(value: Any) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value)) if abs(value) < 1e15 else f"{value:.13E}"  # Excel keeps 15 digits.
    return str(value).strip()


def _check_size(label: str, data: bytes) -> None:
    """calamine allocates the whole rectangle around a sheet's cells, however few they are."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    check_expansion(label, len(data), sum(member.file_size for member in archive.infolist()))
    for member in archive.infolist():
        row = column = height = width = 0
        for tag, letters, digits in _ROW_OR_CELL.findall(archive.read(member)):
            if tag == b"row":  # With no reference, a row or a cell follows the one before.
                row, column = int(digits or row + 1), 0
                continue
            column = _column_number(letters) if letters else column + 1
            height, width = max(height, int(digits or row)), max(width, column)
        if height * width > MAX_CELLS and b"sheetData" in archive.read(member):
            raise InputError(
                f"a sheet of {label} spans more than {MAX_CELLS:,} cells, which is the limit. "
                "Save the edges as CSV"
            )


@lru_cache(1 << 14)
def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[::-1]))
