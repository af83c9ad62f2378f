"""Hex as an evaluator sees it. An action is the number of its move."""

import numpy as np

from ..bit_planes import bit_plane
from ..game import Game
from .board import HexBoard


def stones(game: Game, state: np.ndarray) -> list[np.ndarray]:
    """Return Black's and White's plane."""
    first = HexBoard.stones.offset // 8  # type: ignore[attr-defined]
    return [bit_plane(state[first + colour :: 2], game.size or 0) for colour in range(2)]
