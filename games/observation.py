"""A compiled game as an evaluator sees it: states with OpenSpiel's methods, planes and action numbers.

A built-in game's module `observation` has the entry `cells(rules, state, codes)`, which writes the codes of
`cells.py`. It may have `FURTHER_PLANES`, and `action_numbers(game)` where these differ from its moves.
"""

import functools
import importlib
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from .cells import BLACK_STONE, CODES, KO, ON_BOARD, PASSED, WHITE_STONE
from .game import Game
from .kernel import UNFINISHED
from .native.compiler import CompiledFunction
from .registry import is_built_in


def _plane_values() -> dict[str, np.ndarray]:
    black_moves, code = np.meshgrid([True, False], range(CODES), indexing="ij")
    black = code & BLACK_STONE != 0
    white = code & WHITE_STONE != 0
    mover = np.where(black_moves, black, white)
    opponent = np.where(black_moves, white, black)
    values = {
        "mover": mover,
        "opponent": opponent,
        "signed": mover.astype(int) - opponent,
        "black": black,
        "white": white,
        "empty": (code & ON_BOARD != 0) & ~black & ~white,
        "black_turn": black_moves,
        "white_turn": ~black_moves,
        "ko": code & KO != 0,
        "passed": code & PASSED != 0,
        "ones": np.ones_like(code),
        "zeros": np.zeros_like(code),
    }
    return {kind: table.astype(np.float32) for kind, table in values.items()}


# For each kind of plane, a cell's value by the colour that is to move and by the cell's code.
PLANE_VALUES = _plane_values()


@functools.lru_cache(maxsize=32)
def _encoding(game: Game) -> Any:
    if not is_built_in(game.name):
        return None
    return importlib.import_module(f"{__package__}.{game.family}.observation")


def cells_entry(game: Game) -> CompiledFunction | None:
    """Return the function that writes a state's cells, or None for a game that has no planes."""
    return getattr(_encoding(game), "cells", None)


def board_side(game: Game) -> int:
    """Return the number of rows, and of columns, in a game's planes."""
    return game.size or 8


def own_planes(game: Game) -> tuple[str, ...]:
    """Return the kinds of the planes in the game's `observation_tensor()`."""
    return "mover", "opponent", "black_turn", *getattr(_encoding(game), "FURTHER_PLANES", ())


@functools.lru_cache(maxsize=32)
def _own_values(game: Game) -> np.ndarray:
    return np.stack([PLANE_VALUES[kind] for kind in own_planes(game)], axis=1)


@functools.lru_cache(maxsize=32)
def action_numbers(game: Game) -> np.ndarray:
    """Return the action that each of the game's numbers for moves stands for, or -1 where it is no move."""
    own = getattr(_encoding(game), "action_numbers", None)
    return own(game) if own else np.arange(game.move_limit)


@functools.lru_cache(maxsize=32)
def _moves_by_action(game: Game) -> dict[int, int]:
    return {action: move for move, action in enumerate(action_numbers(game).tolist()) if action >= 0}


class CompiledState:
    """A state of a compiled game. Its rules know nothing of superko and repetition.

    `moves` returns the game's numbers for the moves that led to it, and is called only if they are asked for.
    """

    def __init__(
        self, game: Game, state: np.ndarray, colour: int, moves: Callable[[], Iterable[int]] = tuple
    ) -> None:
        self._game = game
        self._state = state
        self._colour = colour
        self._moves = moves
        self._applied: tuple[int, ...] = ()
        if _encoding(game):
            self.observation_tensor = self._planes

    def _planes(self) -> np.ndarray:
        game = self._game
        codes = np.empty((board_side(game), board_side(game)), np.int8)
        _encoding(game).cells(game.rules, self._state, codes)
        return _own_values(game)[self._colour].take(codes, axis=1)

    def history(self) -> list[int]:
        """Return the actions from the start of the game to this state."""
        return [*action_numbers(self._game)[list(self._moves())].tolist(), *self._applied]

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
        self._applied += (int(action),)

    def action_to_string(self, action: int) -> str:
        """Return an action as records write it."""
        return self._game.format_move(_moves_by_action(self._game)[action])

    def clone(self) -> "CompiledState":
        """Return a copy."""
        copy = CompiledState(self._game, self._state.copy(), self._colour, self._moves)
        copy._applied = self._applied
        return copy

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
