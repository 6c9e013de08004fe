"""Living under a limit on address space (`ulimit -v`), as batch systems set it.

Near such a limit, few failures are a `MemoryError`: a library cannot be loaded, Arrow aborts for want
of a thread, or OpenBLAS tries for ever to get its buffer.
"""

from __future__ import annotations

import mmap
import os
import sys
from contextlib import suppress

from tcon.model.errors import InputError, RuleError

if sys.platform != "win32":
    import resource

_HEADROOM = 100 << 20
"""Enough to load the largest library, or OpenBLAS with its buffer."""

_THRIFTY = {
    "ARROW_DEFAULT_MEMORY_POOL": "system",
    "ARROW_IO_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "MALLOC_ARENA_MAX": "1",
}
"""Arrow's own allocator reserves 1 GB at once, and each thread 8 MB of stack and a heap of 64 MB."""

_M_ARENA_MAX = -8


def is_shortage(error: BaseException) -> bool:
    """Whether an error comes from a lack of memory."""
    if isinstance(error, MemoryError):
        return True
    return isinstance(error, Exception) and not isinstance(error, InputError | RuleError) and _is_full()


def adapt_to_limit(*, algebra: bool) -> None:
    """Under a limit, reserve no more than is used, and fail rather than hang. Call it before NumPy is imported.

    With `algebra`, OpenBLAS takes its buffers now, while there is room.
    """
    if not _is_limited():
        return
    import ctypes

    for name, value in _THRIFTY.items():
        os.environ.setdefault(name, value)
    with suppress(AttributeError, OSError):
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
    sys.meta_path.insert(0, _RoomFirst())
    if algebra:
        import numpy as np
        from scipy.linalg.blas import dgemm

        square = np.ones((200, 200))
        _require_headroom()
        dgemm(1.0, square @ square, square)


class _RoomFirst:
    """A finder of modules that finds none, but looks for room before loading what would hang or abort."""

    def find_spec(self, name: str, *_: object) -> None:
        if name in ("numpy", "scipy.linalg", "scipy.special") or name.startswith("pyarrow."):
            _require_headroom()


def _require_headroom() -> None:
    if _is_full():
        raise MemoryError


def _is_full() -> bool:
    if _is_limited():
        try:
            mmap.mmap(-1, _HEADROOM, mmap.MAP_PRIVATE).close()
        except (OSError, MemoryError):
            return True
    return False


def _is_limited() -> bool:
    if sys.platform == "win32":
        return False
    kinds = (resource.RLIMIT_AS, resource.RLIMIT_DATA)
    return any(resource.getrlimit(kind)[0] != resource.RLIM_INFINITY for kind in kinds)
