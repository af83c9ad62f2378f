"""The `knowledge` prior: a guess at each move's win rate from rules of thumb.

A guess is the share of wins among imagined games: some even ones for every move, won ones for each good sign
and lost ones for each bad sign.
"""

import numpy as np

from ..native.compiler import inline, native
from ..native.structs import Pointer, stack
from .board import (
    EDGE,
    EMPTY,
    MAX_POINTS,
    PASS,
    GoBoard,
    GoTables,
    at,
    beside,
    end_of,
    in_atari,
    last_liberty,
    other,
    sides,
    stones,
    wide,
)
from .shapes import fits_pattern
from .tactics import (
    can_run,
    counter_capture,
    gains_liberties,
    is_wasteful,
    self_atari,
    starts_ladder,
    touches,
    two_liberties,
    vital_point,
)

_EVEN = 24  # the imagined games that every move starts with, half of them won

# The won games for each good sign.
_CAPTURE = 24  # takes a chain that could get away
_RESCUE = 24  # saves a chain in atari
_PER_STONE = 12  # for each further stone of such a chain
_LADDER = 32  # starts a ladder that works
_ATARI = 8  # any other atari, or the capture of a chain that is lost anyway
_EXTENSION = 12  # gains liberties for a chain that has two
_VITAL = 20  # the vital point of an eye space
_PATTERN = 18  # fits a 3x3 pattern
_NEAR_LAST = (0, 9, 7, 3)  # by the distance from the last move
_OPEN_SPACE = 10  # far from all stones, on the third or fourth line or anywhere further in on a small board

# The lost games for each bad sign.
_FIRST_LINE = 5
_OPEN_FIRST_LINE = 60  # on that line, and far from all stones
_OPEN_SECOND_LINE = 24
_SELF_ATARI = 24
_WASTE = 100  # a self-atari that leaves the capturer a living shape
_HOPELESS_RUN = 48  # extends a chain in atari that cannot get away
_CLUMP = 20  # touches two friends and no enemy, and fits no pattern


@native
def weigh_chains(board: GoBoard, wins: Pointer[np.int16], losses: Pointer[np.int16]) -> None:
    """Set each point's imagined games for being a liberty of a chain that has one or two."""
    for point in range(end_of(board)):
        wins[point] = losses[point] = 0
    for head in range(board.stride + 1, end_of(board)):
        colour = wide(at(board, head).colour)
        tally = at(board, head).tally
        if colour in (EMPTY, EDGE) or at(board, head).head != head:
            continue
        own = colour == board.mover
        size = _PER_STONE * min(stones(tally) - 1, 6)
        if in_atari(tally):
            liberty = last_liberty(tally)
            counter = counter_capture(board, head)
            runs = can_run(board, head)
            if own:
                wins[counter] += _RESCUE + size
                if runs:
                    wins[liberty] += _RESCUE + size
                else:
                    losses[liberty] += _HOPELESS_RUN
            else:
                wins[liberty] += _CAPTURE + size if runs or counter != PASS else _ATARI + size // 2
            continue
        first, second = two_liberties(board, head)
        if first != PASS:
            for liberty, remaining in ((first, second), (second, first)):
                if not own:
                    wins[liberty] += _LADDER + size // 2 if starts_ladder(board, head, liberty) else _ATARI
                elif gains_liberties(board, liberty, remaining, colour):
                    wins[liberty] += _EXTENSION


@native
def _weigh_last_move(board: GoBoard, wins: Pointer[np.int16]) -> None:
    """Add won games near the last move, and at the vital points of the spaces beside it.

    Distance is counted as on a common fate graph, where the last move's chain is one point.
    """
    last = board.last
    stride = board.stride
    head = at(board, last).head
    row, column = last // stride, last % stride
    for point_row in range(1, stride):
        for point_column in range(1, stride):
            point = point_row * stride + point_column
            distance = abs(point_row - row) + abs(point_column - column)
            if distance > 2 and touches(board, point, head):
                distance = 2
            if distance < len(_NEAR_LAST):
                wins[point] += _NEAR_LAST[distance]
    free = sides(board, last, EMPTY)
    while free:
        wins[vital_point(board, beside(board, last, free), other(board.mover))] += _VITAL
        free &= free - 1


@inline
def _has_stone_around(board: GoBoard, point: int) -> bool:
    shape = at(board, point).shape
    return (shape ^ shape >> 1) & 0x5555 != 0  # only a stone's two bits differ


@inline
def _is_open(board: GoBoard, point: int) -> bool:
    """Say whether a point has no stone within two steps or a knight's move."""
    free = sides(board, point, EMPTY)
    crowded = _has_stone_around(board, point)
    while free and not crowded:
        crowded = _has_stone_around(board, beside(board, point, free))
        free &= free - 1
    return not crowded


@native
def guess_win_rates(
    rules: GoTables, board: GoBoard, moves: Pointer[np.int16], values: Pointer[np.float32], count: int
) -> None:
    """Set the value of each of some legal moves."""
    wins, losses = stack(np.int16, MAX_POINTS), stack(np.int16, MAX_POINTS)
    colour = board.mover
    stride = board.stride
    weigh_chains(board, wins, losses)
    if board.last != PASS:
        _weigh_last_move(board, wins)
    for index in range(count):
        point = wide(moves[index])
        fits = fits_pattern(rules, board, point, colour)
        won, lost = wide(wins[point]), wide(losses[point])
        if fits:
            won += _PATTERN
        given_up = self_atari(board, point, colour)
        if given_up:
            won //= 2
            lost += _WASTE if is_wasteful(board, point, colour, given_up) else _SELF_ATARI
        friends = sides(board, point, colour)
        if friends & (friends - 1) and not fits and not sides(board, point, other(colour)):
            lost += _CLUMP
        row, column = point // stride, point % stride
        line = min(row, column, stride - row, stride - column)
        if not _is_open(board, point):
            if line == 1:
                lost += _FIRST_LINE
        elif line <= 2:
            lost += _OPEN_FIRST_LINE if line == 1 else _OPEN_SECOND_LINE
        elif line <= 4 or stride <= 10:
            won += _OPEN_SPACE
        values[index] = (_EVEN / 2 + won) / (_EVEN + won + lost)
