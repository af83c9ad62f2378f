"""The moves that the search considers, and their priors."""

import numpy as np

from ..kernel import BLACK_WINS, WHITE_WINS
from ..native.compiler import entry, inline, native
from ..native.structs import Pointer, stack
from .board import (
    BLACK,
    EMPTY,
    MAX_POINTS,
    PASS,
    GoBoard,
    GoTables,
    at,
    end_of,
    is_legal,
)
from .knowledge import guess_win_rates
from .patterns import guess_chances
from .scoring import NEUTRAL, find_owners, reward
from .shapes import is_eye
from .tactics import (
    captures,
    self_atari,
)

PRIORS = ("patterns", "knowledge", "none")
_PATTERNS, _KNOWLEDGE, _NONE = range(len(PRIORS))
_EVEN = 0.5  # every move's value without a prior
_EARLY_PASS = 0.001  # the value of a pass on an unsettled board, with one


@native
def _is_settled(board: GoBoard, moves: Pointer[np.int16], count: int, owners: Pointer[np.int8]) -> bool:
    """Whether the mover has nothing to capture and no neutral point to fill, other than in a seki.

    The liberties of dead stones are neutral points, so a settled board has none of the opponent's.
    """
    for index in range(count):
        point = moves[index] + 0
        if captures(board, point, board.mover):
            return False
        if owners[point] == NEUTRAL and not self_atari(board, point, board.mover):
            return False
    return True


@inline
def _list_candidates(
    rules: GoTables, board: GoBoard, prior: int, moves: Pointer[np.int16], values: Pointer[np.float32]
) -> int:
    colour = board.mover
    count = 0
    for point in range(board.stride + 1, end_of(board)):
        empty = at(board, point).colour == EMPTY
        if empty and not is_eye(rules, board, point, colour) and is_legal(board, point, colour):
            moves[count] = point
            values[count] = _EVEN
            count += 1
    if prior == _PATTERNS:
        guess_chances(rules, board, moves, values, count)
    elif prior == _KNOWLEDGE:
        guess_win_rates(rules, board, moves, values, count)
    if 3 * board.empty_count > 2 * (board.stride - 1) ** 2 and board.passes == 0:
        return count
    owners = stack(np.int8, MAX_POINTS)
    result = reward(rules, find_owners(board, owners))
    if not _is_settled(board, moves, count, owners):
        return count
    ahead = result == (BLACK_WINS if colour == BLACK else WHITE_WINS)
    if ahead and board.passes:
        count = 0  # the pass wins at once
    moves[count] = PASS
    values[count] = _EVEN if prior == _NONE else 0.9 if ahead else 0.3
    return count + 1


@entry
def candidates(
    rules: GoTables, board: GoBoard, prior: int, moves: Pointer[np.int16], values: Pointer[np.float32]
) -> int:
    """List every legal move that fills no eye, and the pass once the board is settled, with priors."""
    return _list_candidates(rules, board, prior, moves, values)


@entry
def candidates_with_pass(
    rules: GoTables, board: GoBoard, prior: int, moves: Pointer[np.int16], values: Pointer[np.float32]
) -> int:
    """List what `candidates` does, and the pass in any case, since a network knows when to pass."""
    count = _list_candidates(rules, board, prior, moves, values)
    if count and moves[count - 1] == PASS:
        return count
    moves[count] = PASS
    values[count] = _EVEN if prior == _NONE else _EARLY_PASS
    return count + 1
