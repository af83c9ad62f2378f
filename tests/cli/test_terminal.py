"""Every command that prints a table, in a real pseudo-terminal."""

import contextlib
import fcntl
import io
import json
import os
import re
import sqlite3
import struct
import termios
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import pytest
from rich.cells import cell_len
from stored_games import LOA, add_match, add_regression, add_round_robin, games_of

from dmcts.cli.layout import rounded
from dmcts.cli.main import build_app
from dmcts.referee.store import GameFlag, Search, Site, Store, Void

LONG = "treesplit:2048,threads=64,n_dup=16,n_sync=128,preset=paper,c=0.35"
HUGE = Search(0, "a", 3600.5, 987654321098, 87654321098, 123, 76543210987, 6543210987, 0, 0.93, 0.5)
HUGE = HUGE._replace(distinct_positions=5432109876, table_fill=0.8, cpu_share=0.99, cpu_seconds=4.7e8)
SITE = Site(
    [f"gpu-node-{n:04}.cluster.example" for n in range(16)], "AMD EPYC 7763 64-Core Processor", "MPICH 4.3"
)
NO_ROOM = r"No room for [^;]+;\s+widen\s+the\s+terminal,\s+or\s+add\s+`\| cat`\."


def load_every_kind(db):
    with contextlib.closing(sqlite3.connect(db)) as connection:
        connection.executescript(Path(__file__).with_name("every_kind.sql").read_text())


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Runs 1 to 5 are a real one of each kind, in format 2. They are given long names and huge figures."""
    folder = tmp_path_factory.mktemp("terminal")
    db = folder / "dmcts.db"
    load_every_kind(db)
    with contextlib.closing(sqlite3.connect(db)) as connection:
        connection.executescript(f"""
            UPDATE searches SET playouts = 987654321, nodes = 87654321, messages = 7654321;
            UPDATE players SET name = '{LONG}' WHERE name = 'root:2';
            UPDATE matches SET plan = replace(plan, '"root"', '"{LONG}"');
            UPDATE runs SET plan = replace(plan, '"root"', '"{LONG}"');
        """)
    extras = {"searches": [HUGE, HUGE._replace(ply=1, side="b")], "flags": [GameFlag("a", "cpu_share", 0.5)]}
    games = [replace(game, sites={"a": SITE, "b": SITE}, **extras) for game in games_of("WWLW" * 5)]
    wall = replace(LOA, game="go:19,komi=6.5,handicap=4", clock="wall", network=None)
    add_match(db, "treesplit:8", "jobTree:2048,threads=64", games, wall, {"beyond_paper": {"a": "echo"}})
    add_regression(db, "treesplit-on-lines-of-action-at-night", "WLWLWW", "pass", 1.01)
    add_regression(db, "treesplit-on-lines-of-action-at-night", "LLLLLL", "regression", 0.7)
    with Store(db, write=True) as store:
        store.add_void(
            store.matches(6)[0].id, Void(3, "a", "rank_lost", "lost rank 7 " * 9, [], "oh no " * 30)
        )
    add_round_robin(folder / "many.db", [LONG, "碁碁碁碁", *(f"rootTree:{2**n}" for n in range(10))])
    (folder / "games").mkdir()
    (folder / "games" / f"{'a-long-name-' * 5}.sgf").write_text("(;GM[11]SZ[2];B[a1];W[b1];B[a2])")
    return folder


def piped(command):
    with contextlib.redirect_stdout(io.StringIO()) as output:
        build_app()(command.split(), standalone_mode=False)
    return output.getvalue()


def on_terminal(command, columns):
    """Returns what the command shows, having checked that the terminal need not break any line."""
    ours, theirs = os.openpty()
    fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", 24, columns, 0, 0))

    def read():
        screen = b""
        with open(ours, "rb", buffering=0) as terminal, contextlib.suppress(OSError):
            while data := terminal.read(65536):
                screen += data
        return screen.decode().replace("\r\n", "\n")

    with ThreadPoolExecutor(1) as reader:
        reading = reader.submit(read)
        with open(theirs, "w", encoding="utf-8") as terminal, contextlib.redirect_stdout(terminal):
            build_app()(command.split(), standalone_mode=False)
    screen = reading.result()
    assert "─" in screen and "…" not in screen
    assert [line for line in screen.splitlines() if cell_len(line) > columns] == []
    return screen


@pytest.fixture(autouse=True)
def in_folder(folder, monkeypatch):
    monkeypatch.chdir(folder)
    monkeypatch.delenv("COLUMNS", raising=False)


def words(text):
    return {rounded(word) for word in text.replace("─", "").split()}


@pytest.mark.parametrize(
    "command",
    [
        *(f"show {run} --details" for run in range(1, 9)),
        *("list", "leaderboard", "leaderboard --db many.db", "replay games", "schemes", "schemes treesplit"),
        pytest.param("search root:2 --game hex:4 --playouts 200", marks=pytest.mark.long),
        pytest.param("regret serial root:2 --game hex:7 --playouts 20 --positions 4", marks=pytest.mark.long),
    ],
)
def test_nothing_is_cut(command):
    full = piped(command)
    for columns in (80, 120):
        screen, dropped = re.subn(NO_ROOM, "", on_terminal(command, columns))
        assert words(screen) <= words(full), "a piece of a word"
        assert dropped or words(full) <= words(screen), "left out in silence"
        for whole in re.findall(rf"\[\S+, \S+\]|{LONG}", full):
            assert whole in screen


@pytest.mark.long
@pytest.mark.parametrize("command", ["bench --move-time 1ms --rounds 1", "calibrate --searches 1"])
def test_tables_of_measurements_fit(command):
    for columns in (80, 120):
        assert "hex:4" in on_terminal(f"{command} --game hex:4", columns)


def test_a_match_turns_on_its_side_and_a_study_rounds_but_a_pipe_gets_full_figures():
    assert re.search(r"^Playouts/move +987,654,321,098 +987,654,321,098$", on_terminal("show 6", 80), re.M)
    assert re.search(r"^treesplit:8 +3,600,500.0 +470,000,000,000.0 +987,654,321,098 ", piped("show 6"), re.M)
    assert re.search(r" [0-9.]{3,4}[GT] ", on_terminal("show 3", 80))
    assert re.search(r" [0-9]+(,[0-9]{3}){4} ", piped("show 3"))


def test_schemes_is_a_screenful_and_a_scheme_lists_all_its_options():
    overview = on_terminal("schemes", 80)
    assert overview.count("\n") < 24 and "Pick jobTree" in overview
    for scheme in json.loads(piped("schemes --json")):
        assert re.search(rf"^{scheme['name']} ", overview, re.M)
        text = piped(f"schemes {scheme['name']}")
        assert all(option["name"] in text and option["meaning"] in text for option in scheme["options"])


def assert_holds(value, released):
    if isinstance(released, dict):
        for key, item in released.items():
            assert_holds(value[key], item)
    elif isinstance(released, list):
        for ours, item in zip(value, released, strict=True):
            assert_holds(ours, item)
    else:
        assert value == pytest.approx(released)


def test_a_pipe_and_json_get_all_that_they_got_from_the_release(tmp_path):
    """every_kind.jsonl has what the release of format 2 printed of every_kind.sql. It is never made anew."""
    load_every_kind(tmp_path / "db")
    for released in map(json.loads, Path(__file__).with_name("every_kind.jsonl").read_text().splitlines()):
        command = f"{released['command']} --db {tmp_path / 'db'}"
        assert not Counter(released["figures"].split()) - Counter(piped(command).split()), command
        assert_holds(json.loads(piped(f"{command} --json")), released["json"])
