"""A file's bytes, from any store and out of any archive, with damage told from storage faults."""

import io
import os
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from typing import IO, Any, NamedTuple

import pyarrow as pa

from graphlets.errors import GraphletsError, InputError
from graphlets.storage.sources.files.names import archive_member
from graphlets.storage.sources.limits import check_expansion
from graphlets.storage.sources.registry import FORMATS
from graphlets.storage.stores.location import Location
from graphlets.storage.stores.pinned import Pin, StoredFile, unchanged
from graphlets.storage.stores.secrets import scrub

_PACKINGS = {
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh[1-9](1AY&SY|\x17rE8P)",
    "xz": rb"\xfd7zXZ\0",
    "zstd": rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",
    "lz4": rb"\x04\x22\x4d\x18",
    "zip": rb"PK(\x03\x04|\x05\x06)",
    "tar": rb"(?s).{257}ustar(\0|  \0)",
}
_MAX_LAYERS = 3
_START_BYTES = 512


class Blob(NamedTuple):
    """A file, or the bytes that came through a pipe."""

    label: str
    size: int | None
    location: Location | None = None
    data: bytes = b""
    pin: Pin | None = None  # The version to read.
    member: str | None = None  # The file to read in an archive, and then what to read in that.
    name: str = ""  # Of the content, and whether that is packed: both once it was looked into.
    is_packed: bool = False

    @contextmanager
    def unpacked(self) -> Iterator["Content"]:
        """The bytes inside any compression and archive. Reads from a store are retried."""
        with ExitStack() as stack:
            file, name = self.location, self.location.name if self.location else ""
            stream: Any = StoredFile(file, self.pin) if file else io.BytesIO(self.data)
            stack.enter_context(stream)
            content = Content(stream, name, self.member)
            stream.seek(0)
            while packing := _packing(content.start):
                if content.layers == _MAX_LAYERS:
                    raise InputError(f"{self.label} has archives within archives. Unpack it")
                with refusing_damage(self.label, packing):
                    inner = _unpack(self.label, packing, content, stack)
                stream = io.BufferedReader(_Expanding(self, packing, inner), 1 << 16)
                content.stream, content.start = stream, stream.peek(_START_BYTES)[:_START_BYTES]
                content.layers += 1
            yield content

    def read(self) -> bytes:
        with self.unpacked() as content:
            return content.stream.read()

    @contextmanager
    def seekable(self) -> Iterator[Any]:
        """The content as a file that Arrow can seek in."""
        if (location := self.location) is None or self.is_packed:
            yield pa.BufferReader(self.read())
        else:
            with unchanged(location, self.pin), _for_arrow(location) as file:
                yield file


def _for_arrow(file: Location) -> Any:
    if not file.is_local:
        return StoredFile(file)
    return file.attempt("read", lambda: pa.OSFile(os.fsencode(file.path)))


class Content:
    def __init__(self, stream: IO[bytes], name: str, member: str | None) -> None:
        self.stream, self.start = stream, stream.read(_START_BYTES)
        self.name = name  # The member's, in an archive.
        self.member = member  # What is still to be picked: a sheet or an array.
        self.layers = 0  # Of compression and archives.
        self.beside: list[str] = []  # An archive's other data files.


@contextmanager
def refusing_damage(label: str, what: str) -> Iterator[None]:
    """Parsers raise almost anything on damaged input. Storage faults are explained before this."""
    try:
        yield
    except GraphletsError:
        raise
    except Exception as error:
        if isinstance(error, OSError) and error.errno not in (None, 22):  # 22: a seek to nowhere.
            raise GraphletsError(f"cannot read {label}: {scrub(str(error))}") from None
        detail = "".join(filter(str.isprintable, scrub(str(error))))[:200] or type(error).__name__
        raise InputError(
            f"{label} is truncated or corrupt, or is not {what} ({detail.rstrip('. ')}). "
            "Fetch or write it again"
        ) from None


class _Expanding(io.RawIOBase):
    def __init__(self, blob: Blob, packing: str, inner: Any) -> None:
        self._blob, self._packing, self._inner, self._size = blob, packing, inner, 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        with refusing_damage(self._blob.label, self._packing):
            data = self._inner.read(len(buffer))
        self._size += len(data)
        remedy = "If you trust it, unpack it first"
        check_expansion(self._blob.label, self._blob.size or 1 << 40, self._size, remedy)
        buffer[: len(data)] = data
        return len(data)


def _packing(start: bytes) -> str | None:
    """Workbooks and NumPy's .npz are zip files that their own readers open."""
    if any(re.match(FORMATS[name].magic, start, re.DOTALL) for name in ("excel", "numpy")):
        return None
    return next((packing for packing, magic in _PACKINGS.items() if re.match(magic, start)), None)


def _chosen(label: str, names: list[str], content: Content) -> str:
    """As in book.xlsx/Edges, what follows a file's name is picked from that file."""
    wanted, content.member = content.member, None
    if wanted and (outer := next((n for n in names if wanted.startswith(f"{n}/")), None)):
        wanted, content.member = outer, wanted[len(outer) + 1 :]
    elif wanted and len(names) == 1 and wanted not in (names[0], names[0].rpartition("/")[2]):
        wanted, content.member = None, wanted
    name, others = archive_member(label, names, wanted)
    content.name, content.beside = name.rpartition("/")[2], content.beside + others
    return name


def _unpack(label: str, packing: str, content: Content, stack: ExitStack) -> Any:
    import shutil
    import tarfile
    import tempfile
    import zipfile

    stream = content.stream
    if packing in ("zstd", "lz4"):
        return pa.CompressedInputStream(stream, packing)
    if packing not in ("zip", "tar"):
        library = import_module({"bzip2": "bz2", "xz": "lzma"}.get(packing, packing))
        return stack.enter_context(library.open(stream))
    if not stream.seekable():
        copy = stack.enter_context(tempfile.SpooledTemporaryFile(32 << 20))  # noqa: SIM115
        shutil.copyfileobj(stream, copy)
        copy.seek(0)
        stream = copy
    if packing == "zip":
        archive = stack.enter_context(zipfile.ZipFile(stream))
        name = _chosen(label, [m.filename for m in archive.infolist() if not m.is_dir()], content)
        return stack.enter_context(archive.open(name))
    tar = stack.enter_context(tarfile.open(fileobj=stream, mode="r:"))  # noqa: SIM115
    return tar.extractfile(_chosen(label, [m.name for m in tar if m.isfile()], content))
