"""Virtual connections: chains of stones and bridges, which hold whoever moves next.

A bridge joins two stones, or a stone and its edge, over two empty cells, its carrier: if the opponent takes
one, the owner takes the other. That fails where bridges share a cell, so each cell is given to one of them.
A set of cells is a vector of rows, so one step of a flood handles the whole board.
"""

from typing import Any

import numpy as np

from ..native import lanes
from ..native.compiler import inline, native
from ..native.intrinsics import trailing_zeros
from ..native.shuffles import slide
from .patterns import ROWS, GridLayout, HexGrid

Cells = Any  # a vector of ROWS words
# The upper ends of the bridges that lead down right, down, and down left.
Bridges = tuple[Cells, Cells, Cells]


@inline
def stones_of(grid: HexGrid, colour: int) -> Cells:
    """Return the set of a colour's stones, its edges included."""
    return lanes.load(grid.stones, ROWS * colour, ROWS)


@inline
def empties_of(layout: GridLayout, grid: HexGrid) -> Cells:
    """Return the set of the empty cells."""
    return lanes.load(layout.inside, 0, ROWS) & ~(stones_of(grid, 0) | stones_of(grid, 1))


@inline
def edge_of(layout: GridLayout, colour: int, far: int) -> Cells:
    """Return the stones of a colour's first edge, or with `far` 1 those of its second."""
    return lanes.load(layout.edges, ROWS * (2 * colour + far), ROWS)


@inline
def has_any(cells: Cells) -> bool:
    """Say whether a set has a cell."""
    return lanes.mask_bits(cells != 0) != 0


@inline
def touching(cells: Cells) -> Cells:
    """Return the neighbours of a set's cells."""
    above, below = slide(cells, -1), slide(cells, 1)
    return (cells | below) << 1 | (cells | above) >> 1 | above | below


@inline
def carried(empty: Cells) -> Bridges:
    """Return the cells from which a bridge in each direction would have an empty carrier."""
    below = slide(empty, 1)
    return empty >> 1 & below, below << 1 & below, (empty & below) << 1


@inline
def _disjoint_bridges(own: Cells, empty: Cells) -> tuple[Bridges, Cells]:
    """Return bridges that share no carrier cell, and their carriers.

    Only parallel bridges may overlap, since they join the same two groups.
    """
    below = slide(own, 1)
    right = own & below >> 1 & carried(empty)[0]
    taken = right << 1 | slide(right, -1)
    down = own & slide(own, 2) << 1 & carried(empty & ~taken)[1]
    taken |= slide(down | down >> 1, -1)
    left = own & below << 2 & carried(empty & ~taken)[2]
    return (right, down, left), taken | (left | slide(left, -1)) >> 1


@inline
def across(cells: Cells, bridges: Bridges) -> Cells:
    """Return the other ends of the bridges that have an end in a set."""
    right, down, left = bridges
    below = slide(cells, 1)
    upper_ends = right & below >> 1 | down & slide(cells, 2) << 1 | left & below << 2
    return upper_ends | slide((cells & right) << 1 | (cells & left) >> 2, -1) | slide(cells & down, -2) >> 1


@inline
def flood(reached: Cells, own: Cells, bridges: Bridges) -> Cells:
    """Grow a set by all the stones of `own` that neighbours and bridges lead to."""
    while True:
        new = (touching(reached) | across(reached, bridges)) & own & ~reached
        if not has_any(new):
            return reached
        reached |= new


@native
def is_connected(layout: GridLayout, grid: HexGrid, colour: int) -> bool:
    """Say whether a chain of stones and bridges joins a colour's edges, so that it has won."""
    own = stones_of(grid, colour)
    bridges, _ = _disjoint_bridges(own, empties_of(layout, grid))
    return has_any(flood(edge_of(layout, colour, 0), own, bridges) & edge_of(layout, colour, 1))


@native
def next_link(layout: GridLayout, grid: HexGrid, colour: int) -> int:
    """Return a carrier cell of the first bridge in a connected colour's chain, or 0 if the chain is solid."""
    own = stones_of(grid, colour)
    none = lanes.splat(np.int32, ROWS, 0)
    bridges, carriers = _disjoint_bridges(own, empties_of(layout, grid))
    solid = flood(edge_of(layout, colour, 0), own, (none, none, none))
    rest = flood(edge_of(layout, colour, 1) & ~solid, own & ~solid, bridges)
    links = carriers & touching(solid) & touching(rest)
    if not has_any(links):
        return 0
    row = trailing_zeros(lanes.mask_bits(links != 0))
    columns = lanes.largest(lanes.where(lanes.lane_numbers(np.int32, ROWS) == row, links, 0))
    return (layout.size + 2) * row + trailing_zeros(np.int64(columns))
