"""The way up: a result reaches the edges of the path that this node holds."""

import numpy as np

from ...games.native import lanes
from ...games.native.compiler import inline, native
from ...games.native.intrinsics import atomic_add, copy_words, trailing_zeros
from ...games.native.structs import Pointer, member, offset, view
from .expansion import prove
from .path import amaf_moves_of, colour_at, reward_at, step_at
from .records import LANES, ONE_VISIT, UNPROVEN, Entry, Worker
from .work import CONTENTION, MARK, MARK_CONTENTION, UPDATE_STEP, acquire, add, charge, release


@native
def _update_rave(worker: Worker, entry: Entry, played: Pointer[np.int64], stats: int) -> None:
    node, extra = worker.node, entry.extra
    for first in range(0, entry.count, LANES):
        moves = lanes.convert(np.int64, lanes.load(entry.moves, first, LANES))
        words = lanes.splat(np.int64, LANES, 0)
        for word in range(node.policy.amaf_words):
            words = lanes.where(moves >> 6 == word, played[word], words)
        marked = (words >> (moves & 63) & 1 != 0) & (
            lanes.lane_numbers(np.int64, LANES) < entry.count - first
        )
        if node.atomic_edges:
            bits = lanes.mask_bits(marked)
            while bits:
                atomic_add(offset(extra, first + trailing_zeros(bits)), stats)
                bits &= bits - 1
        else:
            before = lanes.load(extra, first, LANES)
            lanes.store(extra, first, lanes.where(marked, before + stats, before))
    charge(worker, MARK, entry.count)
    if node.threads > 1:
        charge(worker, MARK_CONTENTION, entry.count)


@inline
def begin_backup(worker: Worker) -> None:
    """Copy the AMAF moves, which grow on the way up, because the simulation may yet be sent on."""
    if worker.node.policy.amaf_words:
        copy_words(worker.amaf_moves, amaf_moves_of(worker), 2 * worker.node.policy.amaf_words)


@inline
def update_step(worker: Worker, depth: int, stats: int) -> None:
    """Add `stats` to a step's edge if this node holds it. Call it for each step, the deepest first."""
    node, simulation, step = worker.node, worker.simulation, step_at(worker, depth)
    words, colour = node.policy.amaf_words, colour_at(node, depth)
    played = offset(view(np.int64, worker.amaf_moves), colour * words)
    if words:
        word, bit = step.move >> 6, 1 << (step.move & 63)
        played[word] |= bit
        view(np.int64, worker.amaf_moves)[(1 - colour) * words + word] &= ~bit
    if step.node != node.index:
        return
    entry = node.table.entries[step.slot]
    if node.locks_entries:
        acquire(worker, entry.lock)
    if simulation.proof != UNPROVEN and depth == simulation.depth - 1:
        prove(entry, step.edge, simulation.proof)
    add(offset(entry.stats, step.edge), stats, node.atomic_edges)
    if node.counts_flights:
        add(offset(entry.flights, step.edge), -1, node.atomic_edges)
    if node.rules.players == 1:
        square = (simulation.reward * simulation.reward + node.policy.win // 2) // node.policy.win
        add(offset(entry.extra, step.edge), square * (stats // ONE_VISIT), node.atomic_edges)
    if depth == 0:
        worker.root_stats += stats
        worker.root_reports += 1
    charge(worker, UPDATE_STEP, 1)
    if node.threads > 1:
        charge(worker, CONTENTION, 1)
    if words:
        _update_rave(worker, entry, played, ONE_VISIT + reward_at(node, depth, simulation.amaf_reward))
    if node.locks_entries:
        release(worker, entry.lock)


@inline
def land(worker: Worker) -> None:
    """Count a finished simulation as no longer in flight, if this compute node launched it."""
    node = worker.node
    if node.flight_limit and worker.simulation.origin == node.index:
        add(member(node, "flying"), -1, node.threaded)


@native
def back_up(worker: Worker) -> None:
    """Add the simulation's result to every edge of its path that this compute node holds."""
    begin_backup(worker)
    for depth in range(worker.simulation.depth - 1, -1, -1):
        update_step(worker, depth, ONE_VISIT + reward_at(worker.node, depth, worker.simulation.reward))
    land(worker)
