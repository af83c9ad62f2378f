"""The `patterns` prior: each move's chance of being the search's choice, from patterns fitted by self-play.

A move is described by its *features*: what stands on each of the 36 nearest points, and a few facts that take
reading. A pattern has a weight for every feature, and matches as far as their sum is above zero. A move's
score is the weighted sum of its matches, over all patterns in all eight orientations, and a softmax turns the
scores into chances. So this is a neural network with one hidden layer, which shares what it learns between
similar shapes as a table of whole shapes could not.
"""

import functools
import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import numpy as np

from ..native import lanes
from ..native.compiler import inline, native
from ..native.intrinsics import popcount, trailing_zeros
from ..native.structs import Pointer, Struct, stack, view
from . import MAX_SIZE
from .board import (
    BLACK,
    EMPTY,
    MAX_POINTS,
    PASS,
    WHITE,
    GoBoard,
    GoTables,
    at,
    beside,
    end_of,
    heads_around,
    other,
    side_set,
    sides,
    stones,
    wide,
)
from .knowledge import weigh_chains
from .shapes import fits_pattern
from .tactics import is_wasteful, self_atari, touches, vital_point

PATTERNS = 16
TURNS = 8  # the orientations of a pattern
UNIT = 256  # the weight that stands for 1
_MATCHES = PATTERNS * TURNS

# The window around a move is cut from a square of cells, whose rows are padded to eight.
_REACH = 3
_RADIUS_SQUARED = 10
_ROW = 8
_SIDE = 2 * _REACH + 1
_WINDOW = sum(
    1 << row * _ROW + column
    for row, column in np.ndindex(_SIDE, _SIDE)
    if 0 < (row - _REACH) ** 2 + (column - _REACH) ** 2 <= _RADIUS_SQUARED
)
# What a cell can hold. A stone is one of 16 kinds, by its owner, its liberties and whether it stands alone.
_LAST_MOVE, _EDGE, _STONE = 0, 1, 2
_CONTENTS = _STONE + 16
_MAP_ROW = 32
_MAP_CELLS = _MAP_ROW * (MAX_SIZE + 2 * _REACH + 1)

# Each fact is a number below FACT_VALUES.
FACTS = ("tactics", "danger", "shape", "chains", "distance", "place", "line on this size", "stage")
FACT_VALUES = 32
_FACT_COUNT = len(FACTS)
_FIRST_FACT = _SIDE * _ROW * _CONTENTS
FEATURES = _FIRST_FACT + _FACT_COUNT * FACT_VALUES
MOST_FEATURES = _WINDOW.bit_count() + 1 + _FACT_COUNT  # of one move


class Weights(Struct):
    """The patterns in every orientation."""

    features: Pointer[np.int16]  # for each feature, its weight in each pattern
    matches: Pointer[np.int16]  # what each pattern's match adds to the score


class Survey(Struct):
    """What is found out once about a position, for describing all its moves."""

    cells: Annotated[Pointer[np.int8], _MAP_CELLS]  # the board with a margin of _REACH; 0 for an empty point
    wins: Annotated[Pointer[np.int16], MAX_POINTS]  # as `weigh_chains` sets them
    losses: Annotated[Pointer[np.int16], MAX_POINTS]
    liberties: Annotated[Pointer[np.int16], MAX_POINTS]  # of each chain, at its head
    vital: Annotated[Pointer[np.int8], MAX_POINTS]  # 1 at the vital point of a space by the last move


SURVEY_WORDS = Survey.numba_type.size // 8 + 1


def turned_features() -> np.ndarray:
    """Return, for each feature, the eight features that it becomes when the board is turned or mirrored."""
    turned = np.repeat(np.arange(FEATURES)[:, None], TURNS, axis=1)
    window = turned[:_FIRST_FACT].reshape(_SIDE, _ROW, _CONTENTS, TURNS)[:, :_SIDE]
    square = window[..., 0].copy()
    for turn in range(TURNS):
        window[..., turn] = np.rot90(square.swapaxes(0, 1) if turn >= 4 else square, turn)
    return turned


def weights_from(fitted: Mapping[str, Any]) -> Weights:
    """Lay out the contents of a weights file for compiled code."""
    features = np.array(fitted["features"], np.int16)[turned_features()]
    return Weights(features=features, matches=np.tile(np.array(fitted["matches"], np.int16), TURNS))


@functools.cache
def shipped_weights() -> Weights:
    """Load the weights that examples/fit_go_weights.py made."""
    return weights_from(json.loads(Path(__file__).with_name("weights.json").read_text()))


@inline
def _distinct_chains(board: GoBoard, point: int, colour: int) -> int:
    """Return the set of a point's sides with a stone of that colour, one side for each chain."""
    first, second, third, fourth = heads_around(board, point)
    repeated = side_set(
        False,
        second == first,
        (third == first) | (third == second),
        (fourth == first) | (fourth == second) | (fourth == third),
    )
    return sides(board, point, colour) & ~repeated


@native
def make_survey(board: GoBoard, survey: Survey) -> None:
    """Fill a survey of the board for its mover."""
    weigh_chains(board, survey.wins, survey.losses)
    for point in range(end_of(board)):
        survey.liberties[point] = survey.vital[point] = 0
    for index in range(board.empty_count):
        point = wide(board.empties[index])
        chains = _distinct_chains(board, point, BLACK) | _distinct_chains(board, point, WHITE)
        while chains:
            survey.liberties[at(board, beside(board, point, chains)).head] += 1
            chains &= chains - 1
    for cell in range(_MAP_CELLS):
        survey.cells[cell] = _EDGE
    for row in range(1, board.stride):
        for column in range(1, board.stride):
            here = at(board, row * board.stride + column)
            kind = _STONE + min(survey.liberties[here.head], 4) - 1
            kind += 4 if stones(at(board, wide(here.head)).tally) > 1 else 0
            kind += 8 if here.colour == board.mover else 0
            cell = (row + _REACH - 1) * _MAP_ROW + column + _REACH - 1
            survey.cells[cell] = 0 if here.colour == EMPTY else kind
    free = sides(board, board.last, EMPTY) if board.last != PASS else 0
    while free:
        survey.vital[vital_point(board, beside(board, board.last, free), other(board.mover))] = 1
        free &= free - 1


@inline
def _facts(
    rules: GoTables, board: GoBoard, survey: Survey, point: int, line: int, other_line: int, distance: int
) -> tuple[int, int, int, int, int, int, int, int]:
    """Return the values of the FACTS for a move. Most are a small number with some flags above it.

    `line` and `other_line` are the distances to the nearest edge and to the nearest one across it, from 0.
    """
    colour = board.mover
    size = board.stride - 1
    given_up = self_atari(board, point, colour)
    danger = 7 if given_up and is_wasteful(board, point, colour, given_up) else min(given_up, 6)
    danger += 8 if survey.losses[point] > 0 else 0
    danger += 16 if board.ko else 0
    beside_last = board.last != PASS and touches(board, point, at(board, board.last).head) > 0
    shape = fits_pattern(rules, board, point, colour) + 2 * survey.vital[point] + (4 if beside_last else 0)
    own_chains = popcount(_distinct_chains(board, point, colour))
    enemy_chains = popcount(_distinct_chains(board, point, other(colour)))
    large_board = 8 if size > 10 else 0
    return (
        min(survey.wins[point] // 4, FACT_VALUES - 1),
        danger,
        shape,
        5 * own_chains + enemy_chains,
        0 if board.last == PASS else min(distance, 12),
        5 * min(line, 4) + min(other_line, 4),
        min(line, 5) + large_board,
        5 * board.empty_count // (size * size + 1) + large_board,
    )


@inline
def describe(rules: GoTables, board: GoBoard, survey: Survey, point: int, features: Pointer[np.int64]) -> int:
    """List the features of a legal move, and return their number."""
    stride = board.stride
    window = stack(np.int8, 64)
    count = 0
    row, column = divmod(point, stride)
    corner = (row - 1) * _MAP_ROW + column - 1
    for step in range(_ROW):
        lanes.store(window, step * _ROW, lanes.load(survey.cells, corner + step * _MAP_ROW, _ROW))
    filled = lanes.mask_bits(lanes.load(window, 0, 64) != 0) & _WINDOW
    while filled:
        cell = trailing_zeros(filled)
        features[count] = cell * _CONTENTS + window[cell]
        count += 1
        filled &= filled - 1
    down, across = board.last // stride - row, board.last % stride - column
    if board.last != PASS and down * down + across * across <= _RADIUS_SQUARED:
        features[count] = ((down + _REACH) * _ROW + across + _REACH) * _CONTENTS + _LAST_MOVE
        count += 1
    lines = min(row, stride - row) - 1, min(column, stride - column) - 1
    distance = abs(down) + abs(across) + max(abs(down), abs(across))
    facts = _facts(rules, board, survey, point, min(lines), max(lines), distance)
    for index in range(_FACT_COUNT):
        features[count + index] = _FIRST_FACT + index * FACT_VALUES + facts[index]
    return count + _FACT_COUNT


@native
def guess_chances(
    rules: GoTables, board: GoBoard, moves: Pointer[np.int16], values: Pointer[np.float32], count: int
) -> None:
    """Set the value of each of some legal moves. The values add up to 1."""
    weights = view(Weights, rules.patterns)
    survey = view(Survey, stack(np.int64, SURVEY_WORDS))
    make_survey(board, survey)
    features = stack(np.int64, MOST_FEATURES)
    best = -math.inf
    total = 0.0
    for index in range(count):
        sums = lanes.splat(np.int16, _MATCHES, 0)
        for found in range(describe(rules, board, survey, wide(moves[index]), features)):
            sums += lanes.load(weights.features, features[found] * _MATCHES, _MATCHES)
        matches = lanes.convert(np.int32, lanes.where(sums > 0, sums, 0))
        score = lanes.total(matches * lanes.convert(np.int32, lanes.load(weights.matches, 0, _MATCHES)))
        values[index] = score / UNIT**2
        best = max(best, values[index])
    for index in range(count):
        values[index] = math.exp(values[index] - best)
        total += values[index]
    for index in range(count):
        values[index] /= total
