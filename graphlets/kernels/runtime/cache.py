"""Numba's disk cache, made safe for a read-only install, for edits across files and for damage."""

import hashlib
import pickle
from contextlib import suppress
from functools import cache
from pathlib import Path
from secrets import token_hex
from typing import Any

import llvmlite
import numba
from numba.core import caching, serialize

_SUFFIX = ".kernel"
_SEAL_BYTES = 32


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
        if not any(Path(self.get_cache_path()).glob(f"*{_SUFFIX}")):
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


class _Entries:
    """In place of Numba's index and data files: one file a signature, which vouches for itself.

    Numba links whatever machine code it finds, and writes its index before its data. Here a file
    opens with a hash of its content and of the sources, so a damaged or stale one is never loaded.
    """

    def __init__(self, folder: str, name: str, stamp: tuple[bytes, ...]) -> None:
        self._folder, self._name = Path(folder), name
        self._stamp = b"".join([*stamp, numba.__version__.encode(), llvmlite.__version__.encode()])

    def _file(self, key: Any) -> Path:
        name = hashlib.sha256(repr(key).encode()).hexdigest()[:16]
        return self._folder / f"{self._name}.{name}{_SUFFIX}"

    def _seal(self, content: bytes) -> bytes:
        return hashlib.sha256(self._stamp + content).digest()

    def load(self, key: Any) -> Any:
        data = self._file(key).read_bytes()
        seal, content = data[:_SEAL_BYTES], data[_SEAL_BYTES:]
        if seal != self._seal(content):
            return None
        stored_key, compiled = pickle.loads(content)
        return compiled if stored_key == key else None

    def save(self, key: Any, compiled: Any) -> None:
        content, draft = serialize.dumps((key, compiled)), self._folder / f"{token_hex(8)}.draft"
        try:
            draft.write_bytes(self._seal(content) + content)
            draft.replace(self._file(key))
        finally:
            draft.unlink(missing_ok=True)

    def flush(self) -> None:
        for file in self._folder.glob(f"{self._name}.*{_SUFFIX}"):
            file.unlink(missing_ok=True)


class KernelCache(caching.FunctionCache):
    _impl_class = _Implementation

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _Entries(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # An entry that is missing or unusable costs a compilation, not the run.
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, compiled)
