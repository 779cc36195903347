"""Reads one version of a file: the one that was listed. Bytes of any other are an error."""

import io
import os
import socket
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from graphlets.errors import GraphletsError
from graphlets.storage.stores import transfers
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
    if isinstance(mark, datetime):  # A listing may give the same time in seconds.
        mark = mark.timestamp()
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

    A read gives all the bytes that the file's size promises, or fails: only its end is an end.
    With a pin it is a stream: it reads ahead, and checks each block before handing any of it out.
    """

    def __init__(self, location: Location, pin: Pin | None = None) -> None:
        self._location, self._pin = location, pin
        self._file: Any = None
        self._size, self._is_encoded = 0, False  # Known once it is open.
        self._whole: bytes | None = None  # Of a file that cannot be read in ranges.
        self._position = 0
        self._block, self._block_start = b"", 0

    def _open(self) -> None:
        if self._file is not None or self._whole is not None:
            return
        fs, path = self._location.fs, self._location.path
        if self._location.is_local:
            self._file = open(path, "rb")  # noqa: SIM115
            self._size = os.fstat(self._file.fileno()).st_size
            return
        file = fs.open(path, "rb", cache_type="none")
        try:
            info = getattr(file, "details", None) or fs.info(path)
            self._size, self._is_encoded = info.get("size") or 0, transfers.is_gzip_encoded(info)
            if self._is_encoded and transfers.undecoded(fs, path, 0, 2) != transfers.GZIP_MAGIC:
                self._hold(transfers.whole_object(fs, path, self._size))
            elif info.get("size") is None:
                self._hold(transfers.whole_file(fs, path))
        except BaseException:
            file.close()
            raise
        self._file = file

    def _hold(self, whole: bytes) -> None:
        self._whole, self._size = whole, len(whole)

    def _read_once(self, start: int, size: int) -> bytes:
        try:
            self._open()
            stop = self._size if size < 0 else min(start + size, self._size)
            return self._range(start, stop) if start < stop else b""
        except Exception as error:
            self._close_file()
            if not self._location.is_web or not _refuses_ranges(error):
                raise
        # This web server may give only whole files rightly.
        self._hold(transfers.whole_file(self._location.fs, self._location.path))
        return self._read_once(start, size)

    def _range(self, start: int, stop: int) -> bytes:
        if self._whole is not None:
            return self._whole[start:stop]
        if self._is_encoded:
            data = transfers.undecoded(self._location.fs, self._location.path, start, stop)
        else:
            self._file.seek(start)
            data = self._file.read(stop - start)
        return transfers.of_size(data, stop - start)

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
            self._location.attempt("read", self._open)
            offset += self._size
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
    """Other bytes than were asked for, no ranges at all, or a slice of a gzip stream."""
    if isinstance(error, transfers.IncompleteError):
        return True
    is_refusal = isinstance(error, ValueError) and "range" in str(error)
    return is_refusal or "content-encoding" in str(error).lower()
