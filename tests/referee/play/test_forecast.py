import math
import re
from collections import Counter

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


def plan(a, b, hosts, **keywords):
    return api.match(a, b, assume_hosts=hosts, dry_run=True, **keywords)


@pytest.mark.parametrize(
    ("a", "b", "concurrency", "ranks"),
    [("treesplit:32", "rootTree:32", 64, {256: 16}), ("jobTree:128", "serial", 30, {256: 15, 30: 1})],
)
def test_a_plan_for_16_hosts_searches_for_most_of_what_is_billed(a, b, concurrency, ranks):
    found = plan(a, b, "16x128:250GB", games=400)
    assert (found.concurrency, found.warnings) == (concurrency, [])
    assert Counter(host["ranks"] for host in found.hosts) == ranks
    assert found.billed_core_seconds == pytest.approx(16 * 128 * found.seconds)
    assert found.processor_seconds > 0.8 * found.billed_core_seconds
    assert found.seconds > math.ceil(400 / concurrency) * 40  # the last round and the start count too


def test_too_many_ranks_are_warned_of_and_too_much_memory_is_refused():
    assert plan("treesplit:512,table=100MB", "serial", "4x128:500GB").warnings == []
    [warning] = plan("treesplit:512,table=100MB", "serial", "4x128:500GB", placement="spread").warnings
    assert "has 1.34 search threads to a core" in warning
    [warning] = plan("treesplit:512,table=100MB", "serial", "3x128:500GB").warnings
    assert "has 1.34 search threads to a core" in warning
    for placement in ("pack", "spread"):
        with pytest.raises(api.InputError, match=r"needs 17.\d TB of memory, .* and 500.0 GB is free"):
            plan("treesplit:512,table=32GB", "serial", "4x128:500GB", placement=placement)


def test_a_plan_with_few_games_names_a_cluster_that_they_would_keep_busy():
    engines = "treesplit:32,table=300MB", "rootTree:32,table=300MB"
    large, small = (plan(*engines, f"{count}x128:250GB", games=100) for count in (16, 4))
    assert large.processor_seconds < 0.7 * large.billed_core_seconds
    share = small.processor_seconds / small.billed_core_seconds
    [advice] = large.warnings
    assert (
        f"on 4 hosts they would take {format_roughly(small.seconds)}" in advice and f"{share:.0%}" in advice
    )
    assert share > 0.8 and small.warnings == []


def test_automatic_tables_are_planned_for_the_memory_of_the_hosts_not_of_this_machine():
    small, large = (
        plan("treesplit:32", "rootTree:32", f"16x128:{memory}", move_time="60s", games=400)
        for memory in ("250GB", "1TB")
    )
    assert small.concurrency == large.concurrency == 64
    # 40% of a core's memory, rounded down to a power of two, is 512 MiB and 2 GiB.
    # One of Treesplit's nodes only broadcasts, so a game has 63 tables.
    assert large.memory_bytes - small.memory_bytes == pytest.approx(64 * 63 * 1.5 * 2**30, rel=0.01)


def test_a_plan_names_idle_hosts_and_tight_memory():
    assert "only 1 of the 4 hosts" in plan("serial", "serial", "4x128:500GB", games=10).warnings[0]
    assert "smaller table=" in plan("serial,table=9000MB", "random", "1x1:10GB").warnings[0]


def test_a_dry_run_prints_the_ranks_the_bill_and_what_to_ask_for(capsys):
    arguments = "match treesplit:32 rootTree:32 --games 400 --dry-run --assume-hosts 16x128:250GB"
    build_app()(arguments.split(), standalone_mode=False)
    out = capsys.readouterr().out
    assert "each of 16 hosts: 256 ranks on 128 cores" in out and "Billed: 170 core-hours" in out
    assert {"#SBATCH --nodes=16", "#SBATCH --cpus-per-task=128", "#SBATCH --mem=232G"} < set(out.splitlines())


def test_the_forecast_with_an_evaluator_goes_by_its_devices(tmp_path):
    (tmp_path / "judge.py").write_text("def judge(states):\n    return [0.0] * len(states), None\n")
    keywords = {"game": "hex:5", "move_time": "10s", "games": 10, "concurrency": 1, "dry_run": True}
    plain = api.match("root:4", "random", **keywords)
    slow = api.match("root:4,evaluator=judge.py:judge,eval_time=100ms", "random", **keywords)
    assert slow.seconds < plain.seconds / 10  # the device's time is only charged, and nobody waits for it
    real = plan("root:4,threads=2,evaluator=judge.py:judge", "random", "5x8:64GB", game="hex:5", games=10)
    assert real.device_seconds == pytest.approx(10 * 6 * 4, rel=0.01) and plain.device_seconds == 0
    assert [host["ranks"] for host in real.hosts] == [1] * 5


def test_times_are_rounded_to_two_digits():
    assert list(map(format_roughly, (0.1, 47, 151, 40_000, 400_000))) == [
        "1 s",
        "47 s",
        "2.5 min",
        "11 h",
        "4.6 days",
    ]
