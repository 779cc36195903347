"""Returns freed memory to the system between stages."""

import ctypes
from contextlib import suppress

import pyarrow as pa

_LEAST_ROWS = 1 << 21  # Below this, faulting the pages in again costs more than they are worth.


def release_freed_memory(rows: int) -> None:
    """Allocators keep a stage's small blocks, which the next stage's large arrays cannot use."""
    if rows >= _LEAST_ROWS:
        pa.default_memory_pool().release_unused()
        with suppress(AttributeError, OSError, TypeError):  # Only glibc has it, or needs it.
            ctypes.CDLL(None).malloc_trim(0)
