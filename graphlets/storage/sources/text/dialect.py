"""How a line falls into cells: the delimiter, quotes and comments."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Sequence

from graphlets.errors import InputError
from graphlets.storage.sources.request import SPACES

DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", SPACES: "spaces"}
HIVE = "\x01"  # Ctrl-A, which no cell holds.
COMMENTS = ("#", "%", "//")

_SPACED_CELL = re.compile(r'"((?:[^"]|"")*)"(?![^ \t])|([^ \t]+)')
_COMMA_IN_A_NAME = re.compile(r"(?<=[^\W\d]), (?=\w)")
_NUMBER = re.compile(r"[-+]?([0-9]+[.,]?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
# NetworkX ends a row with the edge's attributes as a Python dict.
_ATTRIBUTES = re.compile(r"[ \t,;]\{(?:'.*)?\}[ \t]*$", re.MULTILINE)
_AFTER_NUMBERS = re.compile(r"^( *-?\d+[,;| \t]+-?\d[-\d.,;|\t ]*?)[ \t]+#.*", re.MULTILINE)
_AFTER_WORDS = re.compile(r"^( *[^\s,;]+ +[^\s,;]+) +# .*", re.MULTILINE)
# What psql, sqlcmd, MySQL and Oracle print under a result.
ROW_COUNT = re.compile(
    r"\(\d+ rows?(\(s\))?( affected)?\)|\d+ rows? (in set|selected|affected)\b.*|Time taken: .*"
)


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def is_natural(cell: str) -> bool:
    return cell.isascii() and cell.isdigit() and len(cell) < 100


def without_tails(text: str, comments: Sequence[str], delimiter: str | None = None) -> str:
    """Lines without the attributes or the comment that follow their cells."""
    if "{" in text:
        text = _ATTRIBUTES.sub("", text)
    if "#" in comments and "#" in text:
        text = _AFTER_NUMBERS.sub(r"\1", text)
        if delimiter in (None, SPACES):
            text = _AFTER_WORDS.sub(r"\1", text)
    return text


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        if '"' not in line:
            return [cell for part in line.replace("\t", " ").split(" ") if (cell := part.strip())]
        found = _SPACED_CELL.findall(line)
        return [(bare or quoted.replace('""', '"')).strip() for quoted, bare in found]
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        cells = line.split(delimiter)
    return [cell.strip() for cell in cells]


def check_plain_spaces(label: str, text: str) -> None:
    """Where rows differ in length, nothing else would show that two cells had run together."""
    if re.search(r"\S[^\S \t\n]+\S", text):
        raise InputError(
            f"{label} has no-break or other unusual spaces, which may separate ids or be part of "
            "them. Replace them; or if they are part of the ids, give --delimiter space"
        )


def filled(cells: Sequence[str]) -> int:
    """How many cells there are, without the empty ones that a spreadsheet pads a row with."""
    count = len(cells)
    while count and not cells[count - 1]:
        count -= 1
    return count


def usual(values: Iterable[int]) -> int:
    """The most frequent value; of equally frequent ones the last, as titles come first."""
    return Counter(reversed(list(values))).most_common(1)[0][0]


def guess_delimiter(lines: Sequence[str]) -> str | None:
    """The delimiter that cuts the lines most cleanly; None if they have one cell each."""
    sample = [line for line in lines if line.strip(" \t,;|")][-200:]
    if sample and all(HIVE in line for line in sample[-5:]):
        return HIVE
    scores = {delimiter: _cleanness(sample, delimiter) for delimiter in DELIMITERS}
    best = max(scores, key=lambda delimiter: scores[delimiter])
    return best if scores[best] > 0 else None


def _cleanness(lines: Sequence[str], delimiter: str) -> float:
    rows = [split(line, delimiter) for line in lines]
    if not rows or 2 * sum(len(row) > 1 for row in rows) < len(rows):
        return 0.0
    width, score = usual(map(len, rows)), 0.0
    for line, row in zip(lines, rows, strict=True):
        if len(row) < 2:
            continue
        score += 4 + (len(row) == width) + 3 * all(map(is_natural, row[:2]))
        # Another delimiter left in a cell tells against this one, unless quotes protect it.
        bare = split(re.sub(r'"[^"]*"', "q", line), delimiter) if '"' in line else row
        suspects = bare if delimiter == SPACES else bare[:2]
        kept = (c for at, c in enumerate(suspects) if at < 2 or not is_number(c))
        left = " ".join(_COMMA_IN_A_NAME.sub(" ", cell) for cell in kept)
        score -= 2.5 * bool(re.search(r"[\t;,]", left)) + 1.5 * ("|" in left)
        score -= any(" " in cell for cell in bare[:2])
        score += 0.5 * (delimiter != SPACES)  # So that a title alone does not outvote tabs.
        if delimiter == SPACES and "\t" in line.strip() and not all(map(is_number, row[:2])):
            score -= 2.5 * (" " in line.strip())  # Names with spaces, between tabs.
    return score
