"""Depth-first UCT (Yoshizoe et al.; Christoph 4.4.3.2): TDS that delays its backups.

A simulation travels as a MOVE and carries, for each step, the best and second-best edges as it saw them. It
adds each result to that stack, and pops only the steps from the first one whose best edge has lost its lead:
their nodes get an UPDATE with all that has gathered, and the descent resumes there.
"""

import math

import numpy as np

from ...games.native.compiler import entry, inline, native
from ...games.native.structs import Float32, Int32, Struct, member, offset, view
from ...protocol.spec import Option
from ..core.backup import begin_backup, land, update_step
from ..core.mail import collect, send_simulation, send_updates
from ..core.path import reward_at, step_at
from ..core.records import (
    BUSY,
    IDLE,
    MOVE,
    ONE_VISIT,
    RESULT,
    REWARD_MASK,
    START,
    STEP_WORDS,
    UPDATE,
    VISIT_SHIFT,
    WORK,
    Node,
    Policy,
    Worker,
)
from ..core.root_summary import conclude
from ..core.search import DEEPER, launch, open_root, play_out, step_down
from ..core.selection import EXCLUDED, window_size
from ..core.work import SCAN, add, charge
from ..scheme import Settings
from .tds import Tds, holds_root, pass_on

_ALLOWANCE, _FIRST_POPPED = 0, 1  # in `Simulation.own`


class Frame(Struct):
    """What a simulation remembers about one step, to tell when its edge stops being the best."""

    best: int
    second: int
    gathered: int
    best_prior: Float32
    second_prior: Float32
    lead: Float32  # of the best edge over the second, when it was selected
    expected: Float32
    visits: Int32
    edges: Int32


class Limits(Struct):
    """The scheme's settings for compiled code."""

    stay: int


@inline
def _frame_at(worker: Worker, depth: int) -> Frame:
    return view(Frame, offset(view(np.int64, step_at(worker, depth)), STEP_WORDS))


@native
def _value(policy: Policy, stats: int, prior: float, total: int) -> float:
    """The terms of an edge's value that change as results gather."""
    visits = stats >> VISIT_SHIFT
    knowledge = (policy.bias + policy.puct * math.sqrt(total)) * prior / (visits + 1)
    weight = max(visits + policy.trust, 1)
    mean = ((stats & REWARD_MASK) / policy.win + policy.trust * prior) / weight
    return mean + policy.c * math.sqrt(math.log(total) / weight) + knowledge


@native
def _still_best(policy: Policy, frame: Frame) -> bool:
    before, now = frame.visits, frame.visits + (frame.gathered >> VISIT_SHIFT)
    if frame.best < ONE_VISIT and policy.trust == 0:
        return False  # it was chosen for being untried
    if window_size(policy, frame.edges, 0, math.log(now)) > window_size(
        policy, frame.edges, 0, math.log(before)
    ):
        return False
    best = _value(policy, frame.best + frame.gathered, frame.best_prior, now)
    best -= _value(policy, frame.best, frame.best_prior, before)
    second = _value(policy, frame.second, frame.second_prior, now)
    second -= _value(policy, frame.second, frame.second_prior, before)
    return frame.lead + best - second >= 0


@native
def _descend(worker: Worker) -> None:
    simulation, found = worker.simulation, DEEPER
    while found == DEEPER:
        depth, expected = simulation.depth, simulation.expected
        found = step_down(worker)
        if simulation.depth > depth:
            step, frame, values = step_at(worker, depth), _frame_at(worker, depth), worker.values
            position, second, runner_up = (
                worker.node.table.entries[step.slot],
                step.edge,
                np.float32(EXCLUDED),
            )
            for edge in range(worker.window):
                if edge != step.edge and values[edge] > runner_up:
                    second, runner_up = edge, values[edge]
            frame.best, frame.best_prior = position.stats[step.edge], position.priors[step.edge]
            frame.second, frame.second_prior = position.stats[second], position.priors[second]
            frame.lead, frame.expected, frame.gathered = values[step.edge] - runner_up, expected, 0
            frame.visits, frame.edges = max(position.visits, 1), position.count
            charge(worker, SCAN, 1)
    pass_on(worker, found)


@native
def _update_popped(worker: Worker) -> None:
    node, simulation = worker.node, worker.simulation
    begin_backup(worker)
    for depth in range(simulation.depth - 1, simulation.own[_FIRST_POPPED] - 1, -1):
        step, gathered = step_at(worker, depth), _frame_at(worker, depth).gathered
        update_step(worker, depth, gathered)
        if step.node == node.index:  # the descent counted only one of them
            add(member(node.table.entries[step.slot], "visits"), (gathered >> VISIT_SHIFT) - 1, node.threaded)
    if simulation.own[_FIRST_POPPED] == 0 and simulation.origin == node.index:
        add(member(node, "quota"), simulation.own[_ALLOWANCE], node.threaded)
        land(worker)


@native
def _pop_and_resume(worker: Worker) -> None:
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
        simulation.depth, simulation.key, simulation.expected = (
            first,
            step.key,
            _frame_at(worker, first).expected,
        )
        send_simulation(worker, step.node, MOVE)


@entry
def react(worker: Worker, event: int) -> int:
    """Handle one event on one worker."""
    node = worker.node
    if event == WORK and holds_root(node) and launch(worker):
        # It takes along a part of the quota, and brings back what it did not use.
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
    """The scheme `dfuct`."""

    summary = "TDS that backs up only when its path stops being the best (Yoshizoe et al.; Christoph)"
    program = react
    options = (
        *Tds.options,
        Option("stay", 16, "most playouts before a simulation reports to the root", 1, 10**6),
    )
    step_extra_words = Frame.numba_type.size // 8

    def equip(self, node: Node, settings: Settings) -> None:
        super().equip(node, settings)
        node.set(own=Limits(stay=settings["stay"]))
