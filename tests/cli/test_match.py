"""`match`, `list`, `show` and `resume` as a user meets them."""

import json
import os
import pty
import subprocess
import sys
from types import SimpleNamespace

import pytest
from match_tools import DMCTS, HEX, piped, runner_for

from dmcts.cli import progress
from dmcts.cli.main import build_app
from dmcts.cli.output import print_error
from dmcts.protocol.build import source_hash
from dmcts.protocol.errors import InputError
from dmcts.referee.planning.plan import Pairing
from dmcts.referee.play import live_match, pace

SCRIPTED = [piped("--skill").spec, piped().spec, "--game", "hex:5", "--playouts", "1"]


def test_a_match_is_stored_and_shown_with_all_that_a_paper_needs(dmcts):
    done = dmcts("match", "SERIAL", "random", "--games", 12, "--move-time", "2ms", "--seed", 1, "--json")
    result = json.loads(done.stdout)
    assert result == dmcts.json("show", 1) == dmcts.json("resume")
    expected = {
        "id": 1,
        "a": "serial",
        "b": "random",
        "game": "loa",
        "clock": "virtual",
        "seed": 1,
        "games": 12,
    }
    expected |= {"wins": 12, "draws": 0, "losses": 0, "pairs": [0, 0, 0, 0, 6], "score": 1.0, "elo": None}
    assert {key: result[key] for key in expected} == expected
    assert result["elo_low"] > 0 and sum(result["terminations"].values()) == 12
    assert result["stats"]["a"]["playouts_per_s"] >= result["stats"]["a"]["nodes_per_s"] > 0
    engine = result["engines"]["a"]
    assert engine["source_hash"] == source_hash() and engine["costs"] and "c" in engine["settings"]
    assert "[12/12 games] serial vs random: 12/12" in done.stderr
    text = dmcts("show", 1).stdout
    assert "serial is stronger than random" in text and "virtual clock" in text
    [listed] = dmcts.json("list")
    assert (listed["engines"], listed["games"], listed["status"]) == (["serial", "random"], 12, "finished")
    assert "serial vs random" in dmcts("list").stdout


def test_the_time_left_leaves_out_the_start_of_the_engines(tmp_path, monkeypatch, capsys):
    """On a clock that the test sets: the engines take 1,000 s to start, and the first game 10 s."""
    now = [1.0]
    for module in (pace, live_match):
        monkeypatch.setattr(module, "time", SimpleNamespace(monotonic=lambda: now[0]))

    class Timed(progress.Progress):
        def begin(self, live_matches):
            super().begin(live_matches)
            now[0] += 1000

        def moved(self, under_way):
            pass

        def advance(self, played):
            now[0] += 10
            super().advance(played)

    with runner_for(tmp_path / "dmcts.db", observer=Timed(), concurrency=1) as runner:
        runner.play([Pairing(piped("--skill"), piped(), HEX, 4)])
    assert "[1/4 games, 0:00:30 left]" in capsys.readouterr().err


def test_one_game_is_not_called_games(dmcts):
    done = dmcts("match", *SCRIPTED, "--games", 1)
    assert "1 game: " in done.stdout and "1 games" not in done.stdout + done.stderr.replace("1/1 games", "")


def test_an_error_is_written_in_one_piece_so_that_ranks_do_not_garble_it(monkeypatch):
    pieces = []
    monkeypatch.setattr(sys, "stderr", SimpleNamespace(write=pieces.append, isatty=lambda: False))
    print_error("no token")
    assert pieces == ["error: no token\n"]


def test_an_sprt_names_its_verdict(dmcts):
    out = dmcts("match", *SCRIPTED, "--sprt", "0,100", "--seed", 2).stdout
    assert "SPRT [0, 100] in logistic Elo" in out and "H1 accepted" in out
    assert dmcts.json("show", 1)["llr"] > 2.9


def test_a_terminal_gets_live_progress_and_names_stay_text(tmp_path):
    ours, theirs = pty.openpty()
    engines = [piped("--think", 0.02, "--version", "[red]\x1b[2J").spec, piped().spec]
    command = [*DMCTS, "match", *engines, "--game", "hex:5", "--games", "10"]
    environment = {"PYTHONPATH": os.environ.get("PYTHONPATH", ""), "TERM": "xterm", "COLUMNS": "500"}
    with subprocess.Popen(command, cwd=tmp_path, stdout=theirs, stderr=theirs, env=os.environ | environment):
        os.close(theirs)
        screen = b""
        with open(ours, "rb", buffering=0) as terminal, pytest.raises(OSError):
            while data := terminal.read(65536):
                screen += data
    assert b" left" in screen and b"\x1b[?25l" in screen and b"[red]\\x1b[2J" in screen
    assert b"\x1b[2J" not in screen


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("match treesplat:4 serial", "did you mean 'treesplit'"),
        ("match serial,treads=2 serial", "did you mean 'threads'"),
        ("match treesplit:100000 serial", "memory"),
        ("match treesplit:4000 serial --clock wall", "of memory"),
        ("match serial serial --game lao", "did you mean 'loa'"),
        ("match serial serial --clock wal", "did you mean 'wall'"),
        ("match serial serial --clock wall --network ethernet", "--clock virtual"),
        ("match serial serial --games 0", "--games"),
        ("match serial serial --playouts 5 --tc 1+1", "just one"),
        ("match serial serial --seed -1", "--seed"),
        ("match serial serial --concurrency 0", "--concurrency"),
        ("match serial serial --sprt 5,0", "ELO0 below ELO1"),
        ("match serial serial --game hex:5 --opening-plies 30", "--opening-plies"),
        ("match serial serial --costs absent.json", "cannot read"),
        ("match serial serial --launcher mpiexec_{rank}", "did you mean 'ranks'"),
        ("match serial serial --launcher srun", "allocation"),
        ("match serial serial --db absent/x.db", "cannot open"),
        ("match serial gtp:no-such-program", "no program"),
        ("match serial remote:a", "--listen"),
        ("match serial remote:a --listen 127.0.0.1:0", "DMCTS_TOKEN"),
        ("match remote:a remote:a --listen 127.0.0.1:0", "cannot play itself"),
        ("show 1", "no database"),
        ("resume", "no database"),
    ],
)
def test_a_mistake_is_named_before_anything_is_stored(tmp_path, monkeypatch, arguments, words):
    monkeypatch.chdir(tmp_path)
    for name in ("DMCTS_TOKEN", "SLURM_JOB_NODELIST"):
        monkeypatch.delenv(name, raising=False)
    with pytest.raises(InputError, match=words):
        build_app()(arguments.split(), standalone_mode=False)
    assert not list(tmp_path.iterdir())
