"""A compiled game as an evaluator sees it: states with OpenSpiel's methods, planes and action numbers.

A built-in game's module `observation` has `stones(game, state)`, which gives Black's and White's plane and
perhaps more; and `action_numbers(game)`, where these differ from its numbers for moves.
"""

import functools
import importlib
from typing import Any

import numpy as np

from .game import Game
from .kernel import UNFINISHED
from .registry import is_built_in


@functools.lru_cache(maxsize=32)
def _encoding(game: Game) -> Any:
    if not is_built_in(game.name):
        return None
    return importlib.import_module(f"{__package__}.{game.family}.observation")


@functools.lru_cache(maxsize=32)
def action_numbers(game: Game) -> np.ndarray:
    """Return the action that each of the game's numbers for moves stands for, or -1 where it is no move."""
    own = getattr(_encoding(game), "action_numbers", None)
    return own(game) if own else np.arange(game.move_limit)


@functools.lru_cache(maxsize=32)
def _moves_by_action(game: Game) -> dict[int, int]:
    return {action: move for move, action in enumerate(action_numbers(game).tolist()) if action >= 0}


class CompiledState:
    """A state of a compiled game. It has no history, so it knows nothing of superko and repetition."""

    def __init__(self, game: Game, state: np.ndarray, colour: int) -> None:
        self._game, self._state, self._colour = game, state, colour
        if _encoding(game):
            self.observation_tensor = self._planes

    def _planes(self) -> np.ndarray:
        """The mover's stones, the opponent's, ones if Black is to move, and the game's further planes."""
        black, white, *more = _encoding(self._game).stones(self._game, self._state)
        sides = (white, black) if self._colour else (black, white)
        return np.array([*sides, np.full(black.shape, 1 - self._colour), *more], np.float32)

    def current_player(self) -> int:
        """Return 0 if Black is to move, and 1 if White is."""
        return self._colour

    def num_distinct_actions(self) -> int:
        """Return the length of a policy."""
        return len(_moves_by_action(self._game))

    def legal_actions(self) -> list[int]:
        """Return the legal actions in rising order."""
        if self.is_terminal():
            return []
        game, moves = self._game, np.empty(self._game.max_moves, np.int16)
        count = game.kernel.legal_moves(game.rules, self._state, moves)
        return sorted(action_numbers(game)[moves[:count]].tolist())

    def apply_action(self, action: int) -> None:
        """Play an action. Raises ValueError if it is illegal, which compiled code would not survive."""
        if action not in self.legal_actions():
            raise ValueError(f"{action!r} is no legal action")
        self._game.kernel.play(self._game.rules, self._state, _moves_by_action(self._game)[action])
        self._colour = (self._colour + 1) % self._game.players

    def action_to_string(self, action: int) -> str:
        """Return an action as records write it."""
        return self._game.format_move(_moves_by_action(self._game)[action])

    def clone(self) -> "CompiledState":
        """Return a copy."""
        return CompiledState(self._game, self._state.copy(), self._colour)

    def is_terminal(self) -> bool:
        """Say whether the game is over."""
        return self._game.kernel.outcome(self._game.rules, self._state) != UNFINISHED

    def returns(self) -> list[float]:
        """Return Black's and White's result, from -1 to 1. Both are 0 until the game is over."""
        reward = self._game.kernel.outcome(self._game.rules, self._state)
        lead = 0.0 if reward == UNFINISHED else 2 * reward / self._game.top_reward - 1
        return [lead, -lead]

    def __str__(self) -> str:
        return self._game.draw(self._state)
