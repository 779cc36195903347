"""Returns freed memory to the system between stages."""

import ctypes
from contextlib import suppress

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
