"""What a leaf is worth in Reversi.

`uniform` plays random games: one at a time, or a batch with one game in each lane of a vector.
`lookahead` evaluates the position after each move and takes the best, or solves the last squares.
"""

import math
from typing import Any

import numpy as np

from ..bitboard import nth_square
from ..game import GRADED_WIN
from ..kernel import DRAW, PlayoutJob
from ..native import lanes
from ..native.compiler import entry, inline, native
from ..native.intrinsics import popcount
from ..native.random import GOLDEN, below, mix
from ..native.structs import stack
from .board import (
    INNER_FILES,
    ReversiBoard,
    ReversiTables,
    flips,
    for_black,
    mobility,
    open_squares,
    reward,
    run_down,
    run_up,
)
from .evaluation import DISC
from .lookahead import UNBOUNDED, alpha_beta, solve

PLAYOUTS = ("uniform", "lookahead")
_LOOKAHEAD = PLAYOUTS.index("lookahead")
_SOLVED_SQUARES = 10  # with so few empty squares, `lookahead` searches to the end
_SPREAD = 5 * DISC  # the lead that multiplies the odds of a win by e
LANES = 16
_LONG_DIAGONAL = np.uint64(0x8040201008040200)
_FEWEST_IN_LANES = 4  # fewer games are quicker one by one


@inline
def _one_game(tables: ReversiTables, board: ReversiBoard, job: PlayoutJob) -> int:
    """Play one random game, and return Black's reward."""
    mover, waiter = board.mover, board.waiter
    seed = job.seed
    plies = 0
    passed = False
    while ~(mover | waiter):
        squares = open_squares(mover, waiter)
        if squares:
            seed += GOLDEN
            square = nth_square(squares, below(mix(seed), popcount(squares)))
            turned = flips(tables, mover, waiter, square)
            mover, waiter = mover | turned | 1 << square, waiter ^ turned
        elif passed:
            break
        mover, waiter = waiter, mover
        plies += 1
        passed = not squares
    job.seed = seed
    job.plies += plies
    return reward(for_black(popcount(mover) - popcount(waiter), (board.colour + plies) & 1))


@inline
def _random_bits(squares: Any, random: Any) -> Any:
    """Choose one set bit in each lane, given 32 random bits in each. A lane without a set bit gives 0."""
    index = random * lanes.lane_popcount(squares) >> 32
    # Find the most low bits that can be dropped without losing more than `index` squares.
    dropped = squares & 0
    for width in (32, 16, 8, 4, 2, 1):
        more = dropped << width | (1 << width) - 1
        dropped = lanes.where(lanes.lane_popcount(squares & more) <= index, more, dropped)
    return dropped + 1 & squares


@inline
def _line_flips(mover: Any, discs: Any, square: Any, step: int, upward: Any, downward: Any) -> Any:
    """Return the discs that a move on `square` turns, both ways along one line.

    `upward` is the line's ray from a1 and `downward` its ray from h8. Shifted, they may run off the side.
    """
    # The same runs as in `mobility`, so LLVM computes them once. Each ends at one of the mover's discs.
    above, beneath = run_down(mover, discs, step), run_up(mover, discs, step)
    up, down = upward << square, downward >> 63 - square
    stops = down & ~beneath
    stops |= stops >> step
    stops |= stops >> 2 * step
    stops |= stops >> 4 * step
    return (up & ~above) - 1 & up & above | down & ~stops


@native
def _games_in_lanes(board: ReversiBoard, job: PlayoutJob, count: int) -> int:
    """Play up to LANES random games at once, and return the sum of Black's rewards."""
    seeds = stack(np.uint64, LANES)
    for lane in range(LANES):
        job.seed += GOLDEN
        seeds[lane] = mix(job.seed) | 1
    random = lanes.load(seeds, 0, LANES)
    mover, waiter = lanes.splat(np.uint64, LANES, board.mover), lanes.splat(np.uint64, LANES, board.waiter)
    wanted = (1 << count) - 1  # a bit for each lane whose game counts
    colour = board.colour
    # All lanes keep step: a game without a move passes, and a finished one goes on passing.
    moved = wanted
    while lanes.mask_bits(~(mover | waiter) != 0) & wanted:
        squares = mobility(mover, waiter)
        moved_before = moved
        moved = lanes.mask_bits(squares != 0) & wanted
        if not moved | moved_before:
            break
        random ^= random << 13  # Marsaglia's xorshift, which needs no wide multiplication
        random ^= random >> 7
        random ^= random << 17
        placed = _random_bits(squares, random >> 32)
        inner = waiter & INNER_FILES
        square = lanes.lane_popcount(placed - 1) & 63
        turned = _line_flips(mover, inner, square, 1, 0xFE, 0x7F00000000000000)
        turned |= _line_flips(mover, inner, square, 7, 0x0102040810204080, 0x0102040810204080)
        turned |= _line_flips(mover, waiter, square, 8, 0x0101010101010100, 0x0080808080808080)
        turned |= _line_flips(mover, inner, square, 9, _LONG_DIAGONAL, 0x0040201008040201)
        turned = lanes.where(placed != 0, turned, 0)
        mover, waiter = waiter ^ turned, mover | turned | placed
        colour ^= 1
        job.plies += popcount(moved)
    ahead = popcount(lanes.mask_bits(lanes.lane_popcount(mover) > lanes.lane_popcount(waiter)) & wanted)
    behind = popcount(lanes.mask_bits(lanes.lane_popcount(mover) < lanes.lane_popcount(waiter)) & wanted)
    return DRAW * count + for_black(ahead - behind, colour)


@inline
def _look_ahead(tables: ReversiTables, board: ReversiBoard, job: PlayoutJob) -> int:
    """Return Black's reward, from 0 to GRADED_WIN. Only a solved position gets either extreme."""
    mover, waiter = board.mover, board.waiter
    colour = board.colour
    if popcount(~(mover | waiter)) <= _SOLVED_SQUARES:
        return (1 + for_black(solve(tables, job, mover, waiter), colour)) * GRADED_WIN // 2
    lead = for_black(alpha_beta(tables, job, mover, waiter, 1, -UNBOUNDED, UNBOUNDED), colour)
    # Without a disc's worth of chance, all games from one opening, and all nodes' trees, would be the same.
    job.seed += GOLDEN
    lead += below(mix(job.seed), 2 * DISC + 1) - DISC
    return int(1.5 + (GRADED_WIN - 2) / (1 + math.exp(-lead / _SPREAD)))


@entry
def playout(tables: ReversiTables, board: ReversiBoard, job: PlayoutJob, count: int) -> int:
    """Make `count` playouts, and return the sum of Black's rewards."""
    rewards = 0
    if job.policy == _LOOKAHEAD:
        for _ in range(count):
            rewards += _look_ahead(tables, board, job)
        return rewards
    while count >= _FEWEST_IN_LANES:
        rewards += _games_in_lanes(board, job, min(count, LANES))
        count -= LANES
    for _ in range(count):
        rewards += _one_game(tables, board, job)
    return rewards
