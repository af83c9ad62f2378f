"""A board as one code for each cell, from which a network's planes are made.

Cell `size * row + column` is the sum of the flags below. A position before the start of the game is all 0.
"""

import numpy as np

from .native.compiler import entry
from .native.structs import Pointer

ON_BOARD, BLACK_STONE, WHITE_STONE = 1, 2, 4
KO = 8  # the mover may not retake here
PASSED = 16  # on every cell, if the last move was a pass
CODES = 32


@entry
def chessboard_cells(rules: int, state: Pointer[np.int64], codes: Pointer[np.int8]) -> int:
    """Write the codes of a state whose words are the mover's stones, the waiter's, and an odd or even ply."""
    white_moves = state[2] & 1
    black = state[white_moves]
    white = state[1 - white_moves]
    for cell in range(64):
        codes[cell] = ON_BOARD + BLACK_STONE * (black >> cell & 1) + WHITE_STONE * (white >> cell & 1)
    return 0
