"""Numba's disk cache, made safe for a read-only install and for edits across files."""

import hashlib
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core import caching


@cache
def _kernel_sources() -> bytes:
    files = sorted(Path(__file__).parents[1].rglob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).digest()


class _StampedByEveryKernel:
    """Numba stamps a function with its own file, which misses an edit to a callee elsewhere."""

    def get_source_stamp(self: Any) -> Any:
        return _kernel_sources(), Path(self._py_file).read_bytes()


class _MayBeReadOnly:
    """A folder that was filled when an image was built serves without being writable."""

    def ensure_cache_path(self: Any) -> None:
        if not any(Path(self.get_cache_path()).glob("*.nbi")):
            raise FileNotFoundError(self.get_cache_path())


def _locators() -> list[type]:
    places = [
        caching.UserProvidedCacheLocator,
        caching.InTreeCacheLocator,
        caching.UserWideCacheLocator,
    ]
    return [
        type(place.__name__, (_StampedByEveryKernel, *access, place), {})
        for place in places
        for access in ([], [_MayBeReadOnly])
    ]


class _Implementation(caching.CompileResultCacheImpl):
    _locator_classes = _locators()


class KernelCache(caching.FunctionCache):
    _impl_class = _Implementation

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # A damaged entry costs a compilation, not the run.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, compiled)
