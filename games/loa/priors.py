"""Move priors for Lines of Action. Categories and concentration follow Christoph, 4.1.3 and appendix A."""

import numpy as np

from ..native.compiler import entry, native
from ..native.structs import Pointer
from .board import PASS, LoaBoard, LoaTables, list_moves
from .shape import excess_of_distances, rate_moves

PRIORS = ("categories", "concentration", "shape", "none")
_CATEGORIES, _CONCENTRATION, _SHAPE = map(PRIORS.index, ("categories", "concentration", "shape"))

# How often a move is played, by the region that it leaves (row) and enters (column). The regions are the
# corners, the rim, the two rings inside it, and the central four squares.
_QUIET = (
    (0.0000, 0.0546, 0.2233, 0.1772),
    (0.0052, 0.0163, 0.0453, 0.0686),
    (0.0005, 0.0051, 0.0231, 0.0430),
    (0.0011, 0.0035, 0.0146, 0.0339),
)
_CAPTURING = (
    (0.0000, 0.1975, 0.3077, 0.3833),
    (0.0000, 0.0245, 0.2471, 0.2665),
    (0.0000, 0.0142, 0.1429, 0.2164),
    (0.0000, 0.0180, 0.1275, 0.0000),
)


def fill_priors(tables: LoaTables) -> None:
    """Fill in the regions and the probabilities of the `categories` prior."""
    for square in range(64):
        inner, outer = sorted((min(place, 7 - place) for place in divmod(square, 8)), reverse=True)
        tables.regions[square] = 0 if inner == 0 else (1, 2, 2, 3)[outer]
    for index, probability in enumerate(np.ravel((_QUIET, _CAPTURING))):
        tables.categories[index] = probability


@native
def _concentration(tables: LoaTables, pieces: int) -> float:
    return 1 / max(1, excess_of_distances(tables.shapes, pieces))


@entry
def candidates(
    tables: LoaTables, board: LoaBoard, prior: int, moves: Pointer[np.int16], values: Pointer[np.float32]
) -> int:
    """List every legal move with its value under a prior, and return their number."""
    mover, waiter = board.mover, board.waiter
    count = list_moves(tables, mover, waiter, moves)
    if moves[0] == PASS:
        values[0] = 1 if prior == _SHAPE else 0
    elif prior == _SHAPE:
        rate_moves(tables.shapes, mover, waiter, count, moves, values)
    elif prior == _CATEGORIES:
        for index in range(count):
            origin, target = moves[index] >> 6, moves[index] & 63
            captures = waiter >> target & 1
            category = 16 * captures + 4 * tables.regions[origin] + tables.regions[target]
            values[index] = tables.categories[category]
    elif prior == _CONCENTRATION:
        for index in range(count):
            origin, target = 1 << (moves[index] >> 6), 1 << (moves[index] & 63)
            own = _concentration(tables, mover ^ origin ^ target)
            values[index] = own - _concentration(tables, waiter & ~target)
    else:
        for index in range(count):
            values[index] = 0
    return count
