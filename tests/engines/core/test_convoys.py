"""Convoys save updates and messages, and subtrees that change nodes arrive whole."""

from collections import defaultdict

import pytest
from engine_parts import PLAIN, entries_of, new_player, nodes_of, reward, searched, visits

from dmcts.engines import catalog
from dmcts.engines.core.records import ONE_VISIT
from dmcts.protocol.setup import Budget, Setup


def whole_tree(player):
    """By key: the statistics of all nodes, with what copies share counted once, and the edges' children."""
    stats, children = defaultdict(int), defaultdict(dict)
    for node in nodes_of(player):
        for key, entry in entries_of(node):
            stats[key] += entry.stats - entry.synced * (node.index > 0)
            children[key] |= {edge: child for edge, child in enumerate(entry.children.tolist()) if child}
    return stats, children


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "spec",
    ["serial,split=10", "tree,threads=3,split=10", "treesplit:2,split=4", "treesplit:7,split=12,n_dup=150"],
)
def test_a_position_holds_the_results_that_passed_into_it(spec, seed):
    player = searched(f"{spec},convoy=9,{PLAIN},c=0.2,table=30000", game="hex:6", playouts=1500, seed=seed)
    stats, children = whole_tree(player)
    entered, ways_in = defaultdict(int), defaultdict(int)
    for key, edges in children.items():
        for edge, child in edges.items():
            entered[child] += stats[key][edge]
            ways_in[child] += 1
    busy = [key for key in entered if visits(entered[key]) >= 30]
    assert len(busy) > 10
    for key in busy:
        # The difference is the playouts made right behind an edge: one for each edge and table that holds it.
        passed, held = entered[key], stats[key].sum()
        stopped = visits(passed) - visits(held)
        assert 1 <= stopped <= ways_in[key] * len(nodes_of(player)) * player.config.plan.threads
        assert 0 <= reward(passed) - (2 * (held // ONE_VISIT) - reward(held)) <= 2 * stopped


def test_a_convoy_reports_to_the_root_once():
    alone, together = (searched(f"serial,{PLAIN},c=0.1,convoy={n},split=20", playouts=4000) for n in (1, 8))
    assert alone.stats.root_reports == alone.stats.playouts == together.stats.playouts == 4000
    assert together.stats.root_reports < 1500


def test_until_an_edge_has_split_visits_a_convoy_is_the_plain_search():
    alone, together = (searched(f"serial,{PLAIN},convoy={n},split=1000") for n in (1, 8))
    assert alone.verdict["stats"].tolist() == together.verdict["stats"].tolist()


def test_convoys_need_few_messages_and_reach_every_node():
    alone, together = (searched(f"treesplit:8,convoy={n}", move_time=0.005) for n in (1, 16))
    assert together.stats.messages / together.stats.playouts < alone.stats.messages / alone.stats.playouts / 3
    searchers = together.counters["playouts"][: together.config.searchers]
    assert min(searchers) > sum(searchers) / len(searchers) / 4


def test_a_well_visited_position_has_left_all_nodes_but_its_home():
    player = searched("treesplit:6,convoy=8,split=10,n_dup=100000", game="reversi", playouts=2000)
    holders = defaultdict(list)
    for node in nodes_of(player):
        for key, entry in entries_of(node):
            holders[key] += [node.index] * (entry.total > 30 and not entry.shared)
    assert max(map(len, holders.values())) == 1
    assert sum(map(len, holders.values())) > 100


@pytest.mark.parametrize("spec", ["serial,split=4", "treesplit:5,split=4"])
def test_a_proof_gets_back_through_a_convoy(spec):
    player = new_player(f"{spec},convoy=8,{PLAIN},solver=true", game="hex:3", playouts=20_000)
    player.think()
    assert player.stats.value == 1
    assert player.stats.playouts < 20_000


@pytest.mark.parametrize(
    ("spec", "game", "wanted"),
    [
        ("treesplit:32", "loa", True),
        ("tree,threads=2", "reversi", True),
        ("treesplit:32,preset=christoph", "loa", False),
        ("tree,threads=2,lock=node", "loa", False),
        ("treesplit:32,forward=random", "loa", False),
        ("serial,playout=uniform", "hex:11", True),
        ("serial,playout=light", "go:9", False),
        ("treesplit:32", "go:9", False),
        ("treesplit:32", "hex:11", False),
    ],
)
def test_convoys_are_the_default_where_simulations_are_quick(spec, game, wanted):
    plan = catalog.resolve(spec, Setup(game, "virtual", Budget(move_time=0.01)))
    assert (plan.settings["convoy"] > 1) == wanted
