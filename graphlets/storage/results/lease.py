"""Lets one run at a time write to a result folder, with no help from create-if-absent.

A run writes its lease and then lists the others. Of two that start together at least one sees
the other and steps back. The holder rewrites its lease as a heartbeat; one that stays unchanged
belongs to a dead run, and is removed. No clocks are compared.
"""

import json
import os
import random
import re
import socket
import threading
import time
from contextlib import suppress

from graphlets.errors import GraphletsError
from graphlets.storage.results.parts import Staging
from graphlets.storage.stores import files
from graphlets.storage.stores.location import Location, NotFoundError

BEAT_SECONDS = 2.0
DEAD_AFTER_SECONDS = 30.0
_ATTEMPTS = 20
_LEASE = re.compile(r"[0-9a-f]{32}\.lease")


class BusyError(GraphletsError):
    """Another run is writing to the folder."""


class Lease:
    def __init__(self, staging: Staging, output: Location) -> None:
        self._staging, self._output = staging, output
        self.file = staging.file("lease")
        self._beats = 0
        self._released = threading.Event()
        self._heart = threading.Thread(target=self._keep_beating, daemon=True)

    def acquire(self) -> None:
        for attempt in range(_ATTEMPTS):
            try:
                files.make_folder(self._staging.folder)
                self._beat()
            except NotFoundError:
                if not self.file.is_local:
                    raise
                continue  # A run that just ended took the empty folder away.
            rivals = self._rivals()
            if not rivals:
                self._heart.start()
                return
            files.remove(self.file)
            for rival in rivals:
                self._outlast(rival)
            time.sleep(random.uniform(0, 0.05 * (attempt + 1)))
        raise self._busy()

    def confirm(self) -> None:
        """Raise unless this run still holds the folder."""
        if self.file.info() is None:
            raise BusyError(
                f"another run took over {self._output} while this one was stalled. "
                "Run the command again"
            )

    def release(self) -> None:
        self._released.set()
        if self._heart.is_alive():
            self._heart.join(1.0)
        files.remove(self.file)

    def _beat(self) -> None:
        self._beats += 1
        content = {"machine": _machine(), "pid": os.getpid(), "beat": self._beats}
        files.put(self.file, json.dumps(content).encode(), self._staging.file("lease-draft"))

    def _keep_beating(self) -> None:
        while not self._released.wait(BEAT_SECONDS):
            with suppress(GraphletsError):
                self.confirm()
                if not self._released.is_set():
                    self._beat()

    def _rivals(self) -> list[Location]:
        names = filter(_LEASE.fullmatch, self._staging.folder.files())
        return [self._staging.folder / name for name in names if name != self.file.name]

    def _outlast(self, rival: Location) -> None:
        """Return once the rival's lease is gone; raise if its heart beats."""
        deadline = time.monotonic() + DEAD_AFTER_SECONDS
        with suppress(NotFoundError):
            first = rival.read_bytes()
            while time.monotonic() < deadline and not _has_exited(first):
                time.sleep(BEAT_SECONDS / 8)
                if rival.read_bytes() != first:
                    raise self._busy()
            files.remove(rival)

    def _busy(self) -> BusyError:
        return BusyError(
            f"another run is writing to {self._output}. Wait for it, or choose another output"
        )


def _machine() -> str | None:
    """Names the space in which process ids mean the same. Containers may share a host name."""
    with suppress(OSError), open("/proc/sys/kernel/random/boot_id") as boot:
        return f"{socket.gethostname()} {boot.read().strip()} {os.readlink('/proc/self/ns/pid')}"
    return None


def _has_exited(lease: bytes) -> bool:
    """True if the holder ran on this machine and is gone, which saves the wait."""
    with suppress(ValueError, KeyError, TypeError, PermissionError):
        holder = json.loads(lease)
        if holder["machine"] is not None and holder["machine"] == _machine():
            try:
                os.kill(holder["pid"], 0)
            except ProcessLookupError:
                return True
    return False
