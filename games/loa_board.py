"""The rules of Lines of Action on bitboards. A move is 64 * origin + target."""

from typing import Annotated

import numpy as np

from .bitboard import DIRECTIONS, RAYS, around
from .kernel import BLACK_WINS, DRAW, UNFINISHED, WHITE_WINS
from .native.compiler import entry, inline, native
from .native.intrinsics import popcount, trailing_zeros
from .native.random import GOLDEN, mix
from .native.structs import Pointer, Struct

PASS = 0  # a1-a1, which is no move
MAX_PLIES = 1000


class Board(Struct):
    mover: int
    waiter: int
    ply: int


class Tables(Struct):
    """The first two are indexed by 8 * square + direction, and leave out the square itself."""

    rays: Annotated[Pointer[np.int64], 512]
    lines: Annotated[Pointer[np.int64], 512]
    steps: Annotated[Pointer[np.int64], 8]
    regions: Annotated[Pointer[np.int8], 64]
    categories: Annotated[Pointer[np.float32], 32]
    least_distances: Annotated[Pointer[np.int8], 16]


def fill_geometry(tables: Tables) -> None:
    for index, ray in enumerate(RAYS):
        tables.rays[index], tables.lines[index] = ray, ray | RAYS[index ^ 4]
    for direction, (right, up) in enumerate(DIRECTIONS):
        tables.steps[direction] = 8 * up + right


@inline
def landing(tables: Tables, mover: int, waiter: int, origin: int, direction: int) -> int:
    """The square that a piece reaches in one direction, as a bit; 0 if it may not go there."""
    ray = tables.rays[8 * origin + direction]
    distance = popcount(tables.lines[8 * origin + direction] & (mover | waiter)) + 1
    square = (origin + tables.steps[direction] * distance) & 63
    target = 1 << square
    crossed = ((-1 << origin) ^ (-1 << square)) & ray & ~target
    return 0 if crossed & waiter else target & ray & ~mover


@native
def list_moves(tables: Tables, mover: int, waiter: int, moves: Pointer[np.int16]) -> int:
    """Leaves a pass to the caller."""
    count, pieces = 0, mover
    while pieces:
        origin = trailing_zeros(pieces)
        pieces &= pieces - 1
        targets = 0
        for direction in range(8):
            targets |= landing(tables, mover, waiter, origin, direction)
        while targets:
            moves[count] = 64 * origin + trailing_zeros(targets)
            targets &= targets - 1
            count += 1
    return count


@inline
def is_connected(pieces: int) -> bool:
    if pieces & ~around(pieces):  # a piece on its own settles most positions
        return pieces & (pieces - 1) == 0
    group, before = pieces & -pieces, 0
    while group != before:
        before = group
        group |= around(group) & pieces
    return group == pieces


@inline
def judge(mover: int, waiter: int, ply: int) -> int:
    mover_won, waiter_won = is_connected(mover), is_connected(waiter)
    if mover_won == waiter_won:
        return DRAW if mover_won else UNFINISHED
    return BLACK_WINS if mover_won != bool(ply & 1) else WHITE_WINS


@entry
def legal_moves(tables: Tables, board: Board, moves: Pointer[np.int16]) -> int:
    moves[0] = PASS
    return max(1, list_moves(tables, board.mover, board.waiter, moves))


@entry
def play(tables: Tables, board: Board, move: int) -> int:
    target = 0 if move == PASS else 1 << (move & 63)
    origin = 0 if move == PASS else 1 << (move >> 6)
    board.mover, board.waiter = board.waiter & ~target, board.mover ^ origin ^ target
    board.ply += 1
    return 0


@entry
def key(tables: Tables, board: Board) -> int:
    return mix(mix(board.mover + GOLDEN) + (board.ply & 1) ^ mix(board.waiter))


@entry
def outcome(tables: Tables, board: Board) -> int:
    return judge(board.mover, board.waiter, board.ply)
