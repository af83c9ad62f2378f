"""Playing a study of the strength speed-up (Chaslot, Winands and van den Herik, 2008).

A point plays its games in rounds. Each round gives the reference the time at which the earlier ones expect
level games. Then the yardstick, a match of the reference against itself, measures what time is worth there.
Every choice follows from the stored games, so a resumed run makes the same ones.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from ....ratings.speedup import TimeOdds, likely_level
from ...planning.plan import Pairing
from ...play.runner import Runner

YARDSTICK_DOUBLINGS = 2
_ROUND_ENDS = (0.0, 0.1, 0.25, 0.5, 0.75, 1.0)  # as shares of a point's games
_FIRST_GUESS = 0.7  # the speed-up is guessed to be the number of workers to this power
_LEAST_DOUBLINGS, _MOST_BEYOND_IDEAL = -6, 3


def _rounds(games: int) -> list[range]:
    """Returns the games of each round, which holds whole pairs."""
    ends = sorted({min(2 * math.ceil(share * games / 2), games) for share in _ROUND_ENDS})
    return [range(start, end) for start, end in pairwise(ends)]


def _factor(rounds: Sequence[TimeOdds], ideal: float, steps: int) -> float:
    """Returns the multiple of the time that should be level, in that many steps to a doubling."""
    level = likely_level(rounds, _FIRST_GUESS * math.log2(ideal))
    level = max(min(level, math.log2(ideal) + _MOST_BEYOND_IDEAL), _LEAST_DOUBLINGS)
    return float(f"{2 ** (round(level * steps) / steps):.2g}")


def yardstick_factor(rounds: Sequence[TimeOdds], ideal: float) -> float:
    """Returns the middle of a point's yardstick. The scale is coarse, so that points can share one."""
    return _factor(rounds, ideal, 1)


def _round(point: Pairing, number: int, games: range, factor: float) -> Pairing:
    first = games.start // 2 % max(len(point.openings), 1)
    return replace(
        point,
        label=f"{point.label}, round {number}",
        games=len(games),
        b_budget=point.setup.budget.times(factor),
        openings=point.openings[first:] + point.openings[:first],
        stream=number,
        tags={**point.tags, "trial": True, "point": point.label, "factor": factor},
    )


def _yardstick(point: Pairing, factor: float) -> Pairing:
    budget = point.setup.budget
    half = 2 ** (YARDSTICK_DOUBLINGS / 2)
    return replace(
        point,
        a=point.b,
        label=f"yardstick at {factor:g} times",
        setup=replace(point.setup, budget=budget.times(factor / half)),
        b_budget=budget.times(factor * half),
        tags={"trial": True, "yardstick": factor},
    )


def expected_pairings(points: Sequence[Pairing]) -> list[Pairing]:
    """Stands in for the study's matches before it is played, with each speed-up at its first guess."""
    guesses = [(point, yardstick_factor((), point.tags["ideal"])) for point in points]
    yardsticks = {factor: _yardstick(point, factor) for point, factor in guesses}
    rounds = [replace(point, b_budget=point.setup.budget.times(factor)) for point, factor in guesses]
    return [*rounds, *yardsticks.values()]


def play_speedups(runner: Runner, points: Sequence[Pairing]) -> None:
    """Plays what is missing of these points, all of them round by round."""
    played: dict[str, list[TimeOdds]] = {point.label: [] for point in points}
    for number, games in enumerate(_rounds(points[0].games), 1):
        factors = [_factor(played[point.label], point.tags["ideal"], 4) for point in points]
        matches = runner.play([_round(p, number, games, f) for p, f in zip(points, factors, strict=True)])
        for point, factor, match in zip(points, factors, matches, strict=True):
            tally = runner.store.tally(match.id)
            played[point.label].append(TimeOdds(math.log2(factor), tally.points, tally.games))
    yardsticks = {yardstick_factor(played[point.label], point.tags["ideal"]): point for point in points}
    runner.play([_yardstick(point, factor) for factor, point in yardsticks.items()])
