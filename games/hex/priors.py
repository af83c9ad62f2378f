"""Hex's priors. `patterns` is a few rules about a cell's place and its six neighbours, edges as stones."""

import itertools
import math
import re

import numpy as np

from ..native.compiler import entry, inline
from ..native.intrinsics import trailing_zeros
from ..native.structs import Pointer, stack
from . import MAX_SIZE
from .board import HexBoard, HexTables, list_moves
from .inferior import is_dead
from .learned_prior import learned_candidates

PRIORS = ("learned", "patterns", "none")
_LEARNED, _NONE = PRIORS.index("learned"), PRIORS.index("none")
_BORDERED_ROWS = MAX_SIZE + 2
_MOVER, _OPPONENT = 1, 2  # the two bits of a cell with a stone
_DEAD_WEIGHT = 0.01
_CONTACT_FACTOR = 2.0  # for a cell that touches stones of both sides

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
    """Return the factor for a ring of neighbours: X for the mover, O for the opponent, a dash for neither."""
    if is_dead(ring):
        return _DEAD_WEIGHT
    contact = _CONTACT_FACTOR if "X" in ring and "O" in ring else 1.0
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


@inline
def _fill_rows(tables: HexTables, board: HexBoard, rows: Pointer[np.int64]) -> None:
    """Write the board as the mover sees it, with a word for each row and the edges' stones all round."""
    size = tables.size
    black, white = (_OPPONENT, _MOVER) if board.ply & 1 else (_MOVER, _OPPONENT)
    rows[0] = rows[size + 1] = 0x5555555555555555 * black
    for row in range(1, size + 1):
        rows[row] = white | white << 2 * (size + 1)
    for at in range(2 * tables.words):
        stones = board.stones[at]
        while stones:
            place = tables.coordinates[64 * (at >> 1) + trailing_zeros(stones)]
            rows[(place >> 6) + 1] |= (white if at & 1 else black) << (place & 63) + 2
            stones &= stones - 1


@inline
def _ring_at(tables: HexTables, rows: Pointer[np.int64], cell: int) -> int:
    """Return the number of a cell's pattern, from the two cells above it, beside it and below it."""
    place = tables.coordinates[cell]
    row, shift = place >> 6, place & 63
    above = rows[row] >> shift + 2 & 0b1111
    beside = rows[row + 1] >> shift
    below = rows[row + 2] >> shift & 0b1111
    return above | (beside & 0b11) << 4 | (beside & 0b110000) << 2 | below << 8


@entry
def candidates(
    tables: HexTables, board: HexBoard, prior: int, moves: Pointer[np.int16], values: Pointer[np.float32]
) -> int:
    """List the moves worth searching with their priors, and return their number."""
    if prior == _LEARNED:
        return learned_candidates(tables, board, moves, values)
    size = tables.size
    count = list_moves(tables, board, moves)
    if prior == _NONE:
        for index in range(count):
            values[index] = 0
        return count
    rows = stack(np.int64, _BORDERED_ROWS)
    _fill_rows(tables, board, rows)
    total = 0.0
    for index in range(count):
        move = moves[index]
        if move == size * size:  # the swap comes last, and gets a fifth of the whole
            values[index] = total / 4
        else:
            values[index] = tables.places[move] * tables.patterns[_ring_at(tables, rows, move)]
        total += values[index]
    for index in range(count):
        values[index] *= np.float32(1 / total)
    return count
