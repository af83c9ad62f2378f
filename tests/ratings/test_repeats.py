import math
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dmcts.ratings.bradley_terry import rate
from dmcts.ratings.encounter import Encounter
from dmcts.ratings.estimate import estimate
from dmcts.ratings.sprt import Sprt
from dmcts.ratings.tally import Tally, TallyCounter


@given(st.lists(st.integers(0, 9), min_size=5, max_size=5).filter(any), st.integers(2, 1000))
def test_copies_of_all_pairs_add_no_evidence(counts, copies):
    once = Tally.of_pairs(counts)
    copied = Tally(tuple(copies * count for count in counts), repeated_pairs=(copies - 1) * sum(counts))
    assert copied.distinct_pairs == sum(counts)
    for key in ("score", "elo_low", "elo_high", "los"):
        assert getattr(estimate(copied), key) == pytest.approx(getattr(estimate(once), key), abs=1e-3)
    assert Sprt(0, 50).test(copied).llr == pytest.approx(Sprt(0, 50).test(once).llr, abs=1e-6)


def test_a_leaderboard_rests_on_the_distinct_pairs_and_counts_all_games():
    def rating(copies):
        units = Counter({(2, 2): 3 * copies, (2, 0): 2 * copies, (0, 0): copies})
        return rate({("a", "b"): Encounter(units, 6 * (copies - 1))}, ["b"], 1500)[0].ratings[0]

    assert rating(1).elo == pytest.approx(1500 + 400 * math.log10(2))
    assert (rating(50).elo_low, rating(50).los) == pytest.approx((rating(1).elo_low, rating(1).los))
    assert rating(50).total.games == 600


def test_a_pair_repeats_only_if_both_games_do_and_games_without_moves_never_do():
    games = [(0, 1, "x"), (0, 0, "y"), (1, 0, "y"), (1, 1, "x"), (2, 1, "x"), (2, 1, "z")]
    games += [
        (3, 1),
        (3, 1),
        (4, 1),
        (4, 1),
        (None, 1, "x"),
        (None, 1, "w"),
        (5, 1, "w"),
        (None, 1),
        (None, 1),
    ]
    tally = TallyCounter(games).tally
    assert (tally.pairs, tally.singles) == ((0, 0, 2, 0, 3), (0, 0, 5))
    assert (tally.distinct_pairs, tally.repeated_singles) == (4, 2)
