import csv
import io
import json
import os

import pytest
from stored_games import AWKWARD_NAMES, LOA, add_match, add_round_robin, engine_record, games_of

from dmcts.referee.store import Store


def test_elo_gives_figures_and_words(dmcts):
    result = dmcts.json("elo", "--pairs", "9,2,22,3,14", "--sprt", "0,5", "--model", "Normalized")
    assert (result["games"], result["score"], result["sprt"]["model"]) == (100, 0.555, "normalized")
    assert (result["elo"], result["nelo"], result["llr"]) == pytest.approx((38.37, 39.30, 0.15), abs=0.01)
    sweep = dmcts.json("elo", "--wdl", "100,0,0")
    assert (sweep["elo"], round(sweep["elo_low"]), sweep["elo_high"]) == (None, 526, None)
    assert "cannot tell" in dmcts("elo", "--wdl", "6,0,4").stdout
    text = dmcts("elo", "--wdl", "10,0,90", "--sprt", "-20,0").stdout
    assert "B is stronger than A" in text and "logistic" in text and "H0 accepted" in text


@pytest.mark.parametrize("flags", ["", "--wdl 1,2", "--wdl 0,0,0", "--pairs 1,1,1,1,-1"])
def test_elo_refuses_bad_counts(dmcts, flags):
    assert dmcts("elo", *flags.split(), code=2).stderr.count("\n") == 1


def test_a_plain_leaderboard_has_no_word_of_bounds_and_no_trailing_spaces(dmcts, tmp_path):
    add_match(tmp_path / "dmcts.db", "a", "b", "WWLW")
    add_match(tmp_path / "dmcts.db", "a", "c", "WLLL")
    text = dmcts("leaderboard").stdout
    assert "The ratings average 0." in text and " \n" not in text
    add_match(tmp_path / "dmcts.db", "a", "d", "WWWW")
    assert "The finite ratings average 0." in dmcts("leaderboard").stdout


def test_list_shortens_a_long_name_in_its_table_only(dmcts, tmp_path):
    name = "gtp:/usr/games/gnugo --mode gtp --chinese-rules --capture-all-dead"
    add_match(tmp_path / "dmcts.db", "serial", name, "WL")
    assert "serial vs gnugo " in dmcts("list").stdout
    assert dmcts.json("list")[0]["engines"] == ["serial", name]


def test_list_does_not_pair_the_engines_of_a_regression_suite(dmcts, tmp_path):
    with Store(tmp_path / "dmcts.db", write=True) as store, store.transaction():
        run = store.add_run("regress", 1, {})
        for name in ("serial", "root:4"):
            store.add_match(run, name, engine_record(name), engine_record(name, "ba5e"), LOA)
    assert "2 engines" in dmcts("list").stdout


def test_names_stay_text_in_every_leaderboard_format(dmcts, tmp_path):
    add_round_robin(tmp_path / "dmcts.db", [*AWKWARD_NAMES, "\x1b[2J"])
    rows = dmcts.json("leaderboard", "--anchor", "[red]")
    assert {row["engine"] for row in rows} == {*AWKWARD_NAMES, "\x1b[2J"}
    assert [row["elo"] for row in rows if row["engine"] == "[red]"] == [0]
    text = dmcts("leaderboard").stdout
    assert all(text.count(name) == 2 for name in AWKWARD_NAMES) and "\x1b" not in text
    assert text.startswith("loa, virtual clock, infiniband network, 10ms/move\n308 games among 8 engines.")
    cells = [
        row["engine"] for row in csv.DictReader(io.StringIO(dmcts("leaderboard", "--format", "csv").stdout))
    ]
    assert "'=1+1" in cells and len(cells) == 8
    markdown = dmcts("leaderboard", "--format", "md").stdout
    assert "<script" not in markdown and r"| a\|b \*c\* \$x\_1\$ |" in markdown


def test_the_leaderboard_shows_bounds_and_groups(dmcts, tmp_path):
    for a, b, results in [("a", "b", "W" * 20), ("b", "c", "WWWL"), ("x", "y", "WL")]:
        add_match(tmp_path / "dmcts.db", a, b, results)
    text = dmcts("leaderboard", "--anchor", "b").stdout
    assert "> +140" in text and "2 groups that never met" in text and "The anchor did not play here" in text
    rows = dmcts.json("leaderboard", "--anchor", "b")
    assert [(row["engine"], row["group"]) for row in rows] == list(zip("abcxy", [1, 1, 1, 2, 2], strict=True))
    assert (rows[0]["elo"], rows[0]["opponents"]) == (None, {"b": {"wins": 20, "draws": 0, "losses": 0}})


def test_export_feeds_import_and_spares_the_database(dmcts, tmp_path):
    add_match(tmp_path / "dmcts.db", "a", "b", "WL")
    add_match(tmp_path / "dmcts.db", "c", "d", games_of("WWD", ["b1-b3"])[::-1])
    lines = dmcts("export", 2, "--format", "jsonl").stdout.splitlines()
    assert [(game["black"], game["result"], game["moves"]) for game in map(json.loads, lines)] == [
        ("c", "black", ["b1-b3"]),
        ("d", "white", ["b1-b3"]),
        ("c", "draw", ["b1-b3"]),
    ]
    assert "is a database" in dmcts("export", "-o", "dmcts.db", code=2).stderr
    dmcts("export", "-o", "all.csv")
    assert (tmp_path / "all.csv").read_text().startswith("black,white,result,")
    assert dmcts("import", "all.csv", "--db", "other.db").stdout == "Added 5 games as run 1.\n"
    dmcts("export", 2, "--split", "sgf")
    assert [path.read_text()[:12] for path in (tmp_path / "sgf").iterdir()] == ["(;FF[4]GM[9]"] * 3


@pytest.mark.parametrize("command", ["elo --wdl 3,2,1", "leaderboard --game loa", "report --html r.html"])
def test_neither_numba_nor_mpi_is_loaded(dmcts, tmp_path, command):
    add_match(tmp_path / "dmcts.db", "a", "b", games_of("WWWL", ["b1-b3"]))
    log = dmcts(*command.split(), env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}).stderr
    packages = {line.rpartition("|")[2].strip().split(".")[0] for line in log.splitlines()}
    assert "typer" in packages and not packages & {"numba", "llvmlite", "mpi4py", "scipy"}
