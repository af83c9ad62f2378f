"""Third-party GTP programs, and the conformance check."""

import os
import shlex
import subprocess
from dataclasses import replace

import pytest
from match_tools import DMCTS, HEX, Listening, piped, play

from dmcts.games.registry import load_game
from dmcts.protocol.errors import RunError
from dmcts.protocol.setup import Budget, Setup
from dmcts.referee.planning.plan import EngineSpec, Pairing
from dmcts.referee.play.dead_stones import agreed_dead
from dmcts.referee.store import Store

pytestmark = pytest.mark.long

GNUGO = "/usr/games/gnugo --mode gtp --chinese-rules"
RHINO = "/usr/games/gtp-rhino"


def needs(command):
    program = command.split()[0]
    return pytest.mark.skipif(not os.path.exists(program), reason=f"{program} is not installed")


def test_capitals_crlf_chatter_and_missing_commands_change_nothing(db, tmp_path):
    timed, observer = replace(HEX, budget=Budget(move_time=5.0)), Listening()
    quirky, voids = play(db, Pairing(piped("--quirky"), piped(), timed, 2), observer=observer)
    plain, _ = play(tmp_path / "plain.db", Pairing(piped(), piped(), timed, 2))
    assert not voids and [game.moves for game in quirky] == [game.moves for game in plain]
    assert sum("takes no time_settings" in warning for warning in observer.warnings) == 1


@pytest.mark.parametrize(
    ("budget", "told"),
    [
        (Budget(move_time=2.5), ["time_settings 0 2 1", "time_left black 2 1"]),
        (Budget(move_time=0.01), ["time_settings 0 1 1", "time_left black 1 1"]),
        (Budget(base_time=600, increment=2), ["time_settings 600 0 0", "time_left black 600 0"]),
        (Budget(playouts=5), []),
    ],
)
def test_time_is_told_in_whole_seconds_and_playouts_leave_the_engine_to_its_level(db, tmp_path, budget, told):
    heard = tmp_path / "heard"
    play(db, Pairing(piped("--transcript", heard), piped(), replace(HEX, budget=budget), 1))
    assert [line for line in heard.read_text().splitlines() if line.startswith("time_")][:2] == told


def test_a_program_s_name_and_refusals_carry_no_escape_codes(db):
    with pytest.raises(RunError, match=r"\\x1b\[2J") as refusal:
        play(db, Pairing(piped("--do", "? \x1b[2J", "--on", "boardsize"), piped(), HEX, 1))
    assert "\x1b" not in str(refusal.value).partition("cannot play")[2]
    play(
        other := db.with_name("other.db"),
        Pairing(piped("--do", "= \x1b[2J\u202e", "--on", "name"), piped(), HEX, 1),
    )
    with Store(other) as store:
        assert store.matches()[0].a.version == "\\x1b[2J\\u202e 0.1.0"


def test_a_board_that_the_engine_refuses_stops_the_run_at_once(db):
    with pytest.raises(RunError, match=r"cannot play hex:5: .*unacceptable size"):
        play(db, Pairing(piped("--do", "? unacceptable size", "--on", "boardsize"), piped(), HEX, 2))


@pytest.mark.parametrize(
    ("claims", "dead", "disputed"),
    [
        ([["A1"], ["a1"]], ["A1"], []),
        ([None, ["A1"]], ["A1"], []),
        ([["A1"], None], ["A1"], []),
        ([["A1"], []], [], ["A1"]),
        ([["A1", "F3", "rubbish", "G7"], None], ["A1"], ["F3"]),
        ([None, None], [], []),
    ],
)
def test_a_stone_is_dead_if_its_owner_agrees(claims, dead, disputed):
    position = load_game("go:7").start()
    walls = [f"{column}{row}" for row in range(1, 8) for column in "CE"]
    for move in [*walls, "B2", "F3", "B4", "F5", "A2", "A1", "pass", "pass"]:
        position.play_text(move)
    found = agreed_dead(position, claims)
    assert [sorted(map(position.game.format_move, stones)) for stones in found] == [dead, disputed]


def gnugo_answer(moves, question):
    plays = [f"play {'bw'[ply % 2]} {move}" for ply, move in enumerate(moves)]
    script = "\n".join(["boardsize 9", "komi 7.5", *plays, question, ""])
    answers = subprocess.run(GNUGO.split(), input=script, capture_output=True, text=True).stdout
    return answers.rpartition("=")[2].strip()


def gnugo_count(moves):
    score = gnugo_answer(moves, "final_score")
    return float(score[2:]) * (1 if score[0] == "B" else -1)


@needs(GNUGO)
@pytest.mark.parametrize("flag", ["--capture-all-dead", ""])
@pytest.mark.parametrize("count", [1, 4])
def test_gnu_go_plays_and_agrees_with_the_count(db, flag, count):
    gnugo = EngineSpec(f'gtp:"{GNUGO} {flag} --positional-superko --never-resign --level 1"')
    setup = Setup("go:9", "wall", Budget(playouts=300))
    games, voids = play(db, Pairing(EngineSpec("serial,resign=0"), gnugo, setup, count))
    assert not voids and {game.termination for game in games} == {"passes"}
    # GNU Go gives nobody a false eye in a seki, which area scoring counts.
    plain = [game for game in games if not gnugo_answer(game.moves, "final_status_list seki")]
    assert plain and [game.margin for game in plain] == [gnugo_count(game.moves) for game in plain]


@needs(GNUGO)
def test_gnu_go_counts_a_handicap_game_as_the_referee_did_and_reads_its_sgf(db, dmcts, tmp_path):
    gnugo = EngineSpec(f"gtp:{GNUGO} --capture-all-dead --positional-superko --never-resign --level 1")
    setup = Setup("go:7,handicap=2", "wall", Budget(playouts=100))
    [game], voids = play(db, Pairing(EngineSpec("serial,resign=0"), gnugo, setup, 1))
    assert not voids and game.termination == "passes" and game.searches[0].side == "b"
    path = tmp_path / "game.sgf"
    path.write_text(dmcts("export", "--db", db, "--format", "sgf").stdout)
    played = ["boardsize 7", "komi 0.5", "fixed_handicap 2"]
    played += [f"play {'wb'[ply % 2]} {move}" for ply, move in enumerate(game.moves)]
    script = "\n".join([f"loadsgf {path}", "move_history", *played, "move_history", "final_score", ""])
    answers = subprocess.run(GNUGO.split(), input=script, capture_output=True, text=True).stdout.split("\n\n")
    assert answers[1] == answers[-3] and "HA[2]AB[ce][ec]" in path.read_text()
    assert answers[-2] == f"= {'BW'[game.margin < 0]}+{abs(game.margin)}"


@needs(RHINO)
def test_grhino_plays_through_passes_of_either_side(db):
    setup = Setup("reversi", "wall", Budget(move_time=5.0))
    black_must_pass = ("d3", "c3", "b3", "b2", "e6", "a3", "a1", "c1")
    rhino = EngineSpec(f"gtp:{RHINO} --level=1")
    games, voids = play(db, Pairing(EngineSpec("random"), rhino, setup, 2, openings=(black_must_pass,)))
    assert not voids and {game.termination for game in games} == {"score"}
    passers = {search.side for game in games for search in game.searches if game.moves[search.ply] == "pass"}
    assert passers == {"a", "b"}


def statuses(report):
    return {step["name"]: step["status"] for step in report["steps"]}


def test_a_built_in_engine_passes_the_check_on_a_socket_and_on_stdio(dmcts):
    own = statuses(dmcts.json("check", "treesplit:2", "--move-time", "1ms"))
    assert {name for name, status in own.items() if status != "pass"} == {"dead stones", "time settings"}
    stdio = "gtp:" + shlex.join([*DMCTS, "engine", "serial", "--stdio", "--game", "loa", "--playouts", "50"])
    assert "fail" not in statuses(dmcts.json("check", stdio, "--game", "loa", "--playouts", 1)).values()


def test_the_check_names_the_step_that_fails(dmcts):
    found = statuses(dmcts.json("check", piped("--do", "= z9").spec, "--game", "hex:5", code=1))
    assert (found["plays black"], found["plays white"], found["list commands"]) == ("fail", "pass", "warn")
    out = dmcts("check", piped("--do", "crash").spec, "--game", "hex:5", code=1).stdout
    assert "fail  plays black" in out and "exited with code 7" in out
    assert "skip  quit                 an earlier step failed" in out
