"""Sets of points on boards up to 10x10, each in a vector of two words.

One word has the even rows and the other the odd rows, so no step carries a bit from word to word. A point's
place among the 128 bits is its *cell*. A spare cell lies before each row, and cell 0 stands for the edge.
"""

from typing import Annotated, Any

import numpy as np

from ..bitboard import nth_square
from ..native import lanes
from ..native.compiler import inline
from ..native.intrinsics import popcount
from ..native.structs import Pointer, Struct, stack, view
from .board import BLACK, STEPS, WHITE, GoBoard, at, end_of, point_number

Points = Any  # two lanes of np.uint64

LARGEST_SIZE = 10
CELLS = 128
_ROW_BITS = LARGEST_SIZE + 1


class Grid(Struct):
    """The tables that translate between the points and the cells of one board size."""

    inside: Annotated[Pointer[np.uint64], 2]  # the set of all points of the board
    rim: Annotated[Pointer[np.uint64], 2]  # the set of the points on the first line
    singles: Annotated[Pointer[np.uint64], 2 * CELLS]  # for each cell, the set of it alone
    moves: Annotated[Pointer[np.uint8], CELLS]  # for each cell, its point on a `GoBoard`
    cells: Annotated[Pointer[np.uint8], CELLS]  # the reverse, for the points below `end_of`
    # For each cell, its byte for `label`, which transposes each word.
    slots: Annotated[Pointer[np.uint8], CELLS]
    side_slots: Annotated[Pointer[np.uint8], 4 * CELLS]  # the same for its four neighbours


def grid_of(size: int) -> Grid:
    """Build the tables for a board of this size."""
    cells = {
        (row, column): row % 2 * 64 + row // 2 * _ROW_BITS + column + 1
        for row, column in np.ndindex(size, size)
    }
    grid = Grid()
    for (row, column), cell in cells.items():
        word, bit = divmod(cell, 64)
        grid.singles[2 * cell + word] = 1 << bit
        grid.inside[word] |= 1 << bit
        if {row, column} & {0, size - 1}:
            grid.rim[word] |= 1 << bit
        grid.moves[cell] = point_number(size, row, column)
        grid.cells[grid.moves[cell]] = cell
        grid.slots[cell] = 64 * word + bit % 8 * 8 + bit // 8
    for (row, column), cell in cells.items():
        for side, (rows, columns) in enumerate(STEPS[:4]):
            grid.side_slots[4 * cell + side] = grid.slots[cells.get((row + rows, column + columns), 0)]
    return grid


@inline
def set_at(sets: Pointer[np.uint64], index: int) -> Points:
    """Load one set from an array of sets."""
    return lanes.load(sets, 2 * index, 2)


@inline
def from_words(even: int, odd: int) -> Points:
    """Make a set from its words for the even and the odd rows."""
    return lanes.where(lanes.lane_numbers(np.uint64, 2) == 0, lanes.splat(np.uint64, 2, even), odd)


@inline
def to_words(points: Points) -> tuple[int, int]:
    """Split a set into its words for the even and the odd rows."""
    room = stack(np.int64, 2)  # LLVM keeps it in registers
    lanes.store(room, 0, points)
    return room[0], room[1]


@inline
def black_and_white(grid: Grid, board: GoBoard) -> tuple[Points, Points]:
    """Return the sets of Black's and of White's stones on a board."""
    colours = stack(np.uint8, CELLS)
    lanes.store(colours, 0, lanes.splat(np.uint8, CELLS, 0))
    for point in range(board.stride + 1, end_of(board)):
        colours[grid.cells[point]] = at(board, point).colour
    even, odd = lanes.load(colours, 0, 64), lanes.load(colours, 64, 64)
    return (
        from_words(lanes.mask_bits(even == BLACK), lanes.mask_bits(odd == BLACK)),
        from_words(lanes.mask_bits(even == WHITE), lanes.mask_bits(odd == WHITE)),
    )


@inline
def count(points: Points) -> int:
    """Count the points of a set."""
    even, odd = to_words(points)
    return popcount(even) + popcount(odd)


@inline
def any_in(points: Points) -> bool:
    """Say whether a set has any point."""
    return lanes.mask_bits(points != 0) != 0


@inline
def nth_cell(points: Points, index: int) -> int:
    """Return the cell of the set's point with that index, counting from the lowest."""
    even, odd = to_words(points)
    skipped = popcount(even)
    in_odd = -int(index >= skipped)  # a mask, as a branch would be mispredicted half the time
    return (64 & in_odd) + nth_square(even ^ (even ^ odd) & in_odd, index - (skipped & in_odd))


@inline
def _swapped(points: Points) -> Points:
    """Exchange the two words of a set."""
    even, odd = to_words(points)
    return from_words(odd, even)


@inline
def unless_several(tested: Points, points: Points) -> Points:
    """Return `points`, or none if `tested` has two or more. Unlike `count`, this stays in vectors."""
    folded = tested | _swapped(tested)
    several = folded & (folded - 1) | tested & _swapped(tested)
    return lanes.where(several == 0, points, 0)


@inline
def _above_and_below(points: Points) -> tuple[Points, Points]:
    """Return the set moved up by one row, and the set moved down."""
    swapped = _swapped(points)
    return swapped << from_words(_ROW_BITS, 0), swapped >> from_words(0, _ROW_BITS)


@inline
def around(points: Points) -> Points:
    """Return all the cells that lie beside one of the points, on the board or off it."""
    above, below = _above_and_below(points)
    return points << 1 | points >> 1 | above | below


@inline
def false_eyes(grid: Grid, enemies: Points) -> Points:
    """Return the points with two enemies on their diagonals, or with one on the first line."""
    above, below = _above_and_below(enemies)
    both = above & below
    left, right = (above | below) << 1, (above | below) >> 1
    return both << 1 | both >> 1 | left & right | (left | right) & set_at(grid.rim, 0)


@inline
def label(labels: Pointer[np.uint8], points: Points, value: int) -> None:
    """Write a byte for each of the points, at its place in `Grid.slots`, with no loop over them."""
    rows = view(np.uint64, labels)
    each_byte = 0x0101010101010101
    words = to_words(points)
    for half in range(2):
        chosen = lanes.splat(np.uint64, 8, words[half]) >> lanes.lane_numbers(np.uint64, 8) & each_byte
        chosen = (chosen << 8) - chosen  # each byte of 1 becomes one of 255
        lanes.store(rows, 8 * half, lanes.load(rows, 8 * half, 8) & ~chosen | chosen & value * each_byte)
