"""The Bradley-Terry likelihood and its maximum. Strengths are in logits here, and a draw is half a win."""

import math
from dataclasses import dataclass

import numpy as np

_MAX_STEPS = 200


def chance(lead: np.ndarray) -> np.ndarray:
    """Returns the expected score for a lead in logits."""
    return np.exp(-np.logaddexp(0, -lead))


@dataclass(frozen=True)
class Likelihood:
    """The Bradley-Terry model of a table of results. In each row, engine `a` took `points` from `games`
    against `b`.

    The parameters are each engine's strength, then Black's advantage. `side` is 1 where `a` had Black, -1
    where it had White, and 0 to leave colour out of the model.
    """

    engines: int
    a: np.ndarray
    b: np.ndarray
    side: np.ndarray
    games: np.ndarray
    points: np.ndarray

    def leads(self, parameters: np.ndarray) -> np.ndarray:
        """Returns the lead of `a` over `b` in each row, colour included."""
        return parameters[self.a] - parameters[self.b] + self.side * parameters[-1]

    def value(self, parameters: np.ndarray) -> float:
        """Returns the log-likelihood of the results."""
        lead = self.leads(parameters)
        lost = self.games - self.points
        return -float(self.points @ np.logaddexp(0, -lead) + lost @ np.logaddexp(0, lead))

    def gradient(self, parameters: np.ndarray) -> np.ndarray:
        """Returns the derivative of the log-likelihood by each parameter."""
        surplus = self.points - self.games * chance(self.leads(parameters))
        return np.append(self._by_engine(surplus), surplus @ self.side)

    def variances(self, parameters: np.ndarray) -> np.ndarray:
        """Returns the variance that each row's points would have if its games were independent and never
        drawn.
        """
        lead = self.leads(parameters)
        return self.games * chance(lead) * chance(-lead)

    def spread(self, variances: np.ndarray) -> np.ndarray:
        """Returns the covariance of the gradient, given the variance of each row's points."""
        size = self.engines + 1
        links = np.bincount(self.a * size + self.b, variances, size * size).reshape(size, size).astype(float)
        links = links + links.T
        matrix = np.diag(links.sum(axis=1)) - links
        matrix[-1, :-1] = matrix[:-1, -1] = self._by_engine(variances * self.side)
        matrix[-1, -1] = variances @ self.side**2
        return matrix

    def solve(self, parameters: np.ndarray, right: np.ndarray) -> np.ndarray:
        """Multiplies `right` by the inverse of the Fisher information.

        A tiny ridge term fixes the directions that no game decides, such as the mean strength.
        """
        information = self.spread(self.variances(parameters))
        ridge = 1e-11 * max(1.0, information.max())
        return np.linalg.solve(information + ridge * np.eye(len(information)), right)

    def maximum(self) -> np.ndarray:
        """Returns the maximum-likelihood parameters, found by Newton's method."""
        parameters = np.zeros(self.engines + 1)
        for _ in range(_MAX_STEPS):
            gradient = self.gradient(parameters)
            step = self.solve(parameters, gradient)
            if step @ gradient < 1e-12:
                break
            parameters += self._shortened(step)
        return parameters

    def least(self, contrast: np.ndarray, floor: float, start: np.ndarray) -> float:
        """The least `contrast @ parameters` at which the log-likelihood still reaches `floor`.

        Each step goes to that point of the local quadratic model (Venzon and Moolgavkar's method).
        """
        parameters = start.copy()
        for _ in range(_MAX_STEPS):
            gradient = self.gradient(parameters)
            uphill, along = self.solve(parameters, np.stack([gradient, contrast], axis=1)).T
            spare = self.value(parameters) + uphill @ gradient / 2 - floor
            step = uphill - along * math.sqrt(2 * max(spare, 0) / (along @ contrast))
            parameters += self._shortened(step)
            if np.abs(self.leads(step)).max() < 1e-5:
                break
        return float(contrast @ parameters)

    def _by_engine(self, amounts: np.ndarray) -> np.ndarray:
        return np.bincount(self.a, amounts, self.engines) - np.bincount(self.b, amounts, self.engines)

    def _shortened(self, step: np.ndarray) -> np.ndarray:
        """The quadratic model holds while no lead changes by more than one logit."""
        return step / np.abs(self.leads(step)).max(initial=1.0)
