"""The planner's books, its allotment, and regions that change hands."""

import math

import numpy as np
import pytest
from engine_parts import PLAIN, entries_of, new_player, nodes_of, searched
from hypothesis import given, settings
from hypothesis import strategies as st

from dmcts.engines.core.records import Worker
from dmcts.engines.schemes.job_tree.allotment import allot_demand, revalue_stale
from dmcts.engines.schemes.job_tree.messages import NewLink
from dmcts.engines.schemes.job_tree.top_tree import (
    ROOT,
    Arm,
    Region,
    TopTree,
    add_link,
    mark_stale,
    move_root,
    new_top_tree,
)
from dmcts.games.native.compiler import entry
from dmcts.protocol.errors import InputError


def top_tree(player):
    return nodes_of(player)[0].target("own").target("planner").target("tree")


def regions_of(tree):
    return list((Region * tree.region_count).from_address(tree.regions))[ROOT:]


def arms_of(tree, region):
    arms, number = [], region.own
    while number:
        arms.append(Arm.from_address(tree.arms + number * Arm.numba_type.size))
        number = arms[-1].next
    return arms


def check_books(player):
    tree = top_tree(player)
    regions = regions_of(tree)
    assert len({(region.key, region.depth) for region in regions}) == len(regions)
    for region in regions:
        _, *links = arms = arms_of(tree, region)
        assert len({link.number for link in links}) == len(links) == region.links
        assert all(regions[link.child - ROOT].depth == region.depth + 1 for link in links)
        assert all(0 < arm.credit <= arm.results and 0 <= arm.value <= 1 for arm in arms)
        assert not region.is_moving
    assert not any(position.flights.any() for node in nodes_of(player) for _, position in entries_of(node))


@settings(max_examples=25)
@given(
    game=st.sampled_from(["loa", "reversi", "hex:5", "go:5"]),
    nodes=st.sampled_from([1, 2, 3, 9, 20]),
    options=st.sampled_from(["", ",region=2,report=1", ",convoy=1", ",table=40", ",table=60,replace=stale"]),
    playouts=st.sampled_from([1, 7, 150]),
    seed=st.integers(0, 99),
)
def test_the_budget_is_spent_exactly_and_the_books_balance(game, nodes, options, playouts, seed):
    spec = f"jobTree:{nodes},solver=false,resign=0{options}"
    player = new_player(spec, game, seed=seed, playouts=playouts)
    for _ in range(3):
        move = player.think()
        assert player.stats.playouts == nodes * playouts
        check_books(player)
        player.position.play(move)


def test_the_workers_share_the_tree_and_seldom_repeat_each_other():
    def figures(name):
        player = searched(f"{name}:12", move_time=0.004)
        stats = player.with_distinct(player.stats)
        return stats.distinct / stats.nodes, min(stats.node_loads), stats.messages / stats.nodes

    distinct, least_load, messages = figures("jobTree")
    assert distinct > 0.85 > figures("root")[0]
    assert least_load > 0.5
    assert messages < figures("treesplit")[2]


def test_a_region_that_changes_hands_takes_all_its_statistics_along():
    player = searched(f"jobTree:4,{PLAIN},c=0.3", game="hex:5", playouts=3000)
    tables = [dict(entries_of(node)) for node in nodes_of(player)]
    tree = top_tree(player)
    left_behind = []
    for region in (region for region in regions_of(tree) if region.depth == 1):
        own, *links = arms_of(tree, region)
        counts = np.delete(tables[region.owner][region.key].visits, [link.number for link in links])
        assert counts.sum() + 1 == own.results
        others = tables[: region.owner] + tables[region.owner + 1 :]
        left_behind += [table[region.key].visits.sum() for table in others if region.key in table]
    assert set(left_behind) == {0}


def test_the_regions_below_the_new_root_are_kept_until_the_tables_are_cleared():
    player = new_player("jobTree:9", playouts=3000)
    player.think()
    line = player.main_line()
    assert len(line) > 4
    for move in line[:2]:
        player.position.play(move)
    assert player.search(None, 1)[0].verdict["visits"].sum() > 1000
    player.team.order("clear_tables")
    assert player.search(None, 1)[0].verdict["visits"].sum() == 9


def test_the_main_line_starts_with_the_most_visited_move():
    for seed in range(4):
        player = searched("jobTree:9", seed=seed, playouts=2000)
        assert player.main_line()[0] == player.verdict["moves"][player.verdict["visits"].argmax()]


def test_the_root_can_go_to_a_node_whose_table_is_closed():
    player = new_player("jobTree:20,solver=false,table=60,replace=stale", playouts=150)
    for _ in range(3):
        player.position.play(player.think())
        assert player.stats.playouts == 3000


def test_a_region_that_would_overflow_a_mailbox_leaves_a_part_behind():
    player = new_player("jobTree:2,region=3000", playouts=20_000)
    for node in nodes_of(player):
        node.target("inbox").capacity = 2**15
    player.think()
    assert player.stats.playouts == 40_000
    assert nodes_of(player)[1].workers[0].playouts > 1000  # it starts with no region of its own


def test_few_nodes_deal_out_their_work_more_coarsely():
    def grain(nodes):
        settings = new_player(f"jobTree:{nodes}", move_time=0.01).config.settings
        return np.array([settings["region"], settings["report"]])

    assert (grain(2) > grain(8)).all()
    assert (grain(8) > grain(16)).all()
    assert (grain(16) == grain(32)).all()


def test_threads_are_refused_with_the_mend():
    with pytest.raises(InputError, match="write jobTree:12"):
        new_player("jobTree:3,threads=4")


@entry
def _plant(worker: Worker, tree: TopTree) -> int:
    move_root(worker, tree, 0)
    return 0


@entry
def _link(worker: Worker, tree: TopTree, link: NewLink) -> int:
    add_link(worker, tree, ROOT, link)
    return 0


@entry
def _allot(worker: Worker, tree: TopTree) -> int:
    mark_stale(tree, ROOT)
    revalue_stale(worker, tree)
    allot_demand(worker, tree, tree.regions[ROOT], 0.0)
    return 0


def root_with(links):
    """A worker, and a tree whose root has links of (visits, value, prior) and no other move."""
    player, tree = new_player("jobTree:1"), new_top_tree(16)
    worker = nodes_of(player)[0].workers[0]
    _plant(worker, tree)
    for number, (visits, value, prior) in enumerate(links):
        _link(worker, tree, NewLink(key=number + 1, visits=visits, value=value, prior=prior, number=number))
    arms_of(tree, regions_of(tree)[0])[0].proof = -1
    return player, worker, tree


@given(
    st.lists(
        st.tuples(st.integers(50, 2000), st.floats(0.3, 0.7), st.floats(0.02, 0.5)), min_size=1, max_size=5
    ),
    st.integers(100, 3000),
)
def test_the_allotment_is_what_puct_would_do_one_visit_at_a_time(links, extra):
    player, worker, tree = root_with(links)
    root = regions_of(tree)[0]
    root.demand = extra
    _allot(worker, tree)
    visits, values, priors = np.array(links).T
    pull = player.config.settings["puct"] * math.sqrt(visits.sum() + extra) * priors
    for _ in range(extra):
        visits[np.argmax(values + pull / (visits + 1))] += 1
    targets = [arm.allotted for arm in sorted(arms_of(tree, root)[1:], key=lambda arm: arm.number)]
    assert np.abs(targets - visits).sum() < 0.06 * extra + 2 * len(links)


def test_results_that_nobody_wanted_do_not_weigh_on_the_value():
    _player, worker, tree = root_with([(1000, 0.6, 0.5), (20, 0.2, 0.05)])
    root, good, poor = regions_of(tree)
    poor.visits += 1000
    _allot(worker, tree)
    assert root.value == pytest.approx(0.59, abs=0.005)
    good.visits += 500
    _allot(worker, tree)
    assert root.visits == pytest.approx(1521, abs=1)
