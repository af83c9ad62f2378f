"""Random games of Lines of Action. They ignore repetition, and are drawn at the ply limit.

`uniform` plays to the end. `cutoff` plays a few moves and then evaluates the position.
"""

import numpy as np

from ..bitboard import is_connected, nth_square
from ..kernel import BLACK_WINS, DRAW, UNFINISHED, PlayoutJob
from ..native.compiler import entry, inline
from ..native.intrinsics import popcount
from ..native.random import GOLDEN, below, mix
from ..native.structs import stack
from .board import MAX_PLIES, PASS, LoaBoard, LoaTables, judge, list_moves, obstacles, path_of
from .shape import chance_to_win

PLAYOUTS = ("uniform", "cutoff")
CUTOFF_PLIES = 2
_CUTOFF = PLAYOUTS.index("cutoff")
_EVALUATION_PLIES = 4  # what an evaluation costs, for the virtual clock
_TRIES = 3  # the paths that are drawn from one random word
_ROUNDS_BEFORE_CHECK = 16  # after this many words without a legal path, see whether the mover must pass
_MOVES_ROOM = 12 * 8  # for the moves of twelve pieces
_FRACTIONS = 2**24  # the resolution of the random rounding


@inline
def _try_paths(tables: LoaTables, mover: int, waiter: int, random: int) -> int:
    """Draw a few paths at random, and return the last legal one, or -1 if none is legal.

    Every piece and direction is as likely as any other, so every legal move is too. Several tries without a
    branch cost less than one with a branch that cannot be predicted.
    """
    routes = 8 * popcount(mover)
    found = -1
    for _ in range(_TRIES):
        choice = below(random, routes)
        random *= routes  # leaves the part of the word that the choice did not use
        path = path_of(tables, mover | waiter, 8 * nth_square(mover, choice >> 3) + (choice & 7))
        found = found if obstacles(tables, mover, waiter, path) else path
    return found


@entry
def playout(tables: LoaTables, board: LoaBoard, job: PlayoutJob, count: int) -> int:
    """Play `count` random games, and return the sum of Black's rewards."""
    seed = job.seed
    rewards = 0.0
    moves = stack(np.int16, _MOVES_ROOM)
    last_ply = min(MAX_PLIES, board.ply + CUTOFF_PLIES) if job.policy == _CUTOFF else MAX_PLIES
    for _ in range(count):
        mover, waiter = board.mover, board.waiter
        ply = board.ply
        failures = 0
        while ply < last_ply:
            seed += GOLDEN
            path = _try_paths(tables, mover, waiter, mix(seed))
            if path < 0:
                failures += 1
                if failures == _ROUNDS_BEFORE_CHECK:
                    list_moves(tables, mover, waiter, moves)
                    if moves[0] == PASS:
                        mover, waiter = waiter, mover
                        ply += 1
                        failures = 0
                continue
            origin = 1 << (path >> 3 & 63)
            target = tables.targets[path]
            mover, waiter = waiter, mover ^ origin ^ target
            ply += 1
            failures = 0
            if mover & target:  # a capture, which may connect the side that lost the piece
                mover ^= target
                if is_connected(mover):
                    break
            if is_connected(waiter):
                break
        result = judge(mover, waiter, ply)
        if result == UNFINISHED and ply < MAX_PLIES:
            chance = chance_to_win(tables.shapes, mover, waiter)
            rewards += BLACK_WINS * (1 - chance if ply & 1 else chance)
            job.plies += _EVALUATION_PLIES
        else:
            rewards += DRAW if result == UNFINISHED else result
        job.plies += ply - board.ply
    job.seed = seed + GOLDEN
    # Round up or down at random, which keeps the mean.
    return int(rewards + below(mix(job.seed), _FRACTIONS) / _FRACTIONS)
