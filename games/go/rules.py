"""The rules under simple ko, as the search sees them. `GoPosition` adds superko."""

import numpy as np

from ..kernel import UNFINISHED
from ..native.compiler import entry, inline, native
from ..native.random import GOLDEN, mix
from ..native.structs import Pointer, stack
from .board import (
    EMPTY,
    MAX_POINTS,
    MAX_WORDS,
    MOVE_BITS,
    PASS,
    GoBoard,
    GoTables,
    at,
    copy_into,
    end_of,
    is_legal,
    other,
    place,
    wide,
)
from .scoring import find_owners, reward


@inline
def _stone_hash(point: int, colour: int) -> int:
    return mix((4 * point + colour) * GOLDEN)


@native
def _advance(board: GoBoard, move: int) -> None:
    """Play a move with all that the tree needs: the hash, the turn and the history."""
    colour = board.mover
    if move == PASS:
        board.ko = 0
        board.passes += 1
    else:
        first_captured = board.empty_count - 1
        place(board, move, colour)
        board.stones_hash ^= _stone_hash(move, colour)
        for index in range(first_captured, board.empty_count):
            board.stones_hash ^= _stone_hash(wide(board.empties[index]), other(colour))
        board.passes = 0
    board.mover = other(colour)
    board.before_last = board.last
    board.last = move
    board.recent = board.recent << MOVE_BITS | move
    board.plies += 1


@entry
def play(rules: GoTables, board: GoBoard, move: int) -> int:
    """Play a legal move or a pass."""
    _advance(board, move)
    return 0


@entry
def legal_moves(rules: GoTables, board: GoBoard, moves: Pointer[np.int16]) -> int:
    """List the moves that simple ko allows, with the pass last, and return their number."""
    count = 0
    for point in range(board.stride + 1, end_of(board)):
        if at(board, point).colour == EMPTY and is_legal(board, point, board.mover):
            moves[count] = point
            count += 1
    moves[count] = PASS
    return count + 1


@entry
def hashes_after(board: GoBoard, moves: Pointer[np.int16], count: int, hashes: Pointer[np.int64]) -> int:
    """Fill `hashes` with the hash of the stones after each of some legal moves."""
    for index in range(count):
        trial = copy_into(stack(np.int64, MAX_WORDS), board)
        _advance(trial, wide(moves[index]))
        hashes[index] = trial.stones_hash
    return 0


@entry
def key(rules: GoTables, board: GoBoard) -> int:
    """Hash the position. The last move is part of it, because the priors look at it."""
    too_long = board.plies >= rules.max_plies
    details = board.mover | board.passes << 2 | too_long << 4 | board.ko << 5 | board.last << 14
    return board.stones_hash ^ mix(~details * GOLDEN)


@entry
def outcome(rules: GoTables, board: GoBoard) -> int:
    """Return Black's reward after two passes or at the limit on length, and UNFINISHED before."""
    if board.passes < 2 and board.plies < rules.max_plies:
        return UNFINISHED
    return reward(rules, find_owners(board, stack(np.int8, MAX_POINTS)))
