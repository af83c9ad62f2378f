"""Maximum-likelihood ratings for many engines, with 95% intervals that respect game pairs."""

import functools
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..protocol.errors import InputError
from .elo import ELO_PER_LOGIT, Z95, normal_cdf
from .encounter import Encounter
from .estimate import estimate
from .first_move import FirstMove, first_move
from .likelihood import chance
from .sweeps import Sweeps
from .tally import Tally
from .units import ASSUMED_WEIGHT, Units

MAX_ENGINES = 2000
Encounters = Mapping[tuple[str, str], Encounter]


@dataclass(frozen=True)
class Rating:
    """One engine's line in a leaderboard.

    `elo` is infinite if the engine won or lost every game against the rest, and NaN if no chain of results
    ranks it.
    """

    engine: str
    elo: float
    elo_low: float
    elo_high: float
    los: float  # over the next engine in the list; NaN where that is unknown
    opponents: Mapping[str, Encounter]
    total: Encounter


@dataclass(frozen=True)
class Group:
    """The ratings of engines that are linked by games, strongest first."""

    ratings: list[Rating]
    anchor: str | None  # the engine at `anchor_elo`; without one, the finite ratings average 0
    first_move: FirstMove
    anchor_elo: float = 0.0

    @property
    def games(self) -> int:
        """The number of games that these engines played among themselves."""
        return sum(rating.total.games for rating in self.ratings) // 2


def rate(encounters: Encounters, anchors: Sequence[str] = (), anchor_elo: float = 0.0) -> list[Group]:
    """Rates the engines, and returns one group for each set that games link, the one with most games first.

    In each group, the first of `anchors` that it holds stands at `anchor_elo`.
    """
    opponents: dict[str, dict[str, Encounter]] = defaultdict(lambda: defaultdict(Encounter))
    for (a, b), encounter in encounters.items():
        opponents[a][b].add(encounter)
        opponents[b][a].add(encounter.mirrored())
    groups, seen = [], set()
    for first in sorted(opponents):
        if first not in seen:
            members = [first]
            seen.add(first)
            for member in members:
                members += opponents[member].keys() - seen
                seen.update(opponents[member])
            anchor = next((name for name in anchors if name in members), None)
            group = {name: dict(opponents[name]) for name in sorted(members)}
            groups.append(_rate_group(group, anchor, 0.0 if anchor is None else anchor_elo))
    return sorted(groups, key=lambda group: -group.games)


def _rate_group(
    opponents: Mapping[str, Mapping[str, Encounter]], anchor: str | None, anchor_elo: float
) -> Group:
    names = list(opponents)
    if len(names) > MAX_ENGINES:
        raise InputError(
            f"{len(names):,} engines are too many for one table, which takes {MAX_ENGINES:,}; "
            "choose games with --run, or merge builds with --pool build"
        )
    index = {name: at for at, name in enumerate(names)}
    units = Units.of(index, {(a, b): met for a in names for b, met in opponents[a].items() if a < b})
    fit = _Fit(units, None if anchor is None else index[anchor])
    order = fit.order()
    ratings = []
    for engine, below in zip(order, [*order[1:], None], strict=True):
        met, total = opponents[names[engine]], Encounter()
        for encounter in met.values():
            total.add(encounter)
        los = math.nan
        if below is not None and fit.level[engine, below]:
            los = fit.superiority(engine, below)
        elif below is not None and names[below] in met:
            los = _los(met[names[below]].tally)
        elo, low, high = (ELO_PER_LOGIT * value + anchor_elo for value in fit.interval(engine))
        ratings.append(Rating(names[engine], elo, low, high, los, met, total))
    zero = None if fit.anchor is None else names[fit.anchor]
    return Group(ratings, zero, first_move(units, fit.contested), anchor_elo)


@functools.lru_cache(maxsize=256)
def _los(tally: Tally) -> float:
    """A long ladder has the same few results again and again."""
    return estimate(tally).los


class _Fit:
    """Two engines are a finite distance apart only if each took points from the other, directly or not.

    Such engines form a level. The core is the level that carries the scale; the others get bounds.
    """

    def __init__(self, units: Units, anchor: int | None) -> None:
        self.units, self.reach = units, units.reach()
        self.level = self.reach & self.reach.T
        self.contested = self.level[units.a, units.b]
        sizes = self.level.sum(axis=1)
        if anchor is None:
            opponents = np.bincount(np.concatenate([units.a, units.b]), minlength=units.engines)
            self.centre = int(np.lexsort((self.reach.sum(axis=1), -opponents, -sizes))[0])
            anchor = self.centre if sizes[self.centre] == 1 else None
        else:
            self.centre = anchor
        self.anchor = anchor
        self.core = self.level[self.centre]
        self.zero = self.core / self.core.sum() if anchor is None else np.eye(1, units.engines, anchor)[0]
        inner = units.where(self.contested)
        self.strength = inner.colour_blind().maximum()
        self.errors = _Errors(inner, self.strength, np.eye(units.engines) - self.level / sizes)
        self.zero_influence = self.zero @ self.errors.influence
        self.height = self.strength[:-1]
        self.leads: dict[int, float] = {}
        self.deficits: dict[int, float] = {}
        if not self.core.all():
            # A quarter of a drawn game more in each row makes all distances finite, which gives an order.
            model = units.colour_blind()
            softened = replace(model, games=model.games + 0.25, points=model.points + 0.125).maximum()
            # Levels stay together, ranked by their softened mean, and keep their exact order within.
            self.height = self.height + self.level @ (softened - self.strength)[:-1] / sizes
            sweeps = Sweeps(units, self.contested, self.strength, self.height)
            self.leads = sweeps.least_leads(self.reach, self.centre, self.zero, 1)
            self.deficits = sweeps.least_leads(self.reach, self.centre, self.zero, -1)

    def order(self) -> list[int]:
        """Return the engines, strongest first."""
        above, below = self.reach[:, self.centre], self.reach[self.centre]
        tier = np.select([self.core, above, below], [1, 0, 2], 3)
        return np.lexsort((-self.height.round(9), tier)).tolist()

    def interval(self, engine: int) -> tuple[float, float, float]:
        """Return the engine's strength and the ends of its 95% interval, in logits."""
        if self.core[engine]:
            lead = float(self.strength[engine] - self.zero @ self.strength[:-1])
            margin = Z95 * self.errors.of(self.errors.influence[engine] - self.zero_influence)
            return lead, lead - margin, lead + margin
        if engine in self.leads:
            return math.inf, self.leads[engine], math.inf
        if engine in self.deficits:
            return -math.inf, -math.inf, -self.deficits[engine]
        return math.nan, -math.inf, math.inf

    def superiority(self, a: int, b: int) -> float:
        """Return the likelihood that `a` is stronger than `b`."""
        error = self.errors.of(self.errors.influence[a] - self.errors.influence[b])
        return normal_cdf((self.strength[a] - self.strength[b]) / error)


class _Errors:
    """The sandwich estimate: the scatter of whole pairs is measured, not derived from the model.

    Few games measure it badly, and pairs that all split would make it zero. So each encounter's scatter leans
    on that of all encounters, which leans on the worst case: no draws, and both games of a pair alike.
    """

    def __init__(self, units: Units, strength: np.ndarray, centring: np.ndarray) -> None:
        self._model = model = units.colour_blind()
        leads = model.leads(strength)
        expected = model.variances(leads)
        # Row i says how far engine i's strength moves when each engine gains a point.
        self.influence = inverse = model.solve(expected, np.pad(centring, [(0, 0), (0, 1)]))
        measured = units.count * (units.points - units.length * chance(leads)) ** 2
        # The fit absorbs part of each unit's surprise: its leverage.
        distance = inverse[units.a, units.a] + inverse[units.b, units.b] - 2 * inverse[units.b, units.a]
        remaining = expected * np.maximum(0, 1 - distance * expected / units.count)
        ratio = np.zeros(len(expected))
        for length in (1, 2):
            rows = units.length == length
            all_weight = remaining[rows].sum() + ASSUMED_WEIGHT
            least = ASSUMED_WEIGHT * length / all_weight
            overall = least + measured[rows].sum() / all_weight
            _, encounter = np.unique(units.encounters[rows], return_inverse=True)
            scatter, weight = (
                np.bincount(encounter, part[rows])[encounter] for part in (measured, remaining)
            )
            ratio[rows] = np.maximum(least, (scatter + ASSUMED_WEIGHT * overall) / (weight + ASSUMED_WEIGHT))
            # As with Student's t, a scatter that is itself uncertain calls for a wider interval.
            ratio[rows] *= 1 + 0.5 / all_weight
        self._variances = ratio * expected

    def of(self, influence: np.ndarray) -> float:
        """Return the standard error of a difference of strengths, from the same difference of influences."""
        return math.sqrt(self._variances @ self._model.leads(influence) ** 2)
