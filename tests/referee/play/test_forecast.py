import re

import pytest
from match_tools import piped

import dmcts as api
from dmcts.cli.main import build_app
from dmcts.referee.play import pace
from dmcts.referee.play.forecast import format_roughly
from dmcts.referee.store import Store

SCRIPTED = [piped("--version", name).spec for name in "ab"]


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_dry_run_grows_with_the_work_and_stores_nothing(tmp_path):
    def expect(engine, **keywords):
        return api.match(engine, engine, move_time="1s", games=100, concurrency=1, dry_run=True, **keywords)

    one, four = expect("serial,table=4MB"), expect("root:4,table=4MB")
    # 100 games of 40 moves, at a second each.
    assert 3000 < one.processor_seconds <= one.seconds < 6000 and not one.may_stop_early
    assert four.seconds == pytest.approx(4 * one.seconds, rel=0.1)
    assert four.memory_bytes - one.memory_bytes >= 6 * 4 * 2**20
    real = expect("tree,threads=4,table=4MB", clock="wall")
    assert real.processor_seconds == pytest.approx(4 * real.seconds, rel=0.01)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("match serial root:2 --sprt 0,10", "at most 20,000 games"),
        ("tournament serial root:2 root:3 --games 10", "for 30 games"),
        ("scale root --nodes 2,4 --games 10", "for 40 games"),
        ("scale root treesplit --nodes 4 --games 10 --speedup", "for 30 games"),
        ("tune serial --param c=0.1:1", "for 2,640 games"),
    ],
)
def test_every_command_counts_its_games(arguments, words, capsys, tmp_path):
    build_app()([*arguments.split(), "--dry-run"], standalone_mode=False)
    assert words in capsys.readouterr().out and not list(tmp_path.iterdir())


def test_a_run_says_what_to_expect_and_then_counts_moves(capsys, monkeypatch):
    monkeypatch.setattr(pace, "_LEAST_LINE_GAP_S", 0)
    slow = piped("--think", 0.05).spec
    result = api.match(slow, SCRIPTED[0], game="hex:5", playouts=1, games=1, progress=True)
    assert re.search(
        r"Expect about .*\[0/1 games, 1 at move \d+, 0:00:\d\d left", capsys.readouterr().err, re.S
    )
    assert api.resume(dry_run=True).games == 0
    with Store(result.db, write=True) as store:
        store.query("UPDATE runs SET finished = NULL, plan = json_set(plan, '$.pairings[0].games', 5)")
    assert api.resume(dry_run=True).games == 4


def test_times_are_rounded_to_two_digits():
    assert list(map(format_roughly, (0.1, 47, 151, 40_000, 400_000))) == [
        "1 s",
        "47 s",
        "2.5 min",
        "11 h",
        "4.6 days",
    ]
