"""Units of work and locks: the two things whose time the virtual clock models."""

import numpy as np

from ...games.native.compiler import inline, native
from ...games.native.intrinsics import (
    atomic_add,
    atomic_load,
    atomic_store,
    atomic_swap,
    nanoseconds,
    yield_core,
)
from ...games.native.structs import Pointer, view
from .records import ASKED_AT, FREE_AT, Worker

UNITS = (
    "launch",
    "select",
    "scan",
    "replay",
    "expand",
    "candidate",
    "check",
    "ply",
    "update",
    "mark",
    "contention",
    "mark_contention",
    "share",
    "send",
    "receive",
    "poll",
    "idle",
)
(
    LAUNCH,
    SELECT,
    SCAN,
    REPLAY,
    EXPAND,
    CANDIDATE,
    CHECK,
    PLY,
    UPDATE_STEP,
    MARK,
    CONTENTION,
    MARK_CONTENTION,
    SHARE_EDGE,
    SEND,
    RECEIVE,
    POLL,
    WAIT,
) = range(len(UNITS))


@native
def _record_lap(worker: Worker, unit: int, count: int) -> None:
    now = nanoseconds()
    profile = view(np.int64, worker.profile)
    profile[3 * unit] += now - worker.lap
    profile[3 * unit + 1] += count
    profile[3 * unit + 2] += 1
    worker.lap = now


@inline
def charge(worker: Worker, unit: int, count: int) -> None:
    """Advance the worker's virtual clock by `count` units of work.

    Call it just after the work, because calibration books the time since the last call to this unit.
    """
    worker.clock += worker.costs[unit] * count
    if worker.profile:
        _record_lap(worker, unit, count)


@inline
def add(place: Pointer, amount: int, atomic: int) -> int:
    """Add to a number, atomically if asked, and return its value from before."""
    if atomic:
        return atomic_add(place, amount)
    before = place[0]
    place[0] = before + amount
    return before


@native
def take(guard: Pointer[np.int64]) -> None:
    """Take a spin lock. Waiters soon yield, for the holder may be waiting for this very core."""
    spins = 0
    while atomic_load(guard) or atomic_swap(guard, 1):
        spins += 1
        if spins > 2000:
            yield_core()


@inline
def enter(guard: Pointer[np.int64], threaded: int) -> None:
    """Take a spin lock, if the workers really run at once."""
    if threaded:
        take(guard)


@inline
def leave(guard: Pointer[np.int64]) -> None:
    """Release a lock that `enter` took."""
    atomic_store(guard, 0)


@inline
def acquire(worker: Worker, lock: Pointer[np.int64]) -> None:
    """Take a lock as `enter` does, and charge the virtual clock for the wait."""
    enter(lock, worker.node.threaded)
    # Steps run whole, so one that began earlier may have asked later than this one. Then this one came first
    # and does not wait, though its time with the lock still delays those after it.
    if worker.clock >= lock[ASKED_AT]:
        lock[ASKED_AT] = worker.clock
        wait = max(lock[FREE_AT] - worker.clock, 0)  # none under the wall clock, where all costs are zero
        worker.idle_time += wait
        worker.clock += wait
    worker.locked_at = worker.clock


@inline
def release(worker: Worker, lock: Pointer[np.int64]) -> None:
    """Release a lock that `acquire` took, and note the virtual time at which it became free."""
    lock[FREE_AT] = max(lock[FREE_AT], worker.locked_at) + worker.clock - worker.locked_at
    leave(lock)
