"""Refuses work that cannot fit, which the system would answer by killing the process."""

import os
import sys


def require_memory(size: int, what: str, remedy: str) -> None:
    # Windows does not overcommit, so there NumPy's allocation fails by itself.
    if sys.platform != "win32":
        installed = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
        if size > installed:
            raise MemoryError(
                f"{what} would need {size / 1e9:,.1f} GB, "
                f"but this machine has {installed / 1e9:,.1f} GB; {remedy}"
            )
