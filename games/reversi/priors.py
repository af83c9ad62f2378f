"""What is known about a move before it is searched: its square, or the evaluation that it leads to."""

import math

import numpy as np

from ..native.compiler import entry
from ..native.structs import Pointer
from .board import PASS, ReversiBoard, ReversiTables, list_moves
from .evaluation import DISC, evaluate
from .lookahead import after

PRIORS = ("squares", "none", "patterns")
_NONE, _PATTERNS = PRIORS.index("none"), PRIORS.index("patterns")
_TEMPERATURE = 3 * DISC  # a move that is worse by this much is less likely by a factor of e
# One corner's quarter of the board: corners are good, and the squares that give them away are bad.
_SQUARES = ((40, 1, 5, 4), (1, 0.3, 2, 2), (5, 2, 4, 4), (4, 2, 4, 4))


def fill_priors(tables: ReversiTables) -> None:
    """Fill in the weights of the squares."""
    for square in range(64):
        row, column = (min(place, 7 - place) for place in divmod(square, 8))
        tables.squares[square] = _SQUARES[row][column]
    tables.squares[PASS] = 1


@entry
def candidates(
    tables: ReversiTables,
    board: ReversiBoard,
    prior: int,
    moves: Pointer[np.int16],
    values: Pointer[np.float32],
) -> int:
    """List every legal move with its prior, and return their number."""
    count = list_moves(board, moves)
    total = 0.0
    for index in range(count):
        values[index] = tables.squares[moves[index]]
        if prior == _PATTERNS and count > 1:
            own, other = after(tables, board.mover, board.waiter, moves[index])
            values[index] = math.exp(np.float32(evaluate(tables, own, other) * (-1 / _TEMPERATURE)))
        total += values[index]
    scale = 0.0 if prior == _NONE else 1 / total
    for index in range(count):
        values[index] *= scale
    return count
