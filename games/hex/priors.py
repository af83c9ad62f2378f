"""Hex's priors. `patterns` is a few rules about a cell's place and its six neighbours, edges as stones."""

import itertools
import math
import re

import numpy as np

from ..native.compiler import entry
from ..native.intrinsics import trailing_zeros
from ..native.structs import Pointer, stack
from . import MAX_SIZE
from .board import HexBoard, HexTables, list_moves
from .inferior import is_dead
from .learned_prior import learned_candidates

PRIORS = ("learned", "patterns", "none")
_LEARNED, _NONE = PRIORS.index("learned"), PRIORS.index("none")
_BORDERED_ROWS = MAX_SIZE + 2

# Where each neighbour's two bits stand in a pattern's number, going round the cell.
_RING = (0, 2, 6, 10, 8, 4)
_FACTORS = {
    "XOX": 6.0,  # saves a bridge
    "OXO": 2.5,  # cuts one
    "O.-O|O-.O": 1.5,  # stands between two stones
    "O-O": 0.6,
    "X-X": 0.4,
}


def _weight(ring: str) -> float:
    """The ring reads X for the mover, O for the opponent and a dash for an empty cell."""
    if is_dead(ring):
        return 0.01
    contact = 2.0 if "X" in ring and "O" in ring else 1.0
    return contact * math.prod(factor for pattern, factor in _FACTORS.items() if re.search(pattern, ring * 2))


def fill_priors(tables: HexTables) -> None:
    """Fill in the prior's factors for the cells and for the rings of neighbours."""
    size = tables.size
    for cell in range(size * size):
        tables.coordinates[cell] = 64 * (cell // size) + 2 * (cell % size)
        row, column = (place - (size - 1) / 2 for place in divmod(cell, size))
        tables.places[cell] = 4 ** -(max(abs(row), abs(column), abs(row + column)) / size * 2)
    for ring in itertools.product(range(3), repeat=6):
        weight = _weight("".join("-XO"[stone] for stone in ring))
        tables.patterns[sum(stone << at for stone, at in zip(ring, _RING, strict=True))] = weight


@entry
def candidates(
    tables: HexTables, board: HexBoard, prior: int, moves: Pointer[np.int16], values: Pointer[np.float32]
) -> int:
    """List the moves worth searching with their priors, and return their number."""
    if prior == _LEARNED:
        return learned_candidates(tables, board, moves, values)
    size, count = tables.size, list_moves(tables, board, moves)
    if prior == _NONE:
        for index in range(count):
            values[index] = 0
        return count
    # Rows with a border all round, at two bits a cell: 1 for the mover, 2 for the opponent.
    rows, black = stack(np.int64, _BORDERED_ROWS), 1 + (board.ply & 1)
    rows[0] = rows[size + 1] = 0x5555555555555555 * black
    for row in range(1, size + 1):
        rows[row] = (3 - black) * (1 | 4 << 2 * size)
    for at in range(2 * tables.words):
        stones = board.stones[at]
        while stones:
            place = tables.coordinates[64 * (at >> 1) + trailing_zeros(stones)]
            rows[(place >> 6) + 1] |= (3 - black if at & 1 else black) << (place & 63) + 2
            stones &= stones - 1
    total = 0.0
    for index in range(count):
        if moves[index] == size * size:
            values[index] = total / 4
        else:
            place = tables.coordinates[moves[index]]
            row, shift = place >> 6, place & 63
            beside = rows[row + 1] >> shift
            pattern = rows[row] >> shift + 2 & 15 | (beside & 3) << 4 | (beside & 48) << 2
            pattern |= (rows[row + 2] >> shift & 15) << 8
            values[index] = tables.places[moves[index]] * tables.patterns[pattern]
        total += values[index]
    for index in range(count):
        values[index] *= np.float32(1 / total)
    return count
