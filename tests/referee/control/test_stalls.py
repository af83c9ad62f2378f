"""A game is lost on time only if the engine was itself too slow."""

from dataclasses import replace

import pytest
from match_tools import HEX, launched, piped, play, stored

from dmcts._playing import own_catalog
from dmcts.protocol.errors import RunError
from dmcts.protocol.setup import Budget, Setup
from dmcts.referee.control.timing import Clock, Delay
from dmcts.referee.faults import EngineFault
from dmcts.referee.planning.plan import EngineSpec, Pairing, Resources
from dmcts.referee.planning.resolved_engine import resolve

HASTY = Setup("hex:3", "wall", Budget(move_time=0.01))


def verdict(budget, moves):
    """What becomes of a game whose moves have these seconds, stalls and excuses."""
    clock = Clock(
        resolve(EngineSpec("random"), replace(HEX, budget=budget), own_catalog()), Resources(), 1, 1, 1
    )
    try:
        if any(clock.charge(seconds, Delay(*delay)) for seconds, *delay in moves):
            return "lost"
    except EngineFault as fault:
        return fault.reason
    return "flagged" if clock.worst_stall else "played"


@pytest.mark.parametrize(
    ("budget", "moves", "expected"),
    [
        (Budget(1.0), [(1.5, 0, 0)], "played"),
        (Budget(1.0), [(3, 0, 0)], "lost"),
        (Budget(1.0), [(3, 2, 0)], "stall"),
        (Budget(1.0), [(3, 0, 2)], "stall"),
        (Budget(1.0), [(5, 2, 0.5)], "lost"),  # too slow even without them
        (Budget(10.0), [(10, 2, 0)], "stall"),  # in time, but spoilt
        (Budget(10.0), [(10, 1.2, 0)], "flagged"),
        (Budget(10.0), [(10, 0.2, 5)], "played"),  # shared cores have a flag of their own
        (Budget(base_time=5.0), [(2, 0, 0)] * 3, "lost"),
        (Budget(base_time=5.0), [(2, 0.4, 0), (2, 0.4, 0), (2, 0, 0)], "stall"),  # drained by earlier stalls
        (Budget(base_time=5.0), [(4, 0, 3), (2, 0, 0)], "stall"),
        (Budget(base_time=0.0, byoyomi_time=1.0), [(1, 0, 0.9), (1, 0, 0.9), (2, 0, 0)], "lost"),
        (Budget(playouts=1), [(100, 90, 0)], "played"),
    ],
)
def test_a_delay_decides_no_game(budget, moves, expected):
    assert verdict(budget, moves) == expected


def test_an_engine_that_admits_to_being_slow_loses_at_once(db):
    slow = launched("--think", 1, "--claim", 1, "--stalled", 0)
    [game], voids = play(db, Pairing(slow, piped(), HASTY, 1), time_margin=0.2)
    assert (game.termination, game.a_score, voids) == ("time", 0, [])


@pytest.mark.long
def test_an_engine_that_hides_its_slowness_is_believed_twice_and_then_loses(db):
    games, voids = play(
        db, Pairing(launched("--think", 1), piped(), HASTY, 2), time_margin=0.2, concurrency=1
    )
    assert [(game.termination, game.a_score) for game in games] == [("time", 0)] * 2
    assert [void.reason for void in voids] == ["stall"] * 2


@pytest.mark.long
def test_an_evaluator_that_is_too_slow_on_one_rank_loses_on_time(db, tmp_path):
    (tmp_path / "slow.py").write_text(
        "import sys, time\n"
        "def judge(states):\n"
        "    if 'mpi4py.MPI' in sys.modules and sys.modules['mpi4py.MPI'].COMM_WORLD.rank == 1:\n"
        "        time.sleep(3)\n"
        "    return [0.0] * len(states), None\n"
    )
    slow = EngineSpec(f"root:2,evaluator={tmp_path}/slow.py:judge,solver=false")
    [game], _ = play(db, Pairing(slow, piped(), Setup("hex:5", "wall", Budget(0.3)), 1), time_margin=1.0)
    assert (game.termination, game.a_score) == ("time", 0)


def test_an_engine_that_always_stalls_stops_the_run_and_scores_nothing(db):
    with pytest.raises(RunError, match=r"game 1 stalled 10 times.*--time-margin"):
        play(db, Pairing(launched("--stalled", 100), piped(), HASTY, 1))
    assert stored(db)[0] == []


@pytest.mark.long
def test_a_frozen_gtp_program_gets_the_game_again(db):
    timed = replace(HEX, budget=Budget(move_time=1.0))
    [game], [void] = play(db, Pairing(piped("--do", "freeze", "--at", 2), piped(), timed, 1))
    assert (game.termination, void.reason, void.side) == ("connection", "stall", "a")
