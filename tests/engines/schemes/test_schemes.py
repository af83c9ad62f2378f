"""What makes each scheme that scheme."""

from collections import Counter

import numpy as np
import pytest
from engine_parts import PLAIN, entries_of, new_player, nodes_of, play_game, searched, visits

from dmcts.engines.registry import SCHEMES
from dmcts.engines.schemes.broadcast import MAX_PEERS, Cubes, cubes_for, next_hops
from dmcts.games.native.compiler import entry
from dmcts.games.native.structs import Pointer

GAMES = ["loa", "go:5", "hex:5,swap=true", "reversi"]
ON_ONE_NODE = {"random": "random", "serial": "serial", "tree": "tree,threads={}"}


def spec_on(name, nodes):
    return ON_ONE_NODE.get(name, name + ":{}").format(nodes)


def keys_by_node(player):
    return [{key for key, _ in entries_of(node)} for node in nodes_of(player)]


def root_copies(player):
    return [dict(entries_of(node)).get(player.position.key()) for node in nodes_of(player)]


@pytest.mark.parametrize("game", GAMES)
@pytest.mark.parametrize("name", SCHEMES.names())
def test_every_scheme_plays_legally_and_beats_random(name, game):
    for nodes in (1, 2, 3, 8):
        engines = [new_player(spec_on(name, nodes), game, playouts=12), new_player("random", game)]
        position, result = play_game(*engines[:: -1 if nodes == 2 else 1])
        assert result in ("black", "white", "draw")
        assert position.moves
    if name != "random":
        strong = new_player(spec_on(name, 8), game, playouts=2000 if name in ON_ONE_NODE else 250)
        assert play_game(strong, new_player("random", game))[1] == "black"


def test_root_sends_nothing_but_its_last_report():
    player = searched(f"root:4,{PLAIN}")
    assert player.counters["sent"] == [0, 1, 1, 1]
    assert [visits(root.stats).sum() for root in root_copies(player)] == [500] * 4
    assert np.array_equal(player.verdict["stats"][:36], sum(root.stats for root in root_copies(player)))
    favourites = Counter(int(root.stats.argmax()) for root in root_copies(player))
    assert {edge: votes for edge, votes in enumerate(player.verdict["votes"]) if votes} == favourites


def test_slow_root_shares_the_root_alone_and_divides_it():
    player = searched(f"slowRoot:4,{PLAIN},frequency=20000", playouts=1000)
    assert player.stats.messages > 100
    assert visits(player.verdict["stats"]).sum() == 4000
    for node, root in zip(nodes_of(player), root_copies(player), strict=True):
        assert 850 < visits(root.stats).sum() < 1150  # the weight of one node, not of four
        assert visits(root.synced).sum() > 800
        assert sum(entry.shared for _, entry in entries_of(node)) == 1


@pytest.mark.parametrize("name", ["rootTree", "rootLeaf"])
def test_slow_tree_sharing_follows_depth_share_and_frequency(name):
    def shared(options):
        player = searched(f"{name}:3,{PLAIN},c=0.3,{options}", playouts=1000)
        return sum(entry.shared for _, entry in entries_of(nodes_of(player)[0])), player.stats.messages

    assert shared("frequency=1") == (0, 2)
    assert shared("frequency=5000,depth=1")[0] == shared("frequency=5000,share=1")[0] == 1
    assert (
        1 < shared("frequency=5000,depth=2,share=0.002")[0] < shared("frequency=5000,depth=4,share=0.002")[0]
    )
    assert shared("frequency=5000,depth=1")[1] > 3 * shared("frequency=1000,depth=1")[1]


def test_in_root_leaf_one_thread_traverses_and_the_others_play():
    for node in nodes_of(searched(f"rootLeaf:2,threads=3,{PLAIN}")):
        assert [worker.expansions > 0 for worker in node.workers] == [True, False, False]
        assert [worker.playouts > 100 for worker in node.workers] == [False, True, True]


def test_in_leaf_sync_all_other_nodes_play_from_every_leaf():
    player = searched(f"leafSync:4,games=5,{PLAIN}", playouts=150)
    assert player.counters["playouts"] == [0, 200, 200, 200]
    assert player.counters["received"] == [120, 40, 40, 40]
    assert visits(player.verdict["stats"]).sum() == 40


def test_leaf_keeps_its_simulators_busy_and_leaf_sync_waits():
    options = {"game": "go:9", "playouts": 100}
    leaf, waiting = (searched(f"{name}:5,games=1,{PLAIN}", **options) for name in ("leaf", "leafSync"))
    assert [bool(keys) for keys in keys_by_node(leaf)] == [True, False, False, False, False]
    assert leaf.counters["playouts"][0] == 0
    assert visits(leaf.verdict["stats"]).sum() == 4 * visits(waiting.verdict["stats"]).sum()
    assert leaf.stats.load > waiting.stats.load


def test_several_traversers_share():
    player = searched(f"leaf:6,traversers=2,frequency=20000,{PLAIN}")
    assert [bool(keys) for keys in keys_by_node(player)] == [True] * 2 + [False] * 4
    assert all(visits(root.stats).sum() > 2000 for root in root_copies(player)[:2])


def test_one_lock_makes_threads_wait():
    free, fine, coarse = (
        searched(f"tree,threads=32,lock={lock},{PLAIN}", playouts=5000) for lock in ("none", "node", "global")
    )
    assert free.stats.seconds < fine.stats.seconds < coarse.stats.seconds


def test_two_threads_seldom_want_one_entry_at_once():
    player = searched(f"tree,threads=2,lock=node,{PLAIN},c=0.1", game="hex:11", playouts=5000)
    assert player.stats.load > 0.8


def test_tasks_set_the_grain():
    assert searched(f"tree,threads=4,tasks=2,{PLAIN}").stats.load < 0.55
    workers = nodes_of(searched(f"tree,threads=4,tasks=4,{PLAIN}"))[0].workers
    assert [worker.playouts for worker in workers] == [125] * 4


@pytest.mark.parametrize("name", ["tds", "dfuct"])
def test_each_position_lives_on_one_node(name):
    player = searched(f"{name}:4,{PLAIN}")
    keys = keys_by_node(player)
    assert min(map(len, keys)) > 20
    assert sum(map(len, keys)) == len(set().union(*keys)) == player.stats.nodes


def test_dfuct_reports_to_the_root_less_often_than_tds():
    tds, dfuct = (searched(f"{name}:4,{PLAIN},c=0.3", playouts=2000) for name in ("tds", "dfuct"))
    assert tds.stats.root_reports == tds.stats.playouts == dfuct.stats.playouts == 8000
    assert dfuct.stats.root_reports < 0.8 * tds.stats.root_reports


def test_treesplit_duplicates_what_has_n_dup_visits_and_nothing_else():
    player = searched(f"treesplit:5,n_dup=50,{PLAIN},c=0.3", playouts=1000)
    keys = keys_by_node(player)
    assert not keys[4], "the broadcast node holds no tree"
    homes = Counter(key for held in keys for key in held)
    assert set(homes.values()) == {1, 4}
    totals = Counter()
    for node in nodes_of(player):
        for key, position in entries_of(node):
            totals[key] = max(totals[key], position.total)
    assert {key for key in homes if homes[key] == 4} == {key for key in totals if totals[key] >= 50}


def test_a_local_home_keeps_simulations_on_their_node():
    player = searched(f"treesplit:3,home=local,n_dup=1000000,n_sync_min=1000000,{PLAIN}")
    assert player.stats.messages == 2
    assert searched(f"treesplit:3,home=local,{PLAIN}").stats.messages > 50


def test_playouts_are_forwarded_from_overloaded_nodes_or_to_their_origin():
    def run(options):
        return searched(f"treesplit:4,n_dup=100000,{options},{PLAIN},c=0,expand=50", playouts=1000)

    kept, forwarded, returned = (run(f"forward={way}") for way in ("none", "random", "origin"))
    assert run("forward=random,k=100").stats == kept.stats
    assert forwarded.stats.load > kept.stats.load
    assert returned.counters["playouts"] == [1000] * 4 != kept.counters["playouts"]


def test_broadcast_nodes_merge_what_they_hold():
    def reaching_search_nodes(delay):
        player = searched(f"treesplit:10,home=local,n_sync_min=1,delay={delay},{PLAIN}")
        return sum(player.counters["received"][:8])

    assert reaching_search_nodes(500) < reaching_search_nodes(0.1) / 3


@entry
def hops_from(cubes: Cubes, origin: int, here: int, hops: Pointer[np.int64]) -> int:
    return next_hops(cubes, origin, here, hops)


TABLE_I = {
    1: (1, 1, 1),
    2: (2, 1, 1),
    4: (4, 1, 1),
    8: (8, 1, 1),
    16: (8, 2, 1),
    32: (8, 2, 2),
    64: (8, 2, 3),
}


@pytest.mark.parametrize("count", [*TABLE_I, 13, 26, 27, 81, 125])
def test_a_broadcast_reaches_each_node_exactly_once(count):
    cubes, hops = cubes_for(count), np.zeros(MAX_PEERS, np.int64)
    assert (cubes.m, cubes.k, cubes.n) == TABLE_I.get(count, (count // cubes.k**cubes.n, cubes.k, cubes.n))
    for origin in range(count):
        reached = [(origin, 0)]
        for here, distance in reached:
            reached += [(hop, distance + 1) for hop in hops[: hops_from(cubes, origin, here, hops)].tolist()]
            assert len(reached) <= count
        assert sorted(node for node, _ in reached) == list(range(count))
        assert max(distance for _, distance in reached) <= cubes.n * (cubes.k - 1) + 1


def test_a_swamped_broadcast_node_still_merges_when_the_search_stops():
    player = searched(
        f"treesplit:32,broadcast=2,home=local,n_dup=1,n_sync_min=1,n_sync_max=1,{PLAIN}", move_time=0.002
    )
    assert player.stats.seconds > 0.003, "not swamped"
    assert sum(player.counters["received"][:30]) < sum(player.counters["sent"][:30])
