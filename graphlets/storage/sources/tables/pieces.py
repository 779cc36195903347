"""Pieces made of other pieces: small files read in turn, and a file in its partition."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import pyarrow as pa

from graphlets.storage.edges import EdgeBatch, Piece
from graphlets.storage.sources.files.listing import Found
from graphlets.storage.sources.limits import PIECE_ROWS
from graphlets.storage.sources.tables.batches import Opened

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
    value: str | int | date

    def read(self) -> Iterator[EdgeBatch]:
        for batch in self.piece.read():
            yield replace(batch, group=pa.repeat(self.value, len(batch.src)))


def partition_values(files: Sequence[Found], key: str | None) -> list[Any]:
    """Each file's value of a partition key, typed as Hive would; nothing if it is no such key."""
    if key is None or not files or not all(key in file.partitions for file in files):
        return []
    values = [file.partitions[key] for file in files]
    if all(re.fullmatch(r"0|-?[1-9][0-9]{0,17}", value) for value in values):
        return [int(value) for value in values]
    try:
        dates = [date.fromisoformat(value) for value in values]
    except ValueError:
        return values
    return dates if [day.isoformat() for day in dates] == values else values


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
