"""The memory of this process."""

import ctypes
import sys
from contextlib import suppress


def return_free_memory() -> None:
    """Give freed pages back to the system, which the GNU C library does not do by itself."""
    if sys.platform == "linux":
        with suppress(OSError, AttributeError):
            ctypes.CDLL(None).malloc_trim(0)
