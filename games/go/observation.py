"""Go as an evaluator sees it. The action at a point is `size * row + column`, and the pass comes last."""

import numpy as np

from ..cells import BLACK_STONE, KO, ON_BOARD, PASSED, WHITE_STONE
from ..game import Game
from ..native.compiler import entry
from ..native.structs import Pointer
from .board import BLACK, PASS, WHITE, GoBoard, GoTables, at, point_number

FURTHER_PLANES = ("ko", "passed")


@entry
def cells(rules: GoTables, board: GoBoard, codes: Pointer[np.int8]) -> int:
    """Write the code of each point."""
    size = board.stride - 1
    everywhere = ON_BOARD + PASSED if board.passes else ON_BOARD
    for row in range(size):
        for column in range(size):
            point = (row + 1) * board.stride + column + 1
            colour = at(board, point).colour
            stone = BLACK_STONE if colour == BLACK else WHITE_STONE if colour == WHITE else 0
            codes[size * row + column] = everywhere + (KO if point == board.ko else stone)
    return 0


def action_numbers(game: Game) -> np.ndarray:
    """Return the action of each number for a move, or -1 where that is off the board."""
    size = game.size or 0
    moves = [*(point_number(size, row, column) for row, column in np.ndindex(size, size)), PASS]
    numbers = np.full(game.move_limit, -1)
    numbers[moves] = range(len(moves))
    return numbers
