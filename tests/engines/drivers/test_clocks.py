import pytest
from engine_parts import PLAIN, Team, many, on_ranks, searched

from dmcts.engines.config.costs import cost_table
from dmcts.engines.registry import SCHEMES
from dmcts.engines.runtime.player import Player
from dmcts.games.registry import load_game
from dmcts.protocol.setup import Budget, Network, Setup

SEVERAL_NODES = [name for name in SCHEMES.names() if name not in ("random", "serial", "tree")]


def test_virtual_games_do_not_depend_on_the_ranks():
    calls = [
        ("self_play", f"{name}:6,threads=2", "loa", "virtual", 3, {"move_time": 0.0003})
        for name in SEVERAL_NODES
    ]
    calls.append(("self_play", "treesplit:7,forward=random", "go:5", "virtual", 4, {"playouts": 100}))
    alone = many(Team(), calls)
    assert all(stats.messages for game in alone for _, stats in game)
    assert on_ranks(2, "many", calls) == alone
    assert on_ranks(4, "many", calls) == alone


def test_every_scheme_plays_on_real_ranks():
    calls = [
        ("self_play", f"{name}:3,threads=2", "loa", "wall", 6, {"move_time": 0.01}) for name in SEVERAL_NODES
    ]
    for game in on_ranks(3, "many", calls):
        assert len(game) == 6
        assert sum(stats.playouts for _, stats in game) > 0


def test_a_game_depends_on_its_seed_alone():
    player = searched("treesplit:6,threads=2", move_time=0.001)

    def opening(seed):
        player.new_game(seed)
        for _ in range(3):
            player.position.play(player.think())
        return player.position.moves, player.stats

    assert opening(5) != opening(6)
    assert opening(5) == opening(5)


def speed(spec, **changes):
    player = Player(Team(), f"{spec},{PLAIN}", Setup("loa", "virtual", Budget(move_time=0.005), **changes))
    return player.summarise(player.search(0.005, None)).playouts


def test_virtual_time_follows_the_cost_table():
    table = cost_table(load_game("loa"), None)

    def doubled(value):
        if isinstance(value, dict):
            return {key: doubled(item) for key, item in value.items()}
        return value if isinstance(value, str) else 2 * value

    assert speed("serial", costs=doubled(table)) == pytest.approx(speed("serial") / 2, rel=0.06)
    assert speed("root:8") == pytest.approx(8 * speed("serial"), rel=0.06)


def test_messages_wait_for_the_latency_and_the_bandwidth():
    # One leaf at a time, there and back.
    assert speed("leafSync:2,games=1,batch=1", network=Network.parse("500us,10Gbit/s")) == 5
    assert speed("tds:4", network=Network.parse("1.5us,1Mbit/s")) < speed("tds:4") / 10
