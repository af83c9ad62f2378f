"""The rules of Hex. A move is size * row + column, which is also the cell's bit; the next number swaps."""

from typing import Annotated

import numpy as np

from ..kernel import BLACK_WINS, UNFINISHED, WHITE_WINS
from ..native import lanes
from ..native.compiler import entry, inline, native
from ..native.intrinsics import shift_right, trailing_zeros
from ..native.random import GOLDEN, mix
from ..native.shuffles import slide
from ..native.structs import Pointer, Struct, stack, view
from . import MAX_SIZE
from .patterns import GridLayout, HexGrid, clear, place

WORDS = 8  # room for the largest board, as one vector


class HexBoard(Struct):
    """A Hex position. A state ends after the words that its size needs, at least two a colour."""

    ply: int  # the moves played so far
    key: int  # a hash of the stones
    last: int  # the cell of the newest stone, which playouts answer
    stones: Annotated[Pointer[np.int64], 2 * WORDS]  # a bit for each stone, by 2 * word + colour


class HexTables(Struct):
    """What stays the same throughout a game of Hex."""

    size: int  # the cells along one side
    words: int  # how many words one colour's stones take
    swap: int  # 1 where the swap rule applies
    cells: Annotated[Pointer[np.int64], WORDS]  # a bit for each cell of the board
    last_row: Annotated[Pointer[np.int64], WORDS]  # a bit for each cell of the last row
    last_column: Annotated[Pointer[np.int64], WORDS]  # a bit for each cell of the last column
    places: Annotated[Pointer[np.float32], MAX_SIZE * MAX_SIZE]  # the prior's factor for each cell
    patterns: Annotated[Pointer[np.float32], 4**6]  # the prior's factor for each ring of six neighbours
    coordinates: Annotated[Pointer[np.int16], MAX_SIZE * MAX_SIZE]  # 64 * row + 2 * column, by cell
    layout: GridLayout  # for the learned playouts and prior


def fill_geometry(tables: HexTables, size: int) -> None:
    """Fill in the size of the board and the sets of its cells."""
    tables.size = size
    tables.words = max(2, (size * size + 63) // 64)
    for cell in range(size * size):
        word, bit = divmod(cell, 64)
        tables.cells[word] |= 1 << bit
        if cell // size == size - 1:
            tables.last_row[word] |= 1 << bit
        if cell % size == size - 1:
            tables.last_column[word] |= 1 << bit


# Both functions below decide a full board by Schensted's reduction. Hex is a game of Y with Black's stones
# past the last row and White's past the last column, and Y keeps its winner when each triangle of cells is
# replaced by its majority. That floods the board in a fixed number of steps, so no branch is mispredicted.


@inline
def small_board_is_black(tables: HexTables, low: int, high: int) -> int:
    """Return 1 if Black's stones, given as two words, connect on a full board, and else 0."""
    size = tables.size
    low_inside, high_inside = ~tables.last_column[0], ~tables.last_column[1]
    low_edge, high_edge = tables.last_row[0], tables.last_row[1]
    # Each step leaves one row fewer that matters, so the last ones need only the low word.
    late_steps = size // 2
    for _ in range(2 * size - 2 - late_steps):
        right = (shift_right(low, 1) | high << 63) & low_inside
        under = shift_right(low, size) | high << 64 - size | low_edge
        low = low & (right | under) | right & under
        right = shift_right(high, 1) & high_inside
        under = shift_right(high, size) | high_edge
        high = high & (right | under) | right & under
    for _ in range(late_steps):
        right, under = shift_right(low, 1), shift_right(low, size)
        low = low & (right | under) | right & under
    return low & 1


@native
def large_board_is_black(tables: HexTables, stones: Pointer[np.int64]) -> int:
    """Return 1 if Black's stones connect on a full board of any size, and else 0."""
    size = tables.size
    black = lanes.load(view(np.uint64, stones), 0, WORDS)
    inside = ~lanes.load(view(np.uint64, tables.last_column), 0, WORDS)
    edge = lanes.load(view(np.uint64, tables.last_row), 0, WORDS)
    for _ in range(2 * size - 2):
        following = slide(black, 1)
        right = (black >> 1 | following << 63) & inside
        under = black >> size | following << 64 - size | edge
        black = black & (right | under) | right & under
    return lanes.mask_bits(black & 1 != 0) & 1


@inline
def empty_cells(tables: HexTables, board: HexBoard, word: int) -> int:
    """Return one word of the set of empty cells."""
    return tables.cells[word] ^ board.stones[2 * word] ^ board.stones[2 * word + 1]


@inline
def fill_grid(tables: HexTables, board: HexBoard, grid: HexGrid) -> None:
    """Set up a grid with the stones of a board."""
    layout = tables.layout
    clear(layout, grid)
    for at in range(2 * tables.words):
        word, colour = at >> 1, at & 1
        stones = board.stones[at]
        while stones:
            place(layout, grid, layout.cells[64 * word + trailing_zeros(stones)], colour)
            stones &= stones - 1


@inline
def list_moves(tables: HexTables, board: HexBoard, moves: Pointer[np.int16]) -> int:
    """List the empty cells, then the swap where it is allowed, and return their number."""
    count = 0
    for word in range(tables.words):
        empty = empty_cells(tables, board, word)
        while empty:
            moves[count] = 64 * word + trailing_zeros(empty)
            empty &= empty - 1
            count += 1
    if tables.swap and board.ply == 1:
        moves[count] = tables.size * tables.size
        count += 1
    return count


@entry
def legal_moves(tables: HexTables, board: HexBoard, moves: Pointer[np.int16]) -> int:
    """List the legal moves, and return their number."""
    return list_moves(tables, board, moves)


@entry
def play(tables: HexTables, board: HexBoard, move: int) -> int:
    """Place a stone, or swap: replace Black's stone by a mirrored white one."""
    size = tables.size
    colour = board.ply & 1
    if move == size * size:
        for word in range(tables.words):
            if board.stones[2 * word]:
                cell = 64 * word + trailing_zeros(board.stones[2 * word])
                move = cell % size * size + cell // size
                board.stones[2 * word] = board.key = 0
    board.stones[2 * (move >> 6) + colour] |= 1 << (move & 63)
    board.key ^= mix((2 * move + colour + 1) * GOLDEN)
    board.ply += 1
    board.last = move
    return 0


@entry
def key(tables: HexTables, board: HexBoard) -> int:
    """Hash the stones and the side to move."""
    return board.key ^ GOLDEN << (board.ply & 1)


@entry
def outcome(tables: HexTables, board: HexBoard) -> int:
    """Return Black's reward once the side that just moved has connected, and UNFINISHED before."""
    if board.ply < 2 * tables.size - 1:
        return UNFINISHED
    # The side that just moved has won if it would still win with every empty cell against it.
    white_moved = ~board.ply & 1
    black = stack(np.int64, WORDS)
    lanes.store(black, 0, lanes.splat(np.int64, WORDS, 0))
    for word in range(tables.words):
        black[word] = board.stones[2 * word]
        if white_moved:
            black[word] |= empty_cells(tables, board, word)
    if tables.words == 2:
        is_black = small_board_is_black(tables, black[0], black[1])
    else:
        is_black = large_board_is_black(tables, black)
    if is_black == white_moved:
        return UNFINISHED
    return BLACK_WINS if is_black else WHITE_WINS
