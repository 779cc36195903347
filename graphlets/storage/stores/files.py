"""The few operations that change a store. Each is safe to repeat, and whole or not done."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any

from graphlets.storage.stores.location import Location, NotFoundError, StorageError

COPY_STALL_SECONDS = 300.0


@contextmanager
def open_new(file: Location) -> Iterator[IO[bytes]]:
    """A stream to a file. On disk, its bytes have reached the device when the block ends."""
    if not file.is_local:
        with file.fs.open(file.path, "wb") as stream:
            yield stream
        return
    with open(file.path, "wb") as stream:
        yield stream
        stream.flush()
        os.fsync(stream.fileno())


def put(file: Location, data: bytes, draft: Location) -> None:
    """Write a small file. On disk it is written as ``draft`` and then renamed."""

    def on_disk() -> None:
        with open_new(draft) as stream:
            stream.write(data)
        os.replace(draft.path, file.path)

    _change(file, "write", on_disk, lambda: file.fs.pipe_file(file.path, data))


def place(source: Location, target: Location) -> None:
    """Give a file a new name. A bucket copies it, and the source stays until it is removed."""
    _change(
        target,
        "write",
        lambda: os.replace(source.path, target.path),
        lambda: target.fs.cp_file(source.path, target.path),
    )
    if "abfs" in target.fs.protocol:
        _await_copy(target)


def _await_copy(target: Location) -> None:
    """Azure only begins a copy, and adlfs does not wait for its end."""
    from fsspec.asyn import sync

    fs = target.fs
    blob = fs.service_client.get_blob_client(*fs.split_path(target.path)[:2])

    def look() -> Any:
        return target.attempt("write", lambda: sync(fs.loop, blob.get_blob_properties)).copy

    copy, moved, pause = look(), time.monotonic(), 0.05
    while copy.status == "pending" and time.monotonic() - moved < COPY_STALL_SECONDS:
        time.sleep(pause)
        before, copy, pause = copy.progress, look(), min(2 * pause, 2.0)
        moved = moved if copy.progress == before else time.monotonic()
    if copy.status not in ("success", None):
        remove(target)  # An empty blob, which would pass for the file.
        state = "stalled" if copy.status == "pending" else copy.status
        raise StorageError(f"cannot write {target}: Azure's copy {state}. Run the command again")


def remove(file: Location) -> None:
    with suppress(NotFoundError):
        _change(file, "delete", lambda: os.remove(file.path), lambda: file.fs.rm_file(file.path))


def make_folder(folder: Location) -> None:
    def remotely() -> None:
        # In an object store folders need no making, and `makedirs` would create the bucket.
        if not folder.fs.async_impl:
            folder.fs.makedirs(folder.path, exist_ok=True)

    _change(folder, "create", lambda: os.makedirs(folder.path, exist_ok=True), remotely)


def remove_if_empty(folder: Location) -> None:
    if folder.is_local:
        with suppress(OSError):
            os.rmdir(folder.path)


def settle(folder: Location) -> None:
    """Make a disk folder's renames and deletions survive a power cut, where the system can."""
    if folder.is_local:
        with suppress(OSError):
            descriptor = os.open(folder.path, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)


def _change(
    path: Location, verb: str, on_disk: Callable[[], object], remotely: Callable[[], object]
) -> None:
    path.attempt(verb, on_disk if path.is_local else remotely)
