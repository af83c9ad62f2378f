"""Names, time odds, opening books and the exit code of an SPRT."""

import json
import sqlite3
import subprocess
from contextlib import closing

import pytest
from match_tools import DMCTS, piped
from stored_games import add_match

import dmcts as api

A, B = piped("--skill").spec, piped().spec
QUICK = {"game": "hex:5", "playouts": 1}


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_match_takes_names_odds_and_a_book(tmp_path):
    (tmp_path / "book.txt").write_text("a1 b1 c1\ne5 d5 c5\n")
    result = api.match(
        A, B, names="new, old", b_playouts=7, openings="book.txt", opening_plies=2, games=4, **QUICK
    )
    assert (result.a, result.b, result.budget, result.b_budget) == ("new", "old", "1 playouts", "7 playouts")
    assert result.engines["b"]["spec"] == B
    assert [game.moves[: game.opening_plies] for game in api.games()] == [["a1", "b1"]] * 2 + [
        ["e5", "d5"]
    ] * 2
    assert {(row.engine, row.budget) for row in api.leaderboard()} == {
        ("new", "1 playouts"),
        ("old (7 playouts)", "1 playouts"),
    }


def test_each_engine_of_a_tournament_may_have_its_own_budget(tmp_path):
    engines = "".join(
        f"[[engine]]\nname = 'x'\nspec = {json.dumps(B)}\n{budget}\n"
        for budget in ("playouts = 2", "", "Playouts = 4")
    )
    (tmp_path / "odds.toml").write_text(engines)
    result = api.tournament("odds.toml", games=2, **QUICK)
    assert [(match.budget[0], match.b_budget[0]) for match in result.matches] == [
        ("2", "1"),
        ("2", "4"),
        ("1", "4"),
    ]
    assert {(row.engine, row.games, row.group) for row in result.standings} == {
        (name, 4, 1) for name in ("x", "x (2 playouts)", "x (4 playouts)")
    }
    for text, words in {"playouts = [2, 3]": "one budget", "tc = '1+1'\nplayouts = 2": "just one"}.items():
        (tmp_path / "odds.toml").write_text(engines.replace("playouts = 2", text))
        with pytest.raises(api.InputError, match=f"odds.toml, line .*{words}"):
            api.tournament("odds.toml", **QUICK)


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"names": "one"}, "two different names"),
        ({"names": ["x", "x"]}, "two different names"),
        ({"b_move_time": "soon"}, "--b-move-time must be"),
        ({"b_playouts": 0}, "--b-playouts must be"),
        ({"b_playouts": 5, "b_tc": "1+1"}, "just one of --b-playouts and --b-tc"),
        ({"openings": "absent.txt"}, "absent.txt"),
        ({"openings": "absent.txt", "opening_plies": -1}, "--opening-plies"),
    ],
)
def test_a_mistake_is_named_before_anything_is_stored(keywords, words, tmp_path):
    with pytest.raises(api.InputError, match=words):
        api.match(A, B, **keywords, **QUICK)
    assert not list(tmp_path.iterdir())


def test_an_sprt_can_set_the_exit_code(dmcts, tmp_path):
    for results, code in (("W" * 60, 0), ("L" * 60, 1), ("WL", 1)):
        run = add_match(tmp_path / "dmcts.db", "a", "b", results, plan={"sprt": {"elo0": 0, "elo1": 50}})
        dmcts("resume", run, "--sprt-exit", code=code)
    dmcts(
        "match",
        A,
        B,
        "--game",
        "hex:5",
        "--playouts",
        1,
        "--games",
        2,
        "--sprt",
        "0,5",
        "--sprt-exit",
        code=1,
    )
    assert "add --sprt" in dmcts("match", A, B, "--sprt-exit", code=2).stderr


def test_a_command_says_that_it_waits_for_a_lock(tmp_path):
    add_match(tmp_path / "dmcts.db", "a", "b", "WL")
    with closing(sqlite3.connect("dmcts.db", isolation_level=None)) as other:
        other.execute("BEGIN EXCLUSIVE")
        with subprocess.Popen(
            [*DMCTS, "list"], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
        ) as waiting:
            assert waiting.stderr.readline().startswith("warning: another program has locked dmcts.db")
            other.rollback()
            assert "a vs b" in waiting.stdout.read() and not waiting.stderr.read()
