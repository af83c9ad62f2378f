"""Each row of the table of engine failures in docs/failures.md."""

import signal
import time
from dataclasses import replace

import pytest
from match_tools import (
    HEX,
    VIRTUAL_HEX,
    Listening,
    finish,
    game_count,
    launched,
    piped,
    play,
    processes_in,
    ranks_of,
    stored,
    wait_until,
)

from dmcts.protocol.errors import RunError
from dmcts.protocol.setup import Budget
from dmcts.referee.planning.plan import Pairing

pytestmark = pytest.mark.long

TIMED = replace(HEX, budget=Budget(move_time=1.0))


@pytest.mark.parametrize(
    ("kind", "command", "misdeed", "reason"),
    [
        (piped, "genmove", "crash", "crash"),
        (launched, "genmove", "crash", "crash"),
        (launched, "play", "crash", "crash"),
        (launched, "dmcts-setup", "crash", "startup"),
        (piped, "genmove", "hang-up", "disconnect"),
        (launched, "genmove", "hang", "hang"),
        (launched, "clear_board", "hang", "hang"),
        (piped, "genmove", "flood-line", "flood"),
        (launched, "genmove", "flood-lines", "flood"),
        (piped, "genmove", "flood-stderr", "flood"),
        (piped, "genmove", "? out of ideas", "protocol"),
        (piped, "play", "? illegal move", "protocol"),
        (piped, "play", "=\\n\\n=", "protocol"),
        (launched, "dmcts-stats", '= {"seconds": NaN}', "protocol"),
        (launched, "dmcts-info", "= []", "startup"),
    ],
)
def test_a_failure_voids_the_game_which_is_then_played_as_if_nothing_had_happened(
    db, tmp_path, kind, command, misdeed, reason
):
    faulty = kind("--do", misdeed, "--on", command, "--once", tmp_path / "done")
    timeout = {"hang_timeout": 2} if misdeed == "hang" else {}
    games, [void] = play(db, Pairing(piped(), faulty, HEX, 2), concurrency=1, folder=str(tmp_path), **timeout)
    assert (void.number, void.side, void.reason) == (0, "b", reason)
    assert reason == "flood" or f"about to {misdeed}" in void.stderr
    assert len(void.stderr) <= 16 * 1024 and "signal 15" not in void.stderr
    undisturbed, _ = play(tmp_path / "other.db", Pairing(piped(), kind(), HEX, 2))
    assert [game.termination for game in games] == ["connection"] * 2
    assert [game.moves for game in games] == [game.moves for game in undisturbed]
    assert not processes_in(tmp_path)


@pytest.mark.parametrize(
    ("misdeed", "termination", "words"),
    [
        ("= z9", "illegal_move", "z9"),
        ("=", "illegal_move", "''"),
        ("= pass", "illegal_move", "pass"),
        ("dawdle", "time", "with 1s allowed"),
        ("= RESIGN", "resignation", None),
    ],
)
def test_an_illegal_move_or_an_overstep_loses_the_game(db, misdeed, termination, words):
    (lost, played), voids = play(db, Pairing(piped("--do", misdeed, "--at", 2), piped(), TIMED, 2))
    assert (lost.a_score, lost.termination, len(lost.moves)) == (0, termination, 4)
    assert words is None or (words in lost.detail and f"about to {misdeed}" in lost.stderr)
    assert (played.termination, voids) == ("connection", [])


def test_the_virtual_clock_forgives_a_long_move_but_not_a_fallen_flag(db):
    slow, quick = launched("--claim", 0.4), launched()
    by_move = Pairing(slow, quick, replace(VIRTUAL_HEX, budget=Budget(move_time=0.01)), 2, "move")
    by_game = Pairing(
        slow, quick, replace(VIRTUAL_HEX, budget=Budget(base_time=1, increment=0.15)), 2, "game"
    )
    games, _ = play(db, by_move, by_game)
    assert {game.termination for game in games} == {"connection"}
    assert {search.seconds for search in games[0].searches if search.side == "a"} == {0.4}
    for game in stored(db, 1)[0]:  # 1, 0.75, 0.5 and then 0.25 s are left
        assert (game.termination, game.a_score) == ("time", 0)
        assert sum(search.side == "a" for search in game.searches) == 4


def test_repeated_crashes_stop_the_run_and_score_nothing(dmcts, db):
    engines = [piped().spec, piped("--do", "crash").spec]
    done = dmcts("match", *engines, "--game", "hex:5", "--games", 4, code=3)
    assert (
        "failed 3 times" in done.stderr
        and "about to crash" in done.stderr
        and "dmcts resume 1" in done.stderr
    )
    shown = dmcts.json("show", 1)
    assert (shown["status"], shown["games"], shown["voids"], shown["elo"]) == (
        "failed",
        0,
        {"crash": 3},
        None,
    )
    assert "| about to crash" in dmcts("show", 1, "--details").stdout


def test_an_engine_that_fails_in_every_game_once_stops_the_run_too(db):
    with pytest.raises(RunError, match=r"\d+ games failed"):
        play(
            db,
            Pairing(piped(), piped("--do", "crash", "--on", "boardsize", "--at", 2), HEX, 100),
            concurrency=1,
        )
    assert 10 < game_count(db) < 20


def test_a_crash_after_the_last_move_costs_no_game(db):
    observer, fragile = Listening(), piped("--do", "crash", "--on", "clear_board", "--at", 2)
    games, voids = play(db, Pairing(fragile, piped(), HEX, 2), observer=observer, concurrency=1)
    assert (len(games), voids) == (2, [])
    assert ["after a game" in warning for warning in observer.warnings] == [True]


def test_an_engine_that_is_slow_to_wind_up_is_not_killed(db, tmp_path):
    play(db, Pairing(launched("--linger", tmp_path / "tidied"), piped(), HEX, 1))
    assert (tmp_path / "tidied").exists()


def test_start_up_is_not_charged_and_has_its_own_timeout(db, tmp_path):
    late = piped("--do", "dawdle", "--on", "name")
    games, voids = play(db, Pairing(late, piped(), TIMED, 1))
    assert (games[0].termination, voids) == ("connection", [])
    with pytest.raises(RunError, match="--startup-timeout"):
        play(tmp_path / "other.db", Pairing(late, piped(), TIMED, 1), startup_timeout=0.3)


def test_a_referee_that_stands_still_charges_nobody(background, db, tmp_path):
    heard = tmp_path / "heard"
    engines = [piped("--think", 0.2, "--transcript", heard).spec, piped().spec]
    referee = background.dmcts("match", *engines, "--game", "hex:5", "--games", 1, "--hang-timeout", "100ms")
    wait_until(lambda: heard.exists() and "genmove" in heard.read_text())
    referee.send_signal(signal.SIGSTOP)
    time.sleep(3)
    referee.send_signal(signal.SIGCONT)
    finish(referee)
    [game], voids = stored(db)
    assert (game.termination, voids) == ("connection", [])
    assert max(search.seconds for search in game.searches) < 2


def test_a_lost_rank_is_named_and_the_engine_is_restarted(background, db, tmp_path):
    terms = ["--playouts", 300, "--games", 100_000, "--ranks", 2, "--concurrency", 1]
    referee = background.dmcts("match", "rootTree:2", "random", *terms)

    def kill_voids_a_game():
        ranks_of(referee, "rootTree:2")[-1].kill()
        played = game_count(db)
        wait_until(lambda: game_count(db) > played + 1, 60)
        return stored(db)[1]

    wait_until(lambda: game_count(db))
    [void] = wait_until(kill_voids_a_game, 60)  # a kill between two games only restarts the engine
    wait_until(lambda: game_count(db) > void.number)
    referee.terminate()
    finish(referee, 130)
    assert (void.side, void.reason) == ("a", "rank_lost")
    assert not processes_in(tmp_path)
