"""The Bradley-Terry likelihood and its maximum. Strengths are in logits here, and a draw is half a win."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from .sparse_system import SparseSystem

_MAX_STEPS = 200
_MAX_EXPONENT = 300.0
_ROUGH = 0.02  # the relative error of a solve on the way to a bound
_BOUND_ERROR = 1e-4  # logits, or 0.02 Elo


def chance(lead: np.ndarray) -> np.ndarray:
    """Return the expected score for a lead in logits."""
    return 1 / (1 + np.exp(np.minimum(-lead, _MAX_EXPONENT)))


@dataclass(frozen=True)
class Likelihood:
    """The Bradley-Terry model of a table in whose rows engine `a` took `points` from `games` against `b`.

    The parameters are each engine's strength, then Black's advantage. `side` is 1 where `a` had Black and -1
    where it had White. Without `side`, colour is left out of the model and the last parameter stays 0.
    """

    engines: int
    a: np.ndarray
    b: np.ndarray
    games: np.ndarray
    points: np.ndarray
    side: np.ndarray | None = None

    def leads(self, parameters: np.ndarray) -> np.ndarray:
        """Return the lead of `a` over `b` in each row, colour included."""
        leads = parameters[self.a] - parameters[self.b]
        return leads if self.side is None else leads + self.side * parameters[-1]

    def values(self, parameters: np.ndarray) -> np.ndarray:
        """Return the log-likelihood of each row's results."""
        leads = self.leads(parameters)
        return self._values(leads, chance(leads))

    def variances(self, leads: np.ndarray) -> np.ndarray:
        """Return the variance of each row's points, if its games were independent and never drawn."""
        return self.games * chance(leads) * chance(-leads)

    def solve(self, variances: np.ndarray, right: np.ndarray, rtol: float = 1e-8) -> np.ndarray:
        """Multiply each row of `right` by the inverse of the Fisher information for these variances.

        A tiny ridge term fixes the directions that no game decides, such as the mean strength.
        """
        size = self.engines + 1
        diagonal = (
            np.zeros(size) + np.bincount(self.a, variances, size) + np.bincount(self.b, variances, size)
        )
        links = -variances
        if self.side is not None:
            diagonal[-1] = variances.sum()
            links = np.append(links, self._by_engine(variances * self.side)[:-1])
        ridge = 1e-11 * max(1.0, diagonal.max())
        return self._system.solve(diagonal + ridge, links, right, rtol)

    def maximum(self) -> np.ndarray:
        """Return the maximum-likelihood parameters, found by Newton's method."""
        parameters = np.zeros(self.engines + 1)
        for _ in range(_MAX_STEPS):
            _, gradient, variances = self._near(parameters)
            [step] = self.solve(variances, gradient[None])
            if step @ gradient < 1e-12:
                break
            parameters += step / _excess(self.leads(step))
        return parameters

    def least(self, contrast: np.ndarray, floor: float, start: np.ndarray) -> tuple[float, np.ndarray]:
        """Return the least `contrast @ parameters` whose log-likelihood reaches `floor`, and its parameters.

        Each step goes to that point of the local quadratic model (Venzon and Moolgavkar's method).
        """
        parameters = start.copy()
        for _ in range(_MAX_STEPS):
            value, gradient, variances = self._near(parameters)
            # At the answer the gradient is parallel to the contrast. With that part of it solved for apart,
            # rough solves lead to the exact answer.
            parallel = gradient @ contrast / (contrast @ contrast)
            across, along = self.solve(
                variances, np.array([gradient - parallel * contrast, contrast]), _ROUGH
            )
            uphill = across + parallel * along
            # The log-likelihood that a logit of the contrast costs there:
            slope = math.sqrt(2 * max(value + uphill @ gradient / 2 - floor, 0) / (along @ contrast))
            step = uphill - slope * along
            changes = self.leads(step)
            parameters += step / _excess(changes)
            # A step misses by about its square, and by its share of the solves' error. The bound is then
            # wrong by the square of that miss, once the slope has taken it the rest of the way to the floor.
            squares = changes**2
            if variances @ (squares * (squares + _ROUGH**2)) < _BOUND_ERROR * slope:
                spare = self.values(parameters).sum() - floor
                return float(contrast @ parameters - spare / slope), parameters
        return float(contrast @ parameters), parameters

    @functools.cached_property
    def _system(self) -> SparseSystem:
        """Games link two engines, and Black's advantage is linked to every engine."""
        if self.side is None:
            return SparseSystem(self.engines + 1, self.a, self.b)
        engines, advantage = np.arange(self.engines), np.full(self.engines, self.engines)
        return SparseSystem(self.engines + 1, np.append(self.a, engines), np.append(self.b, advantage))

    def _near(self, parameters: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        """Return the log-likelihood, its gradient and the rows' variances, which make its quadratic model."""
        leads = self.leads(parameters)
        odds = np.exp(np.minimum(-leads, _MAX_EXPONENT))
        chances = 1 / (1 + odds)
        expected = self.games * chances
        surplus = self.points - expected
        gradient = self._by_engine(surplus)
        if self.side is not None:
            gradient[-1] = surplus @ self.side
        return self._values(leads, chances).sum(), gradient, expected * chances * odds

    def _values(self, leads: np.ndarray, chances: np.ndarray) -> np.ndarray:
        leads = np.maximum(leads, -_MAX_EXPONENT)
        return self.games * np.log(chances) - (self.games - self.points) * leads

    def _by_engine(self, amounts: np.ndarray) -> np.ndarray:
        size = self.engines + 1
        return (np.bincount(self.a, amounts, size) - np.bincount(self.b, amounts, size)).astype(float)


def _excess(changes: np.ndarray) -> float:
    """Return how much too long a step is. The quadratic model holds while no lead changes by over a logit."""
    return np.abs(changes).max(initial=1.0)
