"""A simulation's path. It carries moves, not boards: a worker replays the moves when it needs the board."""

import numpy as np

from ...games.native.compiler import inline, native
from ...games.native.intrinsics import call, copy_words
from ...games.native.structs import Pointer, offset, view
from .records import SIMULATION_WORDS, Node, Step, Worker
from .work import REPLAY, charge


@inline
def words_before(node: Node, depth: int) -> int:
    """Return where in a simulation's message the step at that depth starts."""
    return SIMULATION_WORDS + 2 * node.policy.amaf_words + depth * node.step_words


@inline
def step_at(worker: Worker, depth: int) -> Step:
    """Return the step that the worker's simulation took at that depth."""
    return view(Step, offset(view(np.int64, worker.simulation), words_before(worker.node, depth)))


@inline
def amaf_moves_of(worker: Worker) -> Pointer[np.uint64]:
    """Return the simulation's AMAF moves: a set of bits for Black, and then one for White."""
    return offset(view(np.uint64, worker.simulation), SIMULATION_WORDS)


@inline
def colour_at(node: Node, depth: int) -> int:
    """Return who moves at that depth: 0 for Black, 1 for White."""
    return (node.root.colour + depth) & (node.rules.players - 1)


@inline
def reward_at(node: Node, depth: int, black_reward: int) -> int:
    """Turn Black's reward into that of the player who moves at that depth."""
    return node.policy.win - black_reward if colour_at(node, depth) else black_reward


@native
def replay(worker: Worker) -> None:
    """Bring `worker.state` to the end of the path."""
    rules = worker.node.rules
    depth = worker.simulation.depth
    if worker.replayed < 0:
        copy_words(worker.state, worker.node.root.state, rules.state_words)
        worker.replayed = 0
    for ply in range(worker.replayed, depth):
        call(rules.play, rules.tables, worker.state, step_at(worker, ply).move)
    charge(worker, REPLAY, depth - worker.replayed)
    worker.replayed = depth


@inline
def repeats(worker: Worker, key: int) -> bool:
    """Return whether a position stands on the path already, or would draw the game by the rules."""
    root = worker.node.root
    found = False
    for depth in range(worker.simulation.depth):
        found |= step_at(worker, depth).key == key
    for index in range(root.drawn_count):
        found |= root.drawn[index] == key
    return found
