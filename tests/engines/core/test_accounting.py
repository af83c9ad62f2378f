"""No update is lost or counted twice: across threads, duplication and broadcast, under both clocks."""

from collections import defaultdict

import numpy as np
import pytest
from engine_parts import PLAIN, entries_of, new_player, nodes_of, on_ranks, reward, searched, visits

from dmcts.engines.core.edges import edge_at, edge_count
from dmcts.engines.core.layout import stats_of
from dmcts.engines.core.records import SHARE, Worker
from dmcts.engines.core.sharing import add_deltas, append_delta, begin_share
from dmcts.engines.core.table import hold
from dmcts.games.native.compiler import entry as compiled

SPECS = [
    "serial",
    "tree,threads=3",
    "root:3,threads=2",
    "slowRoot:3,frequency=20000",
    "rootTree:4,threads=2,frequency=20000",
    "rootLeaf:3,threads=3,frequency=20000",
    "leafSync:3,games=2,threads=2",
    "leaf:5,traversers=2,threads=2,frequency=20000",
    "tds:3,threads=2",
    "dfuct:3,threads=2",
    "treesplit:1",
    "treesplit:3,threads=2",
    "treesplit:3,home=local",
    "treesplit:8,forward=random,n_dup=20",
    "treesplit:12,broadcast=5,threads=2,n_dup=10,n_sync_min=1,forward=none",
    "treesplit:40,broadcast=16,n_dup=30",
    "tree,threads=3,convoy=7,split=5",
    "rootTree:3,threads=2,frequency=20000,convoy=7,split=5",
    "slowRoot:3,frequency=20000,convoy=7,split=5",
    "treesplit:3,home=local,convoy=5,split=9",
    "treesplit:6,threads=2,convoy=127,split=3,n_dup=60",
    "treesplit:12,broadcast=3,convoy=6,split=1,n_dup=10,n_sync_min=1",
]


def check_books(spec, tables, verdict, playouts):
    """`tables` has each node's entries."""
    averaged = spec.startswith("leafSync")
    assert visits(verdict["stats"]).sum() * (4 if averaged else 1) == playouts
    assert (reward(verdict["stats"]) <= (64 if averaged else 2) * visits(verdict["stats"])).all()
    copies = defaultdict(list)
    for entries in tables:
        assert len({key for key, _ in entries}) == len(entries), "a position has two entries"
        for key, entry in entries:
            assert not entry.flights.any()
            assert entry.total == visits(entry.stats).sum()  # counted on the way down and on the way up
            copies[key].append(entry)
    if spec.startswith("slowRoot"):
        return
    for entries in copies.values():
        shared = [entry for entry in entries if entry.synced.any() or entry.extra_synced.any()]
        assert len(shared) in (0, sum(map(bool, tables)))
        for entry in shared:
            assert np.array_equal(entry.synced, shared[0].synced)
            assert np.array_equal(entry.extra_synced, shared[0].extra_synced)


@pytest.mark.parametrize("game", ["loa", "hex:7"])
@pytest.mark.parametrize("spec", SPECS)
def test_books_balance_under_a_playout_budget(spec, game):
    rave = ",rave=500" * (game != "loa")
    player = searched(f"{spec},{PLAIN},table=20000{rave}", game=game, playouts=400)
    assert player.stats.playouts == 400 * player.config.plan.nodes
    check_books(spec, [entries_of(node) for node in nodes_of(player)], player.verdict, player.stats.playouts)


@pytest.mark.parametrize("spec", SPECS)
def test_books_balance_when_time_ends_the_search(spec):
    player = searched(f"{spec},{PLAIN},table=20000", move_time=0.002)
    assert 0.002 <= player.stats.seconds < 0.003
    check_books(spec, [entries_of(node) for node in nodes_of(player)], player.verdict, player.stats.playouts)


@pytest.mark.parametrize("options", ["lock=none", "lock=node", "lock=global", "convoy=8"])
def test_real_threads_lose_no_update_and_expand_nothing_twice(options):
    spec = f"tree,threads=4,{options},{PLAIN},rave=500,expand=1,table=200000"
    player = searched(spec, game="hex:5", clock="wall", playouts=60_000)
    entries = entries_of(nodes_of(player)[0])
    check_books(spec, [entries], player.verdict, 60_000)
    assert player.stats.nodes == len(entries)
    root = dict(entries)[player.position.key()]
    # AMAF statistics are halved at 32,000 samples, and threads may lose a few.
    assert (
        visits(root.extra) >= np.minimum(root.visits // player.config.settings["convoy"], 16_000) * 0.9
    ).all()
    assert (reward(root.extra) <= 2 * visits(root.extra)).all()
    assert sum(worker.root_reward for worker in nodes_of(player)[0].workers) == root.reward.sum()


def test_a_duplicated_position_has_the_visits_that_led_to_it():
    player = searched(f"treesplit:10,{PLAIN},n_dup=20,n_sync_min=1,expand=1,table=20000", playouts=500)
    totals = defaultdict(int)
    for node in nodes_of(player)[:8]:
        for key, entry in entries_of(node):
            totals[key] += entry.stats - entry.synced * (node.index > 0)
    roots = [dict(entries_of(node))[player.position.key()] for node in nodes_of(player)[:8]]
    children = {edge: child for root in roots for edge, child in enumerate(root.children.tolist()) if child}
    assert max(visits(totals[child]).sum() for child in children.values()) > 20
    for edge, child in children.items():
        # Each of the eight copies of the root may have made one playout right behind the edge.
        assert 1 <= visits(player.verdict["stats"][edge]) - visits(totals[child]).sum() <= 8


@pytest.mark.parametrize(
    ("ranks", "specs"),
    [
        (5, ["treesplit:5,broadcast=2,threads=2,n_dup=20,n_sync_min=1", "leaf:5,traversers=2,threads=2"]),
        (
            2,
            [
                "rootTree:2,threads=2,frequency=2000",
                "rootLeaf:2,threads=3,frequency=2000",
                "dfuct:2,threads=2",
                "treesplit:2,threads=3,convoy=6,split=4,n_dup=100",
            ],
        ),
    ],
)
@pytest.mark.long
def test_books_balance_on_real_ranks(ranks, specs):
    found = on_ranks(ranks, "many", [("books", f"{spec},{PLAIN},table=20000") for spec in specs])
    for spec, (tables, verdict, stats) in zip(specs, found, strict=True):
        assert stats.playouts == 1500 * ranks
        assert stats.messages > 0
        check_books(spec, tables, verdict, stats.playouts)


@pytest.mark.parametrize(
    "spec",
    ["serial", "treesplit:6,n_dup=4", "treesplit:3,convoy=4,split=2", "tds:2", "rootTree:3,frequency=50000"],
)
def test_a_full_table_does_not_stop_the_search(spec):
    player = new_player(f"{spec},{PLAIN},table=10,replace=stale", playouts=300)
    for _ in range(6):
        player.position.play(player.think())
        assert player.stats.playouts == 300 * player.config.plan.nodes
        assert player.stats.nodes <= 10 * player.config.plan.nodes


@pytest.mark.parametrize("game", ["loa", "hex:7"])
@pytest.mark.parametrize("spec", SPECS)
def test_books_balance_in_a_table_that_gives_up_its_leaves(spec, game):
    rave = ",rave=500" * (game != "loa")
    player = searched(f"{spec},{PLAIN},c=0.1,fpu=0.5,table=40{rave}", game=game, playouts=1500)
    assert player.stats.table_limited
    assert player.verdict["visits"].sum() * (4 if spec.startswith("leafSync") else 1) <= player.stats.playouts
    for node in nodes_of(player):
        entries = entries_of(node)
        assert len(dict(entries)) == len(entries)
        assert all(entry.total == entry.visits.sum() and not entry.flights.any() for _, entry in entries)


@pytest.mark.parametrize("options", ["lock=none", "lock=node", "convoy=8"])
def test_real_threads_evict_beside_each_other(options):
    spec = f"tree,threads=4,{options},{PLAIN},c=0.1,fpu=0.5,rave=500,solver=true,table=300"
    player = searched(spec, game="hex:7", clock="wall", playouts=100_000)
    assert player.stats.nodes > 20 * 300
    check_books(spec, [entries_of(nodes_of(player)[0])], player.verdict, player.stats.playouts)


@compiled
def give_visits(worker: Worker, key: int, visits: int, reward: int) -> int:
    """Gives every move of a position that many more visits, which all copies know of."""
    count, share = worker.node.table.entries[hold(worker, key)].count, begin_share(worker, SHARE)
    for number in range(count):
        delta = append_delta(share, key, count, number)
        delta.visits, delta.reward = visits, reward
    add_deltas(worker, share, False)
    return count


@pytest.mark.parametrize("visits_each", [2**29 - 5, 2**37])
@pytest.mark.parametrize("spec", ["serial", "tree,threads=3,convoy=8", "treesplit:5,n_dup=50", "dfuct:1"])
def test_books_balance_past_2_to_the_32_visits(spec, visits_each):
    """The second size is more than 4,096 workers make in a minute."""
    player = searched(f"{spec},{PLAIN},batch=4,table=30000", playouts=400)
    searchers, key = nodes_of(player)[: player.config.searchers], player.position.key()
    for node in searchers:
        give_visits(node.workers[0], key, visits_each, 32 * visits_each)
    before = int(player.verdict["visits"].sum()) + 36 * visits_each
    assert before > 2**34
    accounts = player.search(None, 20_000)
    made, verdict = player.summarise(accounts).playouts // 4, accounts[0].verdict
    assert made == 5000 * player.config.plan.nodes
    assert verdict["visits"].sum() == before + made
    assert verdict["reward"][:36] / verdict["visits"][:36] == pytest.approx(32, abs=0.01)
    assert reward(verdict["stats"][:36]) / visits(verdict["stats"][:36]) == pytest.approx(32, abs=0.01)
    for node in searchers:
        root = dict(entries_of(node))[key]
        assert root.total == root.visits.sum() > before - 1000
        assert not root.flights.any()


@compiled
def fill_packed_words(worker: Worker, key: int, stats: int) -> int:
    table = worker.node.table
    position = table.entries[hold(worker, key)]
    for edge in range(edge_count(table, position)):
        group, index = edge_at(table, position, edge)
        position.visits += (stats >> 32) - (stats_of(group)[index] >> 32)
        stats_of(group)[index] = stats
    return position.visits


@pytest.mark.parametrize("clock", ["virtual", "wall"])
def test_a_packed_word_is_carried_over_before_it_overflows(clock):
    player = searched(f"tree,threads=3,{PLAIN}", clock=clock, playouts=100)
    node, key = nodes_of(player)[0], player.position.key()
    before = fill_packed_words(node.workers[0], key, (2**30 - 3) << 32 | 2**30 - 3)
    verdict = player.search(None, 3000)[0].verdict
    assert verdict["visits"].sum() == dict(entries_of(node))[key].total == before + 3000 > 2**35
    assert 0 < verdict["reward"].sum() - before < 2 * 3000
    assert stats_held(node.workers[0], key) < 2**30 << 32


@compiled
def stats_held(worker: Worker, key: int) -> int:
    table, most = worker.node.table, 0
    position = table.entries[hold(worker, key)]
    for edge in range(edge_count(table, position)):
        group, index = edge_at(table, position, edge)
        most = max(most, stats_of(group)[index])
    return most
