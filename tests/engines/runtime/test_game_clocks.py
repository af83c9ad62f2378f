"""How an engine spends each kind of game clock."""

import pytest

from dmcts.engines.runtime.time_management import seconds_for_move
from dmcts.games.registry import load_game
from dmcts.protocol.game_clock import GameClock
from dmcts.protocol.setup import Budget


@pytest.mark.parametrize("tc", ["0+5", "1:30+1", "10/60+1", "1/5", "60+3x10", "0+1x5", "60+10/30"])
def test_most_of_the_time_is_used_and_no_flag_or_period_falls(tc):
    game, budget = load_game("go:9"), Budget.parse("wall", None, None, tc)
    clock, spent, moves = GameClock(budget), [], game.typical_plies // 2
    for ply in range(0, 3 * game.typical_plies, 2):
        spent.append(seconds_for_move(game, ply, clock))
        assert 1.05 * spent[-1] < clock.allowed
        clock.charge(1.05 * spent[-1])
    assert clock.periods == budget.byoyomi_periods
    if budget.byoyomi_time:
        assert sum(spent[:moves]) > budget.base_time
        assert min(spent) > 0.7 * budget.byoyomi_time / budget.byoyomi_moves
    else:
        assert sum(spent[:moves]) > 0.7 * moves * budget.seconds_per_move(moves)
