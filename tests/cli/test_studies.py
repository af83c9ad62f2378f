"""The four study commands, run for real."""

import os
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, suppress
from xml.etree import ElementTree

import pytest
from study_files import EXAMPLES, SCRIPTED, other_build

from dmcts.protocol.cache import cache_folder
from dmcts.referee.store import Store

pytestmark = pytest.mark.long

SMALL = ("--game", "hex:5", "--playouts", 20, "--concurrency", 1, "--ranks", 1)


def rows(database, sql):
    with closing(sqlite3.connect(f"file:{database}?mode=ro", uri=True)) as connection:
        return connection.execute(sql).fetchall()


def games_in(database):
    return rows(
        database,
        "SELECT label, number, moves FROM games JOIN matches ON matches.id = match_id "
        "JOIN records ON game_id = games.id ORDER BY 1, 2",
    )


def interrupt(folder, arguments, after_games):
    """Starts the command, and sends it SIGTERM once it has stored that many games."""
    command = [sys.executable, "-m", "dmcts.cli", *map(str, arguments)]
    with subprocess.Popen(command, cwd=folder, stderr=subprocess.PIPE, text=True) as process:
        while process.poll() is None:
            with suppress(sqlite3.Error):
                if len(games_in(folder / "dmcts.db")) >= after_games:
                    break
            time.sleep(0.02)
        process.send_signal(signal.SIGTERM)
        assert "dmcts resume 1" in process.communicate()[1]
        assert process.returncode == 130


def test_a_tournament_from_a_file_is_interrupted_and_resumed(dmcts, tmp_path):
    (tmp_path / "files").mkdir()
    (tmp_path / "files/book.txt").write_text("a1 e5\nE1 A5\n")
    engines = {"[red]": "--skill", "=1+1": "", "<script>": "--think 0.01"}
    (tmp_path / "files/cup.toml").write_text(
        'game = "hex:5"\nplayouts = 1\ngames = 2\nopenings = "book.txt"\n[engines]\n'
        + "".join(f'"{name}" = "{SCRIPTED} {flags}"\n' for name, flags in engines.items())
    )
    interrupt(tmp_path, ["tournament", "files/cup.toml", "--games", 20, "--seed", 1], after_games=1)
    assert "interrupted" in dmcts("show", 1).stdout
    (tmp_path / "files/book.txt").unlink()
    result = dmcts.json("resume")
    assert [match["games"] for match in result["matches"]] == [20, 20, 20]
    assert result["standings"][0]["engine"] == "[red]"
    assert all(
        moves.startswith(("a1 e5", "e1 a5")[n // 2 % 2]) for _, n, moves in games_in(tmp_path / "dmcts.db")
    )
    assert all(name in dmcts("show", 1).stdout for name in engines)


def test_progress_tells_apart_the_conditions_under_which_two_engines_meet(dmcts, tmp_path):
    (tmp_path / "cup.toml").write_text(
        'game = ["hex:4", "hex:5"]\nplayouts = 1\ngames = 2\n'
        f'[engines]\na = "{SCRIPTED}"\nb = "{SCRIPTED} --skill"'
    )
    said = dmcts("tournament", "cup.toml").stderr
    assert "a vs b (hex:4, 1 playouts): " in said and "a vs b (hex:5, 1 playouts): " in said


def test_a_mistake_exits_2_and_stores_nothing(dmcts, tmp_path):
    (tmp_path / "cup.toml").write_text('engines = ["serial", "random"]\nmove_tme = "1ms"')
    assert "cup.toml, line 2: unknown key 'move_tme'" in dmcts("tournament", "cup.toml", code=2).stderr
    assert "not both" in dmcts("scale", "root", "cup.toml", code=2).stderr
    assert not (tmp_path / "dmcts.db").exists()


def test_a_scaling_study_is_interrupted_resumed_and_reported(dmcts, tmp_path):
    arguments = [
        "scale",
        "root",
        "--nodes",
        "1,3",
        "--vs",
        SCRIPTED,
        "--clock",
        "virtual",
        "--games",
        4,
        *SMALL,
    ]
    interrupt(tmp_path, arguments, after_games=1)
    assert "interrupted" in dmcts("show", 1).stdout
    points = dmcts.json("resume")["points"]
    assert [(p["series"], p["nodes"], p["ceiling"], p["games"], p["budget"]) for p in points] == [
        ("root", 1, False, 4, "20 playouts"),
        ("root", 3, False, 4, "20 playouts"),
        ("serial", 1, True, 4, "20 playouts"),
        ("serial", 3, True, 4, "60 playouts"),
    ]
    assert points[1]["busiest_messages_per_s"] > 0 == points[0]["busiest_messages_per_s"]
    one, three = (point["stats"]["a"] for point in points[:2])
    assert three["playouts_per_move"] > 2 * one["playouts_per_move"] > 0
    assert points[1]["playouts_per_s"] == three["playouts_per_s"] > 0
    dmcts("report", "--html", "report.html")
    assert 'id="scaling"' in (tmp_path / "report.html").read_text()


def test_tuning_resumes_finds_the_better_value_and_confirms_it_on_fresh_games(dmcts, tmp_path):
    # An engine that resigns whenever it is not ahead is the worse one, whatever the defaults are.
    arguments = ["tune", "serial", "--param", "resign=0,0.5", "--vs", SCRIPTED, "--clock", "virtual", *SMALL]
    interrupt(tmp_path, [*arguments, "--trials", 3, "--games", 20, "--confirm", 30, "--seed", 1], 1)
    assert dmcts.json("show", 1)["best"] is None
    result = dmcts.json("resume")
    assert [trial["games"] for trial in result["trials"]] == [20, 20, 20]
    assert [trial["games"] for trial in result["play_off"]] == [80, 80]
    assert result["best"] == max(result["play_off"], key=lambda trial: trial["score"])["engine"]
    assert result["confirmation"]["games"] == 30 and result["confirmed"]
    streams = dict(rows(tmp_path / "dmcts.db", "SELECT label, json_extract(plan, '$.stream') FROM matches"))
    assert streams.pop("confirmation") not in streams.values()
    assert f"Confirmed: {result['best']}" in dmcts("show", 1).stdout
    assert {row["games"] for row in dmcts.json("leaderboard")} == {30}


SUITE = 'baseline = "./dmcts"\ngame = "hex:5"\nplayouts = 200\nconcurrency = 1\njunit = "out/j.xml"\n'


def test_an_unchanged_build_passes_and_a_weaker_one_does_not(dmcts, tmp_path):
    other_build(tmp_path)
    (tmp_path / "night.toml").write_text(SUITE + 'speed = false\nmarkdown = "m.md"\n[[check]]\nname = "<b>|"')
    first = dmcts.json("regress", "night.toml")
    [check] = first["checks"]
    assert first["verdict"] == "pass"
    assert check["pairs"] == [0, 0, check["games"] // 2, 0, 0] and check["games"] < 100
    assert "&lt;b&gt;\\|" in (tmp_path / "m.md").read_text()

    with (tmp_path / "night.toml").open("a") as file:
        file.write('\nengine = "random"\nbaseline_engine = "serial"\n')
    second = dmcts.json("regress", "night.toml", code=1)
    assert second["verdict"] == "regression" and second["seed"] != first["seed"]
    assert [regression["verdict"] for regression in second["history"]] == ["pass"]
    suite = ElementTree.parse(tmp_path / "out/j.xml").find("testsuite")
    assert (suite.get("failures"), suite.find("testcase[failure]").get("name")) == ("1", "<b>|")
    assert "Verdict: regression" in dmcts("resume", 2, code=1).stdout


def test_a_night_that_fails_is_reported_and_resumes_with_its_rounds(dmcts, tmp_path):
    other_build(
        tmp_path,
        bench="""[ -e mended ] || ! [ -e once ] && touch once && echo '{"simulations_per_s": 1e12}'""",
    )
    speed = '[speed]\nrounds = 8\nmove_time = "1ms"\n'
    (tmp_path / "night.toml").write_text(SUITE + "games = 2\n" + speed)
    assert "of the baseline exited with code 1" in dmcts("regress", "night.toml", code=3).stderr
    assert ElementTree.parse(tmp_path / "out/j.xml").find("testsuite").get("errors") == "2"
    [kept] = dmcts.json("show", 1)["speed"][0]["rounds"]
    with Store(tmp_path / "dmcts.db", write=True) as store:  # real rounds take seconds each
        store.save_result(1, {"speed": [store.run(1).result["speed"][0] | {"rounds": [kept] * 7}]})
    (tmp_path / "mended").touch()
    result = dmcts.json("resume", code=1)
    [speed], [check] = result["speed"], result["checks"]
    assert (speed["verdict"], len(speed["rounds"]), speed["rounds"][0]) == ("regression", 8, kept)
    assert (check["verdict"], result["verdict"]) == ("inconclusive", "regression")


@pytest.mark.skipif(not os.environ.get("DMCTS_TEST_INSTALL"), reason="set DMCTS_TEST_INSTALL=1; it runs pip")
@pytest.mark.timeout(1800)
def test_a_git_ref_is_installed_once(dmcts, tmp_path, monkeypatch):
    (tmp_path / "cache").mkdir()
    for compiled in set(cache_folder().glob("*")) - {cache_folder() / "baselines"}:
        (tmp_path / "cache" / compiled.name).symlink_to(compiled)
    monkeypatch.setenv("DMCTS_CACHE", str(tmp_path / "cache"))
    (tmp_path / "night.toml").write_text(SUITE + "speed = false\ngames = 2")
    subprocess.run(["git", "clone", "-q", EXAMPLES.parent, tmp_path / "clone"], check=True)
    arguments = ["regress", "night.toml", "--baseline", "HEAD", "--repository", "clone"]
    assert "Installing HEAD" in dmcts(*arguments).stderr
    assert "Installing" not in dmcts(*arguments).stderr
    assert len(games_in(tmp_path / "dmcts.db")) == 4
