"""Keeps machine code on disk, one file for each kernel and processor.

A file opens with a hash of its code, its own name, and all that the code was made from and for. So
one that is damaged, stale or foreign is never loaded, and costs only a compilation.
"""

import hashlib
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

import llvmlite
import numpy as np

from graphlets._version import VERSION
from graphlets.kernels.runtime.native.processors import Processor, architecture

_KERNELS = Path(__file__).parents[2]
_SEAL_BYTES = 32


@cache
def _origin() -> bytes:
    """Any kernel may inline any other file's functions and constants, so all of them count."""
    sources = sorted([*_KERNELS.with_name("catalogue").glob("*.py"), *_KERNELS.rglob("*.py")])
    platform = (
        architecture(),
        sys.implementation.cache_tag,
        object.__basicsize__,
        np.__version__.partition(".")[0],
        llvmlite.__version__,
    )
    return hashlib.sha256(
        b"".join([repr(platform).encode(), *map(Path.read_bytes, sources)])
    ).digest()


def _folders() -> Iterator[Path]:
    """In the order in which they are tried."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, f"graphlets-{VERSION}")
    yield _KERNELS / "__pycache__"
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    yield Path(user_cache, "graphlets", VERSION)


def _can_write(folder: Path) -> bool:
    existing = next(one for one in (folder, *folder.parents) if os.path.lexists(one))
    return existing.is_dir() and os.access(existing, os.W_OK)


class Entry:
    """The place of one kernel's code for one processor."""

    def __init__(self, function: Callable, processor: Processor) -> None:
        self._name = f"{function.__module__}.{function.__name__}.{processor.label}.kernel"
        self._source = Path(function.__code__.co_filename)

    def _seal(self, code: bytes) -> bytes:
        outside = b"" if self._source.is_relative_to(_KERNELS) else self._source.read_bytes()
        return hashlib.sha256(_origin() + outside + self._name.encode() + code).digest()

    def read(self) -> bytes | None:
        """Read-only folders count too, up to the first that a new entry would go to."""
        for folder in _folders():
            with suppress(OSError):
                content = (folder / self._name).read_bytes()
                if content[:_SEAL_BYTES] == self._seal(content[_SEAL_BYTES:]):
                    return content[_SEAL_BYTES:]
            if _can_write(folder):
                break
        return None

    def write(self, code: bytes) -> bool:
        """Say whether it is stored. A reader never meets half a file."""
        for folder in filter(_can_write, _folders()):
            draft = folder / f"{os.urandom(8).hex()}.draft"
            try:
                folder.mkdir(parents=True, exist_ok=True)
                draft.write_bytes(self._seal(code) + code)
                draft.replace(folder / self._name)
            except OSError:
                with suppress(OSError):
                    draft.unlink()
                return False
            return True
        return False
