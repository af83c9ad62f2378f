import json
import re
import shlex
import sqlite3
import subprocess
import sys
from pathlib import Path

import pytest
from python_games import spec

TOP = Path(__file__).parents[2]


def command(folder, *arguments, **options):
    words = [sys.executable, "-m", "dmcts.cli", *arguments]
    return subprocess.run(words, cwd=folder, capture_output=True, text=True, **options)


@pytest.mark.long
def test_the_opening_example_runs_and_its_records_run_no_code(dmcts, tmp_path):
    page = (TOP / "docs" / "extending.md").read_text()
    source, commands = re.search(r"```python\n(.*?)```.*?```sh\n(.*?)```", page, re.DOTALL).groups()
    assert source in (TOP / "examples" / "connect_four.py").read_text() and len(source.splitlines()) <= 42
    (tmp_path / "connect_four.py").write_text(source)
    for line in commands.splitlines():
        small = ["--games", "2", "--move-time", "0.5ms", "--ranks", "1"] if " match " in line else []
        dmcts(*shlex.split(line)[1:], *small)

    with sqlite3.connect(tmp_path / "dmcts.db") as db:
        settings, costs = map(json.loads, db.execute("select settings, costs from players").fetchone())
    assert len(settings["game_hash"]) == 12 and costs["ply"]["uniform"]["1"] > 200

    dmcts("export", "--format", "jsonl", "--output", "games.jsonl")
    game = "python:connect_four.py:ConnectFour"
    assert all(
        replay["result"] == replay["recorded"]
        for replay in dmcts.json("replay", "games.jsonl", "--game", game)
    )
    (tmp_path / "connect_four.py").write_text("open('ran', 'w')")
    assert "with --game" in dmcts("replay", "games.jsonl", code=2).stderr
    dmcts("import", "games.jsonl", "--db", "other.db")
    dmcts("leaderboard", "--game", game)
    dmcts("report", "--html", "report.html")
    assert not (tmp_path / "ran").exists()


def test_an_engine_shows_its_prints_and_its_traceback(tmp_path):
    flags = ["--clock", "wall", "--playouts", "50", "--opening-plies", "0", "--games", "1", "--json"]
    (tmp_path / "game.py").write_text(
        f"import sys\nsys.path.append({str(TOP / 'tests')!r})\nimport python_games\n"
        "Game = python_games.Failing if 'engine' in sys.argv else python_games.Heap\n"
    )
    done = command(tmp_path, "match", "serial", "random", "--game", "python:game.py:Game", *flags)
    assert done.returncode == 3 and "about to fail" not in done.stdout
    assert "serial: about to fail" in done.stderr and "return copy.copies / 0" in done.stderr
    assert done.stderr.splitlines()[-1].startswith("error: the game raised ZeroDivisionError")


def test_a_breakpoint_stops_in_a_search(tmp_path):
    (tmp_path / "judge.py").write_text(
        (TOP / "tests" / "python_games.py").read_text().replace('print("about to fail")', "breakpoint()")
    )
    done = command(
        tmp_path, "search", "tds:2", "--game", "python:judge.py:Failing", input="p copy.copies * 111\nq\n"
    )
    assert "(Pdb) 333" in done.stderr


def test_one_player_problems_are_solved_and_searched(dmcts):
    [solution] = dmcts.json("solve", "root:2", "--game", spec("Safe"), "--playouts", "200")["boards"]
    assert (solution["score"], solution["moves"]) == (9, list("decade"))
    assert dmcts.json("search", "--game", spec("Safe"), "--moves", "d", "--playouts", "2000")["move"] == "e"
    assert "dmcts solve" in dmcts("match", "serial", "serial", "--game", spec("Safe"), code=2).stderr
