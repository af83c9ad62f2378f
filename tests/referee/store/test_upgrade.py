import os
import sqlite3
import subprocess
import sys
import threading
from contextlib import closing
from pathlib import Path

import pytest

from dmcts.referee.store import GameRecord, Search, Site, Store, connection


@pytest.fixture
def old(tmp_path):
    """A database of format 1, whose second pair repeats its first."""
    path = tmp_path / "old.db"
    with closing(sqlite3.connect(path)) as db:
        db.executescript((Path(__file__).parent / "format_1.sql").read_text())
        db.executescript("""
            INSERT INTO games SELECT id + 2, match_id, number + 2, 1, a_is_black, a_score, result,
                termination, 0 FROM games;
            INSERT INTO records SELECT game_id + 2, moves, opening_plies, margin, detail, stderr, finished
                FROM records;
        """)
    return path


def contents(path):
    """Returns the rows of each table and view, as dicts."""
    with closing(sqlite3.connect(path)) as db:
        db.row_factory = sqlite3.Row
        names = db.execute("SELECT name FROM sqlite_master WHERE type != 'index' AND name NOT GLOB '_*'")
        return {name: list(map(dict, db.execute(f"SELECT * FROM {name}"))) for (name,) in names.fetchall()}


@pytest.mark.parametrize("format", [1, 2])
def test_a_released_format_keeps_all_it_had_and_takes_what_is_new(tmp_path, format):
    """The dumps are of real runs, and are never to be made anew."""
    path = tmp_path / "old.db"
    with closing(sqlite3.connect(path)) as db:
        db.executescript((Path(__file__).parent / f"format_{format}.sql").read_text())
        db.execute("CREATE VIEW mine AS SELECT count(*) AS moves FROM move_statistics")
    before = contents(path)
    Store(path).db.close()
    after = contents(path)
    assert before["searches"]
    for name, rows in before.items():
        assert [dict(list(row.items())[: len(rows[0])]) for row in after[name]] == rows, name
    with Store(tmp_path / "new.db", write=True) as new, Store(path, write=True) as store:
        schema = "SELECT name, sql FROM sqlite_master WHERE name != 'mine' AND name NOT GLOB '_*' ORDER BY 1"
        assert store.query(schema) == new.query(schema)
        assert store.query("PRAGMA user_version") == [(3,)]
        here, there = Site(("n1", "n2"), "EPYC", "MPICH 4.3"), Site(("n3",))
        searches = [Search(0, "a", 0.1, cpu_seconds=0.25)]
        store.add_games(
            1,
            [
                GameRecord(number, None, True, "black", searches=searches, sites={"a": site})
                for number, site in enumerate([here, there, here], 10)
            ],
        )
        assert (store.sites(1, "a"), store.sites(1, "b")) == ([(here, 2), (there, 1)], [])
        sql = "SELECT cpu_seconds_per_move FROM match_statistics ORDER BY side"
        assert store.query(sql) == [(0.25,), (None,)]


def test_an_upgrade_finds_the_repeats_among_old_games(old):
    with Store(old) as store:
        assert (store.tally(1).games, store.tally(1).distinct_pairs) == (4, 1)
        assert store.query("SELECT moves_id FROM games") == [(game.moves_id,) for game in store.games(1)]
        assert store.query("SELECT DISTINCT unique_nodes = expansions, cpu_share FROM move_statistics") == [
            (1, None)
        ]


@pytest.mark.parametrize("locked", ["file", "folder"])
def test_an_old_file_that_is_read_only_is_read_and_left_alone(old, locked):
    before, target = old.read_bytes(), old if locked == "file" else old.parent
    # Root may write anywhere, so the reader gives that power up once it has loaded.
    code = f"""
import os, pathlib
from dmcts.referee.store import Store
os.chdir({str(old.parent)!r})
if os.getuid() == 0:
    os.chroot("."); os.chdir("/"); os.setuid(65534)
print(Store(pathlib.Path("old.db")).tally(1).distinct_pairs)"""
    old.chmod(0o666)
    old.parent.chmod(0o777)
    target.chmod(0o555)
    try:
        done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    finally:
        target.chmod(0o700)
    assert done.stdout == "1\n", done.stderr
    assert old.read_bytes() == before and os.listdir(old.parent) == ["old.db"]


@pytest.mark.parametrize("write", [False, True])
def test_a_wait_for_a_lock_is_explained_once(old, write, monkeypatch, caplog):
    monkeypatch.setattr(connection, "_SILENT_WAIT_S", 0.0)
    monkeypatch.setattr(connection, "_BUSY_TIMEOUT_S", 0.02)
    with closing(sqlite3.connect(old, isolation_level=None, check_same_thread=False)) as other:
        other.execute("BEGIN IMMEDIATE" if write else "BEGIN EXCLUSIVE")
        release = threading.Timer(0.5, other.rollback)
        release.start()
        with Store(old, write) as store:
            assert store.count_games() == 4
        release.join()
    [message] = caplog.messages
    assert f"another program has locked {old}; waiting" in message
