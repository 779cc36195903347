"""This process's cores and memory, and how freed blocks go back to the system."""

import ctypes
import math
import os
from collections.abc import Iterator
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


def _groups(controller: str, root: Path, memberships: str) -> Iterator[Path]:
    """The folders of this process's control groups and of all above them, in either version."""
    for line in memberships.splitlines():
        _, controllers, group = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            top = root / controller if controllers else root
            yield from (top / str(one).lstrip("/") for one in (Path(group), *Path(group).parents))


def _group_limits(root: Path, memberships: str) -> list[int]:
    limits = []
    for folder in _groups("memory", root, memberships):
        for name in ("memory.max", "memory.limit_in_bytes"):
            with suppress(OSError, ValueError):  # No such file, or "max".
                limits.append(int((folder / name).read_text()))
    return limits


def _group_cores(root: Path, memberships: str) -> list[int]:
    limits = []
    for folder in _groups("cpu", root, memberships):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with suppress(OSError, ValueError):
                quota, period = " ".join((folder / name).read_text() for name in names).split()
                limits += [math.ceil(int(quota) / int(period))] if int(quota) > 0 else []
    return limits


@cache
def core_count() -> int:
    """As Dask counts them, which takes longer to import than a small graph takes to count."""
    limits = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()]
    with suppress(OSError, ValueError):
        limits += _group_cores(Path("/sys/fs/cgroup"), Path("/proc/self/cgroup").read_text())
    return min(limit or 1 for limit in limits)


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
