"""Pieces made of other pieces: small files read in turn, and a file in its partition."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import pyarrow as pa

from graphlets.storage.edges import EdgeBatch, Piece
from graphlets.storage.sources.files.listing import Found
from graphlets.storage.sources.filters.values import DAY, HIVE_NULL, INTEGER, NEGATIVE_ZERO
from graphlets.storage.sources.limits import PIECE_ROWS
from graphlets.storage.sources.request import Request
from graphlets.storage.sources.tables.batches import Opened, missing_id, no_edges

_FILES_IN_A_PIECE = 32


@dataclass(frozen=True)
class Chain:
    """Small pieces that one task reads in turn."""

    pieces: tuple[Piece, ...]

    def read(self) -> Iterator[EdgeBatch]:
        for piece in self.pieces:
            yield from piece.read()


@dataclass(frozen=True)
class InPartition:
    """A piece whose group is in its folder's name."""

    piece: Piece
    value: str | int | date | None
    request: Request

    def read(self) -> Iterator[EdgeBatch]:
        for batch in self.piece.read():
            if self.value is not None:
                yield replace(batch, group=pa.repeat(self.value, len(batch.src)))
            elif self.request.drop_nulls or not len(batch.src):
                yield no_edges(batch.origin, null_rows=batch.null_rows + len(batch.src))
            else:
                raise missing_id(batch.origin, "every row", str(self.request.group))


def partition_values(files: Sequence[Found], key: str | None) -> list[Any]:
    """Each file's value of a partition key, typed as Hive would; nothing if it is no such key."""
    if key is None or not files or not all(key in file.partitions for file in files):
        return []
    texts = [re.sub(NEGATIVE_ZERO, r"\1", file.partitions[key]) for file in files]
    known = set(texts) - {HIVE_NULL, ""}
    values: dict[str, Any] = {text: text for text in known}
    for pattern, convert in ((INTEGER, int), (DAY, date.fromisoformat)):
        with suppress(ValueError):
            if all(re.fullmatch(pattern, text) for text in known):
                values = {text: convert(text) for text in known}
    return [values.get(text) for text in texts]


def coalesced(opened: Sequence[Opened]) -> list[Piece]:
    runs: list[list[Piece]] = []
    room = 0
    for file in opened:
        sizes = file.rows or [PIECE_ROWS] * len(file.pieces)
        for piece, rows in zip(file.pieces, sizes, strict=True):
            if not runs or rows > room or len(runs[-1]) == _FILES_IN_A_PIECE:
                runs.append([])
                room = PIECE_ROWS
            runs[-1].append(piece)
            room -= rows
    return [run[0] if len(run) == 1 else Chain(tuple(run)) for run in runs]
