"""Schaefers' transposition table: ten probes, time stamps, and replacement only when room is needed.

Nothing is deleted between moves. An entry that the current search has touched is never replaced, so its slot
can travel in messages. Where all ten are in use the position gets no entry, and the search plays out from it.
"""

import numpy as np

from ...games.native import lanes
from ...games.native.compiler import native
from ...games.native.intrinsics import (
    atomic_add,
    atomic_load,
    atomic_store,
    compare_and_swap,
    multiply_high,
    yield_core,
)
from ...games.native.structs import member, offset, view
from .records import ASKED_AT, BLANK, FREE_AT, LANES, Entry, Table

PROBES = 10
MISSING = -1
_LOCKED = -1  # a stamp of 0 means empty


@native
def _give_room(table: Table, entry: Entry) -> None:
    """Blocks of edges go out in turn, not by slot, so that a table takes memory only as it fills."""
    block, stride = atomic_add(member(table, "used"), 1), table.stride
    entry.stats = view(np.int64, table.edges + block * stride * table.edge_bytes)
    entry.children = offset(entry.stats, stride)
    entry.extra = offset(entry.children, stride)
    entry.priors = view(np.float32, offset(entry.extra, stride * table.has_extra))
    entry.flights = view(np.int32, offset(entry.priors, stride))
    entry.moves = view(np.int16, offset(entry.flights, stride))
    entry.proofs = view(np.int8, offset(entry.moves, stride))
    entry.synced = view(np.int64, table.synced + block * stride * 8 * (1 + table.has_extra))


@native
def look_up(table: Table, key: int, insert: int) -> int:
    """The slot of a position, or MISSING.

    Threads that insert one key at once choose the same victim, so a position never gets two entries.
    """
    first, now = multiply_high(key, table.size - PROBES + 1), table.now
    while True:
        victim, oldest, raced = MISSING, now, False
        for slot in range(first, first + PROBES):
            place = offset(table.stamps, slot)
            stamp = atomic_load(place)
            while stamp == _LOCKED:
                yield_core()
                stamp = atomic_load(place)
            if stamp and table.keys[slot] == key:
                if stamp == now or compare_and_swap(place, stamp, now):
                    return slot
                raced = True
                break
            if stamp < oldest:
                victim, oldest = slot, stamp
            if stamp == 0:
                break  # slots fill in probe order and never empty
        if raced:
            continue
        if victim == MISSING or not insert:
            return MISSING
        if compare_and_swap(offset(table.stamps, victim), oldest, _LOCKED):
            table.keys[victim] = key
            entry = table.entries[victim]
            entry.visits = entry.count = entry.shared = entry.won = entry.lost = 0
            entry.lock[FREE_AT] = entry.lock[ASKED_AT] = 0
            entry.status = BLANK
            if oldest == 0:
                _give_room(table, entry)
            atomic_store(offset(table.stamps, victim), now)
            return victim


@native
def lay_out(table: Table, entry: Entry, count: int) -> bool:
    """Give an entry `count` zeroed edges unless it has them. False where two positions share a key."""
    if entry.count == 0:
        for first in range(0, count, LANES):
            lanes.store(entry.stats, first, lanes.splat(np.int64, LANES, 0))
            lanes.store(entry.children, first, lanes.splat(np.int64, LANES, 0))
            lanes.store(entry.flights, first, lanes.splat(np.int32, LANES, 0))
            lanes.store(entry.proofs, first, lanes.splat(np.int8, LANES, 0))
            if table.has_extra:
                lanes.store(entry.extra, first, lanes.splat(np.int64, LANES, 0))
        entry.count = count
    return entry.count == count
