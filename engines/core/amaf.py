"""All-moves-as-first statistics, for RAVE: how playouts ended in which a move was made at any later time.

A move's samples and their wins, in halves, share 32 bits. Both are halved before they overflow, which costs
nothing, since RAVE's weight stops growing long before. Workers update them without atomic operations, which
would take longer than the playout; two that collide lose one sample. A message carries them in 64 bits.
"""

import numpy as np

from ...games.native import lanes
from ...games.native.compiler import inline, native
from ...games.native.structs import Pointer, member, view
from .layout import amaf_of, known_amaf, move_list
from .records import LANES, MOVE_MASK, REWARD_MASK, VISIT_SHIFT, Entry, Table, Worker
from .work import MARK, MARK_CONTENTION, charge, enter, leave

SAMPLE_SHIFT, WINS_MASK = 16, 2**16 - 1
AMAF_WIN = 2
_MOST_SAMPLES = 32_000


@inline
def widened(amaf: int) -> int:
    """Return a move's AMAF statistics in the form of a message: packed as visits and reward are."""
    return (amaf >> SAMPLE_SHIFT << VISIT_SHIFT) + (amaf & WINS_MASK)


@native
def add_amaf(table: Table, entry: Entry, number: int, gain: int, is_known: int) -> None:
    """Add a gain in the form of a message. If the entry is shared, the caller holds its guard."""
    before = widened(amaf_of(entry)[number])
    samples, wins = (before + gain) >> VISIT_SHIFT, (before + gain) & REWARD_MASK
    while samples >= _MOST_SAMPLES:
        samples, wins = samples >> 1, wins >> 1
    after = amaf_of(entry)[number] = max(samples, 0) << SAMPLE_SHIFT | min(wins, AMAF_WIN * max(samples, 0))
    if entry.shared:  # halving must not change what is left to send
        known_amaf(table, entry)[number] += widened(after) - before - (0 if is_known else gain)


@inline
def note_move(sets: Pointer[np.uint64], words: int, colour: int, move: int) -> None:
    """Put a move in its colour's set, and take it out of the other's, as only a first play counts."""
    bits = view(np.int64, sets)
    word = move >> 6
    bit = 1 << (move & 63)
    bits[colour * words + word] |= bit
    bits[(1 - colour) * words + word] &= ~bit


@native
def update_amaf(worker: Worker, entry: Entry, played: Pointer[np.int64], reward: int) -> None:
    """Count a playout, whose reward is from 0 to AMAF_WIN, for each of the entry's moves in a set."""
    node = worker.node
    count = entry.count
    amaf = amaf_of(entry)
    guarded = node.threaded and entry.shared  # another node's statistics must not get lost
    enter(member(entry, "guard"), guarded)
    most = lanes.splat(np.int32, LANES, 0)
    for done in range(0, count, LANES):
        first = max(min(done, count - LANES), 0)  # what follows the entry may be another worker's
        moves = lanes.load(move_list(entry), first, LANES) & MOVE_MASK
        numbers = lanes.lane_numbers(np.int32, LANES)
        bits = lanes.splat(np.int32, LANES, 0)
        for word in range(2 * node.policy.amaf_words):
            bits = lanes.where(moves >> 5 == word, view(np.int32, played)[word], bits)
        marked = (bits >> (moves & 31) & 1 != 0) & (numbers >= done - first) & (numbers < count - first)
        before = lanes.load(amaf, first, LANES)
        lanes.store(amaf, first, lanes.where(marked, before + ((1 << SAMPLE_SHIFT) + reward), before))
        most = lanes.where(before > most, before, most)
    if lanes.mask_bits(most >= _MOST_SAMPLES << SAMPLE_SHIFT):
        for number in range(count):
            add_amaf(node.table, entry, number, 0, 0)
    if guarded:
        leave(member(entry, "guard"))
    charge(worker, MARK, count)
    if node.threads > 1:
        charge(worker, MARK_CONTENTION, count)
