"""Bounds for the engines that only clean sweeps link to the rest."""

import math

import numpy as np

from .likelihood import Likelihood
from .sparse_system import narrow_order
from .units import Units

_SWEEP_SURPRISE = -math.log(0.025)  # at an unbeaten engine's bound, its sweep had a chance of 2.5%
_NEARLY_ALL = 0.9


class Sweeps:
    """The profile likelihood of a group in which some engines are no finite distance apart.

    `contested` marks the rows of `units` whose two engines are a finite distance apart, and `strength` fits
    those rows. `guess` has a finite strength for every engine.
    """

    def __init__(self, units: Units, contested: np.ndarray, strength: np.ndarray, guess: np.ndarray) -> None:
        # A sweep cannot show how alike the two games of a pair are, so each pair counts as one game.
        trials = units.count / np.where(contested, 1, units.length)
        _, first, encounter = np.unique(units.encounters, return_index=True, return_inverse=True)
        games, points = (np.bincount(encounter, trials * part) for part in (units.length, units.points))
        self._whole = whole = Likelihood(units.engines, units.a[first], units.b[first], games, points)
        self._best_values = np.where(contested[first], whole.values(strength), 0)
        self._guess = guess
        self._order = narrow_order(whole.engines, whole.a, whole.b)

    def least_leads(self, reach: np.ndarray, centre: int, zero: np.ndarray, sign: int) -> dict[int, float]:
        """Return the least lead over the zero of each engine above the centre's level.

        With a `sign` of -1, return the least deficit of each engine below it. `reach[i, j]` says whether
        engine i took points from j, directly or not, and `zero` has each engine's weight in the zero.
        """
        inward = reach if sign > 0 else np.ascontiguousarray(reach.T)
        # Only the engines on the paths between an engine and the centre have a bearing on its bound.
        between = inward & inward[:, centre].copy()
        sizes = between.sum(axis=1)
        waiting = np.flatnonzero(inward[:, centre] & ~inward[centre])
        waiting = waiting[np.argsort(sizes[waiting], kind="stable")]
        bounds: dict[int, float] = {}
        shifts = np.zeros(reach.shape)  # by engine: how far its answer lies from the guess
        for at, first in enumerate(waiting):
            if first in bounds:
                continue
            members = self._order[between[first, self._order]]
            model, floor = self._among(members)
            parameters = np.append(self._guess[members], 0)
            # In a ladder, the answer for the last engine on the way here is nearly this one's.
            on_the_way = waiting[:at][between[first, waiting[:at]]]
            if len(on_the_way) and sizes[on_the_way[-1]] > _NEARLY_ALL * len(members):
                parameters[:-1] += shifts[on_the_way[-1], members]
            for place in np.flatnonzero(inward[members, first]):  # the first engine's level
                contrast = np.append(-zero[members], 0)
                contrast[place] += 1
                engine = members[place]
                bounds[engine], parameters = model.least(sign * contrast, floor, parameters)
                shifts[engine] = parameters[place] - self._guess[engine]
                shifts[engine, members] = parameters[:-1] - self._guess[members]
        return bounds

    def _among(self, members: np.ndarray) -> tuple[Likelihood, float]:
        """Return the model of the games among some engines, and its log-likelihood at a bound."""
        whole = self._whole
        place = np.full(whole.engines, -1)
        place[members] = np.arange(len(members))
        a, b = place[whole.a], place[whole.b]
        rows = np.flatnonzero(np.minimum(a, b) >= 0)
        model = Likelihood(len(members), a[rows], b[rows], whole.games[rows], whole.points[rows])
        return model, self._best_values[rows].sum() - _SWEEP_SURPRISE
