"""A folder of many results, whose parts line up as Hive-partitioned tables.

    OUT/edges/day=2026-01-31/part-*.parquet     OUT/_partitions/day=2026-01-31/_manifest.json

Each partition has its own manifest, `_SUCCESS`, staging area and lease, away from the tables, so
a SQL engine meets nothing but parts, and runs for different partitions share no file.
"""

import os
import re
from collections.abc import Iterable, Mapping
from datetime import date
from numbers import Integral
from typing import Any
from urllib.parse import unquote

from graphlets.catalogue import TABLES
from graphlets.errors import InputError
from graphlets.storage.stores.location import Location

PARTITIONS = "_partitions"
NO_PARTITION = "--partition picks from a stored result. Name one alone, or pick rows with --where"
_KEY = r"[A-Za-z][A-Za-z0-9_]*"
_ESCAPED = re.compile(r"""[\x00-\x1f\x7f"#%'*+/:=?\\\[\]^{}]""")
_NULLS = ("", "null", "__hive_default_partition__")  # SQL engines read these as NULL.
_MOST_NAME_BYTES = 255

# "day=2026-01-31", "year=2026/month=01", several of those, or a mapping from keys to values.
Choice = str | Iterable[str] | Mapping[str, str | int | date]


class Partition(Location):
    """One partition, seen as a result folder of its own: ``partition / "edges"`` is its parts'."""

    def __init__(self, root: Location, values: Mapping[str, str]) -> None:
        self.__dict__ |= root.__dict__
        self.root, self.values = root, dict(values)
        self.folders = "/".join(map(_folder_name, values.items()))
        self.path = (root / PARTITIONS / self.folders).path

    def __truediv__(self, name: str) -> Location:
        table, slash, rest = name.partition("/")
        if table in TABLES:
            return self.root / f"{table}/{self.folders}{slash}{rest}"
        return self.root.at(f"{self.path}/{name}")

    @property
    def name(self) -> str:
        """The values alone, so that year=2026/month=01/day=31 reads as a date."""
        return "-".join(self.values.values())

    def at(self, path: str) -> Location:
        return self.root.at(path)

    def __str__(self) -> str:
        return f"{self.root} ({self.folders})"

    def info(self) -> dict[str, Any] | None:
        is_below_a_file = self.is_local and os.path.isfile(self.root.path)
        return None if is_below_a_file else super().info()

    def files(self) -> dict[str, dict[str, Any]]:
        found = self.root.at(self.path).files()
        for table in TABLES:
            found |= {f"{table}/{name}": info for name, info in (self / table).files().items()}
        return found

    def refuse_other_layout(self) -> None:
        """A table cannot be partitioned in two ways, or hold parts beside its partitions."""
        root = self.root
        if (info := root.info()) and info["type"] != "directory":
            raise InputError(f"{root} is a file, and a result is a folder. Choose another output")
        names = visible_names(root)
        if names and (PARTITIONS not in names or "_manifest.json" in names):
            raise InputError(
                f"{root} holds {names[0]!r}, and is no partitioned result. "
                "Give --output-partition an output folder of its own"
            )
        # A run that has only begun counts too: its lease is a file.
        for name in (root / PARTITIONS).files():
            folders = [folder for folder in name.split("/")[:-1] if "=" in folder]
            if folders and [folder.partition("=")[0] for folder in folders] != list(self.values):
                raise InputError(
                    f"{root} is partitioned as {'/'.join(folders)}. Give --output-partition the "
                    "same keys in the same order, or choose another output"
                )


def visible_names(folder: Location) -> list[str]:
    """The top level of a folder, without what a dot hides."""
    return sorted(name for name in folder.names() if name[:1] != ".")


def choose_partition(root: Location, choice: Choice, flag: str) -> Partition:
    values: dict[str, str] = {}
    for key, value in choice.items() if isinstance(choice, Mapping) else _pairs(choice, flag):
        if not isinstance(key, str) or not re.fullmatch(_KEY, key):
            raise InputError(f"{flag}: a key is a letter, then letters, digits or _; not {key!r}")
        if key.lower() in map(str.lower, values):
            raise InputError(f"{flag} names the key {key!r} twice. A run has one value for each")
        if not isinstance(value, str | Integral | date) or str(value).lower() in _NULLS:
            raise InputError(f"{flag}: {key} needs a string, integer or date; not {value!r}")
        values[key] = str(value)
        if len(_folder_name((key, values[key])).encode(errors="replace")) > _MOST_NAME_BYTES:
            raise InputError(f"{flag}: the value of {key} is too long for a folder's name")
    if not values:
        raise InputError(f"{flag} takes KEY=VALUE, such as day=2026-01-31")
    return Partition(root, values)


def list_partitions(root: Location) -> list[Partition]:
    """Those that have been published, in order: 2 comes before 10."""

    def order(partition: Partition) -> list[str | int]:
        pieces = re.split(r"([0-9]+)", partition.folders)
        return [int(piece) if at % 2 else piece for at, piece in enumerate(pieces)]

    homes = (name.rpartition("/") for name in (root / PARTITIONS).files())
    found = [
        Partition(root, dict(map(_key_and_value, home.split("/"))))
        for home, _, name in homes
        if name == "_manifest.json" and all("=" in folder for folder in home.split("/"))
    ]
    return sorted(found, key=order)


def _pairs(choice: Any, flag: str) -> list[tuple[str, str]]:
    texts = list(choice) if isinstance(choice, list | tuple) else [choice]
    for text in texts:
        if not isinstance(text, str) or "=" not in text:
            raise InputError(f"{flag} takes KEY=VALUE, such as day=2026-01-31; not {text!r}")
    levels = (level for text in texts for level in re.split(rf"/(?={_KEY}=)", text))
    return [level.partition("=")[::2] for level in levels]


def _folder_name(pair: tuple[str, str]) -> str:
    return f"{pair[0]}={_ESCAPED.sub(lambda found: f'%{ord(found[0]):02X}', pair[1])}"


def _key_and_value(folder: str) -> tuple[str, str]:
    key, _, value = folder.partition("=")
    return key, unquote(value)
