"""The compiled side of a game: six functions that the search calls by address.

A state is a block of 64-bit words that can be copied freely. `rules` points to whatever read-only tables the
game wants. A game may annotate either as a struct of its own. Players alternate strictly, Black first; a pass
is a move. A move is a number below the game's `move_limit`.

    legal_moves(rules, state, moves) -> count
        Fills `moves` (int16). The game is not over, so there is at least one.
    candidates(rules, state, prior, moves, values) -> count
        The moves worth searching, at least one, and for each its value (float32, higher is better for the
        mover) under the prior with that index in `Game.priors`. States with equal keys give equal lists.
    play(rules, state, move) -> 0
    key(rules, state) -> a 64-bit hash of all that `candidates` and `outcome` depend on, the mover included
    outcome(rules, state) -> UNFINISHED, or Black's reward
    playout(rules, state, job, count) -> the sum of Black's rewards over `count` random games
        The game is not over. May overwrite the state.
"""

from dataclasses import dataclass

import numpy as np

from .native.compiler import CompiledFunction
from .native.structs import Pointer, Struct

UNFINISHED, WHITE_WINS, DRAW, BLACK_WINS = -1, 0, 1, 2


class PlayoutJob(Struct):
    """What one worker passes to `playout`: its random seed, its options and its scratch memory."""

    seed: int  # the game advances it
    policy: int  # an index into `Game.playouts`
    plies: int  # the game adds the moves that it played; the virtual clock charges for them
    # AMAF moves, for RAVE, with count 1: where `marking` is set, the game sets bit `move` of the zeroed
    # set `marks[colour * mark_words:]` (Black 0, White 1) for the colour that played each move first.
    marking: int
    mark_words: int
    marks: Pointer[np.uint64]
    scratch: Pointer[np.uint64]  # `Game.scratch_words`, zeroed when a game starts and the game's own after


@dataclass(frozen=True)
class Kernel:
    """A game's six compiled functions. This module's docstring gives their contracts."""

    legal_moves: CompiledFunction
    candidates: CompiledFunction
    play: CompiledFunction
    key: CompiledFunction
    outcome: CompiledFunction
    playout: CompiledFunction
