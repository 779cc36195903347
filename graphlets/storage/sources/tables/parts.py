"""A folder's files are one table: its columns are chosen once, among its partition keys too."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import pyarrow as pa

from graphlets.errors import InputError
from graphlets.storage.edges import EdgeBatch, Piece
from graphlets.storage.sources.choice.sample import SAMPLE_ROWS, Sample, Table, picks, pooled
from graphlets.storage.sources.files.listing import ListedFile
from graphlets.storage.sources.request import Request
from graphlets.storage.sources.tables.batches import missing_id, no_edges
from graphlets.storage.sources.tables.columns import Columns, columns_of
from graphlets.storage.sources.tables.pieces import Deferred, Opened

_MOST_SAMPLED = 24


class Parts:
    """The files of one table."""

    def __init__(
        self,
        files: Sequence[ListedFile],
        request: Request,
        opener: Callable[[ListedFile, Request], Opened],
    ) -> None:
        self._files, self._opener = files, opener
        self._request = request._replace(is_part=len(files) > 1)
        self._chosen: dict[tuple[str, ...], Columns | InputError] = {}
        self._lock = threading.Lock()

    def open(self, file: ListedFile) -> Opened:
        def choose(table: Table, _: Request) -> Columns:
            names, request = tuple(table.schema.names), self._request
            with self._lock:
                if names not in self._chosen:
                    try:
                        whole = self._whole(file, table)
                        self._chosen[names] = (request.chooser or columns_of)(whole, request)
                    except InputError as error:
                        self._chosen[names] = error
            if isinstance(chosen := self._chosen[names], InputError):
                raise chosen
            return chosen._replace(key_value=file.partitions[chosen.key[0]] if chosen.key else "")

        is_alone = not self._request.is_part and not file.partitions
        return self._opener(
            file, self._request if is_alone else self._request._replace(chooser=choose)
        )

    def _whole(self, file: ListedFile, first: Table) -> Table:
        files, names, request = self._files, first.schema.names, self._request
        values = {key: {other.partitions.get(key) for other in files} for key in file.partitions}
        keys = [
            key
            for key, seen in values.items()
            if key not in names and request.role == "edges" and None not in seen
            # A folder above the whole table says nothing of it, unless its name is an end's.
            if key in (request.src, request.dst, "src", "dst") or len(names) == 1 or len(seen) > 1
        ]

        def draw(spread: bool) -> Sample:
            samples: list[Sample] = []
            some = [files[at] for at in picks(len(files), _MOST_SAMPLED).tolist()]
            for other in some if spread else dict.fromkeys([file, *some]):
                table = (
                    first if other is file else first_table(partial(self._opener, other), request)
                )
                if table and table.schema.names == names:
                    cells, whole = table.sample(spread)
                    constants = [[other.partitions[key]] * len(cells[0]) for key in keys]
                    samples.append(Sample(cells + constants, whole))
                if not spread and sum(len(s.columns[0]) for s in samples) > SAMPLE_ROWS // 32:
                    break
            return pooled(samples or [first.sample(spread)], len(samples) == len(files))

        schema = pa.schema([*first.schema, *(pa.field(key, pa.string()) for key in keys)])
        is_checked = first.is_edge_list and len(files) == 1
        return replace(first, schema=schema, draw=draw, keys=len(keys), is_edge_list=is_checked)


def first_table(opener: Callable[[Request], object], request: Request) -> Table | None:
    """A file's columns and rows. What is wrong with it is said when it is opened in earnest."""
    seen: list[Table] = []

    def look(table: Table, _: Request) -> Columns:
        seen.append(table)
        raise InputError("seen")

    with suppress(InputError):
        opener(request._replace(chooser=look))
    return seen[0] if seen else None


def in_partition(opened: Opened, graph: Any, request: Request) -> Opened:
    """For a file whose graph is named by its folder."""
    key, drop_nulls = str(request.group), request.drop_nulls
    return opened._replace(
        pieces=[Deferred(_with_group, piece, key, graph, drop_nulls) for piece in opened.pieces]
    )


def _with_group(piece: Piece, key: str, graph: Any, drop_nulls: bool) -> Iterator[EdgeBatch]:
    for batch in piece.read():
        if graph is not None:
            yield replace(batch, group=pa.repeat(graph, len(batch.src)))
        elif drop_nulls or not len(batch.src):
            yield no_edges(batch.origin, null_rows=batch.null_rows + len(batch.src))
        else:
            raise missing_id(batch.origin, "every row", key)
