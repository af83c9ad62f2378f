import contextlib
import io
import json
import math
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from stored_games import AWKWARD_NAMES, LOA, add_match, add_round_robin, engine_record

from dmcts.protocol.errors import InputError
from dmcts.referee.exchange import exporting
from dmcts.referee.exchange.importing import import_file, read_games
from dmcts.referee.exchange.sgf import write_sgf
from dmcts.referee.exchange.spreadsheet import guarded, unguarded
from dmcts.referee.results.leaderboard_rows import json_rows
from dmcts.referee.results.selection import Selection
from dmcts.referee.results.standings import leaderboards
from dmcts.referee.store import Store

CLEAN = "black,white,result\nAnn,Zoë,black\nAnn,Zoë,black\nZoë,Ann,draw\nZoë,Ann,black\n"


def leaderboard(db):
    with Store(db) as store:
        return json.dumps(json_rows(leaderboards(store, Selection())), indent=1)


@pytest.fixture
def load(tmp_path):
    def run(content, name="games.csv", db="dmcts.db", **defaults):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        result = import_file(tmp_path / name, tmp_path / db, defaults)
        return result.added, result.skipped

    return run


@pytest.mark.parametrize(
    "write", [exporting.write_jsonl, exporting.write_table, exporting.write_json, write_sgf]
)
def test_export_and_import_keep_the_leaderboard(tmp_path, load, write):
    source = tmp_path / "source.db"
    add_round_robin(source, AWKWARD_NAMES[:4], moves=["b1-b3", "a2-c2"])
    add_round_robin(source, AWKWARD_NAMES[3:], replace(LOA, game="go:9", clock="wall", network=None))
    add_match(source, engine_record("=1+1", "another"), "=1+1", "WWLWL")
    add_match(source, "z", "[red]", "WWLWLD", replace(LOA, a_budget="80ms/move"))
    add_match(source, "trial", "[red]", "WL", plan={"trial": True})
    add_match(source, "z", "z", "WL")
    with Store(source) as store:
        records = list(exporting.records(store, store.matches()))
    write(text := io.StringIO(), records)
    assert load(text.getvalue()) == (len(records), 0)
    assert leaderboard(tmp_path / "dmcts.db") == leaderboard(source)
    assert load(text.getvalue(), name="copy") == load(text.getvalue(), db="source.db") == (0, len(records))
    with Store(tmp_path / "dmcts.db") as store:
        again = list(exporting.records(store, store.matches()))
    kept = set(exporting.COLUMNS) - {"run", "seed", "match"}
    assert [[game[key] for key in kept] for game in again] == [
        [game[key] for key in kept] for game in records
    ]


def test_equal_rows_are_separate_games_and_a_file_counts_once(load):
    assert load(CLEAN) == (4, 0)
    assert load(CLEAN, name="renamed.csv") == (0, 4)
    assert load(CLEAN + "Ann,Zoë,black\n") == (1, 4)
    assert load(CLEAN + "Ann,Zoë,black\n", name="renamed again.csv") == (0, 5)
    assert load("black,white,result\nAnn,Zoë,black\n", name="next night.csv") == (1, 0)
    assert load(CLEAN, game="hex") == (4, 0)


def test_games_with_moves_are_known_in_any_file(load):
    first, second = (json.dumps({"black": "a", "white": "b", "result": "draw", "moves": [m]}) for m in "xy")
    assert load(first, name="one.jsonl") == (1, 0)
    assert load(f"{second}\n{first}", name="two.jsonl") == (1, 1)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.replace(",", "\t").encode("utf-16-le"),
        CLEAN.replace("\n", "\r\n"),
        f"```csv\n{CLEAN}```\n",
        CLEAN.encode("cp1252"),
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace("black", "BLACK").replace("result", " Result ").replace("Ann,draw", "ANN,Draw"),
        "Club night, black and white\n\n" + CLEAN.replace("\n", ",,\n,,\n\n"),
        CLEAN.replace("Zoë,Ann,draw", '\ufeffblack,white,result\nZoe\u0308, "Ann",1/2-1/2'),
        "Game,result,white,black\n1,B+R,Zoë,Ann\n2,b,Zoë,Ann\n3,jigo,Ann,Zoë\n4,B+3.5,Ann,Zoë",
    ],
)
def test_files_as_people_save_them_read_like_the_clean_one(tmp_path, load, content):
    load(CLEAN, db="clean.db")
    assert load(content) == (4, 0)
    assert leaderboard(tmp_path / "dmcts.db") == leaderboard(tmp_path / "clean.db")
    assert load(content, db="clean.db") == (0, 4)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no header was found"),
        ("black,white,result\n", "holds no games"),
        ("black,white,winner\na,b,a\n", "line 1: the header lacks result"),
        ("black,white,result,white\n", "white stands twice"),
        (CLEAN + "a,b,1-0\n", "line 6: the result '1-0' could mean either side"),
        (CLEAN + "\na,b,*\n", "line 7: the result must be black, white or draw"),
        (CLEAN + "a,,black\n", "line 6: no engine is named under white"),
        (CLEAN + "root:4,c=2,b,black\n", "line 6: 4 cells under 3 columns; put double quotes"),
        (CLEAN + '"a,b,black\n', "line 6: not CSV"),
        ('{"black": "a", "white": "b", "result": "draw"}\n{"black"', "line 2: not JSON near column 9"),
        ('{"black": "\\ud800", "white": "b", "result": "draw"}', "not text"),
        ('{"black": "a", "white": "b", "result": "draw", "clock": "wal"}', "did you mean 'wall'"),
        (CLEAN.encode() + b"\xe9,b,black", "line 6: this is not Unicode text"),
        ("(;GM[1])", "line 1: it has no result"),
    ],
)
def test_a_bad_file_names_its_fault_and_stores_nothing(tmp_path, load, content, message):
    with pytest.raises(InputError, match=message):
        load(content)
    assert not (tmp_path / "dmcts.db").exists()


anything = st.sampled_from(
    [None, True, -1, 10**400, math.nan, "", " ", ":", "go:x", "\0", "1e999", [[]], [1], {}]
)


@given(st.dictionaries(st.sampled_from(exporting.COLUMNS), anything, max_size=2), st.text('ab,;"\n {[black'))
def test_bad_input_is_never_a_crash(tmp_path_factory, fields, text):
    path = tmp_path_factory.getbasetemp() / "fuzzed"
    record = json.dumps({"black": "a", "white": "b", "result": "draw"} | fields)
    for content in (record, text, CLEAN + text):
        path.write_text(content)
        with contextlib.suppress(InputError):
            assert all(game.result in ("black", "white", "draw") for game in read_games(path, {})[0])


@given(st.text("'=+-@\t a1"))
def test_no_cell_starts_a_formula_and_each_comes_back(text):
    assert not guarded(text).lstrip().startswith(tuple("=+-@"))
    assert unguarded(guarded(text)) == text
