"""What moving first is worth, once the engines' strengths are allowed for."""

import math
from dataclasses import dataclass

import numpy as np

from .elo import ELO_PER_LOGIT, Z95
from .likelihood import chance
from .units import ASSUMED_WEIGHT, Units


@dataclass(frozen=True)
class FirstMove:
    """Black's score, and its advantage in Elo, which is NaN if the games give no finite estimate."""

    score: float
    elo: float = math.nan
    elo_low: float = -math.inf
    elo_high: float = math.inf


def first_move(units: Units, contested: np.ndarray) -> FirstMove:
    """Fits Black's advantage together with the engines' strengths.

    `contested` marks the rows of `units` whose two engines are a finite distance apart.
    """
    black_points = units.scores[:, 0] + units.played[:, 1] - units.scores[:, 1]
    score = float(units.count @ black_points / (units.count @ units.length))
    units = units.where(contested)
    model = units.by_colour()
    fitted = model.maximum()
    leads = model.leads(fitted)
    [influence] = model.solve(model.variances(leads), np.eye(1, units.engines + 1, units.engines))
    # It is huge if colours were never swapped, or if an endless advantage would explain the results.
    model_variance = influence[-1]
    if model_variance > 100:
        return FirstMove(score)
    surprise = units.scores - units.played * chance(leads).reshape(-1, 2)
    measured = units.count @ (surprise * model.leads(influence).reshape(-1, 2)).sum(axis=1) ** 2
    weight = model.variances(leads).sum()
    free = max(0.0, 1 - len({*units.a, *units.b}) / model.games.sum())
    assumed = model_variance * units.length.max()
    variance = (measured * weight + assumed * ASSUMED_WEIGHT) / (free * weight + ASSUMED_WEIGHT)
    elo, margin = ELO_PER_LOGIT * float(fitted[-1]), ELO_PER_LOGIT * Z95 * math.sqrt(variance)
    return FirstMove(score, elo, elo - margin, elo + margin)
