"""A folder's files are one table: its columns are chosen once, among its partition keys too."""

import re
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import pyarrow as pa

from graphlets.errors import InputError
from graphlets.storage.edges import EdgeBatch, Piece
from graphlets.storage.ids import IdKind, common_id_type, id_family, working_type
from graphlets.storage.sources.choice.sample import SAMPLE_ROWS, Sample, picks, pooled
from graphlets.storage.sources.choice.verdict import Table
from graphlets.storage.sources.request import Request
from graphlets.storage.sources.tables.batches import Opened, missing_id, no_edges
from graphlets.storage.sources.tables.columns import Columns, columns_of

_MOST_SAMPLED = 24
_HIVE_NULL = "__HIVE_DEFAULT_PARTITION__"
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")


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
            return chosen

        opened = self._opener(turn, replace(self._request, chooser=choose))
        if opened.columns is None or opened.columns.key is None:
            return opened
        key, end = opened.columns.key
        value, drop_nulls = self._keys[turn][key], self._request.drop_nulls
        return replace(
            opened, pieces=[KeyAsId(p, key, end, value, drop_nulls) for p in opened.pieces]
        )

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
            found = table.draw(spread)
            values = [[self._keys[other][key]] * len(found.columns[0]) for key in keys]
            return Sample(found.columns + values, found.whole)

        def draw(spread: bool) -> Sample:
            samples: list[Sample] = []
            some = [turns[at] for at in picks(len(turns), _MOST_SAMPLED).tolist()]
            for other in some if spread else dict.fromkeys([turn, *some]):
                samples += filter(None, [sample(other, spread)])
                if not spread and sum(len(s.columns[0]) for s in samples) > SAMPLE_ROWS // 32:
                    break
            return pooled(samples or [first.draw(spread)], len(samples) == len(turns))

        schema = pa.schema([*first.schema, *(pa.field(key, pa.string()) for key in keys)])
        return Table(first.origin, schema, draw, len(keys))

    def _varies(self, key: str, turns: list[int]) -> bool:
        return len({self._keys[turn][key] for turn in turns}) > 1

    def _table(self, turn: int) -> Table | None:
        """A file's columns and rows. What is wrong with it is said when it is opened in earnest."""
        seen: list[Table] = []

        def look(table: Table, _: Request) -> Columns:
            seen.append(table)
            raise InputError("seen")

        with suppress(InputError):
            self._opener(turn, replace(self._request, chooser=look))
        return seen[0] if seen else None


@dataclass(frozen=True)
class KeyAsId:
    """A piece that lists one end of each edge. The other is in its folder's name."""

    piece: Piece
    key: str
    end: int
    value: str
    drop_nulls: bool

    def read(self) -> Iterator[EdgeBatch]:
        for batch in self.piece.read():
            listed, origin = batch.nodes, batch.origin
            if listed is None or not len(listed):
                yield batch
            elif self.value not in (_HIVE_NULL, ""):
                yield self._joined(batch, listed)
            elif self.drop_nulls:
                yield no_edges(origin, from_text=True, null_rows=batch.null_rows + len(listed))
            else:
                raise missing_id(origin, "every row", self.key)

    def _joined(self, batch: EdgeBatch, listed: pa.Array) -> EdgeBatch:
        is_number = id_family(batch.id_type) == "number" and _INTEGER.fullmatch(self.value)
        own = pa.int64() if is_number else pa.string()
        kinds = [IdKind(batch.origin, batch.id_type, batch.from_text)]
        id_type = common_id_type([*kinds, IdKind(f"its partition key {self.key!r}", own, True)])
        ends = [listed.cast(working_type(id_type))]
        ends.insert(self.end, pa.repeat(self.value, len(listed)).cast(working_type(id_type)))
        return replace(batch, src=ends[0], dst=ends[1], id_type=id_type, nodes=None)
