import asyncio
import inspect
import math
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from typing import get_args

import numpy as np
import pytest
import typer
from api_checks import assert_is_what_the_command_prints
from match_tools import piped

import dmcts as api
from dmcts.cli.main import build_app
from dmcts.referee.store import Store

COMMANDS = typer.main.get_command(build_app()).commands
ONLY_FOR_PRINTING = {"as_json", "form", "output", "split", "crosstable", "sprt_exit"}
ONLY_IN_PYTHON = {"progress", "evaluator", "b_evaluator"}
SCRIPTED = [piped("--version", name).spec for name in "ab"]
QUICK = {"game": "hex:5", "playouts": 1}


def python(code):
    done = subprocess.run([sys.executable, "-P", "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", [name for name in api.__all__ if name[0].islower() and name != "name_of"])
def test_keywords_are_the_flags(name):
    function = inspect.unwrap(getattr(api, name))
    keywords = set(inspect.signature(function).parameters)
    if "keywords" in keywords:
        [shared] = get_args(function.__annotations__["keywords"])
        keywords = keywords - {"keywords"} | set(shared.__annotations__)
    flags = {flag.name for flag in COMMANDS["export" if name == "games" else name].params}
    assert keywords - ONLY_IN_PYTHON == flags - ONLY_FOR_PRINTING


def test_a_match_plays_silently_in_a_thread_and_its_attributes_are_the_json_keys(capsys):
    with ThreadPoolExecutor(1) as pool:
        result = pool.submit(api.match, *SCRIPTED, games=np.int64(4), sprt=(0, 10), **QUICK).result()
    assert capsys.readouterr() == ("", "")
    assert result.wins + result.losses == 4 and result.sprt["elo1"] == 10
    assert_is_what_the_command_prints(result, capsys, "show", result.id)
    assert_is_what_the_command_prints(api.leaderboard(), capsys, "leaderboard")
    assert_is_what_the_command_prints(api.games(result.id), capsys, "export", result.id)
    assert_is_what_the_command_prints(api.elo(wdl=[3, 0, 1]), capsys, "elo", "--wdl", "3,0,1")


def test_a_tournament_plays_under_an_event_loop_as_in_a_notebook_and_prints_if_asked(capsys, tmp_path):
    async def cell():
        return api.tournament(SCRIPTED, games=2, db=tmp_path / "t.db", progress=True, **QUICK)

    result = asyncio.run(cell())
    assert "[2/2 games]" in capsys.readouterr().err
    assert result.standings[0].games == result.matches[0].games == 2
    assert_is_what_the_command_prints(result, capsys, "show", 1, "--db", result.db)


def test_a_study_takes_python_values(capsys):
    result = api.scale("random", nodes=range(1, 2), vs=SCRIPTED[0], ceiling=False, games=2, **QUICK)
    assert [(point.nodes, point.games) for point in result.points] == [(1, 2)]
    assert_is_what_the_command_prints(result, capsys, "show", 1)


def test_a_failed_run_says_how_to_resume_and_resumes():
    failing = piped("--do", "crash", "--at", 1).spec
    with pytest.raises(api.RunError) as caught:
        api.match(failing, SCRIPTED[0], games=2, **QUICK)
    assert "dmcts.resume(1, db='dmcts.db')" in caught.value.__notes__[0]
    whole = api.match(*SCRIPTED, games=2, **QUICK)
    with Store(whole.db, write=True) as store:
        run = store.add_run("match", whole.seed, store.run(whole.id).plan)
    again = api.resume(concurrency=1)
    assert (type(again), again.id, again.pairs) == (api.MatchResult, run, whole.pairs)


def test_a_search_repeats_and_its_books_balance(capsys):
    found = api.search("rootTree:2", game="hex:5", moves=["C3"], playouts=300)
    assert (found.moves, found.to_move, len(found.root_moves)) == (["c3"], "white", 24)
    assert found.move == found.main_line[0] == found.root_moves[0].move and len(found.main_line) > 1
    assert found.value == found.root_moves[0].value and found.playouts >= 600
    assert sum(move.share for move in found.root_moves) == pytest.approx(1)
    arguments = ["search", "rootTree:2", "--game", "hex:5", "--moves", "c3", "--playouts", "300"]
    assert_is_what_the_command_prints(found, capsys, *arguments)
    build_app()(arguments, standalone_mode=False)
    assert f"White plays {found.move}," in capsys.readouterr().out


def test_a_search_finds_and_proves_a_win_in_one():
    moves = ["a1", "c1", "a2", "c2", "a3", "c3", "a4", "c4"]
    found = api.search(game="hex:5", moves=moves, playouts=2000)
    assert (found.move, found.value, found.root_moves[0].proof) == ("a5", 1.0, "win")
    with pytest.raises(api.InputError, match="game is over"):
        api.search(game="hex:5", moves=[*moves, "a5"])


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: api.match("serial", "serial", movetime="1ms"), TypeError, "did you mean 'move_time'"),
        (lambda: api.match("serial", "serial", games="many"), api.InputError, "games must be a whole"),
        (lambda: api.match("serial", "serial", move_time=-1), api.InputError, "above zero"),
        (lambda: api.match("serial", ["serial"]), api.InputError, "b must be text"),
        (lambda: api.tournament("serial"), api.InputError, "two or more"),
        (lambda: api.scale("root", sweep={"cc": [1]}), api.InputError, "did you mean 'c'"),
        (lambda: api.resume(), api.InputError, "no database"),
        (lambda: api.games(db=3), api.InputError, "file's name"),
        (lambda: api.search("random"), api.InputError, "does not search"),
        (lambda: api.search(moves="a1-a2"), api.InputError, "move 1"),
        (lambda: api.elo(wdl=[1, 0, 0]).ello, AttributeError, "it has games"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_stored(call, error, words, tmp_path):
    with pytest.raises(error, match=words):
        call()
    assert not list(tmp_path.iterdir())


def test_a_clean_sweep_is_infinite_and_a_missing_test_is_none():
    result = api.elo(wdl=(5, 0, 0))
    assert result.elo == math.inf and result.llr is None


def test_the_import_is_light():
    python(
        "import dmcts, sys; assert not {'numba', 'mpi4py', 'numpy', 'typer', 'sqlite3'} & set(sys.modules)"
    )


@pytest.mark.parametrize("first", ["import dmcts", "import dmcts.games.registry", "from dmcts import games"])
def test_games_is_a_function_and_a_package(first):
    python(f"""{first}
import dmcts.games.registry as registry, dmcts, inspect
from dmcts.games import notation
assert dmcts.games.registry is registry and 'db' in inspect.signature(dmcts.games).parameters
try:
    dmcts.games(db='absent.db')
except dmcts.InputError:
    pass
else:
    raise SystemExit('no error')
""")
