"""What a partition must share with the others, for SQL to read them as one table."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from graphlets.catalogue import roles_up_to
from graphlets.errors import GraphletsError, InputError
from graphlets.storage.results.partitions import Partition, list_partitions
from graphlets.storage.results.parts import Part
from graphlets.storage.results.publish import Publisher
from graphlets.storage.results.stored import MANIFEST, parts_of, read_manifest, read_schema

_COLUMNS = ("graphlet", "size", "connected", "count", "frequency", "src", "dst", "node")


def refuse_column_names(partition: Partition, is_directed: bool) -> None:
    """Only a directed run refuses a directed column's name, which earlier releases took as keys."""
    tables = [*roles_up_to(5).values()]
    if is_directed:
        tables += roles_up_to(4, directed=True).values()
    columns = {*_COLUMNS, "graph", "side", *(role.name for one in tables for role in one)}
    for key in partition.values:
        if key.lower() in columns:
            raise InputError(f"--output-partition: a table has a column {key!r}. Use another key")


def unlike_neighbour(
    publisher: Publisher, parts: Sequence[Part], details: Mapping[str, Any]
) -> Iterator[str]:
    """A note if the staged parts' columns are not those of the last other partition.

    It is no refusal, or the partitions could never be moved to new columns one by one.
    """
    own = publisher.output
    if not isinstance(own, Partition):
        return
    with suppress(GraphletsError):  # Another run may be replacing the neighbour.
        for other in [p for p in list_partitions(own.root) if p.values != own.values][-1:]:
            manifest = read_manifest(other / MANIFEST) or {"tables": {}}
            for table, part in {p.path.partition("/")[0]: p for p in parts}.items():
                if table not in manifest["tables"]:
                    continue
                ours = read_schema(publisher.staging.staged(part.path))
                theirs = read_schema(other / parts_of(manifest, table)[0].path)
                differing = [f.name for f in (*ours, *theirs) if f not in ours or f not in theirs]
                remedy = "Use one id type and one --size"
                if _is_directed(details) != _is_directed(manifest):
                    differing.append("graphlet")  # The global table differs only in its rows.
                    remedy = "Use --directed for all of them, or for none"
                if differing:
                    yield (
                        f"{table}.{differing[0]} is not as in the partition {other.folders}, "
                        f"so SQL may fail to read them as one table. {remedy}"
                    )


def _is_directed(manifest: Mapping[str, Any]) -> bool:
    return bool(manifest.get("options", {}).get("directed"))
