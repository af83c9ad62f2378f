"""Hex as an evaluator sees it. An action is the number of its move."""

import numpy as np

from ..cells import BLACK_STONE, ON_BOARD, WHITE_STONE
from ..native.compiler import entry
from ..native.structs import Pointer
from .board import HexBoard, HexTables


@entry
def cells(tables: HexTables, board: HexBoard, codes: Pointer[np.int8]) -> int:
    """Write the code of each cell."""
    for cell in range(tables.size * tables.size):
        black = board.stones[2 * (cell >> 6)] >> (cell & 63) & 1
        white = board.stones[2 * (cell >> 6) + 1] >> (cell & 63) & 1
        codes[cell] = ON_BOARD + BLACK_STONE * black + WHITE_STONE * white
    return 0
