"""An entry's edges: the moves that have been tried, which alone have statistics.

A move's `number` is its place in the move list, and the same on all compute nodes. An `edge` counts in the
order in which this compute node opened them. Functions that change an entry expect its guard to be held.
"""

import numpy as np

from ...games.native import lanes
from ...games.native.compiler import inline, native
from ...games.native.intrinsics import atomic_load, atomic_store, leading_zeros, trailing_zeros
from ...games.native.structs import location, member, offset, view
from .index import MISSING
from .layout import (
    LEDGER_BYTES,
    LEDGER_HEADER,
    amaf_count,
    children_of,
    first_group,
    flights_of,
    group_at,
    group_bytes,
    ledger_at,
    move_list,
    numbers_of,
    priors_of,
    proofs_of,
    slots_for,
    squares_of,
    stats_of,
)
from .pages import allocate
from .records import LANES, OPENED, PRIOR_SHIFT, REWARD_MASK, VISIT_SHIFT, EdgeGroup, Entry, Table, Worker
from .work import add

SECOND_EDGES, THIRD_EDGES = 3, 8  # each fills its slots; later groups have LANES
_PACKED_BITS = 29  # what stays in each half of a packed word after a carry
NEEDS_CARRY = (1 << VISIT_SHIFT | 1) << (_PACKED_BITS + 1)


@inline
def edge_at(table: Table, entry: Entry, edge: int) -> tuple[EdgeGroup, int]:
    """Return the group that holds an edge, and the edge's index in it."""
    group = first_group(entry)
    while edge >= group.capacity:
        edge -= group.capacity
        group = group_at(table, group.next)
    return group, edge


@inline
def edge_count(table: Table, entry: Entry) -> int:
    """Return how many edges the entry has. It needs no guard."""
    group = first_group(entry)
    count = 0
    while True:
        following = atomic_load(member(group, "next"))
        count += atomic_load(member(group, "used"))
        if following == 0:
            return count
        group = group_at(table, following)


@inline
def results_of(table: Table, group: EdgeGroup, index: int) -> tuple[int, int]:
    """Return an edge's visits and reward in full. The packed word alone gives their mean."""
    stats = atomic_load(offset(stats_of(group), index))
    visits, reward = stats >> VISIT_SHIFT, stats & REWARD_MASK
    if group.carries:
        ledger = ledger_at(table, group, index)
        return visits + ledger.carried_visits, reward + ledger.carried_reward
    return visits, reward


@inline
def prior_scale(entry: Entry) -> np.float32:
    """Return what turns the entry's stored priors into the game's."""
    return np.float32(1) / np.float32(1 << entry.exponent)


@native
def open_edge(worker: Worker, entry: Entry, number: int) -> int:
    """Return the edge of a move, which is added if it has none. Returns MISSING if there is no room."""
    table = worker.node.table
    group = first_group(entry)
    edge = 0
    while True:
        found = lanes.mask_bits(lanes.load(numbers_of(group), 0, LANES) == number) & ((1 << group.used) - 1)
        if found:
            return edge + trailing_zeros(found)
        edge += group.used
        if group.next == 0:
            break
        group = group_at(table, group.next)

    last = group
    slot = 0
    if group.used == group.capacity:
        wanted = SECOND_EDGES if edge <= SECOND_EDGES else THIRD_EDGES if edge < THIRD_EDGES else LANES
        capacity = min(wanted, entry.count - edge)
        slot = allocate(worker, slots_for(group_bytes(table, capacity)))
        if slot == 0:
            return MISSING
        group = group_at(table, slot)
        group.capacity = capacity
        group.used = group.carries = group.next = group.ledgers = 0
    index = group.used
    moves = move_list(entry)
    stats_of(group)[index] = children_of(group)[index] = 0
    flights_of(group)[index] = proofs_of(group)[index] = 0
    numbers_of(group)[index] = number
    priors_of(group)[index] = moves[number] >> PRIOR_SHIFT
    if table.has_squares:
        squares_of(group)[index] = 0
    atomic_store(member(group, "used"), index + 1)
    if slot:
        atomic_store(member(last, "next"), slot)
    atomic_store(offset(moves, number), moves[number] | OPENED)
    return edge


@native
def add_ledgers(worker: Worker, entry: Entry, group: EdgeGroup) -> bool:
    """Give a group its ledgers unless it has them. Returns False if there is no room."""
    if group.ledgers:
        return True
    table = worker.node.table
    words = group.capacity * LEDGER_BYTES // 8
    if location(group) == location(first_group(entry)):
        words += amaf_count(table, entry.count)
    slot = allocate(worker, slots_for(LEDGER_HEADER + 8 * words))
    if slot:
        start = offset(view(np.int64, table.entries[slot]), LEDGER_HEADER // 8)
        for word in range(words):
            start[word] = 0
        atomic_store(member(group, "ledgers"), slot)
    return slot != 0


@native
def add_results(worker: Worker, entry: Entry, group: EdgeGroup, index: int, visits: int, reward: int) -> None:
    """Add visits and their reward, however many, and carry over what the packed word cannot hold."""
    node = worker.node
    place = offset(stats_of(group), index)
    stats = atomic_load(place)
    visits, reward = visits + (stats >> VISIT_SHIFT), reward + (stats & REWARD_MASK)
    if group.carries:
        ledger = ledger_at(node.table, group, index)
        visits, reward = visits + ledger.carried_visits, reward + ledger.carried_reward
    shift = max(64 - _PACKED_BITS - leading_zeros(visits | reward), 0)
    if (shift or group.carries) and add_ledgers(worker, entry, group):
        ledger = ledger_at(node.table, group, index)
        ledger.carried_visits, ledger.carried_reward = visits - (visits >> shift), reward - (reward >> shift)
        atomic_store(member(group, "carries"), 1)
    # As a difference, so that what other workers have added meanwhile stays.
    add(place, (visits >> shift << VISIT_SHIFT) + (reward >> shift) - stats, node.threaded)
