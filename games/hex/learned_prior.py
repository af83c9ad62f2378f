"""The learned prior: a softmax over the cells that are neither dead nor captured.

A cell's weights come from the eighteen cells around it, from its place, and from how near it lies to each
side's shortest way between its edges. The last move plays no part, so transpositions get equal priors.
"""

import math

import numpy as np

from ..native import lanes
from ..native.compiler import inline, native
from ..native.intrinsics import trailing_zeros
from ..native.structs import Pointer, offset, stack, view
from .board import HexBoard, HexTables, fill_grid, list_moves
from .connections import (
    across,
    carried,
    edge_of,
    empties_of,
    flood,
    has_any,
    is_connected,
    next_link,
    stones_of,
    touching,
)
from .inferior import fill_in
from .patterns import GRID_WORDS, ROWS, SHAPE_MASK, GridLayout, HexGrid, code_at
from .weights import GRID_CELLS, LANES, PLACES, PRIOR_STARTS, RINGS, SLACKS, ZONE_SHIFT

FEATURES = 9  # the weights that add up for one move
MOST_FEATURES = FEATURES * GRID_CELLS
_BESIDE, _PLACE, _PATHS = PRIOR_STARTS[1:4]
_BOTH_GRIDS = 2 * GRID_CELLS
_FAR = 40  # more stones than any way is worth
_SWAP_SHARE = 0.3  # a swap gets no AMAF statistics, so the prior must see to it that it is tried


@native
def _measure_ways(layout: GridLayout, grid: HexGrid, colour: int, lengths: Pointer[np.int16]) -> int:
    """Note how many stones a colour needs to join its edges through each empty cell, and return the least.

    A stone may follow the one before by a bridge.
    """
    own = stones_of(grid, colour)
    empty = empties_of(layout, grid)
    stride = layout.size + 2
    bridges = carried(empty)
    rows = stack(np.int32, ROWS)
    # A cell starts _FAR from both edges, and each flood that reaches it takes off what is too much.
    for cell in range(layout.span):
        lengths[cell] = 2 * _FAR - 1
    for far in range(2):
        reached = edge_of(layout, colour, far)
        for stones in range(1, _FAR):
            reached = flood(reached, own, bridges)
            new = (touching(reached) | across(reached, bridges)) & empty & ~reached
            if not has_any(new):
                break
            reached |= new
            lanes.store(rows, 0, new)
            for row in range(1, stride - 1):
                columns = np.int64(rows[row])
                while columns:
                    lengths[stride * row + trailing_zeros(columns)] -= _FAR - stones
                    columns &= columns - 1
    least = 2 * _FAR
    for cell in range(layout.span):
        least = min(least, lengths[cell])
    return least


@native
def describe(
    layout: GridLayout, grid: HexGrid, colour: int, moves: Pointer[np.int16], features: Pointer[np.int32]
) -> int:
    """List the empty cells as moves, each with the indices of its FEATURES weights. Return their number."""
    lengths = stack(np.int16, _BOTH_GRIDS)
    own_least = _measure_ways(layout, grid, colour, lengths)
    enemy_least = _measure_ways(layout, grid, 1 - colour, offset(lengths, GRID_CELLS))
    needs = SLACKS * min(own_least - 1, SLACKS - 1) + min(enemy_least - 1, SLACKS - 1)
    count = 0
    for move in range(layout.size * layout.size):
        cell = layout.cells[move]
        code = code_at(grid, cell, colour)
        if code & SHAPE_MASK >= RINGS:  # the cell is taken
            continue
        moves[count] = move
        found = offset(features, FEATURES * count)
        count += 1
        for side in range(6):
            beside = code_at(grid, cell + layout.steps[LANES * colour + side], colour)
            found[side] = _BESIDE + 3 * RINGS * side + (beside & SHAPE_MASK)
        found[6] = RINGS * (code >> ZONE_SHIFT) + (code & SHAPE_MASK)
        row, column = layout.places[layout.rows[cell]], layout.places[layout.columns[cell]]
        found[7] = _PLACE + (PLACES * column + row if colour else PLACES * row + column)
        own_slack = min(lengths[cell] - own_least, SLACKS - 1)
        enemy_slack = min(lengths[GRID_CELLS + cell] - enemy_least, SLACKS - 1)
        found[8] = _PATHS + SLACKS * (SLACKS * needs + own_slack) + enemy_slack
    return count


@inline
def _deciding_cell(layout: GridLayout, grid: HexGrid) -> int:
    """Return the next link of a side that is virtually connected, or 0 if neither is.

    The game is then decided, so one move is enough for either side, and the solver proves it in one line.
    """
    for colour in range(2):
        if is_connected(layout, grid, colour):
            return next_link(layout, grid, colour)
    return 0


@inline
def _list_evenly(
    tables: HexTables, board: HexBoard, moves: Pointer[np.int16], values: Pointer[np.float32]
) -> int:
    """List all legal moves with equal priors, and return their number."""
    count = list_moves(tables, board, moves)
    for index in range(count):
        values[index] = 1 / count
    return count


@native
def learned_candidates(
    tables: HexTables, board: HexBoard, moves: Pointer[np.int16], values: Pointer[np.float32]
) -> int:
    """List the moves that may matter with their priors, and return their number. A winning move is kept."""
    layout = tables.layout
    grid = view(HexGrid, stack(np.int64, GRID_WORDS))
    if tables.swap and board.ply == 0:  # a strong first move would be taken over
        return _list_evenly(tables, board, moves, values)
    may_swap = tables.swap and board.ply == 1
    fill_grid(tables, board, grid)
    if not may_swap:
        cell = _deciding_cell(layout, grid)
        if cell:
            moves[0] = layout.moves[cell]
            values[0] = 1
            return 1
        fill_in(layout, grid)
    features = stack(np.int32, MOST_FEATURES)
    weights = layout.weights.prior
    total = 0.0
    count = describe(layout, grid, board.ply & 1, moves, features)
    if count == 0:
        return _list_evenly(tables, board, moves, values)
    for index in range(count):
        odds = np.float32(0)
        for at in range(FEATURES * index, FEATURES * (index + 1)):
            odds += weights[features[at]]
        values[index] = math.exp(odds)
        total += values[index]
    cells_share = 1 - _SWAP_SHARE if may_swap else 1.0
    for index in range(count):
        values[index] *= cells_share / total
    if may_swap:
        moves[count] = tables.size * tables.size
        values[count] = _SWAP_SHARE
        count += 1
    return count
