"""Reversi as an evaluator sees it. An action is the number of its move."""

import numpy as np

from ..bit_planes import chessboard_planes
from ..game import Game


def stones(game: Game, state: np.ndarray) -> list[np.ndarray]:
    """Return Black's and White's plane."""
    return chessboard_planes(state)
