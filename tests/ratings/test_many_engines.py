"""Large groups, for which the fit leaves dense matrices."""

import math
import random
from collections import Counter, defaultdict

import numpy as np
import pytest

from dmcts.ratings import likelihood, sparse_system
from dmcts.ratings.bradley_terry import rate
from dmcts.ratings.elo import elo_of, expected_score
from dmcts.ratings.encounter import Encounter

ENGINES = 130


def ladder(chance):
    return [(a, b) for a in range(ENGINES) for b in range(a + 1, min(a + 4, ENGINES))], range(0, 10**6, 150)


def random_pairings(chance):
    met = [chance.sample(range(ENGINES), 2) for _ in range(5 * ENGINES)]
    return met, [chance.gauss(0, 350) for _ in range(ENGINES)]


def figures(encounters):
    group = rate(encounters)[0]
    elos = {rating.engine: (rating.elo, rating.elo_low, rating.elo_high) for rating in group.ratings}
    return np.array([*(elos[name] for name in sorted(elos)), list(vars(group.first_move).values())[1:]])


@pytest.mark.parametrize(
    ("schedule", "iterations"), [(ladder, 150), (random_pairings, 150), (random_pairings, 2)]
)
def test_each_method_agrees_with_exact_dense_solves(monkeypatch, schedule, iterations):
    chance, encounters = random.Random(1), defaultdict(Encounter)
    met, elos = schedule(chance)
    names = chance.sample([f"net{number}" for number in range(ENGINES)], ENGINES)
    for players in met:
        black, white = chance.sample(players, 2)
        won = chance.random() < expected_score(elos[black] - elos[white])
        encounters[names[black], names[white]].units[2 * won, None] += 1
    monkeypatch.setattr(sparse_system, "_MOST_ITERATIONS", iterations)
    found = figures(encounters)
    monkeypatch.setattr(sparse_system, "_MOST_DENSE", 10**6)
    monkeypatch.setattr(likelihood, "_BOUND_ERROR", 1e-12)
    assert np.isinf(found[:, 0]).sum() > 5 and np.isfinite(found[:, 0]).sum() > 5
    np.testing.assert_allclose(found, figures(encounters), atol=0.01)


def test_a_ladder_of_sweeps_shares_the_surprise_evenly_among_its_rungs():
    sweeps = {
        (f"{rung + 1:03}", f"{rung:03}"): Encounter(Counter({(2, None): 10})) for rung in range(ENGINES)
    }
    [group] = rate(sweeps, ["000"])
    for rating in group.ratings[:-1]:
        rungs = int(rating.engine)
        assert rating.elo_low == pytest.approx(rungs * elo_of(0.025 ** (1 / (10 * rungs))), abs=0.02)
    assert math.isnan(group.first_move.elo)


def test_black_has_no_measurable_advantage_where_the_same_engines_always_had_black():
    chance = random.Random(2)
    split = Encounter(Counter({(2, None): 2, (0, None): 1}))
    [group] = rate({(f"b{chance.randrange(70)}", f"w{chance.randrange(70)}"): split for _ in range(700)})
    assert math.isnan(group.first_move.elo)
    assert group.ratings[0].elo - group.ratings[-1].elo == pytest.approx(elo_of(2 / 3))
