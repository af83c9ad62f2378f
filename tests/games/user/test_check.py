import pytest
from python_games import spec

from dmcts.referee.diagnostics.game_check import check_game


@pytest.mark.parametrize("game", [spec("KeyedHeap"), spec("Encore"), spec("Safe"), "reversi"])
def test_a_sound_game_passes(game):
    findings = list(check_game(game))
    assert {finding.status for finding in findings} <= {"pass", "skip"}
    assert findings[-1].name == "search and records"


@pytest.mark.parametrize(
    "name, step, told",
    [
        ("Unfinished", "methods", "current_player and apply_action"),
        ("Stuck", "random play", "no legal action after the actions"),
        ("Crowd", "random play", "3 or more players"),
        ("OneNumber", "random play", "returns() gives 1"),
        ("SharedList", "clone", "changes the original"),
        ("Dice", "clone", "another effect on a clone"),
        ("CoarseKey", "transposition_key", "one key but different actions"),
        ("Failing", "search and records", "raised ZeroDivisionError"),
    ],
)
def test_a_flaw_is_named(name, step, told):
    *_, last = check_game(spec(name))
    assert (last.name, last.status) == (step, "fail") and told in last.detail
    assert (last.traceback is not None) == (name == "Failing")
