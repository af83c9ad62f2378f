"""The rules of Reversi on bitboards. A move is 8 * row + column.

`mobility` and the runs take unsigned words, or vectors of them with one game in each lane.
"""

from typing import Annotated, Any

import numpy as np

from ..bitboard import RAYS
from ..kernel import DRAW, UNFINISHED
from ..native.compiler import entry, inline
from ..native.intrinsics import leading_zeros, popcount, shift_right, trailing_zeros
from ..native.random import GOLDEN, mix
from ..native.structs import Pointer, Struct

PASS = 64
MAX_MOVES = 60
INNER_FILES = np.uint64(0x7E7E7E7E7E7E7E7E)


class ReversiBoard(Struct):
    """A Reversi position."""

    mover: int  # the discs of the side to move
    waiter: int  # the discs of the other side
    colour: int  # the mover's: 0 for Black, 1 for White


class ReversiTables(Struct):
    """What stays the same throughout a game of Reversi."""

    # The squares ahead, by 8 * square + direction; the first four directions go to higher bits.
    rays: Annotated[Pointer[np.int64], 512]
    squares: Annotated[Pointer[np.float32], 65]  # the prior's weight for each square, and for the pass
    # By row and by that row's discs of one side: what they add to the number of each pattern.
    digits: Pointer[np.uint16]
    starts: Pointer[np.int32]  # where each pattern's weights begin within a stage
    weights: Pointer[np.int8]  # of the evaluation, stage by stage


def fill_rays(tables: ReversiTables) -> None:
    """Fill in the rays."""
    for index, ray in enumerate(RAYS):
        tables.rays[index] = ray


@inline
def run_up(start: Any, discs: Any, step: int) -> Any:
    """Return the unbroken lines of `discs` that lead away from `start`, towards higher bits."""
    pairs = discs & discs << step
    run = discs & start << step
    run |= discs & run << step
    run |= pairs & run << 2 * step
    return run | pairs & run << 2 * step


@inline
def run_down(start: Any, discs: Any, step: int) -> Any:
    """Return the unbroken lines of `discs` that lead away from `start`, towards lower bits."""
    pairs = discs & discs >> step
    run = discs & start >> step
    run |= discs & run >> step
    run |= pairs & run >> 2 * step
    return run | pairs & run >> 2 * step


@inline
def _past_runs(mover: Any, discs: Any, step: int) -> Any:
    return run_up(mover, discs, step) << step | run_down(mover, discs, step) >> step


@inline
def mobility(mover: Any, waiter: Any) -> Any:
    """Return the squares on which the mover may place a disc."""
    inner = waiter & INNER_FILES
    # Along a row, a carry runs through the discs in one addition.
    ends = (inner + (inner & mover << 1)) | run_down(mover, inner, 1) >> 1
    ends |= _past_runs(mover, waiter, 8) | _past_runs(mover, inner, 7) | _past_runs(mover, inner, 9)
    return ends & ~(mover | waiter)


@inline
def open_squares(mover: int, waiter: int) -> int:
    """Return the squares on which the mover may place a disc, for signed words."""
    return np.int64(mobility(np.uint64(mover), np.uint64(waiter)))  # type: ignore[return-value]


@inline
def flips(tables: ReversiTables, mover: int, waiter: int, square: int) -> int:
    """Return the discs that a move on `square` turns."""
    turned = 0
    for direction in range(4):
        # Towards higher bits, the run ends at the lowest square that is not the waiter's.
        ray = tables.rays[8 * square + direction]
        stops = ray & ~waiter
        end = stops & -stops & mover
        turned |= end - (end != 0) & ray  # all that lies below `end`, with no unpredictable branch
        # In the opposite direction it ends at the highest, and all that lies above is turned.
        ray = tables.rays[8 * square + direction + 4]
        end = shift_right(-(2**63), leading_zeros(ray & ~waiter | 1)) & mover & ray
        turned |= -2 * end & ray
    return turned


@inline
def reward(black_lead: int) -> int:
    """Return Black's reward for a final lead in discs."""
    return DRAW + (black_lead > 0) - (black_lead < 0)


@inline
def for_black(lead: int, colour: int) -> int:
    """Turn the lead of one colour into Black's lead."""
    return -lead if colour else lead


@inline
def list_moves(board: ReversiBoard, moves: Pointer[np.int16]) -> int:
    """Write the legal moves, or the forced pass, and return their number."""
    squares = open_squares(board.mover, board.waiter)
    count = max(1, popcount(squares))
    for index in range(count):
        moves[index] = trailing_zeros(squares)  # PASS where there are none
        squares &= squares - 1
    return count


@entry
def legal_moves(tables: ReversiTables, board: ReversiBoard, moves: Pointer[np.int16]) -> int:
    """List the legal moves, or the forced pass, and return their number."""
    return list_moves(board, moves)


@entry
def play(tables: ReversiTables, board: ReversiBoard, move: int) -> int:
    """Play a legal move or a pass."""
    mover, waiter = board.mover, board.waiter
    if move != PASS:
        turned = flips(tables, mover, waiter, move)
        mover, waiter = mover | turned | 1 << move, waiter ^ turned
    board.mover, board.waiter = waiter, mover
    board.colour ^= 1
    return 0


@entry
def key(tables: ReversiTables, board: ReversiBoard) -> int:
    """Hash the discs and the side to move."""
    return mix(mix(board.mover + GOLDEN) + board.colour ^ mix(board.waiter))


@entry
def outcome(tables: ReversiTables, board: ReversiBoard) -> int:
    """Return Black's reward once neither side can move, and UNFINISHED before."""
    if open_squares(board.mover, board.waiter) or open_squares(board.waiter, board.mover):
        return UNFINISHED
    return reward(for_black(popcount(board.mover) - popcount(board.waiter), board.colour))
