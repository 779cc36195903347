"""Tells titles and the header from the first row of data."""

import re
from collections.abc import Sequence
from itertools import permutations

from graphlets.errors import InputError
from graphlets.storage.sources.cells import Row, filled, is_number, shown, usual
from graphlets.storage.sources.choice.names import is_node_name, pair_rank, words
from graphlets.storage.sources.choice.sample import NULL_WORDS, SPREADSHEET_ERRORS
from graphlets.storage.sources.request import SPACES, Request

_MOST_TITLES = 40
_PLACEHOLDERS = {"", "-", "?", *NULL_WORDS, *map(str.lower, SPREADSHEET_ERRORS)}
_HEADER_WORDS = {"id", "name", "node", "vertex", "user", "person", "friend", "gene", "protein"}
_HEADER_WORDS |= {"author", "item", "graph", "label", "class", "weight", "type", "file", "column"}


class Preamble:
    """The first rows of a file, judged by the rows that follow them."""

    def __init__(self, label: str, rows: list[Row], delimiter: str, request: Request) -> None:
        self._label, self._rows, self._request = label, rows, request
        self._spaced = delimiter == SPACES
        late = [row.cells for row in rows[len(rows) // 2 :]]
        self._width = usual(map(len, late))
        self._filled = usual(map(filled, late))
        self._numeric = {
            at
            for at in range(self._width)
            if (
                cells := [c[at] for c in late if at < len(c) and c[at].lower() not in _PLACEHOLDERS]
            )
            and sum(map(is_number, cells)) > 0.9 * len(cells)
        }

    def split(self) -> tuple[list[Row], Row | None, list[Row]]:
        """The titles, the header and the data."""
        rows, given = self._rows, self._request.header
        start = None if given is False else self._named_header()
        if start is not None:
            has_header = True
        else:
            start = 0
            while start < min(_MOST_TITLES, len(rows) - 1) and self._is_title(start):
                start += 1
            has_header = self._is_header(start) if given is None else given
        if has_header and given is None:
            self._check_single_header(start + 1)
        return rows[:start], rows[start] if has_header else None, rows[start + has_header :]

    def names_columns(self, cells: Sequence[str], weakest: int = 1) -> bool:
        request = self._request
        asked = {
            c.casefold() for c in (request.src, request.dst, request.group) if isinstance(c, str)
        }
        if any(cell.casefold() in asked and not is_number(cell) for cell in cells):
            return True
        if request.role == "nodes":
            return any(map(is_node_name, cells))
        names = [cell for cell in cells[:60] if cell and not is_number(cell)]
        ranks = (pair_rank(*pair) for pair in permutations(names, 2))
        return any(rank is not None and rank <= weakest for rank in ranks)

    def _later(self, at: int) -> list[list[str]]:
        """The rows below, without copies of this one: joined files repeat their header."""
        return [row.cells for row in self._rows[at + 1 :] if row.cells != self._rows[at].cells]

    def _recurs(self, at: int) -> bool:
        """Whether a word among the row's first two cells comes again, as an id would."""
        own = {cell for cell in self._rows[at].cells[:2] if cell and not is_number(cell)}
        # Under two names that leave no doubt, a third column is no id.
        width = 2 if pair_rank(*[*self._rows[at].cells, ""][:2]) == 0 else 3
        return any(own.intersection(cells[:width]) for cells in self._later(at))

    def _has_usual_shape(self, at: int) -> bool:
        """Whether the row starts like those below, as node1,node2 and user_a,user_b may."""
        own = set(map(_shape, self._rows[at].cells[:2]))
        return own <= {_shape(cell) for cells in self._later(at) for cell in cells[:2]}

    def _is_numeric(self, at: int) -> bool:
        cells = [c for c in self._rows[at].cells[:2] if c.lower() not in _PLACEHOLDERS]
        return bool(cells) and all(map(is_number, cells))

    def _named_header(self) -> int | None:
        for at, (_, cells) in enumerate(self._rows[:_MOST_TITLES]):
            if self._is_numeric(at) or self._recurs(at):
                break
            fits = len(cells) >= self._filled - 1 and not (
                self._spaced and len(cells) > self._width
            )
            # Below several rows of its own width, a row that looks like a header is data.
            leads = sum(filled(row.cells) == filled(cells) for row in self._rows[:at]) < 4
            named = self.names_columns(cells) or _are_header_words(cells)
            if fits and leads and named and not self._has_usual_shape(at):
                return at
        return None

    def _is_title(self, at: int) -> bool:
        line, cells = self._rows[at]
        if self._is_numeric(at) or self._recurs(at):
            return False
        fits = len(cells) == self._width and (filled(cells) > 1 or self._filled == 1)
        if self._numeric & {0, 1}:
            if not fits:
                return self._spaced or filled(cells) == 1 or not self._is_wordy(at)
            return self._is_wordy(at + 1) and self._is_wordy(at) and at < 2 and len(self._rows) > 4
        if len(cells) == self._width:
            return False
        set_apart = self._rows[at + 1].line > line + 1
        return set_apart or len(cells) == 1 or (self._spaced and len(cells) > self._width + 1)

    def _is_wordy(self, at: int) -> bool:
        """Whether the row has words wherever the rows below have numbers."""
        cells = self._rows[at].cells
        above = [cells[column] for column in self._numeric if column < len(cells)]
        above = [cell for cell in above if cell.lower() not in _PLACEHOLDERS]
        return bool(above) and not any(map(is_number, above)) and not self._recurs(at)

    def _is_header(self, at: int) -> bool:
        line, cells = self._rows[at]
        if cells == [*map(str, range(len(cells)))] and len(later := self._later(at)) > 1:
            # pandas' unnamed columns, unless the ids below are numbers too.
            return len(cells) > 1 and not any(is_number(c) for row in later for c in row[:2])
        if len(cells) > 2 and cells == ["", *map(str, range(len(cells) - 1))]:
            return True  # pandas, with an index and unnamed columns.
        is_void = all(cell.lower() in _PLACEHOLDERS for cell in cells[:2]) and all(cells[:2])
        if is_void or self._is_numeric(at) or self._recurs(at) or not self._later(at):
            return False
        if self._is_wordy(at):
            return True
        names = [cell for cell in cells if cell]
        if any(map(is_number, names)):
            odd = [cell for column, cell in enumerate(cells[:2]) if column in self._numeric]
            if not any(
                len(cell) > 2 and cell.isalpha() and cell.lower() not in _PLACEHOLDERS
                for cell in odd
            ):
                return False
        elif self._has_usual_shape(at) or all(map(_has_letter, (cells, *self._later(at)[:1]))):
            return False
        elif self.names_columns(cells, weakest=2) or all(
            _HEADER_WORDS.intersection(words(name)) for name in names
        ):
            return True
        elif self._request.role == "nodes" or len(names) < 2 or _has_digits(cells[:2]):
            return False
        elif all(_has_digits(row[:2]) for row in self._later(at)):
            return True
        raise InputError(
            f"{self._label}, line {line}: cannot tell whether {shown(cells)} is a header or data. "
            "Say which with --header or --no-header"
        )

    def _lacks_numbers(self, at: int) -> bool:
        cells = self._rows[at].cells[:2]
        return not any(map(is_number, cells)) and not self._recurs(at)

    def _check_single_header(self, at: int) -> None:
        rest = range(at + 1, len(self._rows))
        if rest and self._numeric >= {0, 1} and self._lacks_numbers(at):
            line, cells = self._rows[at]
            if cells != self._rows[at - 1].cells and all(map(self._is_numeric, rest)):
                raise InputError(
                    f"{self._label}, line {line}: {shown(cells)} may be a second header row. "
                    f"If so, give --skip-rows {line} --no-header; if it is data, give --header"
                )


def _shape(cell: str) -> str:
    return re.sub(r"(?<=[_ :-]).+", "", re.sub(r"\d+", "0", cell))


def _are_header_words(cells: Sequence[str]) -> bool:
    return len(cells) > 1 and all(
        words(cell) and _HEADER_WORDS.issuperset(words(cell)) for cell in cells[:2]
    )


def _has_letter(cells: Sequence[str]) -> bool:
    return any(len(cell) == 1 for cell in cells[:2])


def _has_digits(cells: Sequence[str]) -> bool:
    return any(re.search(r"[\d@/]", cell) for cell in cells)
