"""The speed verdict, on simulated machines."""

import random
from collections import Counter

import pytest

from dmcts.referee.studies.regression.speed import SpeedCheck
from dmcts.referee.studies.regression.speed_ratio import _critical_rank, speed_ratio

CHECK = SpeedCheck("speed", "serial", "serial", "loa", 0.1, 0.1, 40)


def verdicts(true_ratio, noise, stalls, count=200):
    """Beside steady noise, another job takes half the core from a share of the runs."""
    chance, verdicts = random.Random(1), Counter()

    def rate(speed):
        return speed * chance.lognormvariate(0, noise) * (0.5 if chance.random() < stalls else 1)

    for _ in range(count):
        rounds = []
        while not CHECK.is_over(rounds):
            rounds.append([rate(true_ratio), rate(1)])
        verdicts[CHECK.verdict(rounds)] += 1 / count
    return verdicts


def test_the_ranks_are_those_of_the_wilcoxon_table():
    # The two-sided 1% critical values are none, 0, 3, 37 and 109.
    assert [_critical_rank(size) for size in (7, 8, 10, 20, 30)] == [0, 1, 4, 38, 110]


def test_one_ruined_round_hardly_moves_the_ratio():
    assert speed_ratio([[7, 10]] * 9 + [[100, 1]]).ratio == pytest.approx(0.7)


def test_a_quiet_machine_gives_the_right_verdict():
    assert set(verdicts(1, 0.02, 0)) == {"pass"}
    assert set(verdicts(0.8, 0.02, 0)) == {"regression"}


def test_a_busy_machine_shows_a_30_percent_loss_and_raises_few_false_alarms():
    assert verdicts(0.7, 0.1, 0.15, 100)["regression"] > 0.95
    assert verdicts(1, 0.1, 0.15, 100)["regression"] <= 0.01
    assert verdicts(1, 0.4, 0.3, 100)["regression"] <= 0.04
