"""Telling the time that an engine took from the time that a fault took from it (docs/failures.md).

Every rank times its part of a search. Rank 0 adds up these timings, and finds how long a rank was absent,
because it was frozen or the order did not reach it, and how long all ranks only waited for each other.
"""

import atexit
import contextlib
import ctypes
import functools
import os
import threading
import time
from dataclasses import dataclass

from ...games.native.compiler import entry
from ...games.native.intrinsics import atomic_load, atomic_store, call, nanoseconds
from ...games.native.structs import Struct, member
from ...protocol.cpu_share import WaitMeter

_BEAT_US = 50_000
_MISSED_BEAT_NS = 150_000_000  # a shorter gap between two beats may be the scheduler's
_OVERDUE_S = 0.01
_SAMPLE_EVERY_S = 0.1


class Pulse(Struct):
    """What a thread that does nothing but wake up regularly has seen."""

    usleep: int  # the addresses of two C functions
    read: int
    pipe: int  # the thread sleeps on this between searches, and ends when it is closed
    bytes_read: int
    listeners: int
    last_beat: int
    missed: int  # nanoseconds in which it could not wake up


@entry
def beat(pulse: Pulse) -> int:
    """Add up the gaps in which this process stood still. It is compiled, so slow Python cannot delay it."""
    while call(pulse.read, pulse.pipe, member(pulse, "bytes_read"), 8):
        while atomic_load(member(pulse, "listeners")):
            call(pulse.usleep, _BEAT_US)
            now = nanoseconds()
            if now - pulse.last_beat > _MISSED_BEAT_NS:
                pulse.missed += now - pulse.last_beat
            atomic_store(member(pulse, "last_beat"), now)
    return 0


class Heartbeat:
    """Tells for how long this process was frozen between `listen` and `missed_since`. These may nest."""

    def __init__(self) -> None:
        library = ctypes.CDLL(None)
        usleep, read = (ctypes.cast(item, ctypes.c_void_p).value for item in (library.usleep, library.read))
        pipe, self._waker = os.pipe()
        os.set_blocking(self._waker, False)
        self._pulse = Pulse(usleep=usleep, read=read, pipe=pipe)
        _ = beat.address
        self._thread = threading.Thread(target=beat, args=(self._pulse,), daemon=True)
        self._thread.start()
        atexit.register(self._end)

    def _end(self) -> None:
        self._pulse.listeners = 0
        os.close(self._waker)
        self._thread.join(1)  # before its code is unloaded

    def _missed(self) -> float:
        missed = self._pulse.missed
        # A process that has just been thawed may get here before the thread has woken.
        gap = time.clock_gettime_ns(time.CLOCK_MONOTONIC) - self._pulse.last_beat
        return max(self._pulse.missed, missed + gap if gap > _MISSED_BEAT_NS else 0) / 1e9

    def listen(self) -> float:
        """Start the beat, and return a mark for `missed_since`."""
        if not self._pulse.listeners:
            self._pulse.last_beat = time.clock_gettime_ns(time.CLOCK_MONOTONIC)
        self._pulse.listeners += 1
        with contextlib.suppress(BlockingIOError):
            os.write(self._waker, b"!")
        return self._missed()

    def missed_since(self, mark: float) -> float:
        """Stop listening, and return the seconds for which the process has stood still."""
        missed = self._missed() - mark
        self._pulse.listeners -= 1
        return max(missed, 0.0)


heartbeat = functools.cache(Heartbeat)  # a process needs only one


@dataclass
class Timing:
    """How the ranks spent the real time of one search, in seconds."""

    cpu: float = 0.0  # the processor time of all ranks, since their last search or the start of the game
    present: float = 0.0  # the shortest time for which any rank took part and was not frozen
    active: float = 0.0  # the longest time for which any rank did more than wait for the others
    queued: float = 0.0  # the longest that any thread waited for a core, if the search ended late

    def add(self, other: "Timing") -> None:
        """Take in the timing of other ranks."""
        self.cpu += other.cpu
        self.present = min(self.present, other.present)
        self.active = max(self.active, other.active)
        self.queued = max(self.queued, other.queued)

    def stalled(self, seconds: float) -> float:
        """Return how much faults took from a search for whose answers rank 0 waited that many seconds."""
        return max(seconds - min(self.present, self.active), 0.0)


class Stopwatch:
    """Times one rank's searches. Only the processor time is measured unless they are `in_real_time`."""

    def __init__(self, in_real_time: bool) -> None:
        self._heartbeat = heartbeat() if in_real_time else None
        self._waits = WaitMeter(os.getpid())
        self._cpu = self._began = self._sampled_at = self._mark = 0.0

    def take_cpu_seconds(self) -> float:
        """Return the processor time that this process has used since the last call."""
        before, self._cpu = self._cpu, time.process_time()
        return self._cpu - before

    def start(self) -> None:
        """Mark the start of a search."""
        self._began = time.monotonic()
        if self._heartbeat:
            self._mark = self._heartbeat.listen()
            if self._began > self._sampled_at + _SAMPLE_EVERY_S:  # too costly for every very short move
                self._waits.start()
                self._sampled_at = self._began

    def stop(self, allowed: float | None, long_waits: float) -> Timing:
        """Return the timing of a search that was allowed that many seconds.

        `long_waits` is the time for which the rank had nothing to do but wait long for other ranks.
        """
        if not self._heartbeat:
            return Timing(self.take_cpu_seconds())
        took = time.monotonic() - self._began
        present = max(took - self._heartbeat.missed_since(self._mark), 0.0)
        is_overdue = allowed is not None and took > allowed + _OVERDUE_S
        queued = self._waits.longest_wait() if is_overdue else 0.0
        return Timing(self.take_cpu_seconds(), present, max(present - long_waits, 0.0), queued)
