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

from ...protocol.machine import allowed_cores, hyperthreads_of, whole_cores

_current_processor = ctypes.CDLL(None).sched_getcpu


def keep_off_this_core(thread: int, allowed: set[int]) -> None:
    """Confine a sleeping thread or process, by its id, to those of `allowed` that the caller is not on."""
    with contextlib.suppress(OSError):
        os.sched_setaffinity(thread, allowed - hyperthreads_of(_current_processor()) or allowed)


class Pinning:
    """Which of a rank's cores each of its threads uses. Only under DMCTS_BIND=1 is a worker held to one."""

    def __init__(self, threads: int) -> None:
        self.allowed = allowed_cores()
        cores = whole_cores()
        self.is_pinned = os.environ.get("DMCTS_BIND") == "1" and len(cores) >= threads > 1
        self._worker_cores = cores[:threads] if self.is_pinned else []

    def pin_worker(self, index: int) -> None:
        """Confine the calling thread to that worker's core."""
        os.sched_setaffinity(0, {self._worker_cores[index]})

    def release(self) -> None:
        """Let the calling thread use all the rank's cores."""
        os.sched_setaffinity(0, self.allowed)

    def place_evaluator(self) -> None:
        """Give the calling thread the cores that no worker is pinned to, or all if there is none.

        A thread inherits the affinity of the worker that starts it, and would share that one's core.
        """
        taken = {thread for core in self._worker_cores for thread in hyperthreads_of(core)}
        os.sched_setaffinity(0, self.allowed - taken or self.allowed)


def processor_name() -> str:
    """Return the model name of this host's processor."""
    with contextlib.suppress(OSError):
        if found := re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()):
            return found[1]
    return platform.machine()
