"""Move priors for Lines of Action. Categories and concentration follow Christoph, 4.1.3 and appendix A."""

import numpy as np

from .loa_board import PASS, Board, Tables, list_moves
from .native.compiler import entry, native
from .native.intrinsics import popcount, trailing_zeros
from .native.structs import Pointer

PRIORS = ("categories", "concentration", "none")
_CATEGORIES, _CONCENTRATION = PRIORS.index("categories"), PRIORS.index("concentration")

# By the region left and the region entered: corner, rim, the two rings inside it, the central four.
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


def fill_priors(tables: Tables) -> None:
    for square in range(64):
        inner, outer = sorted((min(place, 7 - place) for place in divmod(square, 8)), reverse=True)
        tables.regions[square] = 0 if inner == 0 else (1, 2, 2, 3)[outer]
    for index, probability in enumerate(np.ravel((_QUIET, _CAPTURING))):
        tables.categories[index] = probability
    for count in range(1, 13):
        # One piece on the centre, eight beside it, the others two away.
        tables.least_distances[count] = count - 1 + max(0, count - 9)


@native
def concentration(tables: Tables, pieces: int) -> float:
    """The reciprocal of the excess of distances from the centre of mass, which counts as at least 1."""
    count, columns, rows, rest = popcount(pieces), 0, 0, pieces
    while rest:
        columns += trailing_zeros(rest) & 7
        rows += trailing_zeros(rest) >> 3
        rest &= rest - 1
    column, row = int(columns / count + 0.5), int(rows / count + 0.5)
    distances, rest = 0, pieces
    while rest:
        distances += max(abs((trailing_zeros(rest) & 7) - column), abs((trailing_zeros(rest) >> 3) - row))
        rest &= rest - 1
    return 1 / max(1, distances - tables.least_distances[count])


@entry
def candidates(
    tables: Tables, board: Board, prior: int, moves: Pointer[np.int16], values: Pointer[np.float32]
) -> int:
    mover, waiter = board.mover, board.waiter
    moves[0], values[0] = PASS, 0
    count = list_moves(tables, mover, waiter, moves)
    for index in range(count):
        origin, target = moves[index] >> 6, moves[index] & 63
        if prior == _CATEGORIES:
            category = 16 * (waiter >> target & 1) + 4 * tables.regions[origin] + tables.regions[target]
            values[index] = tables.categories[category]
        elif prior == _CONCENTRATION:
            own = concentration(tables, mover ^ 1 << origin ^ 1 << target)
            values[index] = own - concentration(tables, waiter & ~(1 << target))
        else:
            values[index] = 0
    return max(1, count)
