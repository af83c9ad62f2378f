"""Telling the time that an engine took from the time that a fault took from it (docs/failures.md).

Every rank times its part of a search. Rank 0 adds up these timings, and finds how long a rank was absent,
because it was frozen or the order did not reach it, and how long all ranks only waited for each other.
"""

import atexit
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

    usleep: int  # the address of the C function
    is_stopped: int
    last_beat: int
    missed: int  # nanoseconds in which it could not wake up


@entry
def beat(pulse: Pulse) -> int:
    """Add up the gaps in which this process stood still. It is compiled, so slow Python cannot delay it."""
    while not atomic_load(member(pulse, "is_stopped")):
        call(pulse.usleep, _BEAT_US)
        now = nanoseconds()
        if now - pulse.last_beat > _MISSED_BEAT_NS:
            pulse.missed += now - pulse.last_beat
        atomic_store(member(pulse, "last_beat"), now)
    return 0


@functools.cache
def _pulse() -> Pulse:
    """Start this process's one heartbeat."""
    usleep = ctypes.cast(ctypes.CDLL(None).usleep, ctypes.c_void_p).value
    _ = beat.address
    pulse = Pulse(usleep=usleep, last_beat=time.clock_gettime_ns(time.CLOCK_MONOTONIC))
    thread = threading.Thread(target=beat, args=(pulse,), daemon=True)
    thread.start()

    @atexit.register
    def stop() -> None:
        pulse.is_stopped = 1
        thread.join(1)  # before its code is unloaded

    return pulse


def _seconds_stood_still(pulse: Pulse) -> float:
    """A process that has just been thawed may get here before its heartbeat has woken."""
    missed = pulse.missed
    gap = time.clock_gettime_ns(time.CLOCK_MONOTONIC) - pulse.last_beat
    return max(pulse.missed, missed + gap if gap > _MISSED_BEAT_NS else 0) / 1e9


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
        self._pulse = _pulse() if in_real_time else None
        self._waits = WaitMeter(os.getpid())
        self._cpu = self._began = self._sampled_at = self._stood_still = 0.0

    def take_cpu_seconds(self) -> float:
        """Return the processor time that this process has used since the last call."""
        before, self._cpu = self._cpu, time.process_time()
        return self._cpu - before

    def start(self) -> None:
        """Mark the start of a search."""
        self._began = time.monotonic()
        if self._pulse:
            self._stood_still = _seconds_stood_still(self._pulse)
            if self._began > self._sampled_at + _SAMPLE_EVERY_S:  # too costly for every very short move
                self._waits.start()
                self._sampled_at = self._began

    def stop(self, allowed: float | None, long_waits: float) -> Timing:
        """Return the timing of a search that was allowed that many seconds.

        `long_waits` is the time for which the rank had nothing to do but wait long for other ranks.
        """
        if not self._pulse:
            return Timing(self.take_cpu_seconds())
        took = time.monotonic() - self._began
        present = max(took - (_seconds_stood_still(self._pulse) - self._stood_still), 0.0)
        is_overdue = allowed is not None and took > allowed + _OVERDUE_S
        queued = self._waits.longest_wait() if is_overdue else 0.0
        return Timing(self.take_cpu_seconds(), present, max(present - long_waits, 0.0), queued)
