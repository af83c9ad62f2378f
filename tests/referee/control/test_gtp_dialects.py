"""Programs that need settings, or that speak GTP in their own way."""

import shlex
from dataclasses import replace

import pytest
from match_tools import HEX, SCRIPT, VIRTUAL_HEX, launched, piped, play

from dmcts.protocol.errors import RunError
from dmcts.protocol.setup import Budget
from dmcts.referee.planning.plan import EngineSpec, Pairing
from dmcts.referee.results.rating_keys import build_of
from dmcts.referee.store import Store

SWAP_HEX = replace(HEX, game="hex:5,swap=true")


def with_settings(settings, *flags, name=None):
    return EngineSpec(f"gtp:{settings} {shlex.join([*SCRIPT, *map(str, flags)])}", name)


def heard(path, *commands):
    return [line for line in path.read_text().splitlines() if line.startswith(commands)]


def test_a_program_gets_its_folder_environment_and_start_up_commands(db, tmp_path):
    script = tmp_path / "engine"
    script.write_text(f'#!/bin/sh\nexec {shlex.join(SCRIPT)} --transcript "$HEARD"\n')
    script.chmod(0o755)
    engine = EngineSpec(f"gtp:--folder {tmp_path} HEARD=log --startup 'boardsize 7' ./engine")
    _, voids = play(db, Pairing(engine, piped(), HEX, 2), concurrency=1)
    assert not voids and heard(tmp_path / "log", "boardsize") == ["boardsize 7", "boardsize 5", "boardsize 5"]


def test_a_refused_start_up_command_stops_the_run(db):
    with pytest.raises(RunError, match="refused `level 3`: unknown command; correct that start-up"):
        play(db, Pairing(with_settings("--startup 'level 3'"), piped(), HEX, 2))


def test_namesakes_with_other_settings_are_other_engines(db):
    play(db, Pairing(*(with_settings(f"--startup 'boardsize {n}'", name="same") for n in (6, 7)), HEX, 1))
    with Store(db) as store:
        [match] = store.matches()
    assert build_of(match.a) != build_of(match.b)


def test_after_a_swap_the_position_is_set_up_again(db, tmp_path):
    engine = piped("--transcript", tmp_path / "log")
    _, voids = play(db, Pairing(engine, piped(), SWAP_HEX, 1, openings=(("b1", "swap-pieces"),)))
    assert not voids
    told = heard(tmp_path / "log", "clear", "play", "genmove")
    assert told[:5] == ["clear_board", "play black b1", "clear_board", "play white a2", "genmove black"]


def test_a_program_that_swaps_is_set_up_again_too(db, tmp_path):
    engine = piped("--do", "= SWAP", "--transcript", tmp_path / "log")
    [game], voids = play(db, Pairing(piped(), engine, SWAP_HEX, 1, openings=(("b1",),)))
    assert (game.moves[1], game.termination, voids) == ("swap-pieces", "connection", [])
    told = heard(tmp_path / "log", "clear", "play", "genmove")
    assert told[2:5] == ["genmove white", "clear_board", "play white a2"]


@pytest.mark.parametrize("opening", [(), ("a2", "swap-pieces")])
def test_a_program_whose_first_player_is_white_heads_for_its_own_edges(db, opening):
    strict = with_settings("--reverse-colours", "--first", "white", "--skill")
    games, voids = play(db, Pairing(strict, piped(), SWAP_HEX, 2, openings=(opening,)))
    assert not voids and {game.termination for game in games} == {"connection"}
    for game in games:
        own = game.moves[len(opening) + (not game.a_is_black) :: 2][:3]
        assert all(("c" if game.a_is_black else "3") in move for move in own)


def test_time_left_is_sent_again_without_the_stones(db, tmp_path):
    engine = piped("--on", "time_left", "--do", "? at most 2 arguments", "--transcript", tmp_path / "log")
    play(db, Pairing(engine, piped(), replace(HEX, budget=Budget(base_time=60)), 1))
    assert heard(tmp_path / "log", "time_left")[:2] == ["time_left black 60 0", "time_left black 60"]


@pytest.mark.parametrize(
    ("tc", "told"),
    [
        ("0+5", ["time_settings 0 5 1", "time_left black 5 1"]),
        ("40/60+1", ["time_settings 0 60 40", "time_left black 60 40"]),
        ("9+3/5", ["time_settings 9 5 3", "time_left black 9 0"]),
        ("0+3x0.5", ["time_settings 0 1 1", "time_left black 1 1"]),
    ],
)
def test_a_game_clock_is_told_as_nearly_as_gtp_allows(db, tmp_path, tc, told):
    setup = replace(HEX, budget=Budget.parse("wall", None, None, tc))
    play(db, Pairing(piped("--transcript", tmp_path / "log"), piped(), setup, 1))
    assert heard(tmp_path / "log", "time_")[:2] == told


def test_a_program_that_knows_kgs_time_settings_is_told_its_periods(db, tmp_path):
    engine = piped("--on", "kgs-time_settings", "--do", "=", "--transcript", tmp_path / "log")
    play(db, Pairing(engine, piped(), replace(HEX, budget=Budget.parse("wall", None, None, "0+3x5")), 1))
    told = heard(tmp_path / "log", "time", "kgs")
    assert told[:3] == ["time_settings 0 5 1", "kgs-time_settings byoyomi 0 5 3", "time_left black 5 3"]


@pytest.mark.parametrize(("tc", "moves_made"), [("0+0.3", 0), ("0.5+1x0.2", 1), ("0+2/0.7", 1), ("3/1", 2)])
def test_the_flag_falls_when_the_game_clock_says(db, tc, moves_made):
    setup = replace(VIRTUAL_HEX, budget=Budget.parse("virtual", None, None, tc))
    [game], _ = play(db, Pairing(launched("--claim", 0.4), launched(), setup, 1, opening_plies=0))
    assert (game.termination, len(game.moves)) == ("time", 2 * moves_made)


def test_a_program_without_handicap_commands_gets_black_moves_and_more_komi(db, tmp_path):
    engine = piped("--do", "= resign", "--transcript", tmp_path / "log")
    play(db, Pairing(piped(), engine, replace(HEX, game="go:5,handicap=B2+D4"), 1, opening_plies=0))
    told = heard(tmp_path / "log", "komi", "play", "genmove")
    assert told == ["komi 0.5", "komi 2.5", "play black B2", "play black D4", "genmove white"]


def test_pa_is_a_pass(db):
    passing = piped("--do", "= PA")
    setup = replace(HEX, game="go:5")
    [game], _ = play(
        db, Pairing(passing, piped("--do", "= resign", "--on", "genmove"), setup, 1, opening_plies=0)
    )
    assert (list(game.moves), game.termination) == (["pass"], "resignation")


@pytest.mark.parametrize("budget", [Budget(move_time=1.0), Budget(base_time=10)])
def test_loading_at_the_first_genmove_is_not_charged(db, budget):
    loading = piped("--do", "load")
    [game], voids = play(db, Pairing(loading, piped(), replace(HEX, budget=budget), 1), time_margin=0.1)
    assert (game.termination, voids) == ("connection", []) and game.searches[0].seconds < 1.1
