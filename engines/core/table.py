"""A compute node's transposition table: finding a position's entry, and adding one.

Nothing is deleted between moves, so the tree is reused. `pages.py` hands out the memory, `eviction.py` makes
room, and `index.py` maps keys to slots.
"""

import numpy as np

from ...games.native.compiler import inline, native
from ...games.native.intrinsics import (
    atomic_load,
    atomic_store,
    atomic_swap,
    compare_and_swap,
    multiply_high,
    yield_core,
)
from ...games.native.structs import Pointer, member, offset
from .eviction import evict_from_buckets
from .index import DYING, MISSING, SLOT_MASK, empty_place, place_of
from .layout import amaf_count, amaf_of, first_group, group_bytes, list_bytes, slots_for
from .pages import allocate
from .records import FREE, LANES, PART, SLOT_BYTES, Table, Worker
from .work import add, enter, leave

LOCK_WORDS = 8
_INSERT_GUARD = 4  # in a lock's cache line
FIRST_EDGES = 2  # most positions never get more


@inline
def lock_of(table: Table, key: int) -> Pointer[np.int64]:
    """Return a position's Lock, which it shares with few others."""
    return offset(table.locks, LOCK_WORDS * multiply_high(key, table.lock_count))


@native
def look_up(table: Table, key: int, keep: int) -> int:
    """Return the slot of a position's entry, or MISSING. `keep` counts the entry as used by this search.

    Another worker may evict any entry but the root's at once. To work on one, use `hold`.
    """
    place = place_of(table, key)
    slot = MISSING if place == MISSING else (table.index[place] & SLOT_MASK) or MISSING
    if keep and slot != MISSING:
        table.entries[slot].stamp = table.now
    return slot


@inline
def hold(worker: Worker, key: int) -> int:
    """Return the slot of a position's entry, or MISSING. It stays until the worker holds another."""
    node, allocator = worker.node, worker.allocator
    table = node.table
    while True:
        place = place_of(table, key)
        if place == MISSING:
            return MISSING
        word = table.index[place]
        slot = word & SLOT_MASK
        entry = table.entries[slot]
        if not node.threaded:
            allocator.held = slot
            break
        # Either an evicting worker sees this, or this worker sees that the entry is condemned.
        atomic_swap(member(allocator, "held"), slot)
        if slot and not word & DYING and atomic_load(offset(table.index, place)) == word and entry.key == key:
            break
        yield_core()
    if entry.stamp != table.now:
        entry.stamp = table.now
        allocator.used += entry.size
        if table.keeps_current:
            add(member(table, "current"), 1, node.threaded)
    if not entry.recent:
        entry.recent = 1
    return slot


@inline
def is_closed(worker: Worker) -> bool:
    """Return whether Schaefers' rule refuses new entries, as this search has used all that there are."""
    table = worker.node.table
    closed = table.keeps_current != 0 and table.current >= table.size
    if closed:
        worker.allocator.losses += 1
    return closed


@inline
def _enter_in_index(worker: Worker, key: int, slot: int) -> bool:
    node = worker.node
    table = node.table
    if node.threaded and place_of(table, key) != MISSING:
        return False
    for _ in range(3):
        place = empty_place(table, key)
        if place == MISSING:
            evict_from_buckets(worker, key)
        elif not node.threaded:
            table.index[place] = key << 32 | slot
            return True
        elif compare_and_swap(offset(table.index, place), 0, key << 32 | slot):
            return True
    worker.allocator.losses += 1
    return False


@native
def insert(worker: Worker, key: int, count: int, kind: int) -> int:
    """Add and hold an entry with room for `count` moves, and return its slot.

    Returns MISSING if there is no room, or if another worker has just added the position.
    """
    node = worker.node
    table = node.table
    capacity = min(count, FIRST_EDGES)
    fixed = SLOT_BYTES + list_bytes(table, count)
    size = slots_for(fixed + group_bytes(table, capacity))
    if capacity < count and fixed + group_bytes(table, capacity + 1) <= size * SLOT_BYTES:
        capacity += 1
    slot = allocate(worker, size)
    if slot == 0:
        return MISSING
    entry = table.entries[slot]
    entry.key = key
    entry.count = count
    entry.stamp = table.now
    entry.list_at = (SLOT_BYTES + group_bytes(table, capacity)) // 4
    entry.visits = entry.proof = entry.lost = entry.guard = entry.shared = entry.recent = entry.exponent = 0
    group = first_group(entry)
    group.kind = PART
    group.capacity = capacity
    group.used = group.carries = group.next = group.ledgers = 0
    amaf = amaf_of(entry)
    for number in range(amaf_count(table, max(count, LANES))):
        amaf[number] = 0
    entry.kind = kind
    worker.allocator.held = slot

    guard = offset(lock_of(table, key), _INSERT_GUARD)
    enter(guard, node.threaded)
    entered = _enter_in_index(worker, key, slot)
    leave(guard)
    if not entered:
        atomic_store(member(entry, "kind"), FREE)
        return MISSING
    if table.keeps_current:
        add(member(table, "current"), 1, node.threaded)
    return slot
