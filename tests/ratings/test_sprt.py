import functools
import json
import math
from collections import defaultdict

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dmcts.protocol.errors import InputError
from dmcts.ratings.elo import NELO_PER_T, expected_score
from dmcts.ratings.outcomes import Outcomes, bisect
from dmcts.ratings.sprt import MODELS, Sprt
from dmcts.ratings.tally import Tally


def test_llrs_agree_with_fishtest(reference):
    data = json.loads((reference / "elo_sprt.json").read_text())
    tests = {
        "llr_logistic_0_10": Sprt(0, 10),
        "llr_logistic_m20_0": Sprt(-20, 0),
        "llr_normalized_0_5": Sprt(0, 5, "normalized"),
    }
    cases = [(Tally.of_pairs(case["counts"]), case) for case in data["pentanomial"]]
    cases += [(Tally.of_wdl(case["wins"], case["draws"], case["losses"]), case) for case in data["trinomial"]]
    for tally, case in cases:
        for key, sprt in tests.items():
            assert sprt.test(tally).llr == pytest.approx(case[key], abs=1e-4)


# These figures come from running fishtest at commit b8eecff.
@pytest.mark.parametrize(
    ("tally", "llrs"),
    [
        (Tally.of_pairs([0, 0, 10, 0, 0]), (-0.28580, 0.58543, -0.00270)),
        (Tally.of_pairs([9, 2, 22, 3, 14]), (0.28412, 0.81553, 0.15031)),
        (Tally.of_pairs([144, 3, 1, 0, 0]), (-4.32108, -8.27448, -3.01691)),
        (Tally.of_pairs([150, 5800, 12800, 6080, 170]), (-43.64625, 380.96457, 3.79961)),
        (Tally.of_wdl(20, 0, 0), (0.56736, 1.18441, 0.28573)),
        (Tally.of_wdl(38, 5, 57), (-0.61915, -0.97726, -0.29087)),
    ],
)
def test_llrs_agree_with_those_quoted_from_fishtest(tally, llrs):
    tests = Sprt(0, 10), Sprt(-20, 0), Sprt(0, 5, "normalized")
    assert [sprt.test(tally).llr for sprt in tests] == pytest.approx(llrs, abs=1e-4)


def test_without_draws_it_is_walds_test():
    high = expected_score(20)
    wald = 600 * math.log(high / 0.5) + 400 * math.log((1 - high) / 0.5)
    result = Sprt(0, 20).test(Tally.of_wdl(600, 0, 400))
    assert (result.llr, result.verdict) == (pytest.approx(wald, abs=1e-3), "H1")
    assert Sprt(0, 20).test(Tally.of_wdl(400, 0, 600)).verdict == "H0"
    assert Sprt(0, 20).test(Tally.of_wdl(6, 0, 4)).verdict is None


@pytest.mark.parametrize("counts", [(5, 80, 15), (1, 1, 60), (40, 2, 3)])
@pytest.mark.parametrize("nelo", [100, 900])
def test_wide_normalized_bounds_find_the_best_distribution(counts, nelo):
    """Against a scan: with three outcomes, the mean fixes the distribution that has a given t-value."""

    def best(t_value):
        lead = np.linspace(1e-6, 0.5, 400_000)
        decided = 4 * lead**2 * (1 + 1 / t_value**2)
        chances = np.stack([decided / 2 - lead, 1 - decided, decided / 2 + lead])
        return (counts @ np.log(chances[:, (chances > 0).all(axis=0)])).max()

    llr = Sprt(50, nelo, "normalized").test(Tally(singles=counts)).llr
    assert llr == pytest.approx(best(nelo / NELO_PER_T) - best(50 / NELO_PER_T), abs=0.01)


def draw_free_pair(score):
    return (1 - score) ** 2, 0, 2 * score * (1 - score), 0, score**2


def test_exact_error_rate_without_draws():
    sprt, chances = Sprt(0, 150), draw_free_pair(0.5)
    open_tests, wrong = {(0, 0, 0, 0, 0): 1.0}, 0
    while open_tests:
        reached = defaultdict(float)
        for counts, chance in open_tests.items():
            for cell in (0, 2, 4):
                reached[*counts[:cell], counts[cell] + 1, *counts[cell + 1 :]] += chance * chances[cell]
        verdicts = {counts: sprt.test(Tally(counts)).verdict for counts in reached}
        wrong += sum(chance for counts, chance in reached.items() if verdicts[counts] == "H1")
        open_tests = {counts: p for counts, p in reached.items() if verdicts[counts] is None and p > 1e-6}
    assert 0.025 < wrong < 0.055


def drawn_pair(score):
    game = [0.9 - score, 0.2, score - 0.1]
    return tuple(0.7 * np.convolve(game, game) + 0.3 * np.insert(game, [1, 2], 0))


@pytest.mark.parametrize(("model", "pair"), [("logistic", drawn_pair), ("normalized", draw_free_pair)])
def test_simulated_error_rates(model, pair):
    def lead(score):
        return NELO_PER_T * (score - 0.5) / math.sqrt(2 * Outcomes.of(pair(score)).variance)

    sprt, random, runs = Sprt(0, 150, model), np.random.default_rng(1), 400
    verdict = functools.cache(lambda counts: sprt.test(Tally(counts)).verdict)
    better = expected_score(150) if model == "logistic" else bisect(lambda s: lead(s) < 150, 0.5, 0.9)
    for score, wrong in ((0.5, "H1"), (better, "H0")):
        histories = random.multinomial(1, pair(score), (runs, 300)).cumsum(axis=1).tolist()
        verdicts = [next(filter(None, map(verdict, map(tuple, history)))) for history in histories]
        assert 0.025 <= verdicts.count(wrong) / runs <= 0.06


bound = st.sampled_from([0, 1e-5, -1e-3, 5, -50, 300, -700, 2000, 1e4, -1e5, 1e300])
count = st.sampled_from([0, 0, 1, 5, 100, 10**12])


@given(st.sets(bound, min_size=2, max_size=2), st.sampled_from(MODELS), st.tuples(*[count] * 5))
def test_the_llr_is_finite_and_mirrors_at_any_bounds(bounds, model, counts):
    low, high = sorted(bounds)
    llr = Sprt(low, high, model).test(Tally(counts)).llr
    assert math.isfinite(llr)
    mirrored = Sprt(-high, -low, model).test(Tally(counts[::-1])).llr
    assert mirrored == pytest.approx(-llr, abs=1e-6 + 1e-9 * sum(counts))


@pytest.mark.parametrize("bounds", ["", "5", "5,0", "3,3", "0,inf", "nan,1", "a,b", "0,1,2"])
def test_bad_bounds_are_refused(bounds):
    with pytest.raises(InputError, match="like 0,10"):
        Sprt.parse(bounds)
