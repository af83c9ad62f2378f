import sqlite3
import subprocess
import sys
from pathlib import Path

import pytest

from dmcts.protocol.errors import InputError, RunError
from dmcts.referee.planning.plan import Pairing, Resources
from dmcts.referee.results.summary import summarise
from dmcts.referee.store import Conditions, EngineRecord, GameRecord, Search, Store, Void, claim, is_claimed

A = EngineRecord("it's; --", "serial", 1, 1, {"c": 0.7}, "0.1.0", "abc", {"ply": 1e-8})
B = EngineRecord("b")
CONDITIONS = Conditions("loa", "virtual", "infiniband", "10ms/move", "20ms/move")


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path / "dmcts.db", write=True) as opened:
        yield opened


@pytest.fixture
def match_id(store):
    return store.add_match(store.add_run("match", 7, {"x": [1]}), "first", A, B, CONDITIONS, 4, {"y": 2})


def test_what_is_stored_comes_back(store, match_id):
    searches = [Search(1, "b", 0.5), Search(2, "a", 0.01, 9, 8, 7, 6, 5, 4, 0.9, 0.6)]
    full = GameRecord(1, 0, False, "white", "time", ["a", "b", "c"], 1, -2.5, "late", "oops", 5, searches)
    bare = GameRecord(0, None, True, "draw", searches=[])
    void = Void(3, "a", "crash", "exit 1", ["a"], "boom")
    store.add_games(match_id, [full, bare])
    store.add_void(match_id, void)
    store.save_result(1, {"best": 1})
    with Store(store.path) as again:
        [match] = again.matches(1)
        assert (match.a, match.b, match.conditions, match.plan) == (A, B, CONDITIONS, {"y": 2})
        assert list(again.games(match_id, with_searches=True)) == [bare, full]
        assert again.voids(match_id) == [void]
        assert (again.run(1).plan, again.run(1).result) == ({"x": [1]}, {"best": 1})


def test_tally_counts_only_whole_pairs(store, match_id):
    results = {0: "black", 1: "white", 2: "draw", 3: "black", 5: "white"}
    store.add_games(match_id, [GameRecord(n, n // 2, n % 2 == 0, result) for n, result in results.items()])
    tally = store.tally(match_id)
    assert (tally.singles, tally.pairs) == ((0, 0, 1), (0, 1, 0, 0, 1))


def test_a_game_cannot_be_stored_twice_and_a_failed_write_leaves_nothing(store, match_id):
    with pytest.raises(RunError, match="UNIQUE"):
        store.add_games(match_id, [GameRecord(0, 0, True, "black"), GameRecord(0, 0, True, "white")])
    assert store.scores(match_id) == {}


def test_a_replaced_player_is_dropped_unless_another_match_has_it(store, match_id):
    store.add_match(1, "second", A, A, CONDITIONS)
    store.replace_engine_record(match_id, "a", EngineRecord("new a"))
    store.replace_engine_record(match_id, "b", EngineRecord("new b"))
    assert [engine_record.name for engine_record in store.engine_records().values()] == [
        A.name,
        "new a",
        "new b",
    ]


@pytest.mark.parametrize("write", [False, True])
def test_files_that_are_not_ours_are_named_and_left_alone(tmp_path, store, write):
    (tmp_path / "text").write_text("not a database at all" * 20)
    sqlite3.connect(tmp_path / "other").execute("CREATE TABLE games (x)")
    store.db.execute("PRAGMA user_version = 99")
    for name, words in {"text": "not an SQLite", "other": "another program", "dmcts.db": "newer"}.items():
        before = (tmp_path / name).read_bytes()
        with pytest.raises(InputError, match=words):
            Store(tmp_path / name, write)
        assert (tmp_path / name).read_bytes() == before


def test_a_database_of_format_1_stays_readable(tmp_path):
    """The dump is of a real run, and is never to be made anew."""
    path = tmp_path / "old.db"
    sqlite3.connect(path).executescript((Path(__file__).parent / "format_1.sql").read_text())
    with Store(path) as store:
        [match], plan = store.matches(1), store.run(1).plan
        summary = summarise(store, match)
    assert (match.a.name, match.conditions.game, summary.wdl) == ("serial", "hex:5", (2, 0, 0))
    assert summary.stats["a"]["playouts_per_move"] == pytest.approx(162.2)
    assert Pairing.from_json(plan["pairings"][0]).setup.budget.playouts == 200
    assert Resources(**plan["resources"]).ranks is None


def test_reading_creates_no_file(tmp_path):
    with pytest.raises(InputError, match="no database"):
        Store(tmp_path / "absent.db")
    assert not list(tmp_path.iterdir())


def test_a_run_has_one_claimant(store):
    with claim(store.path, 1), claim(store.path, 2):
        assert is_claimed(store.path, 1)
        with pytest.raises(RunError, match="another process"), claim(store.path, 1):
            pass
    assert not is_claimed(store.path, 1)
    assert list(store.path.parent.iterdir()) == [store.path]


def test_the_store_loads_neither_numba_nor_mpi():
    code = "import sys, dmcts.referee.store; assert not {'numba', 'mpi4py'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_the_store_does_not_load_pandas_nor_keep_others_from_it():
    pytest.importorskip("pandas")
    code = "import sys, dmcts.referee.store; assert 'pandas' not in sys.modules; import pandas"
    subprocess.run([sys.executable, "-c", code], check=True)
