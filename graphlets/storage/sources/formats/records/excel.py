"""A sheet of an Excel or OpenDocument workbook, through calamine. It is then read as text is."""

import csv
import io
import re
import zipfile
from typing import Any

from graphlets.errors import InputError, import_extra
from graphlets.storage.sources.files.archives import EDGE_NAME
from graphlets.storage.sources.files.streams import Blob, refusing_damage
from graphlets.storage.sources.limits import MAX_CELLS, check_expansion

NEEDS = ("python_calamine", "formats", "reading workbooks")


def as_text(blob: Blob) -> tuple[Blob, str]:
    """The sheet of edges with tabs between its cells, and a note that names it."""
    label = blob.label
    with blob.unpacked() as content:
        data = content.stream.read()
    with refusing_damage(label, "a workbook"):
        if data.startswith(b"PK"):
            _check_size(label, data)
        book = import_extra(*NEEDS).CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [name for name in book.sheet_names if EDGE_NAME.search(name)]
        if len(names) != 1:
            names = [name for name in book.sheet_names if book.get_sheet_by_name(name).start]
        if len(names) != 1:
            raise InputError(
                f"{label} has {len(names)} sheets with cells ({', '.join(map(repr, names[:8]))}), "
                "not one. Name the sheet with the edges 'edges', or save it alone"
            )
        rows = book.get_sheet_by_name(names[0]).to_python()
    writer = csv.writer(text := io.StringIO(), delimiter="\t", lineterminator="\n")
    writer.writerows(map(_cell, row) for row in rows)
    data = text.getvalue().encode()
    return Blob(label, len(data), data=data), f"read the sheet {names[0]!r}"


def _cell(value: Any) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value)) if abs(value) < 1e15 else f"{value:.5E}"  # Excel keeps 15 digits.
    return str(value)


def _check_size(label: str, data: bytes) -> None:
    """calamine allocates the whole rectangle around a sheet's cells, however few they are."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    check_expansion(label, len(data), sum(member.file_size for member in archive.infolist()))
    for name in archive.namelist():
        if re.fullmatch(r"xl/worksheets/[^/]*\.xml", name):
            cells = re.findall(rb'c r="([A-Z]{1,3})(\d+)"', archive.read(name)) or [(b"A", b"1")]
            last = max({column for column, _ in cells}, key=lambda column: (len(column), column))
            width = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(last)))
            if width * max(int(row) for _, row in cells) > MAX_CELLS:
                raise InputError(
                    f"a sheet of {label} spans more than {MAX_CELLS:,} cells, which is the limit. "
                    "Save the edges as CSV"
                )
