"""Depth-first UCT (Yoshizoe et al.; Christoph 4.4.3.2): TDS that delays its backups.

A simulation travels as a MOVE and carries, for each step, the best and second-best edges as it saw them. It
adds each result to that stack, and pops only the steps from the first one whose best edge has lost its lead:
their nodes get an UPDATE with all that has gathered, and the descent resumes there.
"""

import math
from typing import Any

import numpy as np

from ...games.native.compiler import entry, inline, native
from ...games.native.intrinsics import leading_zeros
from ...games.native.structs import Float32, Int32, Struct, member, offset, view
from ...protocol.spec import Option
from ..core.backup import begin_backup, land, update_step
from ..core.edges import edge_at, prior_scale, results_of
from ..core.index import MISSING
from ..core.layout import move_list, priors_of
from ..core.mail import collect, send_simulation, send_updates
from ..core.path import reward_at, step_at
from ..core.records import (
    BUSY,
    IDLE,
    MOVE,
    ONE_VISIT,
    PRIOR_SHIFT,
    RESULT,
    REWARD_MASK,
    START,
    STEP_WORDS,
    UPDATE,
    VISIT_SHIFT,
    WORK,
    Entry,
    Node,
    Policy,
    Table,
    Worker,
)
from ..core.root_summary import conclude
from ..core.search import DEEPER, launch, open_root, play_out, step_down
from ..core.selection import EXCLUDED, UNTRIED, best_place, choice_at, window_size
from ..core.work import SCAN, add, charge
from ..scheme import Settings
from .tds import Tds, holds_root, pass_on

# The places in `Simulation.own`.
_ALLOWANCE = 0  # how many more playouts the simulation may make before it reports to the root
_FIRST_POPPED = 1  # the depth from which an UPDATE backs up
_FRAME_BITS = 30  # a frame's visits and rewards are scaled down to this width


class Frame(Struct):
    """What a simulation remembers about one step, to tell when its edge stops being the best."""

    best: int  # the edge's packed visits and reward when it was selected
    second: int  # the same of the second-best move
    gathered: int  # the packed results that have not been backed up yet
    best_prior: Float32  # the edge's prior
    second_prior: Float32  # that of the second-best move
    lead: Float32  # how much more the edge was worth than the second-best, when it was selected
    expected: Float32  # `Simulation.expected` before the step
    visits: Int32  # the position's visits
    edges: Int32  # how many moves the position has


class Limits(Struct):
    """The scheme's settings for compiled code."""

    stay: int  # the most playouts of one simulation before it reports to the root


@inline
def _frame_at(worker: Worker, depth: int) -> Frame:
    return view(Frame, offset(view(np.int64, step_at(worker, depth)), STEP_WORDS))


@native
def _value(policy: Policy, stats: int, prior: float, total: int) -> float:
    """Return the terms of an edge's value that change as results gather. `total` is the position's visits."""
    visits = stats >> VISIT_SHIFT
    knowledge = (policy.bias + policy.puct * math.sqrt(total)) * prior / (visits + 1)
    weight = max(visits + policy.trust, 1)
    mean = ((stats & REWARD_MASK) / policy.win + policy.trust * prior) / weight
    return mean + policy.c * math.sqrt(math.log(total) / weight) + knowledge


@native
def _still_best(policy: Policy, frame: Frame) -> bool:
    """Say whether selection would still choose a step's edge, given the results gathered since it did."""
    before = frame.visits
    now = before + (frame.gathered >> VISIT_SHIFT)
    if frame.best < ONE_VISIT and policy.trust == 0:
        return False  # it was chosen for being untried
    window_now = window_size(policy, frame.edges, 0, math.log(now))
    if window_now > window_size(policy, frame.edges, 0, math.log(before)):
        return False  # progressive widening has let in a new move
    best = _value(policy, frame.best + frame.gathered, frame.best_prior, now)
    best -= _value(policy, frame.best, frame.best_prior, before)
    second = _value(policy, frame.second, frame.second_prior, now)
    second -= _value(policy, frame.second, frame.second_prior, before)
    return frame.lead + best - second >= 0


@inline
def _describe(table: Table, position: Entry, choice: int, shift: int) -> tuple[int, Any]:
    """Return the packed visits and reward of one of selection's choices, and its prior."""
    if choice >= UNTRIED:
        return 0, np.float32(move_list(position)[choice - UNTRIED] >> PRIOR_SHIFT) * prior_scale(position)
    group, index = edge_at(table, position, choice)
    visits, reward = results_of(table, group, index)
    stats = (visits >> shift << VISIT_SHIFT) + (reward >> shift)
    return stats, np.float32(priors_of(group)[index]) * prior_scale(position)


@inline
def _fill_frame(worker: Worker, depth: int, expected: float) -> None:
    """Remember the step that selection has just taken, and the best move that it passed over."""
    step = step_at(worker, depth)
    frame = _frame_at(worker, depth)
    table = worker.node.table
    position = table.entries[step.slot]
    values = worker.values
    place = best_place(worker, choice_at(worker, worker.chosen), True)
    # In an enormous search, the figures of the frame are scaled down together.
    shift = max(64 - _FRAME_BITS - leading_zeros(position.visits * worker.node.policy.win), 0)
    frame.best, frame.best_prior = _describe(table, position, step.edge, shift)
    second = step.edge if place == MISSING else choice_at(worker, place)
    frame.second, frame.second_prior = _describe(table, position, second, shift)
    frame.lead = values[worker.chosen] - (EXCLUDED if place == MISSING else values[place])
    frame.expected = expected
    frame.gathered = 0
    frame.visits = max(position.visits >> shift, 1)
    frame.edges = position.count
    charge(worker, SCAN, 1)


@native
def _descend(worker: Worker) -> None:
    """Descend as far as this node can, with a frame for each step, and pass the simulation on."""
    simulation = worker.simulation
    found = DEEPER
    while found == DEEPER:
        depth = simulation.depth
        expected = simulation.expected
        found = step_down(worker)
        if simulation.depth > depth:
            _fill_frame(worker, depth, expected)
    pass_on(worker, found)


@native
def _update_popped(worker: Worker) -> None:
    """Back up what the popped steps have gathered. If the root was popped, the simulation ends."""
    node, simulation = worker.node, worker.simulation
    begin_backup(worker)
    for depth in range(simulation.depth - 1, simulation.own[_FIRST_POPPED] - 1, -1):
        step = step_at(worker, depth)
        gathered = _frame_at(worker, depth).gathered
        if step.node == node.index:  # the descent counted only one of the gathered visits
            add(member(node.table.entries[step.slot], "visits"), (gathered >> VISIT_SHIFT) - 1, node.threaded)
        update_step(worker, depth, gathered)
    if simulation.own[_FIRST_POPPED] == 0 and simulation.origin == node.index:
        add(member(node, "quota"), simulation.own[_ALLOWANCE], node.threaded)
        land(worker)


@native
def _pop_and_resume(worker: Worker) -> None:
    """Add a result to every frame, pop from the first edge that is no longer the best, and go on there."""
    node, simulation = worker.node, worker.simulation
    first = max(simulation.depth - 1, 0) if simulation.own[_ALLOWANCE] and not node.stopping else 0
    for depth in range(simulation.depth):
        frame = _frame_at(worker, depth)
        frame.gathered += ONE_VISIT + reward_at(node, depth, simulation.reward)
        if depth < first and not _still_best(node.policy, frame):
            first = depth
    charge(worker, SCAN, simulation.depth)
    simulation.own[_FIRST_POPPED] = first
    send_updates(worker, first)
    _update_popped(worker)
    if first:
        step = step_at(worker, first)
        simulation.own[_ALLOWANCE] -= 1
        simulation.depth = first
        simulation.key = step.key
        simulation.expected = _frame_at(worker, first).expected
        send_simulation(worker, step.node, MOVE)


@entry
def react(worker: Worker, event: int) -> int:
    """Handle one event on one worker."""
    node = worker.node
    if event == WORK and holds_root(node) and launch(worker):
        # The simulation takes along a part of the quota, and brings back what it did not use.
        allowance = min(view(Limits, node.own).stay - 1, max(node.quota, 0) // node.flight_limit)
        add(member(node, "quota"), -allowance, node.threaded)
        worker.simulation.own[_ALLOWANCE] = allowance
        _descend(worker)
    elif event == WORK:
        if not collect(worker, node.backlog):
            return IDLE
        play_out(worker, node.policy.batch)
    elif event == MOVE:
        _descend(worker)
    elif event == RESULT:
        _pop_and_resume(worker)
    elif event == UPDATE:
        _update_popped(worker)
    elif event == START and holds_root(node):
        open_root(worker)
    else:
        return conclude(worker, event)
    return BUSY


class DepthFirstUct(Tds):
    """Depth-first UCT (Yoshizoe et al.; Christoph) spreads one tree over the nodes as tds does. A simulation
    stays deep in the tree, and backs up only when its path stops being the best.
    """

    summary = "relieves the root of tds by backing up less often"
    program = react
    options = (
        *Tds.options,
        Option("stay", 16, "most playouts before a simulation reports to the root", 1, 10**6),
    )
    step_extra_words = Frame.numba_type.size // 8

    def equip(self, node: Node, settings: Settings) -> None:
        super().equip(node, settings)
        node.set(own=Limits(stay=settings["stay"]))
