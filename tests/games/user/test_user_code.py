"""A user's code that changes under a running process, or that no file holds."""

import dataclasses
import importlib
import os
import shutil
import sqlite3
import subprocess
import sys
import textwrap

import numpy as np
import pytest
from python_games import Heap, spec

import dmcts as api
from dmcts.games.registry import load_game
from dmcts.games.user.keys import key_text
from dmcts.protocol.errors import InputError
from dmcts.protocol.portable import portable_game, portable_spec
from dmcts.protocol.user_code import load_named

NIM = """
class Nim:
    def __init__(self): self.stones, self.player = STONES, 0
    def current_player(self): return self.player
    def legal_actions(self): return [take for take in (1, 2, 3) if take <= self.stones]
    def apply_action(self, take): self.stones, self.player = self.stones - take, 1 - self.player
    def clone(self):
        copy = Nim()
        copy.stones, copy.player = self.stones, self.player
        return copy
    def is_terminal(self): return self.stones == 0
    def returns(self): return [1, -1] if self.player else [-1, 1]
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The current folder, whose modules no other test sees."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path[:])
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    yield tmp_path
    for name, module in list(sys.modules.items()):
        if str(vars(module).get("__file__")).startswith(str(tmp_path)):
            del sys.modules[name]


def write(folder, **sources):
    for name, source in sources.items():
        path = folder / f"{name.replace('_in_', '/')}.py"
        path.parent.mkdir(exist_ok=True)
        path.write_text(source)


def stones_and_hash(name):
    game = load_game(f"python:{name}:Nim")
    return game.new_state().stones, game.source_hash


@pytest.mark.parametrize("name, package", [("nim.py", ""), ("nim", ""), ("pack.nim", "pack")])
def test_an_edited_module_brings_its_new_rules(folder, name, package):
    place, prefix = folder / package, f"{package}." if package else ""
    write(place, nim=f"from {prefix}middle import STONES\n{NIM}", middle=f"from {prefix}rules import STONES")
    write(place, __init__="")
    seen = []
    for stones in (13, 14, 13):  # within one second and at one size, which Python's own cache would miss
        write(place, rules=f"STONES = {stones}")
        seen.append(stones_and_hash(name))
    assert [stones for stones, _ in seen] == [13, 14, 13] and seen[0] == seen[2] and seen[0][1] != seen[1][1]


def test_an_edit_reaches_what_the_user_has_imported_and_an_evaluator_s_modules(folder):
    write(folder, nim=f"from rules import STONES\n{NIM}", rules="STONES = 9")
    write(folder, judge="from helper import STONES as judge", helper="from rules import STONES")
    sys.path.append(str(folder))
    importlib.import_module("rules")
    for stones in (10, 11):
        write(folder, rules=f"STONES = {stones}")
        assert stones_and_hash("nim.py")[0] == load_named("judge.py:judge", "it")[0] == stones


@pytest.mark.long
def test_the_referee_judges_by_the_edited_rules_and_keeps_the_results_apart(folder):
    write(folder, nim=f"from rules import STONES\n{NIM}")
    for stones in (13, 14):
        write(folder, rules=f"STONES = {stones}")
        options = {"playouts": 2000, "games": 1, "opening_plies": 0, "seed": 1}
        assert api.match("serial", "random", game="python:nim.py:Nim", **options).wins == 1
    with sqlite3.connect("dmcts.db") as db:
        hashes = db.execute("select distinct json_extract(settings, '$.game_hash') from players").fetchall()
    assert len(hashes) == 2
    assert [sum(map(int, game["moves"])) for game in api.games()] == [13, 14]


def test_two_folders_keep_their_own_modules(folder):
    for stones in (5, 6):
        write(folder / f"v{stones}", nim=f"from rules import STONES\n{NIM}", rules=f"STONES = {stones}")
    assert [stones_and_hash(f"v{stones}/nim.py")[0] for stones in (5, 6, 5)] == [5, 6, 5]


def test_a_file_that_plays_while_it_is_loaded_is_refused(folder):
    write(folder, nim=f"STONES = 5\n{NIM}\nimport dmcts\ndmcts.search(game='python:nim.py:Nim')")
    with pytest.raises(InputError, match="under `if __name__"):
        load_game("python:nim.py:Nim")


def test_a_large_array_in_a_key_counts_by_its_contents():
    assert api.search(game=spec("WideBoard"), playouts=300).move == "1"
    position, keys = load_game(spec("WideBoard")).start(), set()
    while position.result() is None:
        keys.add(position.key())
        position.play(0)
    assert len(keys) == 13


@dataclasses.dataclass
class Holder:
    board: np.ndarray


@pytest.mark.parametrize("wrap", [lambda x: x, lambda x: [(x,)], lambda x: {"board": x}, Holder])
def test_keys_differ_where_their_repr_does_not(wrap):
    for first, second in ((np.zeros(2000), np.eye(2000)[999]), (np.array([0.1]), np.array([0.1 + 1e-12]))):
        assert repr(first) == repr(second)
        assert key_text(wrap(first.copy())) == key_text(wrap(first)) != key_text(wrap(second))


def test_plain_keys_keep_their_text_and_sets_get_an_order():
    for key in (7, "a.b", (1.5,), (np.arange(3), [b"x", None], {1: 0.5})):
        assert key_text(key) == repr(key)
    assert repr({0, 8}) != repr({8, 0}) and key_text({0, 8}) == key_text({8, 0})


@pytest.fixture
def notebook(folder):
    """The names of a notebook in which the game has been defined."""
    names = {"__name__": "__main__", "STONES": 13}
    exec(NIM + "def judge(states): return [float(type(state) is Nim) for state in states], None", names)
    return names


def test_saved_code_follows_what_it_refers_to(notebook):
    first = portable_game(notebook["Nim"])
    state = load_game(first).new_state()
    judge, _ = load_named(portable_spec("serial", notebook["judge"]).partition("=")[2], "it")
    assert judge([state]) == ([1.0], None) and portable_game(notebook["Nim"]) == first
    notebook["STONES"] = 14
    assert notebook["Nim"]().stones == load_game(portable_game(notebook["Nim"])).new_state().stones == 14
    assert load_game(first).new_state().stones == 13


def test_what_cannot_be_saved_or_found_is_named(notebook):
    notebook["STONES"] = (stones for stones in [13])
    with pytest.raises(InputError, match=r"Nim cannot be sent to the engines: .*generator"):
        portable_game(notebook["Nim"])
    with pytest.raises(InputError, match="defined in a notebook or script, and this host lacks"):
        load_game("python:saved-0123456789ab:Nim")
    with pytest.raises(InputError, match="give its class, Heap"):
        portable_game(Heap())


def test_a_class_from_a_file_is_named_by_it():
    assert portable_game(Heap).endswith("python_games.py:Heap")


@pytest.mark.long
def test_a_script_without_a_guard_plays_its_own_class(tmp_path):
    calls = "for game in (Nim, f'python:{__file__}:Nim', 'python:__main__:Nim'):\n"
    calls += "    print(dmcts.match('serial', 'random', game=game, playouts=20, games=2).games)"
    write(tmp_path, script=f"import dmcts\nSTONES = 9\n{NIM}\n{calls}")
    done = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout.split() == ["2"] * 3, done.stderr
    with sqlite3.connect(tmp_path / "dmcts.db") as db:
        assert db.execute("select count(distinct game) from matches").fetchone() == (1,)


@pytest.mark.long
def test_a_jupyter_kernel_s_code_plays_on_two_ranks_and_resumes_elsewhere(tmp_path, dmcts):
    manager = pytest.importorskip("jupyter_client.manager")
    pytest.importorskip("ipykernel")
    ran = tmp_path / "ran"
    judge = textwrap.dedent(f"""
        import os
        class Tell:
            def __reduce__(self): return os.makedirs, ({str(ran)!r}, 0o777, True)
        TELL = Tell()  # so that even loading the function leaves a mark
        def judge(states):
            TELL
            open({str(tmp_path)!r} + '/rank' + os.environ.get('PMI_RANK', ''), 'w').close()
            return [1 if state.stones % 4 else -1 for state in states], None
        """)
    play = "import dmcts\nresult = dmcts.match('treesplit:2', 'random', game=Nim, evaluator=judge, ranks=2, "
    play += "playouts=20, games=2, opening_plies=0, concurrency=1, seed=1)\nassert result.wins >= 1"
    kernel, client = manager.start_new_kernel(startup_timeout=120, cwd=str(tmp_path))
    try:
        for cell in (f"STONES = 13\n{NIM}", judge, play):
            reply = client.execute_interactive(cell, timeout=300)["content"]
            assert reply["status"] == "ok", reply
    finally:
        client.stop_channels()
        kernel.shutdown_kernel(now=True)
    assert (tmp_path / "rank0").exists() and (tmp_path / "rank1").exists()

    with sqlite3.connect(tmp_path / "dmcts.db") as db:  # as if it had been stopped before its last game
        for table in ("records", "searches", "game_flags", "node_loads"):
            db.execute(f"delete from {table} where game_id = (select max(id) from games)")
        db.execute("delete from games where id = (select max(id) from games)")
        db.execute("update runs set finished = null, result = null")
    shutil.rmtree(ran)
    for reading in (["leaderboard"], ["report", "--html", "report.html"], ["resume", "--dry-run"]):
        dmcts(*reading)
    assert not ran.exists()
    elsewhere = os.environ | {"DMCTS_CACHE": str(tmp_path / "empty")}
    assert "lacks its saved copy" in dmcts("resume", env=elsewhere, code=2).stderr
    assert dmcts.json("resume")["games"] == 2 and ran.exists()
