"""Convoys: simulations that share the way down through the well-visited part of the tree.

A convoy takes a well-visited edge as one, with all its simulations counted in flight. Where the best edge has
few visits, one simulation goes on alone and is backed up as far as the convoy, which then selects again. When
none is left, each edge of the convoy's path gets the sum of the results below it in one update. So the top of
the tree sees one selection, update and message for many simulations, and the leaves are chosen one by one.
"""

from ...games.native.compiler import inline, native
from ...games.native.structs import Float32, Int16, Int32, Struct, member, offset, view
from .backup import begin_backup, land, update_step
from .edges import edge_at
from .layout import flights_of, stats_of
from .path import colour_at, reward_at, step_at
from .records import ONE_VISIT, UNPROVEN, VISIT_SHIFT, Worker
from .search import AT_LEAF, DEEPER, play_out, step_down, take_from_quota
from .work import LAUNCH, add, charge

MAX_CONVOY = 127
JOINED = -4  # as an end of a descent: the whole convoy has taken the last step


class Convoy(Struct):
    """The state of a convoy. It travels in `Simulation.own`."""

    depth: Int16  # of the path that all its simulations share
    left: Int16  # simulations that it has yet to make
    granted: Int16  # simulations that it took from the quota
    done: Int16  # simulations that it has made
    reward: Int32  # Black's, of those that are done
    expected: Float32  # `Simulation.expected` at `depth`


@inline
def convoy_of(worker: Worker) -> Convoy:
    """Return the convoy that the worker's simulation belongs to."""
    return view(Convoy, worker.simulation.own)


@native
def form_convoy(worker: Worker) -> None:
    """Turn a simulation that was just launched into a convoy, by taking more from the quota.

    Steps that the simulation already has must be held by no compute node.
    """
    node, convoy = worker.node, convoy_of(worker)
    wanted = node.policy.convoy - 1
    own = min(worker.task, wanted)
    worker.task -= own
    if own < wanted:
        own += take_from_quota(node, wanted - own)
    convoy.left = convoy.granted = 1 + own
    convoy.done = convoy.reward = 0
    convoy.depth = worker.simulation.depth
    convoy.expected = worker.simulation.expected


@native
def _join(worker: Worker) -> None:
    """Bring the convoy up to the simulation that has gone ahead."""
    node, convoy = worker.node, convoy_of(worker)
    for depth in range(convoy.depth, worker.simulation.depth):
        step = step_at(worker, depth)
        entry = node.table.entries[step.slot]
        group, index = edge_at(node.table, entry, step.edge)
        # An edge with few visits, as in a copy or before a transposition, has not earned them all.
        convoy.left = min(convoy.left, 1 + (stats_of(group)[index] >> VISIT_SHIFT) // 2)
        step.seats = convoy.left
        step.done_before = convoy.done
        step.reward_before = convoy.reward
        add(member(entry, "visits"), convoy.left - 1, node.atomic_edges)
        add(offset(flights_of(group), index), convoy.left - 1, node.atomic_edges)
    convoy.depth = worker.simulation.depth
    convoy.expected = worker.simulation.expected


@native
def advance(worker: Worker, joins_in_copies: int) -> int:
    """Step down until the convoy has JOINED, or its next simulation is AT_LEAF or SETTLED."""
    node = worker.node
    while True:
        found = step_down(worker)
        if found != DEEPER:
            return found
        step = step_at(worker, worker.simulation.depth - 1)
        entry = node.table.entries[step.slot]
        group, index = edge_at(node.table, entry, step.edge)
        if (joins_in_copies and entry.shared) or stats_of(group)[index] >> VISIT_SHIFT >= node.policy.split:
            _join(worker)
            return JOINED


@native
def back_up_to_convoy(worker: Worker) -> bool:
    """Back up one result as far as the convoy. Returns whether the convoy has another simulation to make."""
    node, simulation, convoy = worker.node, worker.simulation, convoy_of(worker)
    convoy.done += 1
    convoy.left -= 1
    convoy.reward += simulation.reward
    if simulation.depth == convoy.depth:
        return False  # its position is decided, or there is no room for its entry
    begin_backup(worker)
    for depth in range(simulation.depth - 1, convoy.depth - 1, -1):
        update_step(worker, depth, ONE_VISIT + reward_at(node, depth, simulation.reward))
    simulation.key = step_at(worker, convoy.depth).key
    simulation.depth = convoy.depth
    simulation.expected = convoy.expected
    simulation.proof = UNPROVEN
    worker.replayed = -1
    return convoy.left > 0 and not node.stopping


@native
def back_up_convoy(worker: Worker) -> None:
    """Add the sum of a finished convoy's results to the edges of its path that this compute node holds."""
    node, convoy = worker.node, convoy_of(worker)
    begin_backup(worker)
    for depth in range(convoy.depth - 1, -1, -1):
        step = step_at(worker, depth)
        done, reward = convoy.done - step.done_before, convoy.reward - step.reward_before
        if step.node == node.index:
            entry = node.table.entries[step.slot]
            if done != step.seats:
                add(member(entry, "visits"), done - step.seats, node.atomic_edges)
            group, index = edge_at(node.table, entry, step.edge)
            add(offset(flights_of(group), index), 1 - step.seats, node.atomic_edges)
        if colour_at(node, depth):
            reward = done * node.policy.win - reward
        update_step(worker, depth, done * ONE_VISIT + reward)
    if worker.simulation.origin == node.index and convoy.done < convoy.granted:
        add(member(node, "quota"), convoy.granted - convoy.done, node.threaded)
    land(worker)


@native
def _simulate_here(worker: Worker) -> None:
    found = JOINED
    while found == JOINED:
        found = advance(worker, 0)
    if found == AT_LEAF:
        play_out(worker, worker.node.policy.batch)


@inline
def start_local_convoy(worker: Worker) -> None:
    """Form a convoy that stays with this worker, and make its first simulation. The next event is RESULT."""
    form_convoy(worker)
    _simulate_here(worker)


@inline
def continue_local_convoy(worker: Worker) -> None:
    """Handle a RESULT: make the convoy's next simulation, or back the convoy up if none is left."""
    if back_up_to_convoy(worker):
        charge(worker, LAUNCH, 1)
        _simulate_here(worker)
    else:
        back_up_convoy(worker)
