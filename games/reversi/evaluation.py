"""An estimate of the mover's final lead in discs: a sum of weights, one for each feature of the position.

The features are the contents of 46 lines and corner regions (Buro's patterns), the numbers of moves that both
sides have, and the numbers of empty squares beside their discs. Each stage of the game has its own weights.
"""

from itertools import accumulate

import numpy as np

from ..bitboard import around
from ..native import lanes
from ..native.compiler import inline, native
from ..native.intrinsics import popcount
from ..native.structs import Pointer, offset, stack
from .board import ReversiTables, open_squares

DISC = 6  # scores and weights are in sixths of a disc, so that a weight fits a byte
STAGES = 8
# One instance of each pattern, as squares. The board's symmetries give the others, which share its weights.
SHAPES = (
    (0, 1, 2, 8, 9, 10, 16, 17, 18),  # the 3x3 corner
    (0, 1, 2, 3, 4, 8, 9, 10, 11, 12),  # the 5x2 corner
    (0, 1, 2, 3, 4, 5, 6, 7, 9, 14),  # an edge, and the squares diagonally beside its corners
    *(tuple(range(8 * row, 8 * row + 8)) for row in (1, 2, 3)),
    *(tuple(range(column, 64 - 8 * column, 9)) for column in range(5)),  # the diagonals
)
PATTERNS = 46
FEATURES = PATTERNS + 2  # mobility and the frontiers come last
# The tables of weights stand one after another: one for each shape, then mobility, then the frontiers.
STARTS = tuple(accumulate((*(3 ** len(shape) for shape in SHAPES), 2 * 16 * 16, 32 * 32), initial=0))
_MOBILITY, _FRONTIERS, STAGE_WEIGHTS = STARTS[-3:]


@inline
def stage_of(mover: int, waiter: int) -> int:
    """Return the stage of the game, which falls from 7 to 0 as the board fills."""
    return min(max(popcount(~(mover | waiter)) - 5, 0) // 6, STAGES - 1)


@inline
def list_features(tables: ReversiTables, mover: int, waiter: int, features: Pointer[np.int32]) -> None:
    """Write the place of each feature's weight within a stage."""
    # A pattern is a number in base 3. Each row of the board adds its digits to all patterns at once.
    own = other = lanes.splat(np.uint16, FEATURES, 0)
    for row in range(8):
        own += lanes.load(tables.digits, (256 * row + (mover >> 8 * row & 255)) * FEATURES, FEATURES)
        other += lanes.load(tables.digits, (256 * row + (waiter >> 8 * row & 255)) * FEATURES, FEATURES)
    places = lanes.convert(np.int32, own + other + other) + lanes.load(tables.starts, 0, FEATURES)
    lanes.store(features, 0, places)
    empty = ~(mover | waiter)
    moves, replies = popcount(open_squares(mover, waiter)), popcount(open_squares(waiter, mover))
    features[PATTERNS] = _MOBILITY + 256 * (popcount(empty) & 1) + 16 * min(moves, 15) + min(replies, 15)
    exposed, targets = popcount(around(mover) & empty), popcount(around(waiter) & empty)
    features[PATTERNS + 1] = _FRONTIERS + 32 * min(exposed, 31) + min(targets, 31)


@native
def evaluate(tables: ReversiTables, mover: int, waiter: int) -> int:
    """Return the mover's expected lead, in which DISC is one disc. It is exact once the game is over."""
    sign = 1
    if not open_squares(mover, waiter):
        if not open_squares(waiter, mover):
            return DISC * (popcount(mover) - popcount(waiter))
        mover, waiter = waiter, mover
        sign = -1
    features = stack(np.int32, FEATURES)
    list_features(tables, mover, waiter, features)
    weights = offset(tables.weights, stage_of(mover, waiter) * STAGE_WEIGHTS)
    score = 0
    for feature in range(FEATURES):
        score += weights[features[feature]]
    return sign * score
