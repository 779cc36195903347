"""What a table's log comes down to, whatever its format."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import pyarrow as pa

from graphlets.errors import InputError
from graphlets.storage.sources.filters.rows import BoundFilter, Bounds
from graphlets.storage.sources.lake.deletes import DeletionVector, PositionDeletes
from graphlets.storage.stores.location import Location


@dataclass(frozen=True)
class Stored:
    """How to find one of the table's columns in a data file."""

    name: str  # In the file.
    id: int | None = None  # Decides, where the file's columns have ids.
    aliases: tuple[str, ...] | None = ()  # Other names. None if only the id will do.

    def position_in(self, file: Location, schema: pa.Schema) -> int | None:
        """None if the file lacks the column."""
        ids = [int((column.metadata or {}).get(b"PARQUET:field_id", -1)) for column in schema]
        if self.id is not None and max(ids, default=-1) >= 0:
            return ids.index(self.id) if self.id in ids else None
        if self.aliases is None:
            raise InputError(
                f"{file} has no field ids, and its table maps none to {self.name!r}. "
                "Rewrite the table's data files"
            )
        for spell in (str, str.casefold):
            wanted = set(map(spell, self.aliases or [self.name]))
            for position, name in enumerate(schema.names):
                if spell(name) in wanted:
                    return position
        return None


@dataclass(frozen=True)
class DataFile:
    """One Parquet file. The mappings are by position in the table's schema."""

    location: Location
    size: int
    rows: int | None  # The deleted ones included.
    partition: Mapping[int, pa.Scalar] = field(default_factory=dict)
    deletes: tuple[DeletionVector | PositionDeletes, ...] = ()


@dataclass(frozen=True)
class Snapshot:
    """One version of a table."""

    format: str  # "Delta" or "Iceberg"
    root: Location
    id: int | None  # None for an Iceberg table that was never written to.
    identity: str  # Tells this version from any other, of this table or one made in its place.
    schema: pa.Schema
    stored: tuple[Stored, ...]
    # The files that may hold rows which a filter keeps.
    files: Callable[[BoundFilter | None], list[DataFile]] = field(repr=False)
    defaults: Mapping[int, pa.Scalar] = field(default_factory=dict)  # For files that lack a column.
    notes: Mapping[int, str] = field(default_factory=dict)  # For a run that uses the column.


def bounds_of(value: pa.Scalar) -> Bounds:
    plain: Any = value.as_py()
    return Bounds(plain, plain, plain is None)


def may_match(
    where: BoundFilter | None,
    partition: Mapping[int, pa.Scalar],
    statistics: Callable[[int], Bounds | None],
) -> bool:
    """Whether a data file may hold rows that the filter keeps."""
    if where is None:
        return True
    bounds = {
        at: bounds_of(partition[at]) if at in partition else statistics(at)
        for at in where.positions
    }
    return where.may_match({at: ends for at, ends in bounds.items() if ends})
