"""What a partition must share with the others, for SQL to read them as one table."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from graphlets.catalogue import edge_roles, node_roles
from graphlets.errors import GraphletsError, InputError
from graphlets.storage.results.partitions import Partition, list_partitions
from graphlets.storage.results.parts import Part
from graphlets.storage.results.publish import Publisher
from graphlets.storage.results.stored import MANIFEST, parts_of, read_manifest, read_schema

_COLUMNS = {"graphlet", "size", "connected", "count", "frequency", "src", "dst", "node"}
_COLUMNS |= {"graph", "side", *(r.name for r in edge_roles(5)), *(r.name for r in node_roles(5))}


def refuse_column_names(partition: Partition) -> None:
    for key in partition.values:
        if key.lower() in _COLUMNS:
            raise InputError(f"--output-partition: a table has a column {key!r}. Use another key")


def unlike_neighbour(publisher: Publisher, parts: Sequence[Part]) -> Iterator[str]:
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
                if differing := [f for f in (*ours, *theirs) if f not in ours or f not in theirs]:
                    yield (
                        f"{table}.{differing[0].name} is not as in the partition {other.folders}, "
                        "so SQL may fail to read them as one table. Use one id type and one --size"
                    )
