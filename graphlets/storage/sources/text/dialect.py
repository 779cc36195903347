"""How a line falls into cells: the delimiter, quotes and comments."""

import re
from collections.abc import Sequence
from functools import cache

from graphlets.errors import InputError
from graphlets.storage.sources.cells import is_natural, is_number, shown, usual
from graphlets.storage.sources.choice.sample import SPREADSHEET_ERRORS
from graphlets.storage.sources.request import SPACES

DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", SPACES: "spaces"}
HIVE = "\x01"  # Ctrl-A, which no cell holds.
BREAK = "\0"  # Stands for a line break inside a cell. No text has it.

_QUOTED = r'"((?:[^"]++|"")*+)"'
_SPACED_CELL = re.compile(rf"{_QUOTED}(?![^ \t])|([^ \t]+)")
_COMMA_IN_A_NAME = re.compile(r"(?<=[^\W\d]), (?=\w)")
# NetworkX ends a row with the edge's attributes as a Python dict.
_ATTRIBUTES = re.compile(r"[ \t,;]\{(?:'.*)?\}[ \t]*$", re.MULTILINE)
_AFTER_NUMBERS = re.compile(r"^( *-?\d+[,;| \t]+-?\d[-\d.,;|\t ]*?)[ \t]+#.*", re.MULTILINE)
_AFTER_WORDS = re.compile(r"^( *[^\s,;]+ +[^\s,;]+) +# .*", re.MULTILINE)
# What psql, sqlcmd, MySQL and Oracle print under a result.
ROW_COUNT = re.compile(
    r"\(\d+ rows?(\(s\))?( affected)?\)|\d+ rows? (in set|selected|affected)\b.*|Time taken: .*"
)


@cache
def comment_pattern(marks: tuple[str, ...]) -> re.Pattern[str]:
    """Matches a line that is a comment. A spreadsheet's error is a cell."""
    errors, starts = ("|".join(map(re.escape, texts)) for texts in (SPREADSHEET_ERRORS, marks))
    return re.compile(rf"[ \t]*(?!{errors})(?:{starts or '(?!)'}).*")


def check_comment(label: str, line: int, text: str, fits_the_rows: bool) -> None:
    """Hashtags start as comments do. With no space after its mark, such a line may be a row."""
    if fits_the_rows and (tight := re.match(r"\s*([#%]|//)\w", text)):
        raise InputError(
            f"{label}, line {line}: {shown([text])} may be a comment or a row. Give --comment "
            f"'{tight[1]}' to skip such lines, or --comment '' to read them (--comment '# ' if "
            "there are comments too)"
        )


def folded(text: str, delimiter: str | None, marks: tuple[str, ...]) -> str:
    """Each record on one line, with empty lines after it so that all others keep their numbers."""
    if '"' not in text:
        return text
    between = re.escape(" \t" if delimiter == SPACES else delimiter or "".join(DELIMITERS))
    cell = rf"(?<![^\n{between}]) *{_QUOTED}(?= *[\n{between}])"
    record = rf"{comment_pattern(marks).pattern}|(?:{cell}|[^\n{between}]++|[{between}])++"

    def fold(match: re.Match[str]) -> str:
        return match[0].replace("\n", BREAK) + "\n" * match[0].count("\n")

    # Only a line with an odd number of quotes can start a record of several lines.
    has_open_line = any(line.count('"') % 2 for line in text.split("\n"))
    return re.sub(f"(?m)^(?:{record})", fold, text) if has_open_line else text


def without_tails(text: str, comments: Sequence[str], delimiter: str | None = None) -> str:
    """Lines without the attributes or the comment that follow their cells."""
    if "{" in text:
        text = _ATTRIBUTES.sub("", text)
    if "#" in comments and "#" in text:
        text = _AFTER_NUMBERS.sub(r"\1", text)
        if delimiter in (None, SPACES):
            text = _AFTER_WORDS.sub(r"\1", text)
    return text


@cache
def _cell_pattern(delimiter: str) -> re.Pattern[str]:
    return re.compile(rf"{re.escape(delimiter)}(?: *{_QUOTED})?([^{re.escape(delimiter)}]*)")


def _parts(line: str, delimiter: str) -> list[tuple[str, str]]:
    """For each cell, what is inside its quotes and what is not."""
    if delimiter == SPACES:
        return _SPACED_CELL.findall(line)
    return _cell_pattern(delimiter).findall(delimiter + line)


def split(line: str, delimiter: str) -> list[str]:
    if '"' in line:
        cells = (quoted.replace('""', '"') + bare for quoted, bare in _parts(line, delimiter))
        return [cell.replace(BREAK, "\n").strip() for cell in cells]
    if delimiter == SPACES:
        return [cell for part in line.replace("\t", " ").split(" ") if (cell := part.strip())]
    return [cell.strip() for cell in line.split(delimiter)]


def has_open_quote(line: str, delimiter: str) -> bool:
    is_odd = line.count('"') % 2 == 1
    return is_odd and any(bare.lstrip().startswith('"') for _, bare in _parts(line, delimiter))


def check_plain_spaces(label: str, text: str) -> None:
    """Where rows differ in length, nothing else would show that two cells had run together."""
    if re.search(r"\S[^\S \t\n]+\S", text):
        raise InputError(
            f"{label} has no-break or other unusual spaces, which may separate ids or be part of "
            "them. Replace them; or if they are part of the ids, give --delimiter space"
        )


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
