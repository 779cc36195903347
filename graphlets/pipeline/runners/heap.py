"""This process's memory: its limit, and how freed blocks go back to the system."""

import ctypes
import os
from contextlib import suppress
from functools import cache
from pathlib import Path

import pyarrow as pa

# Below these many rows, faulting the pages in again costs more than they are worth.
_LEAST_FOR_ARROW = 1 << 18
_LEAST_FOR_MALLOC = 1 << 21


def release_freed_memory(rows: int) -> None:
    """Allocators keep a stage's small blocks, which the next stage's large arrays cannot use."""
    if rows >= _LEAST_FOR_ARROW:
        pa.default_memory_pool().release_unused()
    if rows >= _LEAST_FOR_MALLOC:
        with suppress(AttributeError, OSError, TypeError):  # Only glibc has it, or needs it.
            ctypes.CDLL(None).malloc_trim(0)


def _group_limits(root: Path, memberships: str) -> list[int]:
    """Those of this process's control groups and of all above them, in either version."""
    limits = []
    for line in memberships.splitlines():
        _, controllers, group = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        top, name = (
            (root / "memory", "memory.limit_in_bytes") if controllers else (root, "memory.max")
        )
        for folder in (Path(group), *Path(group).parents):
            with suppress(OSError, ValueError):  # No such file, or "max".
                limits.append(int((top / str(folder).lstrip("/") / name).read_text()))
    return limits


@cache
def process_memory() -> int | None:
    """The machine's memory and swap, or its container's limit if that is less."""
    limits = []
    with suppress(AttributeError, OSError, ValueError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    with suppress(OSError, ValueError, IndexError):
        limits[0] += 1024 * int(Path("/proc/meminfo").read_text().split("SwapTotal:")[1].split()[0])
    with suppress(OSError, ValueError):
        limits += _group_limits(Path("/sys/fs/cgroup"), Path("/proc/self/cgroup").read_text())
    return min(limits, default=None)
