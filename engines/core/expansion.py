"""Giving a position its entry, with the game's moves and priors."""

import numpy as np

from ...games.kernel import BLACK_WINS, WHITE_WINS
from ...games.native import lanes
from ...games.native.compiler import inline, native
from ...games.native.intrinsics import (
    atomic_store,
    call,
    compare_and_swap,
    copy_words,
    leading_zeros,
    popcount,
)
from ...games.native.random import below, mix
from ...games.native.structs import member, view
from .edges import edge_at, edge_count, open_edge, prior_scale
from .index import MISSING
from .layout import move_list, numbers_of, priors_of
from .path import colour_at, replay
from .proofs import set_proof
from .records import BLANK, FILLING, LANES, MOVE_MASK, OPENED, PRIOR_SHIFT, READY, WON, Entry, Worker
from .sketch import note_position
from .table import insert, is_closed
from .work import CANDIDATE, CHECK, EXPAND, charge, enter, leave

_LOWEST = -(2**31)
_PRIME = 32771  # above any number of moves, so stepping by it visits every place
_FINEST = 40  # the largest exponent
_PRIOR_LIMIT = 2**15 - 1


@inline
def _make_items(worker: Worker, count: int) -> int:
    """Pack `worker.moves` and their priors into `worker.ranks`, and return the priors' exponent."""
    bits = view(np.int32, worker.values)
    largest = lanes.splat(np.int32, LANES, 0)
    for first in range(0, count, LANES):
        size = lanes.load(bits, first, LANES) & 0x7FFFFFFF
        largest = lanes.where(
            (size > largest) & (lanes.lane_numbers(np.int32, LANES) < count - first), size, largest
        )
    exponent = max(min(14 + 127 - (lanes.largest(largest) >> 23), _FINEST), 0)
    factor = np.float32(1 << exponent)
    moves, values, items = worker.moves, worker.values, worker.ranks
    for index in range(count):
        prior = min(max(values[index] * factor, np.float32(-_PRIOR_LIMIT)), np.float32(_PRIOR_LIMIT))
        items[index] = np.int32(prior) << PRIOR_SHIFT | moves[index]
    return exponent


@native
def _store_sorted(worker: Worker, entry: Entry, salt: int) -> None:
    """Store the best prior first, for progressive widening. A move's place is the number of better ones."""
    count = entry.count
    ranks = view(np.int32, worker.values)
    low = (1 << (64 - leading_zeros(np.int64(count)))) - 1
    for index in range(count):
        ordered = ranks[index] ^ ((ranks[index] >> 31) & 0x7FFFFFFF)
        ranks[index] = (ordered & ~low) | ((index * ((salt >> 16) | 1) + salt) & low)  # unique; ties shuffled
    lanes.store(ranks, count, lanes.splat(np.int32, LANES, _LOWEST))
    for index in range(count):
        number = 0
        for first in range(0, count, LANES):
            number += popcount(lanes.mask_bits(lanes.load(ranks, first, LANES) > ranks[index]))
        move_list(entry)[number] = worker.ranks[index]


@inline
def _store_scattered(worker: Worker, entry: Entry, salt: int) -> None:
    """Store the moves in a scattered order, so that equal ones are not tried in the order of the board."""
    count = entry.count
    stored = move_list(entry)
    items = worker.ranks
    number = below(salt, count)
    stride = _PRIME % count
    for index in range(count):
        stored[number] = items[index]
        number += stride
        if number >= count:
            number -= count


@native
def store_moves(worker: Worker, entry: Entry) -> None:
    """Write the game's list in `worker.moves` and `worker.values` into an entry, whose edges stay."""
    node = worker.node
    exponent = _make_items(worker, entry.count)
    salt = mix(entry.key ^ node.root.salt)
    enter(member(entry, "guard"), node.threaded)
    entry.exponent = exponent
    if node.policy.window:
        _store_sorted(worker, entry, salt)
    else:
        _store_scattered(worker, entry, salt)
    for edge in range(edge_count(node.table, entry)):  # those whose statistics came first
        group, index = edge_at(node.table, entry, edge)
        number = numbers_of(group)[index]
        priors_of(group)[index] = move_list(entry)[number] >> PRIOR_SHIFT
        move_list(entry)[number] |= OPENED
    leave(member(entry, "guard"))
    charge(worker, EXPAND, entry.count)


@native
def load_moves(worker: Worker, entry: Entry) -> None:
    """Undo `store_moves` without `window`: put the entry's list in `worker.moves` and `worker.values`."""
    count = entry.count
    scale = prior_scale(entry)
    first = below(mix(entry.key ^ worker.node.root.salt), count)
    for index in range(count):
        item = move_list(entry)[(first + index * _PRIME) % count]
        worker.moves[index] = item & MOVE_MASK
        worker.values[index] = (item >> PRIOR_SHIFT) * scale


@native
def decide_move(worker: Worker, entry: Entry, number: int, proof: int) -> None:
    """Give a move a proof that needs no search."""
    node = worker.node
    enter(member(entry, "guard"), node.threaded)
    edge = open_edge(worker, entry, number)
    if edge != MISSING:
        group, index = edge_at(node.table, entry, edge)
        set_proof(node.table, entry, group, index, proof)
    leave(member(entry, "guard"))


@inline
def _find_decisive_move(worker: Worker, entry: Entry) -> None:
    rules = worker.node.rules
    items = move_list(entry)
    wanted = WHITE_WINS if colour_at(worker.node, worker.simulation.depth) else BLACK_WINS
    for number in range(entry.count):
        copy_words(worker.trial, worker.state, rules.state_words)
        call(rules.play, rules.tables, worker.trial, items[number] & MOVE_MASK)
        if call(rules.outcome, rules.tables, worker.trial) == wanted:
            decide_move(worker, entry, number, WON)
            break
    charge(worker, CHECK, entry.count)


@native
def expand(worker: Worker, slot: int) -> int:
    """Make the position at the end of the path READY, and return its slot. `slot` may be MISSING.

    Only one worker fills an entry (Mirsoleimani). The others get MISSING, as all do where there is no room.
    """
    node = worker.node
    key = worker.simulation.key
    table, rules, policy = node.table, node.rules, node.policy
    is_copy = slot != MISSING  # statistics from other compute nodes came first
    if is_copy:
        if not compare_and_swap(member(table.entries[slot], "kind"), BLANK, FILLING):
            return MISSING
    elif is_closed(worker):
        return MISSING
    replay(worker)
    count = call(rules.candidates, rules.tables, worker.state, policy.prior, worker.moves, worker.values)
    charge(worker, CANDIDATE, count)
    if not is_copy:
        slot = insert(worker, key, count, FILLING)
        if slot == MISSING:
            return MISSING
        worker.expansions += 1
        note_position(node.root.sketch, key)
    entry = table.entries[slot]
    if entry.count != count:
        return MISSING  # two positions share a key
    if node.note_expansion:
        call(node.note_expansion, worker, count, np.int64(is_copy))
    store_moves(worker, entry)
    if policy.decisive:
        _find_decisive_move(worker, entry)
    atomic_store(member(entry, "kind"), READY)
    return slot
