"""Counting move sequences, the usual check of a move generator. Repetition is ignored."""

import random
from typing import Any

import numpy as np

from ..protocol.errors import InputError
from ..protocol.user_code import running
from .game import Game
from .kernel import UNFINISHED
from .native.compiler import entry
from .native.intrinsics import call, copy_words
from .native.structs import Pointer, Struct, offset
from .user.game import THE_GAME, UserGame

MAX_DEPTH = 1000
MAX_NODES = 10**13
_PROBES = 50  # the random lines from which the size of the count is estimated
_STEPS_PER_CALL = 50_000


class _Walk(Struct):
    """A depth-first walk that can be put down and taken up again. The arrays have one row per ply."""

    legal_moves: int  # the address of the game's function
    play: int  # the address of the game's function
    outcome: int  # the address of the game's function
    rules: int  # the address of the game's tables
    state_words: int  # the length of a row of `states`
    max_moves: int  # the length of a row of `moves`
    depth: int  # the length of the sequences that are counted
    ply: int  # where the walk goes on
    nodes: int  # the sequences counted so far
    states: Pointer[np.uint64]  # the positions along the current line
    moves: Pointer[np.int16]  # the legal moves in each of them
    untried: Pointer[np.int64]  # how many of those moves are still to be played


@entry
def _advance(walk: _Walk, steps: int) -> int:
    """Visit up to `steps` more positions, and return whether any are left."""
    ply = walk.ply
    for _ in range(steps):
        state = offset(walk.states, ply * walk.state_words)
        moves = offset(walk.moves, ply * walk.max_moves)
        over = call(walk.outcome, walk.rules, state) != UNFINISHED
        walk.untried[ply] = 0 if over else call(walk.legal_moves, walk.rules, state, moves)
        if ply == walk.depth - 1:
            walk.nodes += walk.untried[ply]
            walk.untried[ply] = 0
        while not walk.untried[ply]:
            if ply == 0:
                return 0
            ply -= 1
        walk.untried[ply] -= 1
        child = offset(walk.states, (ply + 1) * walk.state_words)
        copy_words(child, offset(walk.states, ply * walk.state_words), walk.state_words)
        call(walk.play, walk.rules, child, walk.moves[ply * walk.max_moves + walk.untried[ply]])
        ply += 1
    walk.ply = ply
    return 1


def _deepest_within_limit(game: Game, depth: int) -> int:
    """Return the greatest depth, up to `depth`, that is expected to have at most MAX_NODES sequences.

    It uses Knuth's estimate of a tree's size: the mean product of the move counts along random lines.
    """
    chance = random.Random(0)
    nodes = [0] * depth
    for _ in range(_PROBES):
        position = game.start()
        product = 1
        for ply in range(depth):
            moves = position.legal_moves()
            if not moves or product > MAX_NODES * _PROBES:
                break
            product *= len(moves)
            nodes[ply] += product
            position.play(chance.choice(moves))
    return next((ply for ply in range(depth) if nodes[ply] > MAX_NODES * _PROBES), depth)


def _count_in_python(start: Any, depth: int) -> int:
    """Count a Python game's sequences on its own states, as its kernel would count hidden passes as moves."""
    nodes = 0
    waiting = [(start, depth)]
    while waiting:
        state, left = waiting.pop()
        actions = () if state.is_terminal() else state.legal_actions()
        if left == 1:
            nodes += len(actions)
            continue
        for action in actions:
            child = state.clone()
            child.apply_action(action)
            waiting.append((child, left - 1))
    return nodes


def perft(game: Game, depth: int) -> int:
    """Count the legal sequences of exactly `depth` moves from the start."""
    if not 0 <= depth <= MAX_DEPTH:
        raise InputError(f"the depth must be from 0 to {MAX_DEPTH}, not {depth}")
    if depth == 0:
        return 1
    if (deepest := _deepest_within_limit(game, depth)) < depth:
        raise InputError(
            f"{game.name} has more than the limit of {MAX_NODES:.0e} sequences of {deepest + 1} moves; "
            f"choose a depth of at most {deepest}"
        )
    if isinstance(game, UserGame):
        with running(THE_GAME):
            return _count_in_python(game.new_state(), depth)
    start = game.initial_state()
    walk = _Walk(
        legal_moves=game.kernel.legal_moves.address,
        play=game.kernel.play.address,
        outcome=game.kernel.outcome.address,
        rules=game.rules,
        state_words=len(start),
        max_moves=game.max_moves,
        depth=depth,
        states=np.tile(start, depth),
        moves=np.zeros(depth * game.max_moves, np.int16),
        untried=np.zeros(depth, np.int64),
    )
    while _advance(walk, _STEPS_PER_CALL):  # returning to Python lets Ctrl-C through
        pass
    return walk.nodes
