"""What the eight neighbours of an empty point say about playing there, as one table over all 3x3 shapes.

The patterns are the hane, cut and edge shapes of Gelly, Wang, Munos and Teytaud, "Modification of UCT with
Patterns in Monte-Carlo Go" (2006).
"""

import functools
import itertools

import numpy as np

from ..native.compiler import inline
from .board import BLACK, EDGE, EMPTY, STEPS, WHITE, GoBoard, GoTables, at, chain_at, in_atari

# Rows from the top; * is the move. X and O are stones of opposite colours, x is anything but X, o anything
# but O, # the edge and ? anything.
_FOR_BOTH = (
    "XOX .*. ???",  # hane between two stones
    "XO. .*. ?.?",  # hane that cannot be cut
    "XO? X*. ?.?",  # turn
    "?X? O*O ooo",  # push between two stones
    "X.? O*? ###",  # chase along the edge
    "?X? x*O ###",  # block along the edge
)
_FOR_X = (
    "XOO .*. ?.?",  # hane at the head of two stones
    "?XO ?*? ###",  # descend to the edge
    "?OX ?*o ###",  # hane on the edge
    "?OX X*O ###",  # cut on the edge
)
_CUT = ("XO? O*? ???",)
_PROTECTED_CUTS = ("XO? O*O ?.?", "XO? O*. ?O?")
_EYES = ("?Xo X*X oXo", "oXo X*X ###", "#Xo #*X ###")

_EYE, _PATTERN = 1, 4  # multiplied by the mover's colour


def _matching(diagrams: tuple[str, ...], x: int, turns: tuple[int, ...] = tuple(range(8))) -> np.ndarray:
    """Say for each shape whether it fits a diagram in one of these orientations. X has the colour `x`."""
    o = BLACK + WHITE - x
    anything = {EMPTY, BLACK, WHITE, EDGE}
    allowed = {"X": {x}, "O": {o}, "x": anything - {x}, "o": anything - {o}}
    allowed |= {".": {EMPTY}, "#": {EDGE}, "?": anything}
    found = np.zeros((4,) * 8, bool)
    for diagram, turn in itertools.product(diagrams, turns):
        grid = np.array([list(row) for row in diagram.split()])
        grid = np.rot90(grid.T if turn >= 4 else grid, turn)
        found[np.ix_(*(list(allowed[grid[1 + row, 1 + column]]) for row, column in reversed(STEPS)))] = True
    return found.ravel()


@functools.cache
def shape_table() -> np.ndarray:
    """Build the table that says, for each 3x3 shape, for whom it is an eye or a pattern."""
    table = np.zeros(4**8, np.uint8)
    for colour in (BLACK, WHITE):
        table[_matching(_EYES, colour)] |= _EYE * colour
        table[_matching(_FOR_X, colour)] |= _PATTERN * colour
        for_both = _matching(_FOR_BOTH, colour)
        for turn in range(4):
            for_both |= _matching(_CUT, colour, (turn,)) & ~_matching(_PROTECTED_CUTS, colour, (turn,))
        table[for_both] |= _PATTERN * (BLACK + WHITE)
    return table


@inline
def is_eye(rules: GoTables, board: GoBoard, point: int, colour: int) -> bool:
    """Say whether an empty point has the colour on all sides, and too few enemy diagonals to be false."""
    return rules.shapes[at(board, point).shape & 0xFFFF] & _EYE * colour != 0


@inline
def fits_pattern(rules: GoTables, board: GoBoard, point: int, colour: int) -> bool:
    """Say whether the neighbours of an empty point match one of the colour's patterns."""
    return rules.shapes[at(board, point).shape & 0xFFFF] & _PATTERN * colour != 0


@inline
def is_closed_eye(rules: GoTables, board: GoBoard, point: int, colour: int) -> bool:
    """Say whether a point is the mover's own eye, or an enemy eye in which it would capture nothing.

    If any chain around a true eye is in atari, they are all one chain, so a look at one is enough.
    """
    eyes = rules.shapes[at(board, point).shape & 0xFFFF] & _EYE * (BLACK + WHITE)
    if not eyes:
        return False
    tally = max(chain_at(board, point - 1).tally, chain_at(board, point + 1).tally)  # the edge has no stones
    is_own = eyes & _EYE * colour
    return (is_own | (not in_atari(tally))) != 0  # `or` would be an unpredictable branch
