"""`evaluator=FILE.py:NAME`: a function from a list of states to `(values, priors)`."""

import functools
import itertools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ...games.game import Game
from ...games.observation import CompiledState, action_numbers
from ...games.user.game import UserGame
from ...protocol.errors import InputError
from .answers import OUTCOME_ORDERS, SIGMOID, ValueReader
from .evaluator import Form, NetworkEvaluator
from .leaves import Leaves


def _numbers(given: Any) -> np.ndarray:
    """Return a flat array, or an empty one for what is no numbers."""
    try:
        return np.asarray(given, np.float64).ravel()
    except (TypeError, ValueError):
        return np.zeros(0)


class FunctionEvaluator(NetworkEvaluator):
    """Calls the user's function on states with OpenSpiel's methods, and checks what it returns."""

    def __init__(
        self, game: Game, name: str, source_hash: str, form: Form, function: Callable[[list[Any]], Any]
    ) -> None:
        super().__init__(game, name, source_hash, form)
        if not callable(function):
            raise InputError(f"{name} is no function; name one that takes a list of states")
        self._function = function
        self._has_answered = False

    def _state(self, leaves: Leaves, row: int, past: Sequence[int]) -> Any:
        """Return a leaf as an object that must not be changed."""
        if isinstance(self.game, UserGame):
            return self.game.position_of(leaves.states[row]).state
        moves = functools.partial(itertools.chain, past, leaves.line(row))
        return CompiledState(self.game, leaves.states[row], int(leaves.colours[row]), moves)

    def _searched_actions(self, leaves: Leaves, row: int) -> Sequence[Any]:
        if isinstance(self.game, UserGame):
            position = self.game.position_of(leaves.states[row])
            return () if position.must_pass else position.actions
        return action_numbers(self.game)[leaves.moves[row, : leaves.move_counts[row]]].tolist()

    def evaluate(self, leaves: Leaves, past: Sequence[int] = ()) -> None:
        """Call the function on clones, which it may change."""
        states = [self._state(leaves, row, past) for row in range(len(leaves))]
        answer = self._function([state.clone() for state in states])
        if not (isinstance(answer, tuple | list) and len(answer) == 2):
            raise InputError(f"{self.name} must return (values, priors), not {answer!r:.60}")
        values, priors = answer
        if not self._has_answered:
            self.gives_values = values is not None or priors is None
            self._has_answered = True
        if self.gives_values:
            self._read_values(leaves, values)
        elif values is not None:
            raise InputError(f"{self.name} gives values for some states only; give them for all or for none")
        if priors is None:
            return
        if not hasattr(priors, "__len__") or len(priors) != len(states):
            raise InputError(f"{self.name} must return priors for each of {len(states)} states, or None")
        for row, (state, prior) in enumerate(zip(states, priors, strict=True)):
            if prior is not None:
                weights = self._weights(state, prior, self._searched_actions(leaves, row))
                if (total := weights.sum()) > 0:
                    leaves.priors[row, : len(weights)] = weights / total

    def _read_values(self, leaves: Leaves, given: Any) -> None:
        values = _numbers(given).astype(np.float32)
        size = 3 if self.form.value in OUTCOME_ORDERS else 1
        if given is None or len(values) != size * len(leaves):
            lowest = 0 if self.form.value == SIGMOID else -1
            wanted = "three numbers" if size == 3 else f"a value from {lowest} to 1"
            raise InputError(
                f"{self.name} must return {wanted} for each of {len(leaves)} states, not {given!r:.60}"
            )
        rows = values.reshape(-1, size)
        if self.value_reader is None:
            self.value_reader = ValueReader(self.name, self.form.value, self.form.view, rows)
            self.reading["value"] = self.value_reader.description
        self.value_reader.read(leaves, self.players(leaves), rows)

    def _weights(self, state: Any, prior: Any, searched: Sequence[Any]) -> np.ndarray:
        legal = list(state.legal_actions())
        weights = _numbers(prior)
        if len(weights) != len(legal) or not 0 <= weights.min() <= weights.max() < np.inf:
            raise InputError(
                f"{self.name} must return a prior of 0 or more for each of {len(legal)} legal actions, "
                f"in their order, not {prior!r:.60}"
            )
        self.reading["policy"] = "as a weight for each legal action"
        return weights if legal == searched else weights[list(map(legal.index, searched))]
