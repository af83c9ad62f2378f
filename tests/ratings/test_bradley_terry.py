import itertools
import json
import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dmcts.ratings.bradley_terry import rate
from dmcts.ratings.elo import elo_of, expected_score
from dmcts.ratings.encounter import Encounter


def singles(wins, draws, losses):
    return Encounter(+Counter({(2, None): wins, (1, None): draws, (0, None): losses}))


def pairs(won=0, split=0, lost=0):
    return Encounter(+Counter({(2, 2): won, (2, 0): split, (0, 0): lost}))


def by_name(encounters, anchor=None):
    return {rating.engine: rating for group in rate(encounters, [anchor]) for rating in group.ratings}


def from_reference(case):
    return {
        (row["a"], row["b"]): singles(row["wins"], row["draws"], row["losses"]) for row in case["results"]
    }


def test_ratings_agree_with_ordo(reference):
    for case in json.loads((reference / "ratings.json").read_text())["cases"]:
        for anchor, expected in ((case["anchor"], case["ratings"]), (None, case["ratings_mean_zero"])):
            ratings = by_name(from_reference(case), anchor)
            assert {name: ratings[name].elo for name in expected} == pytest.approx(expected, abs=0.001)


@pytest.mark.parametrize(
    ("results", "ordo"),
    [
        ({"AB": (60, 0, 40), "AC": (75, 0, 25), "BC": (58, 0, 42)}, {"A": 0, "B": -90.5163, "C": -166.3217}),
        (
            {"BA": (70, 0, 30), "CB": (64, 2, 34), "DC": (55, 0, 45), "ED": (47, 1, 52)},
            {"A": 0, "B": 147.1907, "C": 254.7288, "D": 289.5889, "E": 272.2026},
        ),
    ],
)
def test_ratings_agree_with_figures_quoted_from_ordo(results, ordo):
    """Ordo 1.2.6, set to the standard Elo scale, on which 76% is a lead of 200.24."""
    ratings = by_name({tuple(names): singles(*wdl) for names, wdl in results.items()}, "A")
    assert {name: rating.elo for name, rating in ratings.items()} == pytest.approx(ordo, abs=0.001)


def test_a_chain_adds_up_its_links():
    ratings = by_name({("B", "A"): singles(70, 0, 30), ("C", "B"): singles(64, 2, 34)}, "A")
    assert list(ratings) == ["C", "B", "A"]
    assert ratings["C"].elo == pytest.approx(elo_of(0.7) + elo_of(0.65))
    assert (ratings["A"].elo, ratings["A"].elo_low, ratings["A"].elo_high) == (0, 0, 0)
    assert ratings["C"].los > 0.99 and math.isnan(ratings["A"].los)


def test_an_unbeaten_engine_gets_the_bound_at_which_its_sweep_is_a_surprise():
    ratings = by_name({("A", "B"): singles(20, 0, 0)}, "B")
    assert ratings["A"].elo == ratings["A"].elo_high == math.inf
    assert expected_score(ratings["A"].elo_low) ** 20 == pytest.approx(0.025)
    ratings = by_name({("A", "B"): pairs(won=20)}, "A")
    assert ratings["B"].elo == ratings["B"].elo_low == -math.inf
    assert expected_score(-ratings["B"].elo_high) ** 20 == pytest.approx(0.025)


def test_sweeps_leave_the_other_ratings_alone():
    games = {("A", "B"): singles(20, 0, 0), ("B", "C"): singles(12, 0, 8), ("C", "D"): singles(9, 0, 0)}
    ratings = by_name(games | {("E", "D"): singles(3, 0, 0)}, "C")
    assert list(ratings) == ["A", "B", "C", "D", "E"]
    assert ratings["B"].elo == pytest.approx(elo_of(0.6))
    assert ratings["B"].elo < ratings["A"].elo_low < ratings["B"].elo + 278  # 278 over B itself
    assert math.isnan(ratings["E"].elo)


def test_groups_that_never_met_are_rated_apart():
    groups = rate({("A", "B"): singles(12, 0, 8), ("C", "D"): singles(30, 0, 10)}, ["B"])
    assert [[rating.engine for rating in group.ratings] for group in groups] == [["C", "D"], ["A", "B"]]
    assert [group.anchor for group in groups] == [None, "B"]
    assert groups[0].ratings[0].elo == pytest.approx(elo_of(0.75) / 2)


def test_the_interval_follows_the_pairs():
    def margin(encounter):
        return by_name({("A", "B"): encounter}, "B")["A"].elo_high

    alone = margin(singles(500, 0, 500))
    assert margin(pairs(won=250, lost=250)) == pytest.approx(alone * math.sqrt(2), rel=0.01)
    assert margin(pairs(won=25, split=450, lost=25)) == pytest.approx(alone * math.sqrt(0.2), rel=0.03)
    assert margin(pairs(split=10)) > 80


def test_first_move_advantage_is_told_from_strength():
    black, white = expected_score(300 + 50), expected_score(300 - 50)
    units = {(2, None): black, (0, None): 1 - black, (None, 2): white, (None, 0): 1 - white}
    [group] = rate({("A", "B"): Encounter(Counter({unit: round(1e5 * p) for unit, p in units.items()}))})
    assert group.first_move.elo == pytest.approx(50, abs=0.1)
    assert 45 < group.first_move.elo_low < 50 < group.first_move.elo_high < 55
    for unknowable in (singles(60, 0, 40), pairs(split=10), pairs(won=5)):
        assert math.isnan(rate({("A", "B"): unknowable})[0].first_move.elo)


def play(random, lead, count, paired, draws, alike):
    """`alike` is the chance that a pair's second game repeats the first one's result."""
    score = expected_score(lead)
    draw = draws * 2 * min(score, 1 - score)
    chances = np.array([1 - score - draw / 2, draw, score - draw / 2])
    if not paired:
        return singles(*random.multinomial(count, chances)[::-1].tolist())
    joint = (1 - alike) * np.outer(chances, chances) + alike * np.diag(chances)
    counts = random.multinomial(count // 2, joint.ravel()).tolist()
    return Encounter(+Counter(dict(zip(itertools.product(range(3), repeat=2), counts, strict=True))))


@pytest.mark.parametrize(
    ("spacing", "games", "paired", "draws", "alike", "chain"),
    [
        (30, 20, False, 0, 0, False),
        (100, 20, True, 0, 0, False),
        (100, 20, True, 0, 0.9, False),
        (50, 200, True, 0.5, 0.6, False),
        (350, 20, True, 0, 0.5, False),
        (150, 40, True, 0.2, 0.5, True),
    ],
)
def test_intervals_cover_the_truth(spacing, games, paired, draws, alike, chain):
    random = np.random.default_rng(1)
    truth = {name: spacing * at for at, name in enumerate("ABCDE")}
    schedule = list(itertools.pairwise(truth) if chain else itertools.combinations(truth, 2))
    covered, advantage = [], []
    for _ in range(250):
        results = {
            (a, b): play(random, truth[a] - truth[b], games, paired, draws, alike) for a, b in schedule
        }
        [group] = rate(results, ["A"])
        covered += [r.elo_low <= truth[r.engine] <= r.elo_high for r in group.ratings if r.engine != "A"]
        advantage.append(group.first_move.elo_low <= 0 <= group.first_move.elo_high)
    assert 0.94 <= np.mean(covered) <= 0.975
    assert np.mean(advantage) >= 0.93


counts = st.sampled_from([0, 0, 1, 3, 50, 10**6])


@given(
    st.dictionaries(st.permutations("ABCDEF").map(lambda x: tuple(x[:2])), st.tuples(counts, counts, counts))
)
def test_any_results_give_ordered_figures_at_the_maximum(results):
    encounters = {names: pairs(*row) for names, row in results.items() if any(row)}
    for group in rate(encounters):
        finite = {r.engine: r for r in group.ratings if math.isfinite(r.elo)}
        assert sum(r.elo for r in finite.values()) == pytest.approx(0, abs=1e-6)
        for rating in group.ratings:
            assert math.isnan(rating.elo) or rating.elo_low <= rating.elo <= rating.elo_high
            assert math.isnan(rating.elo) or min(abs(rating.elo_low), abs(rating.elo_high)) < 20_000
        for rating in finite.values():
            met = [
                (rating.elo - finite[b].elo, games) for b, games in rating.opponents.items() if b in finite
            ]
            surplus = sum(games.games * (games.score - expected_score(lead)) for lead, games in met)
            assert surplus == pytest.approx(0, abs=0.01)
