"""`evaluator=FILE.py:NAME`: a function from a list of states to `(values, priors)`."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ...games.game import Game
from ...protocol.errors import InputError
from .evaluator import StateEvaluator

_ROUNDING = 1e-4


def _numbers(given: Any) -> np.ndarray:
    """A flat array, or an empty one for what is no numbers."""
    try:
        return np.asarray(given, np.float64).ravel()
    except (TypeError, ValueError):
        return np.zeros(0)


class FunctionEvaluator(StateEvaluator):
    """Calls the user's function, and checks what it returns."""

    def __init__(self, game: Game, name: str, function: Callable[[list[Any]], Any], source_hash: str) -> None:
        super().__init__(game)
        if not callable(function):
            raise InputError(f"{name} is no function; name one that takes a list of states")
        self._name, self._function, self.source_hash = name, function, source_hash

    def judge(self, states: list[Any], actions: list[Sequence[Any]]) -> tuple[np.ndarray, Sequence[Any]]:
        """Call the function on clones, which it may change."""
        answer = self._function([state.clone() for state in states])
        if not (isinstance(answer, tuple | list) and len(answer) == 2):
            raise InputError(f"{self._name} must return (values, priors), not {answer!r:.60}")
        values, priors = _numbers(answer[0]), [None] * len(states) if answer[1] is None else answer[1]
        if len(values) != len(states) or not np.abs(values).max() <= 1 + _ROUNDING:
            raise InputError(
                f"{self._name} must return a value from -1 to 1 for each of {len(states)} states, "
                f"not {answer[0]!r:.60}"
            )
        if not hasattr(priors, "__len__") or len(priors) != len(states):
            raise InputError(f"{self._name} must return priors for each of {len(states)} states, or None")
        return values.clip(-1, 1), list(map(self._weights, states, priors, actions))

    def _weights(self, state: Any, prior: Any, searched: Sequence[Any]) -> np.ndarray | None:
        if prior is None:
            return None
        legal, weights = list(state.legal_actions()), _numbers(prior)
        if len(weights) != len(legal) or not 0 <= weights.min() <= weights.max() < np.inf:
            raise InputError(
                f"{self._name} must return a prior of 0 or more for each of {len(legal)} legal actions, "
                f"in their order, not {prior!r:.60}"
            )
        return weights if legal == searched else weights[list(map(legal.index, searched))]
