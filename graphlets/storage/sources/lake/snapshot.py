"""What a table's log comes down to, whatever its format: columns, files and deleted rows.

Each kind of deletion is small and pickles. Its ``positions`` are rows of the file, from 0.
"""

import base64
import io
import struct
import uuid
import zlib
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple
from urllib.parse import unquote

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from graphlets.errors import InputError, import_extra
from graphlets.storage.arrays import as_numpy, strings
from graphlets.storage.sources.filters.comparisons import typed_matches
from graphlets.storage.sources.filters.rows import BoundFilter
from graphlets.storage.stores.location import Location
from graphlets.storage.stores.pinned import StoredFile
from graphlets.storage.stores.table_access import beside

_PORTABLE_MAGIC, _NATIVE_MAGIC = 1681511377, 1681511376
_Z85_AS_BASE85 = str.maketrans(
    "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-:+=^!/*?&<>()[]{}@%$#",
    "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz!#$%&()*+-;<=>?@^_`{|}~",
)


class DeletionVector(NamedTuple):
    """Delta's: a 64-bit Roaring bitmap, in the log itself or in a file between size and CRC."""

    location: Location
    rows: int
    offset: int = 0
    size: int = 0
    inline: bytes = b""

    @classmethod
    def of(cls, root: Location, descriptor: Mapping[str, Any]) -> "DeletionVector":
        kind, text = descriptor["storageType"], descriptor["pathOrInlineDv"]
        count, size = descriptor["cardinality"], descriptor["sizeInBytes"]
        if kind == "i":
            return cls(root, count, inline=_from_z85(text)[:size])
        if kind == "p":
            location = beside(root, unquote(text))
        else:
            name = f"deletion_vector_{uuid.UUID(bytes=_from_z85(text[-20:]))}.bin"
            location = root / f"{text[:-20]}/{name}".lstrip("/")
        return cls(location, count, descriptor["offset"] or 0, size)

    def positions(self) -> np.ndarray:
        pyroaring = import_extra("pyroaring", "delta", "a deletion vector")
        data = self.inline or self._stored()
        with suppress(ValueError, IndexError, struct.error):
            if len(rows := _rows_in(data, pyroaring)) == self.rows:
                return rows
        raise InputError(f"a deletion vector in {self.location} is corrupt. Restore the file")

    def _stored(self) -> bytes:
        with StoredFile(self.location) as stream:
            stream.seek(self.offset)
            framed = stream.read(self.size + 8)
        data = framed[4:-4]
        is_whole = framed[:4] + framed[-4:] == struct.pack(">II", self.size, zlib.crc32(data))
        return data if is_whole else b""


class PositionDeletes(NamedTuple):
    """Iceberg's: a Parquet file with a row for each deleted row, of this data file or another."""

    location: Location
    data_file: str  # As the table spells it.

    def positions(self) -> np.ndarray:
        data = pa.BufferReader(self.location.read_bytes())
        try:
            file = pq.ParquetFile(data, read_dictionary=["file_path"])
            rows = [np.empty(0, np.int64)]
            for batch in file.iter_batches(columns=["file_path", "pos"], use_threads=False):
                ours = typed_matches(batch["file_path"], "=", strings([self.data_file]))
                rows.append(as_numpy(batch["pos"])[ours])
        except (pa.ArrowException, OSError, KeyError):
            raise InputError(f"the delete file {self.location} is corrupt. Restore it") from None
        return np.concatenate(rows)


def _rows_in(data: bytes, pyroaring: Any) -> np.ndarray:
    """The older, native format has a 32-bit bitmap for each 2^32 rows, with its size before it."""
    if data[:4] == struct.pack("<I", _PORTABLE_MAGIC):
        return np.asarray(pyroaring.BitMap64.deserialize(data[4:]).to_array(), np.int64)
    # Spark's numbers are little-endian, and those of the protocol's own example big-endian.
    number = struct.Struct(">I" if data[:4] == struct.pack(">I", _NATIVE_MAGIC) else "<I")
    stream = io.BytesIO(data)
    magic, bitmaps = (number.unpack(stream.read(4))[0] for _ in range(2))
    if magic != _NATIVE_MAGIC:
        raise ValueError("unknown format")
    rows = [np.empty(0, np.int64)]
    for high in range(bitmaps):
        low = pyroaring.BitMap.deserialize(stream.read(*number.unpack(stream.read(4))))
        rows.append(np.asarray(low.to_array(), np.int64) + (high << 32))
    return np.concatenate(rows)


def _from_z85(text: str) -> bytes:
    return base64.b85decode(text.translate(_Z85_AS_BASE85))


class Column(NamedTuple):
    """One of the table's columns, and how to find it in a data file."""

    field: pa.Field
    id: int | None  # Decides, where the file's columns have ids.
    names: Sequence[str]  # In the files. There are none if only the id will do.
    default: pa.Scalar | None = None  # For files that lack it.
    note: str = ""  # For a run that uses it.

    @property
    def absent(self) -> pa.Scalar:
        return pa.nulls(1, self.field.type)[0] if self.default is None else self.default

    def position_in(self, file: Location, schema: pa.Schema) -> int | None:
        """None if the file lacks the column."""
        ids = [int((column.metadata or {}).get(b"PARQUET:field_id", -1)) for column in schema]
        if self.id is not None and max(ids, default=-1) >= 0:
            return ids.index(self.id) if self.id in ids else None
        if not self.names:
            raise InputError(
                f"{file} has no field ids, and its table maps none to {self.field.name!r}. "
                "Rewrite the table's data files"
            )
        for spell in (str, str.casefold):
            wanted = set(map(spell, self.names))
            for position, name in enumerate(schema.names):
                if spell(name) in wanted:
                    return position
        return None


class DataFile(NamedTuple):
    """One Parquet file."""

    location: Location
    size: int
    rows: int | None  # The deleted ones included.
    partition: Mapping[int, pa.Scalar]  # By position in the table.
    deletes: tuple[DeletionVector | PositionDeletes, ...]


class Snapshot(NamedTuple):
    """One version of a table."""

    format: str  # "Delta" or "Iceberg"
    root: Location
    id: int | None  # None for an Iceberg table that was never written to.
    identity: str  # Tells this version from any other, of this table or one made in its place.
    columns: Sequence[Column]
    files: Callable[[BoundFilter | None], list[DataFile]]  # Those whose rows a filter may keep.

    @property
    def schema(self) -> pa.Schema:
        return pa.schema([column.field for column in self.columns])
