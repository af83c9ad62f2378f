"""Playouts that follow learned patterns, one move at a time, until a side is virtually connected.

Every empty cell competes by its own ring, and the twelve cells near the last move compete once more, as
replies, by the eighteen cells around that move. That is how bridges and edge templates get defended. The
largest weight plus Gumbel noise wins, which draws from their softmax with no sum, division or branch.
"""

import numpy as np

from ..kernel import PlayoutJob
from ..native import lanes
from ..native.compiler import inline, native
from ..native.intrinsics import popcount
from ..native.random import GOLDEN, mix
from ..native.structs import stack, view
from .board import HexBoard, HexTables, empty_cells, fill_grid
from .connections import is_connected
from .patterns import GRID_WORDS, SHAPE_MASK, GridLayout, HexGrid, code_at, place
from .weights import BESIDE_ROWS, ENEMY, GRID_CELLS, LANES, NOISES, RINGS, ZONE_SHIFT

# A choice is one number, so that the largest can be found in a vector. From the lowest bits up it holds its
# cell, which of the replies it is (counted from 1, with 0 for none), and its score.
REPLY_SHIFT = 9
_SCORE_SHIFT = 13
CELL_MASK = (1 << REPLY_SHIFT) - 1
CHECK_INTERVAL = 5  # moves between looks for a connection; odd, so that the sides take turns
_STONES_PER_PLY = 4  # setting up this many stones takes as long as one move


@inline
def reply_row(layout: GridLayout, grid: HexGrid, colour: int, last: int, part: int) -> int:
    """Return one of the seven rows of weights that add up to the scores of the replies.

    Parts 0 to 5 go by the patterns of the last move's neighbours, and part 6 by that of the move itself.
    """
    if part == 6:
        code = code_at(grid, last, colour)
        return RINGS * ((code >> ZONE_SHIFT) - ENEMY) + (code & SHAPE_MASK)
    code = code_at(grid, last + layout.steps[LANES * colour + part], colour)
    return BESIDE_ROWS + 3 * RINGS * part + (code & SHAPE_MASK)


@inline
def choose(layout: GridLayout, grid: HexGrid, colour: int, last: int, chance: int) -> int:
    """Draw a colour's move, given a random word and the cell of the last move or 0, and return the choice."""
    weights = layout.weights
    numbers = lanes.lane_numbers(np.int32, LANES)
    best = lanes.splat(np.int32, LANES, -(2**31))
    if last:
        scores = lanes.convert(np.int32, lanes.load(weights.noise, chance >> 32 & NOISES - 1, LANES))
        for part in range(7):
            row = reply_row(layout, grid, colour, last, part)
            scores += lanes.convert(np.int32, lanes.load(weights.replies, LANES * row, LANES))
        cells = lanes.load(layout.steps, LANES * colour, LANES) + last & CELL_MASK
        best = scores << _SCORE_SHIFT | (numbers + 1 & 15) << REPLY_SHIFT | cells
    past_last_cell = layout.span - layout.size - 3  # only the border follows
    for first in range(0, past_last_cell, LANES):
        scores = lanes.convert(np.int32, lanes.load(weights.noise, (chance & NOISES - 1) + first, LANES))
        scores = scores + lanes.load(grid.urges, GRID_CELLS * colour + first, LANES) << _SCORE_SHIFT
        scores |= numbers + first
        best = lanes.where(scores > best, scores, best)
    return np.int64(lanes.largest(best))  # type: ignore[return-value]


@inline
def winner(layout: GridLayout, grid: HexGrid, moved: int, played: int, empties: int) -> int:
    """Return the colour that is seen to have won after a playout's `played` moves, or -1 to play on."""
    if empties and (played % CHECK_INTERVAL or empties > layout.size * (layout.size - 1)):
        return -1
    if is_connected(layout, grid, moved):
        return moved
    return -1 if empties else 1 - moved


@inline
def count_empties(tables: HexTables, board: HexBoard) -> int:
    """Return the number of empty cells."""
    empties = 0
    for word in range(tables.words):
        empties += popcount(empty_cells(tables, board, word))
    return empties


@native
def learned_playout(tables: HexTables, board: HexBoard, job: PlayoutJob) -> int:
    """Play one game from a position, and return 1 if Black wins it and else 0."""
    layout = tables.layout
    grid = view(HexGrid, stack(np.int64, GRID_WORDS))
    fill_grid(tables, board, grid)
    colour = board.ply & 1
    last = np.int64(layout.cells[board.last]) if board.ply else 0
    empties = count_empties(tables, board)
    played = 0
    seed = job.seed
    while True:
        won = winner(layout, grid, 1 - colour, played, empties - played)
        if won >= 0:
            break
        seed += GOLDEN
        last = choose(layout, grid, colour, last, mix(seed)) & CELL_MASK  # type: ignore[arg-type]
        place(layout, grid, last, colour)
        if job.marking:
            move = layout.moves[last]
            view(np.int64, job.marks)[colour * job.mark_words + (move >> 6)] |= 1 << (move & 63)
        colour = 1 - colour
        played += 1
    job.seed = seed
    job.plies += played + board.ply // _STONES_PER_PLY
    return 1 - won
