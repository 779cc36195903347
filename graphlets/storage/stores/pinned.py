"""Reads one version of a file: the one that was listed. Bytes of any other are an error."""

import io
import os
import socket
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from graphlets.errors import GraphletsError
from graphlets.storage.stores.location import Location, NotFoundError, StorageError

# Surest first. Only one is compared: a listing and a lookup may round a time differently.
_CHECKSUMS = ("generation", "ETag", "etag", "CRC")
_TIMES = ("mtime", "LastModified", "last_modified", "Last-Modified", "created")
_FIRST_BLOCK, _LARGEST_BLOCK = 1 << 16, 8 << 20


class ChangedError(StorageError):
    """A file was replaced, rewritten or deleted during the run. Another run may succeed."""

    @classmethod
    def of(cls, file: Location) -> "ChangedError":
        return cls(f"{file} changed while it was read. Run again when its writer has finished")


@dataclass(frozen=True)
class Pin:
    """What tells a file's listed version from a later one."""

    size: int | None
    marks: tuple[tuple[str, str], ...]
    stamp: str | None = None  # On disk: see `stamp_of`.
    host: str = ""

    @classmethod
    def of(cls, file: Location, info: Mapping[str, Any]) -> "Pin":
        size = info.get("size")
        # What a web server makes on request has no size, and a new time whenever it is asked.
        keys = _CHECKSUMS + _TIMES * (size is not None)
        marks = tuple((key, _bare(info[key])) for key in keys if info.get(key))
        if file.is_local:
            with suppress(OSError):
                return cls(size, marks, stamp_of(os.stat(file.path)), socket.gethostname())
        return cls(size, marks)

    def check(self, file: Location) -> None:
        """Raise unless the file is still this version."""
        if not (self._is_on_disk(file) if file.is_local else self._matches(file.info())):
            raise ChangedError.of(file)

    def _is_on_disk(self, file: Location) -> bool:
        try:
            status = file.attempt("read", lambda: os.stat(file.path))
        except NotFoundError:
            return False
        # Another machine may number the files of a shared disk in its own way.
        if self.host == socket.gethostname() and self.stamp != stamp_of(status):
            return False
        return self._matches({"size": status.st_size, "mtime": status.st_mtime})

    def _matches(self, info: Mapping[str, Any] | None) -> bool:
        if info is None:
            return False
        if self.size is not None and info.get("size") not in (None, self.size):
            return False
        return next((_bare(info[key]) == mark for key, mark in self.marks if info.get(key)), True)


def stamp_of(status: os.stat_result) -> str:
    """Changes with every write or replacement, as no program can set a file's change time."""
    return f"{status.st_ino}-{status.st_ctime_ns}"


def _bare(mark: Any) -> str:
    return str(mark).removeprefix("W/").strip('"')


@contextmanager
def unchanged(file: Location, pin: Pin | None) -> Iterator[None]:
    """Check after the block. A change is the true cause of whatever else went wrong in it."""
    try:
        yield
    except ChangedError:
        raise
    except Exception:
        if pin is not None:
            try:
                pin.check(file)
            except ChangedError as changed:
                raise changed from None
            except GraphletsError:
                pass
        raise
    if pin is not None:
        pin.check(file)


class StoredFile(io.RawIOBase):
    """Opens the file again after a fault, so that a retry goes on where the read had got to.

    With a pin it is a stream: it reads ahead, and checks each block before handing any of it out.
    """

    def __init__(self, location: Location, pin: Pin | None = None) -> None:
        self._location, self._pin = location, pin
        self._file: Any = None
        self._whole: io.BytesIO | None = None
        self._position = 0
        self._block, self._block_start = b"", 0

    def _open(self) -> Any:
        if self._file is None and self._whole is None:
            location = self._location
            if location.is_local:
                self._file = open(location.path, "rb")  # noqa: SIM115
            else:
                self._file = location.fs.open(location.path, "rb", cache_type="none")
                if getattr(self._file, "size", 0) is None:
                    self._download()
        return self._whole or self._file

    def _download(self) -> None:
        self._whole = io.BytesIO(self._location.fs.cat_file(self._location.path))

    def _read_once(self, start: int, size: int) -> bytes:
        try:
            file = self._open()
            file.seek(start)
            data = file.read(size)
            if self._whole or not self._location.is_web:
                return data
            left = max(0, file.size - start)
            if len(data) == (left if size < 0 else min(size, left)):
                return data
        except Exception as error:
            self._close_file()
            if self._whole or not _refuses_ranges(error):
                raise
        expected = self._location.fs.info(self._location.path)["size"]
        self._download()  # This web server gives only whole files rightly.
        assert self._whole is not None
        if expected not in (None, self._whole.seek(0, os.SEEK_END)):
            self._whole = None
            raise ConnectionError("the server sent only part of the file")
        return self._read_once(start, size)

    def _fetch(self, start: int, size: int) -> bytes:
        location, pin = self._location, self._pin
        if self._whole is not None:
            return self._read_once(start, size)
        with unchanged(location, pin):
            return location.attempt("read", lambda: self._read_once(start, size))

    def read(self, size: int | None = -1) -> bytes:
        if size is None or size < 0:
            data = self._fetch(self._position, -1)
        elif self._pin is None or self._location.is_local:
            data = self._fetch(self._position, size)
        else:
            data = self._read_ahead(size)
        self._position += len(data)
        return data

    def _read_ahead(self, size: int) -> bytes:
        offset = self._position - self._block_start
        follows = 0 <= offset <= len(self._block)
        data = self._block[offset : offset + size] if follows else b""
        if (missing := size - len(data)) == 0:
            return data
        ahead = min(4 * len(self._block) * follows, _LARGEST_BLOCK)
        start = self._position + len(data)
        self._block = self._fetch(start, max(missing, ahead, _FIRST_BLOCK))
        self._block_start = start
        return data + self._block[:missing]

    def readinto(self, buffer: Any) -> int:
        data = self.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        if whence == os.SEEK_END:
            offset += self._location.attempt("read", lambda: self._open().seek(0, os.SEEK_END))
        elif whence == os.SEEK_CUR:
            offset += self._position
        if offset < 0:
            raise OSError("it ends too soon")
        self._position = offset
        return offset

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def _close_file(self) -> None:
        file, self._file = self._file, None
        if file is not None:
            file.close()

    def close(self) -> None:
        self._close_file()
        super().close()


def _refuses_ranges(error: Exception) -> bool:
    """fsspec's word for a server with no ranges, or aiohttp's for a slice of a gzip stream."""
    is_refusal = isinstance(error, ValueError) and "range" in str(error)
    return is_refusal or "content-encoding" in str(error).lower()
