"""No update is lost or counted twice: across threads, duplication and broadcast, under both clocks."""

from collections import defaultdict

import numpy as np
import pytest
from engine_parts import PLAIN, entries_of, new_player, nodes_of, on_ranks, reward, searched, visits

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
    assert (visits(root.extra) >= visits(root.stats) // player.config.settings["convoy"]).all()
    assert sum(worker.root_stats for worker in nodes_of(player)[0].workers) == root.stats.sum()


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
    player = new_player(f"{spec},{PLAIN},table=10", playouts=300)
    for _ in range(6):
        player.position.play(player.think())
        assert player.stats.playouts == 300 * player.config.plan.nodes
        assert player.stats.nodes <= 10 * player.config.plan.nodes
