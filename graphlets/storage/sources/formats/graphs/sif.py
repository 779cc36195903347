"""Cytoscape's SIF: a node, a relation and any number of targets on each line, or a node alone."""

from collections.abc import Iterator

from graphlets.errors import InputError
from graphlets.storage.edges import EdgeBatch
from graphlets.storage.sources.request import SPACES, Request
from graphlets.storage.sources.tables.batches import no_edges
from graphlets.storage.sources.text.dialect import check_plain_spaces, filled, is_number, split
from graphlets.storage.sources.text.ids import named_batch
from graphlets.storage.sources.text.layout import comment_marks
from graphlets.storage.sources.text.lines import Head, Text
from graphlets.storage.sources.text.preamble import Preamble, Row, shown


def _delimiter(lines: list[str], request: Request) -> str:
    """The format's rule: if there is a tab, spaces are part of the names."""
    return request.delimiter or ("\t" if any("\t" in line.strip() for line in lines) else SPACES)


def _is_row(line: str, request: Request) -> bool:
    return bool(line.strip()) and not line.lstrip().startswith(comment_marks(request))


def looks_like_sif(head: Head, request: Request) -> bool:
    """Plain tables get the extension too: with a header, with weights, or with no relation."""
    lines = [line for line in head.lines if _is_row(line, request)]
    delimiter = _delimiter(lines, request)
    rows = [cells[: filled(cells)] for line in lines if any(cells := split(line, delimiter))]
    long = [cells for cells in rows if len(cells) > 1]
    if not long or any(len(cells) == 2 for cells in long):
        return False
    firsts, relations, thirds = ({cells[at] for cells in long} for at in range(3))
    if len({len(cells) for cells in long}) == 1 and (
        len(long[0]) > 3 or len(firsts & relations) > len(firsts & thirds)
    ):
        return False
    if all(map(is_number, thirds)) and not all(map(is_number, firsts)):
        return False
    above = Preamble(head.name, [Row(0, cells) for cells in rows], delimiter, request)
    return not above.names_columns(rows[0], weakest=2) or len(rows[0][0]) < 2


def read(text: Text, request: Request) -> Iterator[EdgeBatch]:
    delimiter = None
    for block in text.blocks(request.skip_rows):
        lines = block.data.decode().split("\n")
        delimiter = delimiter or _delimiter([x for x in lines if _is_row(x, request)], request)
        if delimiter == SPACES and request.delimiter is None:
            check_plain_spaces(text.label, "\n".join(x for x in lines if _is_row(x, request)))
        src, dst, nodes = [], [], []
        for number, line in enumerate(lines, block.line):
            cells = [c for c in split(line, delimiter) if c] if _is_row(line, request) else []
            if len(cells) == 2:
                raise InputError(
                    f"{text.label}, line {number}: {shown(cells)} has a relation and no target, "
                    "so it is not SIF. Mend the line"
                )
            src += cells[:1] * len(cells[2:])
            dst += cells[2:]
            nodes += cells[: len(cells) == 1]
        yield named_batch(text.label, src, dst, nodes)
    yield no_edges(text.label, from_text=True, notes=("read as SIF; the relations are ignored",))
