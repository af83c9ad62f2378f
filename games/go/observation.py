"""Go as an evaluator sees it. The action at a point is `size * row + column`, and the pass comes last."""

import functools

import numpy as np

from ..game import Game
from .board import BLACK, PASS, WHITE, GoBoard, point_number, points_of


@functools.cache
def _points(size: int) -> np.ndarray:
    return np.array([[point_number(size, row, column) for column in range(size)] for row in range(size)])


def stones(game: Game, state: np.ndarray) -> list[np.ndarray]:
    """Return Black's plane, White's, the point that a ko forbids, and ones if a pass would end the game."""
    points, board = _points(game.size), GoBoard.from_buffer(state.data)
    colours = points_of(state)["colour"][points]
    return [colours == BLACK, colours == WHITE, points == board.ko, np.full(points.shape, board.passes > 0)]


def action_numbers(game: Game) -> np.ndarray:
    """Return the action of each number for a move, or -1 where that is off the board."""
    numbers, moves = np.full(game.move_limit, -1), [*_points(game.size).ravel(), PASS]
    numbers[moves] = range(len(moves))
    return numbers
