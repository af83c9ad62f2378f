"""The strength speed-up: how many times the time a reference needs to draw level with an engine.

Near that level the reference's strength is taken to rise by a fixed number of Elo with each doubling of its
time. The level and that slope are fitted together, so the interval allows for a slope that is poorly known.
Times are given in doublings, that is, as the binary logarithm of their ratio to the engine's time.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .elo import ELO_PER_LOGIT, Z95

_OFFSETS = np.linspace(-10, 10, 961)  # the levels that are tried, in doublings from where the games were
_SLOPES = np.geomspace(0.5, 1000, 128)  # in Elo for a doubling
_USUAL_SLOPE, _SLOPE_SPREAD, _LEVEL_SPREAD = 90.0, 0.6, 2.0  # these only steer the choice of games


class TimeOdds(NamedTuple):
    """Games against the reference, which had `doublings` more time. A draw is half a point."""

    doublings: float
    points: float
    games: int


@dataclass(frozen=True)
class Speedup:
    """A speed-up with its 95% interval. What the games do not bound is 0 or infinite."""

    speedup: float
    speedup_low: float
    speedup_high: float
    elo_per_doubling: float  # what the reference gains from twice the time


def _log_likelihood(lead: np.ndarray, games: TimeOdds) -> np.ndarray:
    return games.points * lead - games.games * np.log1p(np.exp(lead))


def _surface(rounds: Sequence[TimeOdds], levels: np.ndarray) -> np.ndarray:
    """The log-likelihood of each level (rows) and slope (columns)."""
    surface = np.zeros((len(levels), len(_SLOPES)))
    for games in rounds:
        surface += _log_likelihood(np.outer(levels - games.doublings, _SLOPES / ELO_PER_LOGIT), games)
    return surface


def likely_level(rounds: Sequence[TimeOdds], guess: float) -> float:
    """Returns the reference's time at which the next games should be closest, starting from a guess."""
    levels = guess + _OFFSETS[::6]
    belief = _surface(rounds, levels) - ((levels[:, None] - guess) / _LEVEL_SPREAD) ** 2 / 2
    belief -= (np.log(_SLOPES / _USUAL_SLOPE) / _SLOPE_SPREAD) ** 2 / 2
    weights = np.exp(belief - belief.max()).sum(axis=1).cumsum()
    return float(levels[np.searchsorted(weights, weights[-1] / 2)])


def fit_speedup(rounds: Sequence[TimeOdds], yardstick: TimeOdds | None) -> Speedup:
    """Returns the maximum-likelihood speed-up with its profile-likelihood interval.

    `rounds` are the engine's games against the reference. `yardstick` holds the reference's games against
    itself, from the side with less time.
    """
    games = sum(played.games for played in rounds)
    if not games:
        return Speedup(math.nan, 0.0, math.inf, math.nan)
    levels = sum(played.doublings * played.games for played in rounds) / games + _OFFSETS
    surface = _surface(rounds, levels)
    if yardstick:
        surface += _log_likelihood(-yardstick.doublings * _SLOPES / ELO_PER_LOGIT, yardstick)
    profile = surface.max(axis=1)
    best = int(profile.argmax())
    kept = np.flatnonzero(profile >= profile[best] - Z95**2 / 2)

    def factor(index: int) -> float:
        return 0.0 if index <= 0 else math.inf if index >= len(levels) - 1 else float(2 ** levels[index])

    slope = float(_SLOPES[surface[best].argmax()])
    return Speedup(factor(best), factor(kept[0] - 1), factor(kept[-1] + 1), slope)
