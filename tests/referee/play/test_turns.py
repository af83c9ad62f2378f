import itertools
import time

import pytest
from match_tools import play

from dmcts.protocol.host_report import HostReport
from dmcts.protocol.setup import Budget, Setup
from dmcts.referee.control.own_engine import OwnEngine
from dmcts.referee.planning.plan import EngineSpec, Pairing


@pytest.mark.long
def test_engines_of_two_games_take_turns_and_are_not_charged_for_the_wait(db, monkeypatch):
    monkeypatch.setattr(HostReport, "here", lambda: HostReport(3, 3, 10**10))
    spans = {"a": [], "b": []}

    def watch(name):
        method = getattr(OwnEngine, name)

        def watched(engine, *arguments):
            began = time.monotonic()
            answer = method(engine, *arguments)
            spans[engine.who.name].append((began, time.monotonic(), name, engine))
            return answer

        monkeypatch.setattr(OwnEngine, name, watched)

    for name in ("launch", "finish_setup", "new_game", "tell", "think"):
        watch(name)
    engines = EngineSpec("tree,threads=2", "a"), EngineSpec("serial", "b")
    pairing = Pairing(*engines, Setup("hex:5", "wall", Budget(move_time=0.02)), 4)
    games, voids = play(db, pairing, concurrency=2, time_margin=30)
    assert (len(games), voids) == (4, [])
    thinking = {side: [span[:2] for span in spans[side] if span[2] == "think"] for side in spans}
    for side, own in spans.items():
        assert len({span[3] for span in own}) == 2
        assert all(one[1] <= later[0] for one, later in itertools.pairwise(own))
        charged = sum(search.seconds for game in games for search in game.searches if search.side == side)
        assert charged <= sum(end - began for began, end in thinking[side])
    assert any(a[0] < b[1] and b[0] < a[1] for a, b in itertools.product(*thinking.values()))
