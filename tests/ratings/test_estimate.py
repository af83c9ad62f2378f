import functools
import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dmcts.ratings.elo import expected_score
from dmcts.ratings.estimate import estimate
from dmcts.ratings.tally import Tally


def test_figures_agree_with_fishtest(reference):
    data = json.loads((reference / "elo_sprt.json").read_text())
    cases = [(Tally.of_pairs(case["counts"]), case) for case in data["pentanomial"]]
    cases += [(Tally.of_wdl(case["wins"], case["draws"], case["losses"]), case) for case in data["trinomial"]]
    sound = [(tally, case) for tally, case in cases if not (case["clamped"] or case["zero_variance"])]
    assert len(sound) == 13
    for tally, case in sound:
        result = estimate(tally)
        assert (result.elo, result.nelo) == pytest.approx((case["elo"], case["nelo"]), abs=0.1)
        assert result.los == pytest.approx(case["los"], abs=0.005)
        if tally.games >= 500:
            ends = pytest.approx((case["elo_low"], case["elo_high"]), abs=0.05 * case["elo_half_width"])
            assert (result.elo_low, result.elo_high) == ends


# These figures come from running fishtest at commit b8eecff.
@pytest.mark.parametrize(
    ("tally", "elo", "nelo", "los", "interval"),
    [
        (Tally.of_pairs([21, 0, 23, 0, 6]), -107.53, -109.86, 0.0008, None),
        (Tally.of_pairs([9, 2, 22, 3, 14]), 38.37, 39.30, 0.8710, None),
        (Tally.of_pairs([210, 70, 480, 60, 180]), -12.17, -13.25, 0.0441, (-26.19, 1.82)),
        (Tally.of_pairs([60, 1100, 2550, 1220, 70]), 4.86, 9.13, 0.9957, (1.24, 8.49)),
        (Tally.of_wdl(38, 5, 57), -66.82, -69.05, 0.0234, None),
        (Tally.of_wdl(4900, 0, 5100), -6.95, -6.95, 0.0227, (-13.76, -0.14)),
    ],
)
def test_figures_agree_with_those_quoted_from_fishtest(tally, elo, nelo, los, interval):
    result = estimate(tally)
    assert (result.elo, result.nelo) == pytest.approx((elo, nelo), abs=0.1)
    assert result.los == pytest.approx(los, abs=0.005)
    if interval:  # in short matches our interval is wider on purpose
        assert (result.elo_low, result.elo_high) == pytest.approx(interval, abs=0.25)


def test_without_draws_it_is_wilsons_interval_with_continuity_correction():
    result = estimate(Tally.of_wdl(81, 0, 182))  # Newcombe's example of 1998
    assert expected_score(result.elo_low) == pytest.approx(0.2535, abs=5e-5)
    assert expected_score(result.elo_high) == pytest.approx(0.3682, abs=5e-5)


@pytest.mark.parametrize("tally", [Tally.of_wdl(100, 0, 0), Tally.of_pairs([0, 0, 0, 0, 50])])
def test_a_sweep_gives_one_finite_bound(tally):
    won, lost = estimate(tally), estimate(tally.mirrored())
    assert 400 < won.elo_low < 600 and won.elo == won.elo_high == math.inf
    assert lost.elo_high == pytest.approx(-won.elo_low) and lost.elo == lost.elo_low == -math.inf
    assert (won.stronger, lost.stronger) == ("a", "b")


def test_ten_split_pairs_prove_little():
    result = estimate(Tally.of_pairs([0, 0, 10, 0, 0]))
    assert result.elo_high > 100 and result.stronger is None


def test_no_games_say_nothing():
    result = estimate(Tally())
    assert (result.elo_low, result.elo_high, result.stronger) == (-math.inf, math.inf, None)


def test_games_are_counted_by_pair():
    tally = Tally.of_games([(0, 1), (1, 0.5), (0, 0), (1, 1), (2, 1), (None, 0), (None, 0)])
    assert tally == Tally((0, 0, 1, 1, 0), (2, 0, 1))
    assert estimate(tally).score == 3.5 / 7


@functools.cache
def score_interval(counts):
    result = estimate(Tally(pairs=counts) if len(counts) == 5 else Tally(singles=counts))
    return expected_score(result.elo_low), expected_score(result.elo_high)


@pytest.mark.parametrize("games", [20, 22, 26, 34, 50, 100, 1000])
@pytest.mark.parametrize("pairs_are_alike", [False, True])
def test_exact_coverage_without_draws(games, pairs_are_alike):
    trials, gap = (games // 2, (0, 0, 0)) if pairs_are_alike else (games, (0,))
    truth, coverage = np.linspace(0.5, 0.97, 471), 0
    for wins in range(trials * 2 // 5 if games > 100 else 0, trials + 1):
        low, high = score_interval((trials - wins, *gap, wins))
        chance = np.exp(
            math.log(math.comb(trials, wins)) + wins * np.log(truth) + (trials - wins) * np.log(1 - truth)
        )
        coverage += chance * ((low <= truth) & (truth <= high))
    assert 0.95 <= coverage.min() <= 0.97


def pair_chances(score, draws, alike):
    """`alike` is the chance that the second game repeats the first; below 0, one colour is favoured."""

    def game(score):
        draw = draws * 2 * min(score, 1 - score)
        return np.array([1 - score - draw / 2, draw, score - draw / 2]).clip(0)

    if alike < 0:
        return np.convolve(game(score - alike * (1 - score)), game(score + alike * (1 - score)))
    return (1 - alike) * np.convolve(game(score), game(score)) + alike * np.insert(game(score), [1, 2], 0)


def splits(total, cells):
    if cells == 1:
        return [(total,)]
    return [(first, *rest) for first in range(total + 1) for rest in splits(total - first, cells - 1)]


def test_exact_coverage_of_ten_pairs_with_draws_and_correlation():
    counts = splits(10, 5)
    ways = np.array([math.factorial(10) / math.prod(map(math.factorial, split)) for split in counts])
    low, high = np.array([score_interval(split) for split in counts]).T
    for score in np.linspace(0.5, 0.97, 48):
        for draws, alike in ((d, a) for d in (0, 0.1, 0.5, 0.9) for a in (-0.9, 0, 0.3, 0.6, 0.9)):
            chance = ways * (pair_chances(score, draws, alike) ** np.array(counts)).prod(axis=1)
            assert chance[(low <= score) & (score <= high)].sum() >= 0.96, (score, draws, alike)


@pytest.mark.parametrize(
    ("games", "score", "draws", "alike"), [(100, 0.6, 0.3, 0.5), (200, 0.97, 0.2, 0), (1000, 0.8, 0.5, -0.8)]
)
def test_simulated_coverage_of_longer_matches(games, score, draws, alike):
    samples = np.random.default_rng(1).multinomial(games // 2, pair_chances(score, draws, alike), 600)
    low, high = np.array([score_interval(tuple(sample)) for sample in samples.tolist()]).T
    assert 0.93 <= np.mean((low <= score) & (score <= high)) <= 0.995


count = st.sampled_from([0, 0, 1, 2, 30, 10**6])


@given(st.tuples(*[count] * 5), st.tuples(*[count] * 3))
def test_the_opponent_sees_the_mirror_image(pairs, singles):
    tally = Tally(pairs, singles)
    ours, theirs = estimate(tally), estimate(tally.mirrored())
    assert not tally.games or ours.elo_low <= ours.elo <= ours.elo_high
    assert (ours.elo_low, ours.los) == pytest.approx((-theirs.elo_high, 1 - theirs.los), abs=0.01)
