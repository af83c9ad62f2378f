"""AMAF sums, which bring what a region's playouts have shown to the positions above the region.

They have an item for each of the game's move numbers, packed as an entry's AMAF statistics are. An owner adds
up a region's simulations for both colours. The planner adds those sums to every region above, and sends each
region what it has gained with its next job.
"""

import numpy as np

from ....games.native import lanes
from ....games.native.compiler import inline, native
from ....games.native.intrinsics import copy_words
from ....games.native.structs import Pointer, offset, view
from ...core.amaf import AMAF_WIN, SAMPLE_SHIFT, add_amaf, note_move, widened
from ...core.layout import move_list
from ...core.path import amaf_moves_of, colour_at, step_at
from ...core.records import LANES, MOVE_MASK, Entry, Worker
from ...core.work import MARK, charge

ITEMS_PER_WORD = 64  # moves in each word of a set of AMAF moves
MOST_SAMPLES = 16_000  # so that two items can be added without overflow
_HALVES = 0x7FFF7FFF


@inline
def item_count(worker: Worker) -> int:
    """Return how many items one colour's sums have, which is 0 without RAVE."""
    return ITEMS_PER_WORD * worker.node.policy.amaf_words


@inline
def sum_words(worker: Worker) -> int:
    """Return the length of one colour's sums in 64-bit words."""
    return item_count(worker) // 2


@inline
def added(known: int, gain: int) -> int:
    """Return the sum of two items, halved if it has too many samples."""
    total = known + gain
    return total >> 1 & _HALVES if total >= MOST_SAMPLES << SAMPLE_SHIFT else total


@native
def count_simulation(worker: Worker, sums: Pointer[np.int32]) -> None:
    """Add the worker's finished simulation to both colours' sums."""
    node, simulation = worker.node, worker.simulation
    words = node.policy.amaf_words
    copy_words(worker.amaf_moves, amaf_moves_of(worker), 2 * words)
    for depth in range(simulation.depth - 1, -1, -1):
        note_move(worker.amaf_moves, words, colour_at(node, depth), step_at(worker, depth).move)
    played = view(np.int16, worker.amaf_moves)  # the bits of one vector's moves in each item
    items = item_count(worker)
    for first in range(0, 2 * items, LANES):
        reward = simulation.amaf_reward if first < items else AMAF_WIN - simulation.amaf_reward
        bits = lanes.splat(np.int32, LANES, played[first // LANES]) >> lanes.lane_numbers(np.int32, LANES)
        lanes.store(sums, first, lanes.load(sums, first, LANES) + (bits & 1) * ((1 << SAMPLE_SHIFT) + reward))
    charge(worker, MARK, items)


@native
def add_sums(worker: Worker, sums: Pointer[np.int32], gains: Pointer[np.int32]) -> None:
    """Add one colour's sums to others."""
    for first in range(0, item_count(worker), LANES):
        total = lanes.load(sums, first, LANES) + lanes.load(gains, first, LANES)
        lanes.store(
            sums, first, lanes.where(total >= MOST_SAMPLES << SAMPLE_SHIFT, total >> 1 & _HALVES, total)
        )
    charge(worker, MARK, item_count(worker) // 2)


@native
def move_sums(worker: Worker, target: Pointer[np.int32], sums: Pointer[np.int32], colours: int) -> None:
    """Copy the sums of that many colours to `target`, and set them to zero."""
    for first in range(0, colours * item_count(worker), LANES):
        lanes.store(target, first, lanes.load(sums, first, LANES))
        lanes.store(sums, first, lanes.splat(np.int32, LANES, 0))
    charge(worker, MARK, colours * item_count(worker) // 2)


@native
def add_to_entry(worker: Worker, entry: Entry, gains: Pointer[np.int32]) -> None:
    """Add the sums of the player to move to an entry's AMAF statistics."""
    for number in range(entry.count):
        gain = gains[move_list(entry)[number] & MOVE_MASK]
        add_amaf(worker.node.table, entry, number, widened(gain), False)
    charge(worker, MARK, 4 * entry.count)


@inline
def of_colour(worker: Worker, sums: Pointer[np.int32], colour: int) -> Pointer[np.int32]:
    """Return one colour's part of both colours' sums."""
    return offset(sums, colour * item_count(worker))
