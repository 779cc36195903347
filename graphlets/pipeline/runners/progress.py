"""Stage times, and progress on stderr: a bar on a terminal, plain lines in a log."""

import shutil
import sys
import threading
import time
from contextlib import suppress
from typing import Any, Self

STAGES = ("prepare", "read", "build", "count", "verify", "validate", "write", "search", "publish")
_LOG_SECONDS = 10.0
_BAR_WIDTH = 24


def duration(seconds: float) -> str:
    if seconds < 59.5:
        return f"{seconds:.1f}s" if seconds < 10 else f"{seconds:.0f}s"
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes}m{rest:02d}s" if minutes < 60 else f"{minutes // 60}h{minutes % 60:02d}m"


def printable(text: str) -> str:
    """Users' text, with no control character left to act on a terminal or to forge a log line."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


def peak_memory() -> int:
    """The most bytes that this process has had resident, or 0 if the system does not say."""
    # Linux's `ru_maxrss` starts at the size of whoever launched the process.
    with suppress(OSError, StopIteration), open("/proc/self/status") as status:
        return int(next(line for line in status if line.startswith("VmHWM")).split()[1]) << 10
    with suppress(ImportError):
        import resource

        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        return peak if sys.platform == "darwin" else peak << 10
    return 0


class Progress:
    """Follows a run through `STAGES`. Any thread may report; stages only move forwards."""

    def __init__(self, quiet: bool) -> None:
        self.workers_peak = 0  # Bytes.
        self._quiet = quiet
        self._is_terminal = not quiet and sys.stderr.isatty()
        self._lock = threading.RLock()
        self._stage, self._share = STAGES[0], 0.0
        self._began = self._logged = time.monotonic()
        self._seconds: dict[str, float] = {}
        self._said: set[str] = set()
        self._ended = threading.Event()

    def __enter__(self) -> Self:
        if not self._quiet:
            threading.Thread(target=self._keep_showing, daemon=True).start()
        return self

    def __exit__(self, *error: object) -> None:
        with self._lock:
            self._ended.set()
            self._write("")

    def advance(self, stage: str, share: float = 0.0) -> None:
        """Add a share of a stage's work. Work that is done twice cannot pass 100%."""
        with self._lock:
            if STAGES.index(stage) > STAGES.index(self._stage):
                now = time.monotonic()
                self._seconds[self._stage] = now - self._began
                if now - self._began > 1:
                    self.note(f"{self._stage}: done in {duration(now - self._began)}")
                self._stage, self._share, self._began, self._logged = stage, 0.0, now, now
            if stage == self._stage:
                self._share = min(1.0, self._share + share)

    def note(self, text: str) -> None:
        """Say something, once."""
        with self._lock:
            if text not in self._said:
                self._said.add(text)
                self._write(printable(text) + "\n")

    def seconds(self) -> dict[str, float]:
        """The time of each stage that has ended."""
        with self._lock:
            return {stage: round(seconds, 3) for stage, seconds in self._seconds.items()}

    def costs(self) -> dict[str, Any]:
        """The time of every stage so far, and the peak memory of the largest process."""
        with self._lock:
            current = {self._stage: round(time.monotonic() - self._began, 3)}
            peak = max(peak_memory(), self.workers_peak)
            return {"seconds": self.seconds() | current, "peak_memory_bytes": peak}

    def _keep_showing(self) -> None:
        while not self._ended.wait(0.2):
            with self._lock:
                now = time.monotonic()
                if self._ended.is_set():
                    return
                if self._is_terminal:
                    width = shutil.get_terminal_size().columns - 1
                    self._write(self._status(now - self._began)[:width])
                elif now - self._logged >= _LOG_SECONDS:
                    self._logged = now
                    self._write(self._status(now - self._began) + "\n")

    def _status(self, elapsed: float) -> str:
        if self._share == 0:
            return f"{self._stage}: {duration(elapsed)} so far"
        filled = round(self._share * _BAR_WIDTH)
        bar = f" [{'#' * filled:-<{_BAR_WIDTH}}]" if self._is_terminal else ""
        status = f"{self._stage}:{bar} {self._share:.0%}"
        if elapsed > 1 and (0.02 if elapsed < 60 else 0.0005) < self._share < 1:
            status += f", about {duration(elapsed * (1 - self._share) / self._share)} left"
        return status

    def _write(self, text: str) -> None:
        if not self._quiet:
            with suppress(OSError):  # A log that is full or closed does not cost the result.
                sys.stderr.write("\r\x1b[K" + text if self._is_terminal else text)
                sys.stderr.flush()
