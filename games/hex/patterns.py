"""A Hex board with a border, on which every cell knows its pattern as each side sees it."""

from typing import Annotated

import numpy as np

from ..native import lanes
from ..native.compiler import inline
from ..native.structs import Pointer, Struct
from . import MAX_SIZE
from .weights import (
    AROUND,
    EMPTY,
    ENEMY,
    GRID_CELLS,
    LANES,
    OWN,
    PLACES,
    REPLIES,
    RINGS,
    ZONE_DEPTH,
    ZONE_SHIFT,
    HexWeights,
)

ROWS = 32  # a set of cells is a vector with a lane for each row, and a bit for each column
GRID_WORDS = 2 * GRID_CELLS + ROWS
SHAPE_MASK = (1 << ZONE_SHIFT) - 1  # takes the zone off a code


class HexGrid(Struct):
    """A position for pattern matching. A cell's number counts the border, which holds the edges' stones."""

    codes: Annotated[Pointer[np.int64], GRID_CELLS]  # Black's view of each cell, and White's 32 bits higher
    urges: Annotated[Pointer[np.int32], 2 * GRID_CELLS]  # each cell's "anywhere" weight, for each colour
    stones: Annotated[Pointer[np.int32], 2 * ROWS]  # the set of each colour's stones


class GridLayout(Struct):
    """What all the grids of one board size share."""

    weights: HexWeights
    blank: HexGrid  # the empty board
    size: int  # the cells along one side of the board
    span: int  # the cells of a grid, its border included
    inside: Annotated[Pointer[np.int32], ROWS]  # the set of the board's cells
    edges: Annotated[Pointer[np.int32], 4 * ROWS]  # the sets of Black's two edges, then of White's
    steps: Annotated[Pointer[np.int32], 2 * LANES]  # to the REPLIES, in each colour's view
    # For each colour, what its stone adds to the codes of the six cells AROUND it, and then to its own.
    increments: Annotated[Pointer[np.int64], 2 * 8]
    cells: Annotated[Pointer[np.int16], MAX_SIZE * MAX_SIZE]  # by move
    moves: Annotated[Pointer[np.int16], GRID_CELLS]  # by cell
    rows: Annotated[Pointer[np.int8], GRID_CELLS]  # by cell
    columns: Annotated[Pointer[np.int8], GRID_CELLS]  # by cell
    places: Annotated[Pointer[np.int8], ROWS]  # which of the PLACES a row or column is


def _blank_code(size: int, row: int, column: int) -> int:
    """Return a cell's code on the empty board, for the side that joins the rows.

    The border has the rows and columns -1 and `size`.
    """

    def digit(down: int, right: int) -> int:
        if not 0 <= row + down < size:
            return OWN
        return EMPTY if 0 <= column + right < size else ENEMY

    depths = (row, column, size - 1 - row, size - 1 - column)
    edge = min((0, 2, 1, 3), key=depths.__getitem__)
    zone = 1 + ZONE_DEPTH * edge + depths[edge] if 0 <= depths[edge] < ZONE_DEPTH else 0
    ring = sum(digit(*step) * 3**side for side, step in enumerate(AROUND))
    return zone << ZONE_SHIFT | RINGS * digit(0, 0) + ring


def _fill_blank(layout: GridLayout, blank: HexGrid, weights: HexWeights) -> None:
    """Set up the empty board, with the stones of the four edges on its border."""
    size = layout.size
    for cell in range(layout.span):
        row, column = divmod(cell, size + 2)
        for colour, (down, right) in enumerate(((row, column), (column, row))):  # White sees it transposed
            code = _blank_code(size, down - 1, right - 1)
            blank.codes[cell] |= code << 32 * colour
            blank.urges[GRID_CELLS * colour + cell] = weights.anywhere[code]
            if down in (0, size + 1) and 1 <= right <= size:
                blank.stones[ROWS * colour + row] |= 1 << column
                edge = 2 * colour if down == 0 else 2 * colour + 1
                layout.edges[ROWS * edge + row] |= 1 << column
    # Vectors read past the last cell, so what lies there is blocked like the border.
    for cell in range(layout.span, GRID_CELLS):
        blank.urges[cell] = blank.urges[GRID_CELLS + cell] = blank.urges[0]


def lay_out_grid(size: int, weights: HexWeights) -> GridLayout:
    """Work out the layout for a board size."""
    stride = size + 2
    blank = HexGrid()
    layout = GridLayout(weights=weights, blank=blank, size=size, span=stride * stride)
    _fill_blank(layout, blank, weights)
    for cell in range(layout.span):
        row, column = divmod(cell, stride)
        layout.rows[cell], layout.columns[cell] = row, column
        if 1 <= row <= size and 1 <= column <= size:
            move = size * (row - 1) + column - 1
            layout.cells[move] = cell
            layout.moves[cell] = move
            layout.inside[row] |= 1 << column
    for line in range(size):
        depth = min(line, size - 1 - line, PLACES // 2)
        layout.places[line + 1] = depth if 2 * line < size else PLACES - 1 - depth
    for lane, (down, right) in enumerate(REPLIES):
        layout.steps[lane] = stride * down + right
        layout.steps[LANES + lane] = stride * right + down
    for colour, (for_black, for_white) in enumerate(((OWN, ENEMY), (ENEMY, OWN))):
        # A neighbour sees the stone on its opposite side, and transposing reverses the order of the sides.
        powers = [((side + 3) % 6, 5 - (side + 3) % 6) for side in range(6)] + [(6, 6)]
        for at, (black_power, white_power) in enumerate(powers):
            layout.increments[8 * colour + at] = for_black * 3**black_power | for_white * 3**white_power << 32
    return layout


@inline
def clear(layout: GridLayout, grid: HexGrid) -> None:
    """Make a grid the empty board."""
    blank = layout.blank
    for first in range(0, layout.span, LANES):
        lanes.store(grid.codes, first, lanes.load(blank.codes, first, LANES))
        for at in (first, GRID_CELLS + first):
            lanes.store(grid.urges, at, lanes.load(blank.urges, at, LANES))
    for at in (0, ROWS):
        lanes.store(grid.stones, at, lanes.load(blank.stones, at, ROWS))


@inline
def code_at(grid: HexGrid, cell: int, colour: int) -> int:
    """Return a cell's code as one colour sees it."""
    return grid.codes[cell] >> 32 * colour & 0xFFFFFFFF


@inline
def place(layout: GridLayout, grid: HexGrid, cell: int, colour: int) -> None:
    """Put a stone on an empty cell."""
    anywhere = layout.weights.anywhere
    for at in range(7):
        changed = cell + layout.steps[at] if at < 6 else cell
        codes = grid.codes[changed] + layout.increments[8 * colour + at]
        grid.codes[changed] = codes
        for_black, for_white = anywhere[codes & 0xFFFFFFFF], anywhere[codes >> 32]
        grid.urges[changed] = for_black
        grid.urges[GRID_CELLS + changed] = for_white
    grid.stones[ROWS * colour + layout.rows[cell]] |= 1 << layout.columns[cell]
