"""Turns whatever holds a graph into batches of edges, or refuses it and says why."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from graphlets.storage.sources.opening import open_nodes, open_source, read_table

__all__ = ["open_nodes", "open_source", "read_table"]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `--help` can list the formats without importing Arrow.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.opening"), name)
