import math
import random

import pytest

from dmcts.ratings.elo import expected_score
from dmcts.ratings.speedup import TimeOdds, fit_speedup, likely_level


def test_exact_scores_give_back_the_level_and_the_slope():
    rounds = [TimeOdds(at, 1e4 * expected_score(80 * (3 - at)), 10**4) for at in (2, 2.5)]
    fit = fit_speedup(rounds, TimeOdds(2, 1e4 * expected_score(-160), 10**4))
    assert fit.speedup == pytest.approx(8, rel=0.02) and fit.elo_per_doubling == pytest.approx(80, rel=0.04)
    assert 7.4 < fit.speedup_low < 8 < fit.speedup_high < 8.6


def test_what_the_games_cannot_bound_is_unbounded():
    time_is_worthless = fit_speedup([TimeOdds(2, 50, 100)], TimeOdds(2, 50, 100))
    assert (time_is_worthless.speedup_low, time_is_worthless.speedup_high) == (0, math.inf)
    sweep = fit_speedup([TimeOdds(2, 20, 20)], TimeOdds(2, 25, 100))
    assert sweep.speedup == math.inf and 4 < sweep.speedup_low < math.inf
    assert math.isnan(fit_speedup([], None).speedup)


def test_adaptive_rounds_find_close_games_and_the_interval_covers_the_truth():
    luck, covered, scores = random.Random(1), 0, []

    def play(doublings, elo, games):
        return TimeOdds(doublings, sum(luck.random() < expected_score(elo) for _ in range(games)), games)

    for _ in range(120):
        level, slope, rounds = luck.uniform(0, 5), luck.uniform(50, 150), []
        for games in (10, 16, 24, 26, 24):
            at = likely_level(rounds, 3.5)
            rounds.append(play(at, slope * (level - at), games))
        fit = fit_speedup(rounds, play(2, -2 * slope, 100))
        covered += fit.speedup_low < 2**level < fit.speedup_high
        scores.append(expected_score(slope * (level - at)))
    assert covered >= 107 and sum(abs(score - 0.5) for score in scores) / 120 < 0.07
