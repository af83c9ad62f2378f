"""What happens to the referee and its database, as docs/failures.md lists it."""

import random
import shutil
import signal
import sqlite3
import subprocess
import time

import pytest
from match_tools import (
    HEX,
    finish,
    game_count,
    launched,
    piped,
    play,
    processes_in,
    ranks_of,
    runner_for,
    stored,
    wait_until,
    without_real_times,
)

from dmcts.protocol.errors import RunError
from dmcts.referee.interrupts import interruptible
from dmcts.referee.planning.plan import Pairing

pytestmark = pytest.mark.long


def slow_match(*flags):
    engines = [piped("--think", 0.01, *flags).spec, piped().spec]
    return ["match", *engines, "--game", "hex:5", "--playouts", 1, "--games", 12, "--seed", 5]


def moves_in(db):
    return [(game.number, game.moves, game.result) for game in stored(db)[0]]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_the_run_and_resume_finishes_it(background, dmcts, db, tmp_path, number):
    referee = background.dmcts(*slow_match("--do", "hang", "--at", 30, "--once", "stuck"), "--concurrency", 1)
    wait_until((tmp_path / "stuck").exists)
    referee.send_signal(number)
    out, err = finish(referee, 130)
    assert not out and "dmcts resume 1" in err and not processes_in(tmp_path)
    assert 0 < game_count(db) < 12
    assert dmcts.json("resume")["status"] == "finished"
    play(tmp_path / "whole.db", Pairing(piped(), piped(), HEX, 12), seed=5)
    assert moves_in(db) == moves_in(tmp_path / "whole.db")


def test_an_interrupt_that_falls_into_a_finalizer_is_not_lost():
    class Unlucky:
        def __del__(self):
            signal.raise_signal(signal.SIGTERM)

    with pytest.raises(KeyboardInterrupt), interruptible():
        Unlucky()
        wait_until(lambda: False, seconds=30)


@pytest.mark.parametrize(("kills", "games"), [(2, 20), (5, 30)])
def test_kills_at_random_moments_lose_no_game_and_leave_no_process(
    background, dmcts, db, tmp_path, kills, games
):
    match = ["match", "treesplit:4", "serial", "--playouts", 50, "--games", games, "--seed", 3]
    dmcts(*match, "--db", "whole.db")
    moments, referee = random.Random(1), background.dmcts(*match)
    wait_until(lambda: game_count(db))
    for kill in range(kills):
        assert referee.poll() is None, "the match is too short for this test"
        referee.kill()
        wait_until(lambda: not processes_in(tmp_path), seconds=10)
        had, referee = game_count(db), background.dmcts("resume", "--concurrency", 1 + kill % 2)
        if kill % 2:  # among the games; the other kills fall into start-up
            wait_until(lambda had=had: game_count(db) > had)
        if kill < kills - 1:
            time.sleep(moments.uniform(0, 0.3 if kill % 2 else 3))
    finish(referee)
    assert without_real_times(db) == without_real_times(tmp_path / "whole.db")


def test_sigkill_also_ends_engines_that_are_frozen_or_busy(background, tmp_path):
    heard = tmp_path / "heard"
    hanging = piped("--do", "hang", "--transcript", heard).spec
    referee = background.dmcts(
        "match", hanging, "rootTree:2", "--game", "hex:5", "--playouts", 9, "--games", 1
    )
    wait_until(lambda: heard.exists() and "genmove" in heard.read_text())
    first, second = ranks_of(referee, "rootTree:2")
    first.suspend(), second.suspend()
    referee.kill()
    wait_until(lambda: not processes_in(tmp_path), seconds=10)


def test_two_runs_share_a_database_but_not_a_run(background, dmcts, db):
    first, second = background.dmcts(*slow_match()), background.dmcts(*slow_match())
    wait_until(lambda: game_count(db))
    finish(first), finish(second)
    assert [(run["status"], run["games"]) for run in dmcts.json("list")] == [("finished", 12)] * 2
    sqlite3.connect(db, isolation_level=None).execute("UPDATE runs SET finished = NULL WHERE id = 1")
    with runner_for(db):
        assert "another process is playing run 1" in dmcts("resume", 1, code=3).stderr


def test_a_reader_that_holds_the_database_delays_the_run_and_no_more(background, db):
    referee = background.dmcts(*slow_match())
    wait_until(lambda: game_count(db))
    other = sqlite3.connect(db, timeout=60, isolation_level=None)
    other.execute("BEGIN EXCLUSIVE")
    time.sleep(1.5)
    other.close()
    finish(referee)
    assert game_count(db) == 12


def test_a_match_is_not_resumed_with_another_engine(db):
    play(db, Pairing(launched(), launched(), HEX, 2))
    with pytest.raises(RunError, match=r"differs in version \(9.9, not 0.1.0\)"):
        play(db, Pairing(launched(), launched("--version", "9.9"), HEX, 4))
    assert game_count(db) == 2


@pytest.fixture
def small_disk(tmp_path):
    """A real file system of 256 kB, and a function that remounts it."""
    folder = tmp_path / "disk"
    folder.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=256k", "tmpfs", folder]
    if not shutil.which("mount") or subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("mounting a small disk takes root")
    yield folder, lambda options: subprocess.run(["mount", "-o", f"remount,{options}", folder], check=True)
    subprocess.run(["umount", "--lazy", folder], check=True)


def test_a_full_or_read_only_disk_is_named_and_costs_no_game(dmcts, small_disk):
    folder, remount = small_disk
    db = folder / "dmcts.db"
    match = ["match", piped().spec, piped().spec, "--game", "hex:5", "--playouts", 1, "--games", 400]
    assert "is full" in dmcts(*match, "--db", db, code=3).stderr
    before = moves_in(db)
    assert 0 < len(before) < 400
    remount("ro")
    assert "read-only" in dmcts("resume", "--db", db, code=2).stderr
    assert dmcts.json("show", 1, "--db", db)["games"] == len(before)
    remount("rw,size=8m")
    assert dmcts.json("resume", "--db", db)["games"] == 400
    assert all(game in moves_in(db) for game in before[-3:])
