import pytest
from engine_parts import PLAIN, Team, many, on_ranks, searched, self_play

from dmcts.engines.config.costs import cost_table
from dmcts.engines.registry import SCHEMES
from dmcts.engines.runtime.player import Player
from dmcts.games.registry import load_game
from dmcts.protocol.errors import InputError
from dmcts.protocol.setup import Budget, Network, Setup

NOISY = Network().with_noise("25%,20us")

SEVERAL_NODES = [name for name in SCHEMES.names() if name not in ("random", "serial", "tree")]


@pytest.mark.long
def test_virtual_games_do_not_depend_on_the_ranks():
    calls = [
        ("self_play", f"{name}:6,threads=2", "loa", "virtual", 3, {"move_time": 0.001})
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
    at_once = table | {"order": 0, "dispatch": 0}
    assert speed("root:8", costs=at_once) == pytest.approx(8 * speed("serial"), rel=0.06)


def test_messages_wait_for_the_latency_and_the_bandwidth():
    # One leaf at a time, there and back.
    assert speed("leafSync:2,games=1,batch=1", network=Network.parse("500us,10Gbit/s")) == 5
    assert speed("tds:4", network=Network.parse("1.5us,1Mbit/s")) < speed("tds:4") / 10


def costs(**changes):
    return cost_table(load_game("loa"), None) | changes


def seconds(spec, playouts, network=None, **changes):
    """How long a fixed amount of work takes."""
    setup = Setup("loa", "virtual", Budget(playouts=playouts), network or Network(), costs(**changes))
    player = Player(Team(), f"{spec},{PLAIN}", setup)
    return player.summarise(player.search(None, playouts)).seconds


def test_orders_and_answers_pass_every_level_of_the_tree_of_ranks():
    for nodes, levels in ((1, 0), (2, 1), (16, 4)):
        added = seconds(f"root:{nodes}", 1, order=1e7) - seconds(f"root:{nodes}", 1, order=0)
        assert added == pytest.approx(2 * levels * 0.01, abs=1e-4)
        added = seconds(f"root:{nodes}", 1, dispatch=1e7) - seconds(f"root:{nodes}", 1, dispatch=0)
        assert added == pytest.approx(0.02 if levels else 0, abs=1e-4)


def test_a_node_receives_no_faster_than_the_bandwidth():
    slow = Network.parse("1.5us,1Mbit/s")  # the nodes send their roots at once, and node 0 reads them in turn
    assert seconds("root:9", 100, slow) == pytest.approx(8 * seconds("root:2", 100, slow), rel=0.1)


def test_threads_take_turns_at_sending():
    setup = Setup("loa", "virtual", Budget(playouts=200), costs=costs(send=1e6))
    player = Player(Team(), f"tds:2,threads=8,{PLAIN}", setup)
    stats = player.summarise(player.search(None, 200))
    assert stats.seconds >= stats.messages / 2 * 1e-3 > 0.1


def test_only_work_that_has_waited_pays_for_being_resumed():
    assert seconds("root:2", 50, resume=1e6) == seconds("root:2", 50, resume=0)
    assert seconds("treesplit:2", 50, resume=1e6) == pytest.approx(50 * 1e-3, rel=0.1)


def test_polling_slows_with_the_peers():
    assert seconds("tds:2", 50, peer_poll=1e4) == seconds("tds:2", 50, peer_poll=0)
    assert seconds("tds:8", 50, peer_poll=1e4) > 3 * seconds("tds:8", 50, peer_poll=0)


def test_sharing_a_tree_costs_more_with_more_threads():
    def slowdown(threads):
        spec = f"tree,threads={threads}"
        return seconds(spec, 2000, contention=1e6) / seconds(spec, 2000, contention=1e6, contention_growth=0)

    assert (slowdown(2), slowdown(32)) == (1, pytest.approx(5, rel=0.05))


def test_a_table_without_the_newer_units_loads():
    newer = ("poll", "order", "dispatch", "resume", "peer_poll", "contention_growth")
    old = {unit: cost for unit, cost in costs().items() if unit not in newer}
    assert speed("treesplit:4", costs=old) > 0


def test_noise_takes_its_share_of_each_core():
    assert speed("root:4", network=NOISY) == pytest.approx(0.75 * speed("root:4"), rel=0.06)


@pytest.mark.parametrize("spec", ["treesplit:64", "root:32", "tds:16,threads=4"])
def test_many_nodes_keep_within_their_move_time(spec):
    moves = self_play(Team(), spec, "loa", "virtual", 5, {"move_time": 0.001})
    took = [stats.seconds for _, stats in moves]
    assert 0.0006 < sum(took) / len(took) <= 0.001 and max(took) < 0.00105


@pytest.mark.parametrize("text", ["", "13", "91%", "-1%", "5%,", "5%,0", "5%,2s", "5%,1ms,1", "nan"])
def test_bad_noise_is_refused(text):
    with pytest.raises(InputError, match="like 13%"):
        Network().with_noise(text)


def test_noise_is_sent_only_if_there_is_some():
    quiet, noisy = (Setup("loa", "virtual", Budget(playouts=1), net) for net in (Network(), NOISY))
    assert list(quiet.to_json()["network"]) == ["name", "latency", "bandwidth"]
    assert [Setup.from_json(setup.to_json()) for setup in (quiet, noisy)] == [quiet, noisy]
    assert Network().with_noise("0") == Network()


@pytest.mark.long
def test_noisy_games_repeat_on_any_ranks_and_are_rated_apart(dmcts):
    match = ["match", "treesplit:5,threads=2", "random", "--games", 1, "--playouts", 100, "--seed", 1]
    match += ["--network", "ethernet"]
    noisy = [dmcts.json(*match, "--noise", "0.25,20us", "--ranks", ranks) for ranks in (1, 2)]
    assert noisy[0]["network"] == "ethernet+noise=25%,20us"
    stats = [result["stats"]["a"] | {"cpu_seconds_per_move": 0} for result in (*noisy, dmcts.json(*match))]
    assert stats[0] == stats[1] != stats[2]
    assert [row["games"] for row in dmcts.json("leaderboard")] == [1] * 4
