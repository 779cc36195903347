"""The families of counts. Each is one `Family`: its columns, rounds, rows, memory and limits."""

from importlib import import_module

from graphlets.errors import InputError
from graphlets.pipeline.stages.family import Family

# Loaded on first use, so that a run pays for its own family alone.
_HOMES = {3: ("four", "THREE"), 4: ("four", "FOUR"), 5: ("five", "FIVE")}


def family_of(size: int) -> Family:
    if size not in tuple(_HOMES):
        raise InputError(f"size must be 3, 4 or 5, not {size!r}")
    module, name = _HOMES[size]
    return getattr(import_module(f"{__name__}.{module}"), name)
