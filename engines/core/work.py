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
from .records import Worker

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
    WAIT,
) = range(len(UNITS))


@native
def _record_lap(worker: Worker, unit: int, count: int) -> None:
    now, profile = nanoseconds(), view(np.int64, worker.profile)
    profile[3 * unit] += now - worker.lap
    profile[3 * unit + 1] += count
    profile[3 * unit + 2] += 1
    worker.lap = now


@inline
def charge(worker: Worker, unit: int, count: int) -> None:
    """Call it just after the work: calibration books the time since the last call to this unit."""
    worker.clock += worker.costs[unit] * count
    if worker.profile:
        _record_lap(worker, unit, count)


@inline
def add(place: Pointer, amount: int, atomic: int) -> int:
    """Returns the value from before."""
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
    if threaded:
        take(guard)


@inline
def leave(guard: Pointer[np.int64]) -> None:
    atomic_store(guard, 0)


@inline
def acquire(worker: Worker, lock: Pointer[np.int64]) -> None:
    """As `enter`, for a lock whose waiting time the virtual clock must see."""
    enter(lock, worker.node.threaded)
    if lock[1] > worker.clock:  # under the wall clock all costs are zero
        worker.idle_time += lock[1] - worker.clock
        worker.clock = lock[1]


@inline
def release(worker: Worker, lock: Pointer[np.int64]) -> None:
    lock[1] = worker.clock
    leave(lock)
