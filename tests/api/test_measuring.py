import json

import pytest
from api_checks import assert_is_what_the_command_prints

import dmcts as api
from dmcts.cli.main import build_app
from dmcts.engines.tools import judge
from dmcts.referee.store import Store
from dmcts.referee.store.node_loads import node_loads

pytestmark = pytest.mark.long


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_speedup_study_adapts_resumes_and_is_reported(capsys, tmp_path):
    class Interrupting:
        games = 0

        def advance(self, live_match):
            self.games += 1
            if self.games == 7:
                raise KeyboardInterrupt

        def __getattr__(self, name):
            return lambda *arguments: None

    study = {"nodes": 2, "game": "hex:5", "move_time": "200us", "games": 20, "seed": 1, "speedup": True}
    with pytest.raises(KeyboardInterrupt):
        api.scale("random", progress=Interrupting(), **study)
    build_app()(["show", "1"], standalone_mode=False)
    assert "speed-up study" in capsys.readouterr().out
    result = api.resume()
    [point] = result.points
    assert point.games == 20 and point.yardstick["games"] == 20 and point.speedup_high < 1
    with Store(result.db) as store:
        factors = [match.plan["factor"] for match in store.matches(1)[:5]]
    assert factors == sorted(factors, reverse=True) and factors[-1] < factors[0] / 4
    assert_is_what_the_command_prints(result, capsys, "show", 1)
    assert api.leaderboard() == []
    build_app()(["report", "--html", "r.html", "--svg", "."], standalone_mode=False)
    assert "Strength speed-up" in (tmp_path / "r.html").read_text() and (tmp_path / "losses-1.svg").exists()


def test_root_parallelism_keeps_every_node_busy_and_the_report_shows_it(tmp_path):
    [point] = api.scale("root", nodes=4, game="hex:7", move_time="5ms", games=1, seed=1, speedup=True).points
    assert point.ideal_speedup == 4 and 3 < point.playout_speedup < 5
    assert abs(point.loss_idle) < 0.2 and abs(point.loss_overhead) < 0.25
    with Store(tmp_path / "dmcts.db") as store:
        loads = node_loads(store, 1, "a")
        assert node_loads(store, 1, "b") is None
    assert len(loads.by_node) == 4 and sum(loads.by_node) / 4 == pytest.approx(point.load, abs=0.01)
    assert loads.by_rank == sorted(loads.by_rank, reverse=True) and loads.by_rank[0] >= max(loads.by_node)
    build_app()(["report", "--svg", "."], standalone_mode=False)
    assert (tmp_path / "node-loads.svg").exists()


def test_regret_tells_a_search_from_chance_and_reuses_the_judge(capsys, tmp_path, monkeypatch):
    monkeypatch.setattr(judge, "cache_folder", lambda: tmp_path)
    found = api.regret("serial", "random", game="hex:5", move_time="300us", judge_time="3ms", positions=20)
    searching, chance = found.engines
    assert chance.difference_low > 0 and chance.agreement < searching.agreement
    assert chance.difference == pytest.approx(chance.regret - searching.regret)
    with open(found.cache) as file:
        assert len(json.load(file)["positions"]) == 20
    monkeypatch.setattr(judge, "_verdict", None)
    monkeypatch.setattr(judge, "_open_position", None)
    arguments = [
        "regret",
        "serial",
        "random",
        "--game",
        "hex:5",
        "--move-time",
        "300us",
        "--judge-time",
        "3ms",
        "--positions",
        "20",
    ]
    assert_is_what_the_command_prints(found, capsys, *arguments)
    build_app()(arguments, standalone_mode=False)
    assert "Regret (95%)" in capsys.readouterr().out
