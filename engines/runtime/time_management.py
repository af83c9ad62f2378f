"""How long to think."""

import math

from ...games.game import Game
from ..config.engine_config import EngineConfig


def share_of_clock(game: Game, ply: int, remaining: float, increment: float) -> float:
    """Seconds for a move under a game clock: an even share, weighted by a bell over the middle game."""
    progress = ply / game.typical_plies
    moves_left = max((game.typical_plies - ply) / 2, game.typical_plies / 5, 8)
    weight = 0.6 + 0.9 * math.exp(-(((progress - 0.45) / 0.25) ** 2))
    return max(min((remaining / moves_left + 0.8 * increment) * weight, remaining / 3), 0.0)


class Reserve:
    """The time that a move takes beyond its search's deadline, learnt from the game's earlier moves."""

    def __init__(self, config: EngineConfig) -> None:
        self._seconds = 0.0

    def deadline(self, seconds: float) -> float:
        """Return when a search must stop for the whole move to take that many seconds."""
        return max(seconds - self._seconds, seconds / 2)

    def learn(self, deadline: float, took: float) -> None:
        """Note how long a move with that deadline really took."""
        if took > deadline:  # otherwise a proof ended it early
            self._seconds += (took - deadline - self._seconds) / 3
