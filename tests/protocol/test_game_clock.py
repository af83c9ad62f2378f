"""The time controls that `--tc` takes, and how their clocks run."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dmcts.protocol.errors import InputError
from dmcts.protocol.game_clock import GameClock
from dmcts.protocol.setup import Budget, Setup

CONTROLS = ["60+1", "0+5", "3/60+1", "60+3x10", "0+3x10", "60+3/20"]


def budget_of(tc):
    return Budget.parse("wall", None, None, tc)


@pytest.mark.parametrize(
    ("written", "stored"),
    [
        ("600", "600+0"),
        ("0+5", "0+5"),
        ("1:30+1", "90+1"),
        ("1:00:00+0:30.5", "3600+30.5"),
        ("40/60+1", "40/60+1"),
        ("40 / 1:30", "40/90+0"),
        ("10m + 5X30s", "600+5x30"),
        ("0+1/10", "0+1x10"),
        ("10:00+25/5m", "600+25/300"),
        ("1e+1", None),
        *((text, None) for text in ["0", "0+0", "+5", "5+", "1:60", "0/60", "40/0+1", "60+0x5", "60+5x0"]),
        *((text, None) for text in ["40/60+5x30", "60+5x30+1", "60+99999x1", "999:00:00", "-1+5", "inf"]),
    ],
)
def test_a_time_control_has_one_spelling_or_is_refused(written, stored):
    if stored is None:
        with pytest.raises(InputError):
            budget_of(written)
    else:
        assert str(budget_of(written)) == f"tc {stored}" and budget_of(stored) == budget_of(written)


@pytest.mark.parametrize(
    ("tc", "spent", "allowed"),
    [
        ("0+5", [2, 8], [5, 8, 5]),
        ("2/60+1", [10, 20, 30], [60, 51, 92, 63]),
        ("60+3x10", [55, 14, 10, 11, 9], [90, 35, 30, 30, 20, 20]),
        ("60+3x10", [85], [90, 10]),
        ("60+3/20", [65, 5, 9, 1], [80, 15, 10, 20, 19]),
        ("60+3/20", [60, 5, 5], [80, 20, 15, 10]),
    ],
)
def test_what_each_move_may_take(tc, spent, allowed):
    clock = GameClock(budget_of(tc))
    seen = [clock.allowed]
    for seconds in spent:
        clock.charge(seconds)
        seen.append(clock.allowed)
    assert seen == allowed


def test_a_move_within_the_margin_costs_no_period():
    clock = GameClock(budget_of("0+3x10"))
    clock.charge(10.4, margin=0.5)
    assert clock.periods == 3


@given(st.sampled_from(CONTROLS), st.lists(st.floats(0, 1), max_size=12))
def test_time_left_carries_the_whole_clock(tc, shares):
    referee, engine = GameClock(budget_of(tc)), GameClock(budget_of(tc))
    for share in shares:
        referee.charge(share * referee.allowed)
        engine.set_left(referee.seconds, referee.count)
        assert vars(engine) == vars(referee)


@pytest.mark.parametrize("tc", CONTROLS)
def test_a_budget_is_stored_and_scaled_whole(tc):
    setup = Setup("go:9", "wall", budget_of(tc))
    assert Setup.from_json(setup.to_json()) == setup
    assert setup.budget.times(2).seconds_per_move(30) == pytest.approx(2 * setup.budget.seconds_per_move(30))


def test_a_plain_clock_is_sent_with_only_the_keys_that_every_engine_knows():
    sent = Setup("go:9", "wall", budget_of("600+2")).to_json()["budget"]
    assert sent == {"move_time": None, "playouts": None, "base_time": 600, "increment": 2}
