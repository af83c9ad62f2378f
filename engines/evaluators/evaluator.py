"""What an evaluator is: something that answers a batch of leaves."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ...games.game import Game
from ...games.observation import CompiledState, action_numbers
from ...games.user.game import UserGame

THE_EVALUATOR = "the evaluator"


@dataclass(frozen=True)
class Leaves:
    """A batch, with a row for each leaf. The record `Evaluation` explains the arrays."""

    states: np.ndarray
    colours: np.ndarray
    seeds: np.ndarray
    playouts: np.ndarray
    move_counts: np.ndarray
    moves: np.ndarray
    priors: np.ndarray
    values: np.ndarray

    @classmethod
    def empty(cls, game: Game, size: int, stride: int) -> "Leaves":
        """Allocate a batch whose rows of moves have `stride` places."""
        colours, seeds, playouts, move_counts = np.zeros((4, size), np.int64)
        return cls(
            np.zeros((size, len(game.initial_state())), np.uint64),
            colours,
            seeds,
            playouts,
            move_counts,
            np.zeros((size, stride), np.int16),
            np.zeros((size, stride), np.float32),
            np.zeros(size, np.float32),
        )

    def rows(self, first: int, count: int) -> "Leaves":
        """Return a view of some of the leaves."""
        return Leaves(*(getattr(self, item.name)[first : first + count] for item in fields(self)))


class Evaluator(ABC):
    """An evaluator for one game."""

    source_hash: str  # stored with results
    is_network: bool  # as in the record `Evaluation`

    def open(self, rank: int) -> None:  # noqa: B027
        """Get ready to work for that MPI rank."""

    @abstractmethod
    def evaluate(self, leaves: Leaves) -> None:
        """Fill in the leaves' values, and perhaps their priors."""


class StateEvaluator(Evaluator):
    """An evaluator that sees each leaf as a state with OpenSpiel's methods."""

    is_network = True

    def __init__(self, game: Game) -> None:
        self.game = game
        self._numbers = None if isinstance(game, UserGame) else action_numbers(game)

    @abstractmethod
    def judge(self, states: list[Any], actions: list[Sequence[Any]]) -> tuple[np.ndarray, Sequence[Any]]:
        """Return each state's value for the mover, from -1 to 1, and the weights of its `actions` or None."""

    def state_of(self, state: np.ndarray, colour: int) -> Any:
        """Return one of the search's states as an object that must not be changed."""
        if isinstance(self.game, UserGame):
            return self.game.position_of(state).state
        return CompiledState(self.game, state, colour)

    def _searched_actions(self, leaves: Leaves, row: int) -> Sequence[Any]:
        if self._numbers is not None:
            return self._numbers[leaves.moves[row, : leaves.move_counts[row]]].tolist()
        position = self.game.position_of(leaves.states[row])  # type: ignore[attr-defined]
        return () if position.must_pass else position.actions

    def evaluate(self, leaves: Leaves) -> None:
        """Fill in the leaves' values, and the priors of those that get any."""
        states = list(map(self.state_of, leaves.states, leaves.colours.tolist()))
        values, weights = self.judge(
            states, [self._searched_actions(leaves, row) for row in range(len(states))]
        )
        for row, (state, value, weight) in enumerate(zip(states, values.tolist(), weights, strict=True)):
            leaves.values[row] = (1 - value if state.current_player() else 1 + value) / 2
            if weight is not None and (total := weight.sum()) > 0:
                leaves.priors[row, : len(weight)] = weight / total
