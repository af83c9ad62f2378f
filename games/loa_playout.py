"""Random games of Lines of Action. They ignore repetition, and are drawn at the ply limit."""

import numpy as np

from .bitboard import nth_square
from .kernel import DRAW, UNFINISHED, PlayoutJob
from .loa_board import MAX_PLIES, Board, Tables, judge, landing, list_moves
from .native.compiler import entry
from .native.intrinsics import popcount
from .native.random import GOLDEN, below, mix
from .native.structs import stack

PLAYOUTS = ("uniform",)
_TRIES = 64


@entry
def playout(tables: Tables, board: Board, job: PlayoutJob, count: int) -> int:
    seed, rewards, moves = job.seed, 0, stack(np.int16, 96)
    for _ in range(count):
        mover, waiter, ply, result = board.mover, board.waiter, board.ply, UNFINISHED
        while result == UNFINISHED and ply < MAX_PLIES:
            # Every pair of piece and direction is as likely as any other, so every legal move is too.
            target = tries = origin = 0
            while not target:
                seed += GOLDEN
                choice = below(mix(seed), 8 * popcount(mover))
                origin = nth_square(mover, choice >> 3)
                target = landing(tables, mover, waiter, origin, choice & 7)
                tries += 1
                if tries == _TRIES and not list_moves(tables, mover, waiter, moves):
                    break
            mover, waiter = waiter & ~target, mover ^ (1 << origin | target if target else 0)
            ply += 1
            result = judge(mover, waiter, ply)
        rewards += DRAW if result == UNFINISHED else result
        job.plies += ply - board.ply
    job.seed = seed
    return rewards
