"""The rules of Lines of Action on bitboards. A move is 64 * origin + target."""

from typing import Annotated

import numpy as np

from ..bitboard import DIRECTIONS, RAYS, is_connected
from ..kernel import BLACK_WINS, DRAW, UNFINISHED, WHITE_WINS
from ..native import lanes
from ..native.compiler import entry, inline, native
from ..native.intrinsics import deposit, extract, has_feature, popcount, trailing_zeros
from ..native.random import GOLDEN, mix
from ..native.structs import Pointer, Struct, offset, stack, view
from .shape import Shapes

PASS = 0  # a1-a1, which is no move
MAX_PLIES = 1000
_ROUTES = 64 * 8


class LoaBoard(Struct):
    """A position in Lines of Action."""

    mover: int  # the pieces of the side to move
    waiter: int  # the pieces of the other side
    ply: int  # the moves played so far


class LoaTables(Struct):
    """What stays the same throughout a game of Lines of Action.

    A route is a square and a direction, numbered 8 * origin + direction. A piece moves as far as there are
    pieces on its line, so a path is numbered route + _ROUTES * the number of other pieces on that line.
    """

    lines: Annotated[Pointer[np.int64], _ROUTES]  # by route, the squares of its line but the origin
    rays: Annotated[Pointer[np.int64], _ROUTES]  # by route, the squares ahead
    steps: Annotated[Pointer[np.int64], 8]  # by direction, what one step adds to a square
    # By path, the squares that it passes over. A path that leaves the board has them all, so it is blocked.
    crossed: Annotated[Pointer[np.int64], 8 * _ROUTES]
    targets: Annotated[Pointer[np.int64], 8 * _ROUTES]  # by path, the bit of the square reached
    regions: Annotated[Pointer[np.int8], 64]  # by square, its region for the `categories` prior
    categories: Annotated[Pointer[np.float32], 32]  # that prior, by capture and regions left and entered
    shapes: Shapes  # the tables of the fitted prior and evaluation


def fill_geometry(tables: LoaTables) -> None:
    """Fill in the tables of routes and paths."""
    for direction, (right, up) in enumerate(DIRECTIONS):
        tables.steps[direction] = 8 * up + right
    for route, ray in enumerate(RAYS):
        opposite = route ^ 4
        tables.rays[route] = ray
        tables.lines[route] = ray | RAYS[opposite]
        ahead = sorted((1 << square for square in range(64) if ray >> square & 1), reverse=opposite < route)
        for others in range(8):
            path = route + _ROUTES * others
            stays_on_board = others < len(ahead)
            tables.crossed[path] = sum(ahead[:others]) if stays_on_board else -1
            tables.targets[path] = ahead[others] if stays_on_board else 0


@inline
def path_of(tables: LoaTables, pieces: int, route: int) -> int:
    """Return the path that a route takes with these pieces on the board."""
    return route + _ROUTES * popcount(tables.lines[route] & pieces)


@inline
def obstacles(tables: LoaTables, mover: int, waiter: int, path: int) -> int:
    """Return the pieces that forbid a move along a path, so 0 if the move is legal."""
    return tables.crossed[path] & waiter | tables.targets[path] & mover


@inline
def _add_moves(tables: LoaTables, mover: int, waiter: int, origin: int, moves: Pointer[np.int16]) -> int:
    """List the legal moves of the piece on `origin`, and return their number."""
    count = 0
    for direction in range(8):
        path = path_of(tables, mover | waiter, 8 * origin + direction)
        # Every move is written and only a legal one is counted, since a branch here would be unpredictable.
        moves[count] = 64 * origin + trailing_zeros(tables.targets[path])
        count += obstacles(tables, mover, waiter, path) == 0
    return count


@inline
def _add_moves_in_lanes(
    tables: LoaTables, mover: int, waiter: int, origin: int, moves: Pointer[np.int16]
) -> int:
    """Do what `_add_moves` does, with one direction in each lane of a vector."""
    rays = lanes.load(tables.rays, 8 * origin, 8)
    steps = lanes.load(tables.steps, 0, 8)
    others = lanes.lane_popcount(lanes.load(tables.lines, 8 * origin, 8) & (mover | waiter))
    squares = origin + steps + steps * others & 63  # one past the board's edge is never on the ray
    targets = 1 << squares
    crossed = (0 - targets ^ -1 << origin) & ~targets & rays
    blocked = crossed & waiter | targets & (mover | ~rays)
    legal = lanes.mask_bits(blocked == 0)
    # Put the eight targets into the bytes of one word, and close up the bytes of the legal ones.
    packed = stack(np.int64, 1)
    lanes.store(view(np.uint8, packed), 0, lanes.convert(np.uint8, squares))
    packed[0] = extract(packed[0], deposit(legal, 0x0101010101010101) * 255)
    lanes.store(moves, 0, lanes.convert(np.int16, lanes.load(view(np.uint8, packed), 0, 8)) + 64 * origin)
    return popcount(legal)


_add_piece = _add_moves_in_lanes if has_feature("avx512vpopcntdq") and has_feature("bmi2") else _add_moves


@native
def list_moves(tables: LoaTables, mover: int, waiter: int, moves: Pointer[np.int16]) -> int:
    """List the legal moves, or the pass, and return their number. `moves` needs room for eight a piece."""
    count = 0
    pieces = mover
    while pieces:
        count += _add_piece(tables, mover, waiter, trailing_zeros(pieces), offset(moves, count))
        pieces &= pieces - 1
    if count == 0:
        moves[0] = PASS
    return max(1, count)


@inline
def judge(mover: int, waiter: int, ply: int) -> int:
    """Return Black's reward if a side is connected, and else UNFINISHED. If both are, it is a draw."""
    mover_won, waiter_won = is_connected(mover), is_connected(waiter)
    if mover_won == waiter_won:
        return DRAW if mover_won else UNFINISHED
    mover_is_white = bool(ply & 1)
    return BLACK_WINS if mover_won != mover_is_white else WHITE_WINS


@entry
def legal_moves(tables: LoaTables, board: LoaBoard, moves: Pointer[np.int16]) -> int:
    """List the legal moves, and return their number."""
    return list_moves(tables, board.mover, board.waiter, moves)


@entry
def play(tables: LoaTables, board: LoaBoard, move: int) -> int:
    """Play a legal move or a pass."""
    target = 0 if move == PASS else 1 << (move & 63)
    origin = 0 if move == PASS else 1 << (move >> 6)
    board.mover, board.waiter = board.waiter & ~target, board.mover ^ origin ^ target
    board.ply += 1
    return 0


@entry
def key(tables: LoaTables, board: LoaBoard) -> int:
    """Hash the pieces and the side to move."""
    return mix(mix(board.mover + GOLDEN) + (board.ply & 1) ^ mix(board.waiter))


@entry
def outcome(tables: LoaTables, board: LoaBoard) -> int:
    """Return Black's reward or UNFINISHED, by the board alone. `LoaPosition` adds the other draws."""
    return judge(board.mover, board.waiter, board.ply)
