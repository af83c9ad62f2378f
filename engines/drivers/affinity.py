"""Keeping an engine's workers on cores of their own.

Linux often wakes a thread on the core of the thread that woke it, and may leave the two there for a whole
short search. Two workers then make fewer playouts than one.
"""

import contextlib
import ctypes
import os
import platform
import re
from pathlib import Path

from ...protocol.machine import hyperthreads_of

_current_processor = ctypes.CDLL(None).sched_getcpu


def keep_off_this_core(thread: int, allowed: set[int]) -> None:
    """Confine a sleeping thread or process, by its id, to those of `allowed` that the caller is not on."""
    with contextlib.suppress(OSError):
        os.sched_setaffinity(thread, allowed - hyperthreads_of(_current_processor()) or allowed)


def processor_name() -> str:
    """Return the model name of this host's processor."""
    with contextlib.suppress(OSError):
        if found := re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()):
            return found[1]
    return platform.machine()
