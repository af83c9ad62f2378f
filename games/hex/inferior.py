"""Dead and captured cells, which can be filled without changing who wins (Hayward and van Rijswijck).

A cell is dead if its colour can never matter. Two neighbours are captured by a side if its stone on either
one makes the other dead, for then it can answer an intrusion and lose nothing.
"""

import re

import numpy as np

from ..native.compiler import native
from .patterns import SHAPE_MASK, GridLayout, HexGrid, code_at, place
from .weights import RING_DIGITS, RINGS

_DEAD_RING = re.compile("XXXX|OOOO|XXX.O|OOO.X|XX.OO|OO.XX")


def is_dead(ring: str) -> bool:
    """Say whether a cell is dead, given its neighbours in turn as X, O, or a dash for an empty one."""
    return bool(_DEAD_RING.search(ring * 2))


_DEAD = np.array([is_dead("".join("-XO"[digit] for digit in ring)) for ring in RING_DIGITS.tolist()])


@native
def _fill_at(layout: GridLayout, grid: HexGrid, cell: int) -> bool:
    """Fill a cell if it is dead, or with its neighbour if they are captured. Black's view serves for both."""
    ring = code_at(grid, cell, 0) & SHAPE_MASK
    if not 0 < ring < RINGS:  # the cell has no stone around it, or is taken
        return False
    if _DEAD[ring]:
        place(layout, grid, cell, cell & 1)
        return True
    for side in range(3):
        other = cell + layout.steps[side]
        other_ring = code_at(grid, other, 0) & SHAPE_MASK
        if other_ring < RINGS:
            for colour in range(2):
                seen_there = layout.increments[8 * colour + side] & SHAPE_MASK
                seen_here = layout.increments[8 * colour + side + 3] & SHAPE_MASK
                if _DEAD[ring + seen_here] and _DEAD[other_ring + seen_there]:
                    place(layout, grid, cell, colour)
                    place(layout, grid, other, colour)
                    return True
    return False


@native
def fill_in(layout: GridLayout, grid: HexGrid) -> None:
    """Fill the dead and captured cells, and those that this makes dead or captured."""
    filling = True
    while filling:
        filling = False
        for move in range(layout.size * layout.size):
            filling |= _fill_at(layout, grid, layout.cells[move])
