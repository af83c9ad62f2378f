"""The way up: a result reaches the edges of the path that this node holds."""

import numpy as np

from ...games.native.compiler import inline, native
from ...games.native.intrinsics import copy_words
from ...games.native.structs import member, offset, view
from .amaf import AMAF_WIN, note_move, update_amaf
from .edges import NEEDS_CARRY, add_results, edge_at
from .layout import flights_of, squares_of, stats_of
from .path import amaf_moves_of, colour_at, reward_at, step_at
from .proofs import prove
from .records import ONE_VISIT, REWARD_MASK, UNPROVEN, VISIT_SHIFT, Entry, Worker
from .table import lock_of
from .work import CONTENTION, UPDATE_STEP, acquire, add, charge, enter, leave, release

_URGE_STEP, _MOST_URGE = 1.002, 100.0


@native
def _prove_and_carry(worker: Worker, entry: Entry, edge: int, proof: int) -> None:
    """Do the two rare parts of an update, which need the entry's guard."""
    node = worker.node
    group, index = edge_at(node.table, entry, edge)
    enter(member(entry, "guard"), node.threaded)
    prove(node.table, entry, group, index, proof)
    if stats_of(group)[index] & NEEDS_CARRY:
        add_results(worker, entry, group, index, 0, 0)
    leave(member(entry, "guard"))


@inline
def begin_backup(worker: Worker) -> None:
    """Prepare for the calls of `update_step`."""
    # A repetition can be neither expanded nor proven, so a search whose best line ends in one would learn
    # nothing more. It explores more and more, until half of its simulations end elsewhere.
    urge = worker.urge * (_URGE_STEP if worker.simulation.repeated else 1 / _URGE_STEP)
    worker.urge = min(max(urge, 1.0), _MOST_URGE)
    # The AMAF moves grow on the way up, in a copy, because the simulation may yet be sent on.
    if worker.node.policy.amaf_words:
        copy_words(worker.amaf_moves, amaf_moves_of(worker), 2 * worker.node.policy.amaf_words)


@inline
def update_step(worker: Worker, depth: int, stats: int) -> None:
    """Add `stats` to a step's edge if this node holds it. Call it for each step, the deepest first."""
    node, simulation = worker.node, worker.simulation
    step = step_at(worker, depth)
    colour = colour_at(node, depth)
    words = node.policy.amaf_words
    if words:
        note_move(worker.amaf_moves, words, colour, step.move)
    if step.node != node.index:
        return
    table = node.table
    entry = table.entries[step.slot]
    group, index = edge_at(table, entry, step.edge)
    if node.locks_entries:
        acquire(worker, lock_of(table, step.key))
    after = add(offset(stats_of(group), index), stats, node.atomic_edges) + stats
    proof = simulation.proof if depth == simulation.depth - 1 else UNPROVEN
    if proof != UNPROVEN or after & NEEDS_CARRY:
        _prove_and_carry(worker, entry, step.edge, proof)
    if table.has_squares:
        square = (simulation.reward * simulation.reward + node.policy.win // 2) // node.policy.win
        add(offset(squares_of(group), index), square * (stats >> VISIT_SHIFT), node.atomic_edges)
    if depth == 0:
        worker.root_visits += stats >> VISIT_SHIFT
        worker.root_reward += stats & REWARD_MASK
        worker.root_reports += 1
    charge(worker, UPDATE_STEP, 1)
    if node.threads > 1:
        charge(worker, CONTENTION, 1)
    if words:
        played = offset(view(np.int64, worker.amaf_moves), colour * words)
        reward = AMAF_WIN - simulation.amaf_reward if colour else simulation.amaf_reward
        update_amaf(worker, entry, played, reward)
    add(offset(flights_of(group), index), -1, node.atomic_edges)  # last: the entry may now be evicted
    if node.locks_entries:
        release(worker, lock_of(table, step.key))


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
