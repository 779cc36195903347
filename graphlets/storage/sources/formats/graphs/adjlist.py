"""Adjacency lists: a node and its neighbours on each line, as `a b c`, `a: b c` or `a [b, c]`."""

import re
from collections.abc import Iterator

from graphlets.errors import InputError
from graphlets.storage.edges import EdgeBatch
from graphlets.storage.sources.choice.sample import NULL_WORDS
from graphlets.storage.sources.registry import foreign
from graphlets.storage.sources.request import SPACES, Request
from graphlets.storage.sources.tables.batches import no_edges
from graphlets.storage.sources.text import dialect
from graphlets.storage.sources.text.ids import named_batch
from graphlets.storage.sources.text.layout import comment_marks
from graphlets.storage.sources.text.lines import Text

# What may set a node apart from its neighbours, where that is not their own delimiter.
_LEADS = [
    re.compile(r"\s*(\S+?)\s*[:,]?\s*[\[{](.*)[\]}]\s*"),
    re.compile(r"\s*(\S+?)\s*(?::|->)((?:\s.*)?)"),
    re.compile(r"\s*(\d+):([\d\s,]*)"),
    re.compile(r"([^\t,]+)(?:\t([^\t]*))?"),
]


def read(text: Text, request: Request) -> Iterator[EdgeBatch]:
    comments, delimiter, lead, is_settled = comment_marks(request), request.delimiter, None, False
    for block in text.blocks(request.skip_rows):
        lines = [line for line in block.data.decode().split("\n") if line.strip()]
        lines = [line for line in lines if not line.lstrip().startswith(comments)]
        if any(dialect.without_tails(line, ()) != line for line in lines[:100]):
            raise foreign(text.label, "a multiline adjacency list, or has attributes in braces")
        if lines and not is_settled:
            is_settled, lead = True, None if delimiter else _lead(lines[:200])
            lists = [m[2] or "" for m in map(lead.fullmatch, lines[:200]) if m] if lead else lines
            several = [line for line in lists if re.search(r"\S[\s,;|]+\S", line)]
            delimiter = delimiter or dialect.guess_delimiter(several)
        if delimiter in (None, SPACES) and request.delimiter is None:
            dialect.check_plain_spaces(text.label, "\n".join(lines))
        rows = [_row(line, lead, delimiter or SPACES) for line in lines]
        if any(re.fullmatch(r"[(\[][^)\]]*", cell) for row in rows[:100] for cell in row):
            raise InputError(
                f"{text.label} has brackets that span its cells, as printed tuples do. "
                "Give each node a name without spaces"
            )
        src = [row[0] for row in rows for _ in row[1:]]
        dst = [cell for row in rows for cell in row[1:]]
        nodes, count = [row[0] for row in rows if row], len(dst)
        words = {cell for cell in dst if not dialect.is_natural(cell)}
        if (
            words
            and all(map(dialect.is_natural, nodes))
            and {*map(str.lower, words)} <= {*NULL_WORDS}
        ):
            if not request.drop_nulls:
                raise InputError(
                    f"{text.label} has {min(words)} among integer ids, which is a missing id. "
                    "Remove those cells, or skip them with --drop-nulls"
                )
            src = [node for node, cell in zip(src, dst, strict=True) if cell not in words]
            dst = [cell for cell in dst if cell not in words]
        yield named_batch(text.label, src, dst, nodes, null_rows=count - len(dst))
    yield no_edges(text.label, from_text=True, notes=("read as an adjacency list",))


def _lead(lines: list[str]) -> re.Pattern | None:
    lead = next((lead for lead in _LEADS if all(map(lead.fullmatch, lines))), None)
    if lead is _LEADS[-1] and not any(re.search(r"\t.*(\S,|\d \d)", line) for line in lines):
        return None
    return lead


def _row(line: str, lead: re.Pattern | None, delimiter: str) -> list[str]:
    if lead is None or (match := lead.fullmatch(line)) is None:
        return [cell for cell in dialect.split(line, delimiter) if cell]
    cells = [match[1].strip(), *dialect.split(match[2] or "", delimiter)]
    return [cell.strip("'\"") if lead is _LEADS[0] else cell for cell in cells if cell]
