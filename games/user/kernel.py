"""The kernel of every Python game. A state is the list of its moves, so any rank can rebuild it.

Playing a move only appends it; all else is asked of Python. An interrupted callback returns any number, so
each answer is forced into its range.
"""

from typing import Annotated

import numpy as np

from ..kernel import UNFINISHED, Kernel, PlayoutJob
from ..native.compiler import entry, inline
from ..native.intrinsics import call
from ..native.random import GOLDEN, mix
from ..native.structs import Pointer, Struct

PLIES_SHIFT = 32  # the playout callback returns its moves above its reward


class MoveList(Struct):
    """The start of a state. As many moves follow as the game can have."""

    length: int
    moves: Annotated[Pointer[np.int16], 4]


class PythonRules(Struct):
    """A Python game's limits, and the addresses of its callbacks. Each takes the moves and their number."""

    count_moves: int
    key: int
    outcome: int
    playout: int  # also takes a seed, the number of games, and the worker's scratch memory
    max_moves: int
    max_plies: int
    top_reward: int


@inline
def _list_moves(rules: PythonRules, state: MoveList, moves: Pointer[np.int16]) -> int:
    count = min(max(call(rules.count_moves, state.moves, state.length), 1), rules.max_moves)
    for move in range(count):
        moves[move] = move
    return count


@entry
def legal_moves(rules: PythonRules, state: MoveList, moves: Pointer[np.int16]) -> int:
    """List the moves, or the hidden pass, and return their number."""
    return _list_moves(rules, state, moves)


@entry
def candidates(
    rules: PythonRules, state: MoveList, prior: int, moves: Pointer[np.int16], values: Pointer[np.float32]
) -> int:
    """List the moves with equal priors, and return their number."""
    count = _list_moves(rules, state, moves)
    for move in range(count):
        values[move] = 1 / count
    return count


@entry
def play(rules: PythonRules, state: MoveList, move: int) -> int:
    """Append a move. Only a transposition can lead past the longest game, which is over anyway."""
    if state.length < rules.max_plies:
        state.moves[state.length] = move
        state.length += 1
    return 0


@entry
def key(rules: PythonRules, state: MoveList) -> int:
    """Hash the position."""
    return call(rules.key, state.moves, state.length)


@entry
def outcome(rules: PythonRules, state: MoveList) -> int:
    """Return Black's reward, or UNFINISHED."""
    return min(max(call(rules.outcome, state.moves, state.length), UNFINISHED), rules.top_reward)


@entry
def playout(rules: PythonRules, state: MoveList, job: PlayoutJob, count: int) -> int:
    """Play `count` random games, and return the sum of Black's rewards."""
    job.seed += GOLDEN
    answer = max(call(rules.playout, state.moves, state.length, mix(job.seed), count, job.scratch), 0)
    job.plies += min(answer >> PLIES_SHIFT, count * rules.max_plies)
    return min(answer & (1 << PLIES_SHIFT) - 1, count * rules.top_reward)


KERNEL = Kernel(legal_moves, candidates, play, key, outcome, playout)
