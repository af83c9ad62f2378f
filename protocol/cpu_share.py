"""Measuring how much of their cores' time an engine's threads really get.

Other programs, a control group's quota and a hypervisor all take some, which the wall clock ignores.
"""

import contextlib
import os
import time

import psutil

from .machine import allowed_cores

_STEAL_WINDOW_S = 1.0  # the kernel counts in ticks of 10 ms, so a shorter window would be mostly noise
_SAMPLE_EVERY_S = 0.1
_SEARCHING_SHARE = 0.05  # of the time, at most, for finding a program's children
_LEAST_SHARE = 1e-6  # as 0 stands for "not measured"


class StealMeter:
    """Follows the steal time of this process's cores: what a hypervisor gave to other machines."""

    def __init__(self) -> None:
        self._read_at, self._times, self._stolen = time.monotonic(), _stolen_and_wanted(), 0.0

    def stolen(self) -> float:
        """Returns the share of the time that the cores wanted to run and could not, in the latest window."""
        if time.monotonic() > self._read_at + _STEAL_WINDOW_S:
            before, self._times, self._read_at = self._times, _stolen_and_wanted(), time.monotonic()
            stolen, wanted = (now - then for now, then in zip(self._times, before, strict=True))
            self._stolen = max(0.0, stolen / wanted) if wanted > 0 else 0.0
        return self._stolen

    def capped(self, share: float) -> float:
        """Lowers a measured share to what steal time leaves.

        Only some kernels take steal time off a thread's processor time, so multiplying could count it twice.
        """
        return max(_LEAST_SHARE, min(share, 1 - self.stolen()))


def _stolen_and_wanted() -> tuple[float, float]:
    allowed = allowed_cores()
    cores = [times for core, times in enumerate(psutil.cpu_times(percpu=True)) if core in allowed]
    stolen = sum(getattr(times, "steal", 0.0) for times in cores)
    return stolen, stolen + sum(times.user + times.nice + times.system for times in cores)


class BusyMeter:
    """Measures this process, whose workers never sleep during a search, from its processor time."""

    def __init__(self, workers: int) -> None:
        self._workers, self._steal = workers, StealMeter()
        self.start()

    def start(self) -> None:
        """Marks the start of a search."""
        self._began, self._used = time.monotonic(), time.process_time()

    def share(self) -> float:
        """Returns the share of their cores that the workers have had since `start`."""
        used, seconds = time.process_time() - self._used, time.monotonic() - self._began
        return self._steal.capped(used / (self._workers * seconds) if seconds else 1.0)


class ProcessTree:
    """A process and its descendants. Finding these is slow, so that is done only now and then."""

    def __init__(self, pid: int) -> None:
        self._pid = pid
        self._next_search = 0.0
        self._members: set[psutil.Process] = set()
        self._cpu_seconds = 0.0

    def _find_members(self) -> None:
        """A process whose parent has ended since it was first seen stays a member."""
        began = time.monotonic()
        self._members = {process for process in self._members if process.is_running()}
        with contextlib.suppress(psutil.Error):
            root = psutil.Process(self._pid)
            self._members |= {root, *root.children(recursive=True)}
        self._next_search = began + (time.monotonic() - began) / _SEARCHING_SHARE

    def take_cpu_seconds(self) -> float:
        """Returns the processor time that they have used since the last call. Ended children count too."""
        if time.monotonic() >= self._next_search:
            self._find_members()
        total = 0.0
        for process in self._members:
            with contextlib.suppress(psutil.Error):
                times = process.cpu_times()
                total += times.user + times.system + times.children_user + times.children_system
        before, self._cpu_seconds = self._cpu_seconds, total
        return max(total - before, 0.0)

    def is_stopped(self) -> bool:
        """Returns whether a signal or a debugger has stopped any of them."""
        for process in self._members:
            with contextlib.suppress(psutil.Error):
                if process.status() in (psutil.STATUS_STOPPED, psutil.STATUS_TRACING_STOP):
                    return True
        return False


class WaitMeter:
    """Measures another program and its children from how long their threads waited for a core.

    Only Linux says. A thread's figures end with it, so call `poll` often during a search.
    """

    def __init__(self, pid: int) -> None:
        self._pids, self._steal = [pid], StealMeter()
        with contextlib.suppress(psutil.Error):
            self._pids += [child.pid for child in psutil.Process(pid).children(recursive=True)]
        self.start()

    def start(self) -> None:
        """Marks the start of a search."""
        self._latest: dict[str, tuple[int, int]] = {}  # by thread: nanoseconds on a core, and waiting for one
        self._sample()
        self._first, self._began = dict(self._latest), time.monotonic()

    def poll(self) -> None:
        """Reads the threads' figures, unless that was done a moment ago."""
        if time.monotonic() > self._sampled_at + _SAMPLE_EVERY_S:
            self._sample()

    def _sample(self) -> None:
        self._sampled_at = time.monotonic()
        for pid in self._pids:
            with contextlib.suppress(OSError):
                for thread in os.listdir(f"/proc/{pid}/task"):
                    with (
                        contextlib.suppress(OSError),
                        open(f"/proc/{pid}/task/{thread}/schedstat", "rb") as file,
                    ):
                        ran, waited, _ = map(int, file.read().split())
                        self._latest[thread] = ran, waited

    def _since_start(self) -> tuple[list[float], list[float], float]:
        """The seconds that each thread ran, those that each waited for a core, and those that have passed."""
        elapsed = time.monotonic() - self._began
        self._sample()
        ran, waited = [], []
        for thread, (running, waiting) in self._latest.items():
            first_running, first_waiting = self._first.get(thread, (0, 0))
            ran.append((running - first_running) / 1e9)
            waited.append((waiting - first_waiting) / 1e9)
        return ran, waited, elapsed

    def share(self) -> float | None:
        """Returns the share of the time that the threads wanted since `start` which they got.

        It is None if they hardly wanted any, as when the work is done on another host or on a GPU.
        """
        ran, waited, elapsed = self._since_start()
        wanted = sum(ran) + sum(waited)
        return self._steal.capped(sum(ran) / wanted) if wanted > elapsed / 4 else None

    def longest_wait(self) -> float:
        """Returns the most seconds that any thread has waited for a core since `start`.

        Threads that keep all cores busy wait only for each other, which does not count.
        """
        ran, waited, elapsed = self._since_start()
        return max(0.0, min(max(waited, default=0.0), elapsed - sum(ran) / len(allowed_cores())))
