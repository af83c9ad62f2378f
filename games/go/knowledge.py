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

# Imagined games for each sign.
_EVEN = 24
_CAPTURE, _RESCUE, _PER_STONE = 24, 24, 12
_LADDER, _ATARI, _EXTENSION, _VITAL, _PATTERN = 32, 8, 12, 20, 18
_NEAR_LAST = (0, 9, 7, 3)  # by distance
_OPEN_SPACE = 10
_FIRST_LINE, _OPEN_FIRST_LINE, _OPEN_SECOND_LINE = 5, 60, 24
_SELF_ATARI, _WASTE, _HOPELESS_RUN = 24, 100, 48
_CLUMP = 20


@native
def weigh_chains(board: GoBoard, wins: Pointer[np.int16], losses: Pointer[np.int16]) -> None:
    """Set each point's imagined games for being a liberty of a chain that has one or two."""
    for point in range(end_of(board)):
        wins[point] = losses[point] = 0
    for head in range(board.stride + 1, end_of(board)):
        colour, tally = at(board, head).colour + 0, at(board, head).tally
        if colour in (EMPTY, EDGE) or at(board, head).head != head:
            continue
        own, size = colour == board.mover, _PER_STONE * min(stones(tally) - 1, 6)
        if in_atari(tally):
            liberty, counter, runs = last_liberty(tally), counter_capture(board, head), can_run(board, head)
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
                if own:
                    wins[liberty] += _EXTENSION * gains_liberties(board, liberty, remaining, colour)
                else:
                    wins[liberty] += _LADDER + size // 2 if starts_ladder(board, head, liberty) else _ATARI


@native
def _weigh_last_move(board: GoBoard, wins: Pointer[np.int16]) -> None:
    """Distance is counted as on a common fate graph, where the last move's chain is one point."""
    last, stride = board.last, board.stride
    head, row, column = at(board, last).head, last // stride, last % stride
    for point_row in range(1, stride):
        for point_column in range(1, stride):
            point, distance = (
                point_row * stride + point_column,
                abs(point_row - row) + abs(point_column - column),
            )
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
    return (shape ^ shape >> 1) & 0x5555 != 0


@inline
def _is_open(board: GoBoard, point: int) -> bool:
    """No stone within two steps, or a knight's move."""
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
    colour, stride = board.mover, board.stride
    weigh_chains(board, wins, losses)
    if board.last != PASS:
        _weigh_last_move(board, wins)
    for index in range(count):
        point = moves[index] + 0
        fits = fits_pattern(rules, board, point, colour)
        won, lost = wins[point] + _PATTERN * fits, losses[point] + 0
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
            lost += _FIRST_LINE * (line == 1)
        elif line <= 2:
            lost += _OPEN_FIRST_LINE if line == 1 else _OPEN_SECOND_LINE
        elif line <= 4 or stride <= 10:
            won += _OPEN_SPACE
        values[index] = (_EVEN / 2 + won) / (_EVEN + won + lost)
