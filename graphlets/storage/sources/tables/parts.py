"""A folder's files are one table: its columns are chosen once, among its partition keys too."""

import threading
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pyarrow as pa

from graphlets.errors import InputError
from graphlets.storage.sources.choice.sample import SAMPLE_ROWS, Sample, Table, picks, pooled
from graphlets.storage.sources.request import Request
from graphlets.storage.sources.tables.batches import Opened
from graphlets.storage.sources.tables.columns import Columns, columns_of

_MOST_SAMPLED = 24


class Parts:
    """Opens the files of a read. ``files`` have a ``folder`` and ``partitions``."""

    def __init__(
        self, files: Sequence[Any], request: Request, opener: Callable[[int, Request], Opened]
    ) -> None:
        self._request, self._opener = request, opener
        self._keys: list[Mapping[str, str]] = [file.partitions for file in files]
        self._tables = [str(file.folder or turn) for turn, file in enumerate(files)]
        self._turns = defaultdict(list)
        for turn, table in enumerate(self._tables):
            self._turns[table].append(turn)
        self._chosen: dict[tuple[str, ...], Columns | InputError] = {}
        self._lock = threading.Lock()

    def open(self, turn: int) -> Opened:
        def choose(table: Table, request: Request) -> Columns:
            known = (self._tables[turn], *table.schema.names)
            with self._lock:
                if known not in self._chosen:
                    whole = self._whole(turn, table)
                    try:
                        self._chosen[known] = (self._request.chooser or columns_of)(whole, request)
                    except InputError as error:
                        self._chosen[known] = error
            if isinstance(chosen := self._chosen[known], InputError):
                raise chosen
            return replace(chosen, key_value=self._keys[turn][chosen.key[0]] if chosen.key else "")

        return self._open(turn, choose)

    def _open(self, turn: int, chooser: Callable[[Table, Request], Columns]) -> Opened:
        is_part = len(self._turns[self._tables[turn]]) > 1
        return self._opener(turn, replace(self._request, chooser=chooser, is_part=is_part))

    def _whole(self, turn: int, first: Table) -> Table:
        turns, names = self._turns[self._tables[turn]], first.schema.names
        asked = (self._request.src, self._request.dst)
        keys = [
            key
            for key in self._keys[turn]
            if key not in names and self._request.role == "edges"
            if all(key in self._keys[other] for other in turns)
            # A folder above the whole table says nothing of it, unless its name is an end's.
            if key in (*asked, "src", "dst") or len(names) == 1 or self._varies(key, turns)
        ]

        def sample(other: int, spread: bool) -> Sample | None:
            table = first if other == turn else self._table(other)
            if table is None or table.schema.names != names:
                return None
            found = table.sample(spread)
            values = [[self._keys[other][key]] * len(found.columns[0]) for key in keys]
            return Sample(found.columns + values, found.whole)

        def draw(spread: bool) -> Sample:
            samples: list[Sample] = []
            some = [turns[at] for at in picks(len(turns), _MOST_SAMPLED).tolist()]
            for other in some if spread else dict.fromkeys([turn, *some]):
                samples += filter(None, [sample(other, spread)])
                if not spread and sum(len(s.columns[0]) for s in samples) > SAMPLE_ROWS // 32:
                    break
            return pooled(samples or [first.sample(spread)], len(samples) == len(turns))

        schema = pa.schema([*first.schema, *(pa.field(key, pa.string()) for key in keys)])
        is_checked = first.is_edge_list and len(turns) == 1
        return replace(first, schema=schema, draw=draw, keys=len(keys), is_edge_list=is_checked)

    def _varies(self, key: str, turns: list[int]) -> bool:
        return len({self._keys[turn][key] for turn in turns}) > 1

    def _table(self, turn: int) -> Table | None:
        """A file's columns and rows. What is wrong with it is said when it is opened in earnest."""
        seen: list[Table] = []

        def look(table: Table, _: Request) -> Columns:
            seen.append(table)
            raise InputError("seen")

        with suppress(InputError):
            self._open(turn, look)
        return seen[0] if seen else None
