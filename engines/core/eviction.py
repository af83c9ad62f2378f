"""Making room in the table: which entries are least useful, and taking them out while other workers search.

An entry stays while a worker holds it or a simulation is in flight through it, so a path can name its slots.
Nothing is lost but depth: the edge above an evicted position keeps its statistics and its proof.
"""

import numpy as np

from ...games.native.compiler import inline, native
from ...games.native.intrinsics import atomic_load, atomic_store, compare_and_swap, leading_zeros, prefetch
from ...games.native.structs import member, offset, stack
from .index import BUCKET, DYING, MISSING, SLOT_MASK, buckets_of, place_of
from .layout import block_at, first_group, flights_of, group_at
from .records import BLANK, FREE, Entry, Table, Worker
from .work import SCAN, charge

MAX_THREADS = 256
FULL_LAP = 2
_WORTHLESS, _REUSABLE, _PINNED = 0, 1, 63  # between them are the entries of the current search
_LEVELS = _PINNED + 1
_REUSED_SEARCHES, _REUSED_VISITS = 2, 32
_RECENT_BONUS, _PROVEN_BONUS = 2, 3  # in levels, each of which stands for twice the visits


@inline
def _is_pinned(table: Table, entry: Entry) -> bool:
    if entry.key == table.root_key:
        return True
    return entry.stamp == table.now and (entry.shared != 0 or table.keeps_current != 0)


@inline
def _usefulness(table: Table, entry: Entry) -> int:
    """Return an entry's level. A leaf has fewer visits than the position above it, so it goes first."""
    if _is_pinned(table, entry):
        return _PINNED
    age = (table.now - entry.stamp) & 127
    proven = entry.proof != 0
    if age:
        is_worth_keeping = age <= _REUSED_SEARCHES and (entry.visits >= _REUSED_VISITS or proven)
        return _REUSABLE if is_worth_keeping else _WORTHLESS
    if entry.visits == 0 and not proven:
        return _WORTHLESS  # it was handed over
    level = _REUSABLE + 64 - leading_zeros(entry.visits + 1 if proven else entry.visits)
    if entry.recent:
        level += _RECENT_BONUS
    if proven:
        level += _PROVEN_BONUS
    return min(level, _PINNED - 1)


@inline
def _is_in_flight(table: Table, entry: Entry) -> bool:
    group = first_group(entry)
    flights = 0
    while True:
        for index in range(group.used):
            flights |= atomic_load(offset(flights_of(group), index))
        if group.next == 0:
            return flights != 0
        group = group_at(table, group.next)


@inline
def _free(table: Table, entry: Entry) -> None:
    """Free an entry's blocks. Another worker may reuse each at once, so its links are read first."""
    group = first_group(entry)
    while True:
        following, ledgers = group.next, group.ledgers
        if ledgers:
            atomic_store(member(block_at(table, ledgers), "kind"), FREE)
        atomic_store(member(group, "kind"), FREE)
        if following == 0:
            break
        group = group_at(table, following)
    atomic_store(member(entry, "kind"), FREE)


@inline
def _condemn(table: Table, place: int, slot: int) -> bool:
    """Mark a place of the index as DYING. Returns False if another worker has marked or changed it."""
    word = table.index[place]
    if word & (DYING | SLOT_MASK) != slot:
        return False
    return compare_and_swap(offset(table.index, place), word, word | DYING)


@native
def _evict(worker: Worker, count: int) -> None:
    """Evict the first `count` victims, but spare those that are in use."""
    node, allocator = worker.node, worker.allocator
    table = node.table
    # No worker can take hold of a condemned entry, so one look at what they hold serves for all victims.
    held = stack(np.int64, MAX_THREADS)
    for thread in range(node.threads):
        held[thread] = atomic_load(member(table.allocators[thread], "held"))
    for victim in range(count):
        place = offset(table.index, allocator.victims[victim])
        slot = place[0] & SLOT_MASK
        entry = table.entries[slot]
        stays = False
        for thread in range(node.threads):
            stays |= held[thread] == slot
        if stays or _is_pinned(table, entry) or (entry.stamp == table.now and _is_in_flight(table, entry)):
            atomic_store(place, place[0] & ~DYING)
        else:
            if _usefulness(table, entry) > _REUSABLE:
                allocator.losses += 1
            atomic_store(place, 0)
            _free(table, entry)


@native
def thin_out(worker: Worker, first: int, lap: int) -> None:
    """Evict from the page at slot `first`: in a search's lap 0 what is worthless, in lap 1 all that is stale.

    After that the table is full, and the least useful entries go until a third of the page is free.
    """
    table = worker.node.table
    victims = worker.allocator.victims
    end = first + table.page_slots
    sizes = stack(np.int64, _LEVELS)  # the slots that the entries of each level take
    for level in range(_LEVELS):
        sizes[level] = 0
    wanted = table.page_slots // 3
    slot = first
    blocks = 0
    while slot < end:
        entry = table.entries[slot]
        if entry.kind >= BLANK:
            sizes[_usefulness(table, entry)] += entry.size
            prefetch(offset(table.index, buckets_of(table, entry.key)[0]))
        elif entry.kind == FREE:
            wanted -= entry.size
        slot += entry.size
        blocks += 1

    # All below `cut` go, and `allowance` slots of those at it.
    cut = _REUSABLE if lap else _WORTHLESS
    allowance = table.page_slots
    if lap >= FULL_LAP:
        wanted -= sizes[_WORTHLESS] + sizes[_REUSABLE]
        for level in range(_REUSABLE + 1, _PINNED):
            if wanted > 0 and sizes[level]:
                cut = level
                allowance = wanted
                wanted -= sizes[level]
        # A page that happens to hold only valuable entries keeps them.
        table.threshold += (cut - table.threshold) / 4
        if cut > table.threshold + 2:
            cut = int(table.threshold) + 2
            allowance = table.page_slots

    slot = first
    count = 0
    while slot < end:
        entry = table.entries[slot]
        if entry.kind >= BLANK:
            level = _usefulness(table, entry)
            if level < cut or (level == cut and allowance > 0):
                if level == cut:
                    allowance -= entry.size
                place = place_of(table, entry.key)
                if place != MISSING and _condemn(table, place, slot):
                    victims[count] = place
                    count += 1
            elif entry.recent:
                entry.recent = 0
        slot += entry.size
    _evict(worker, count)
    charge(worker, SCAN, (blocks + 2 * count) // 2)


@native
def evict_from_buckets(worker: Worker, key: int) -> None:
    """Evict the least useful entry of a key's two buckets, which are full."""
    table = worker.node.table
    least = _PINNED
    chosen = chosen_slot = 0
    for bucket in buckets_of(table, key):
        for place in range(bucket, bucket + BUCKET):
            slot = table.index[place] & SLOT_MASK
            level = _usefulness(table, table.entries[slot])
            if slot and level < least and slot != worker.allocator.held:
                least = level
                chosen = place
                chosen_slot = slot
    if chosen_slot and _condemn(table, chosen, chosen_slot):
        worker.allocator.victims[0] = chosen
        _evict(worker, 1)
    charge(worker, SCAN, BUCKET)
