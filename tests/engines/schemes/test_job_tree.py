"""The planner's books, its allotment, and regions that change hands."""

import math
from collections import Counter

import numpy as np
import pytest
from engine_parts import PLAIN, entries_of, new_player, nodes_of, on_ranks, searched
from hypothesis import given, settings
from hypothesis import strategies as st

from dmcts.engines.config.engine_config import resolve
from dmcts.engines.core.mail import collect
from dmcts.engines.core.records import VISIT_SHIFT, Worker
from dmcts.engines.schemes.job_tree.credit import revalue_stale
from dmcts.engines.schemes.job_tree.jobs import Owner
from dmcts.engines.schemes.job_tree.messages import PLAN_WORDS, NewLink, begin_job, job_at
from dmcts.engines.schemes.job_tree.requests import allot_demand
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
from dmcts.engines.schemes.job_tree.transfer import receive_region, send_region
from dmcts.games.native.compiler import entry
from dmcts.games.registry import load_game
from dmcts.protocol.errors import InputError
from dmcts.protocol.setup import Budget, Setup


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
    assert not any(node.flying for node in nodes_of(player))
    assert not any(position.flights.any() for node in nodes_of(player) for _, position in entries_of(node))


@settings(max_examples=50)
@given(
    game=st.sampled_from(["loa", "reversi", "hex:5", "go:5"]),
    nodes=st.sampled_from([1, 2, 3, 9, 20]),
    options=st.sampled_from(["", ",region=2,report=1", ",convoy=1", ",table=40", ",table=60,replace=stale"]),
    layout=st.sampled_from(["", ",threads=3", ",helpers=2", ",threads=2,helpers=1"]),
    playouts=st.sampled_from([1, 7, 150]),
    seed=st.integers(0, 99),
)
def test_the_budget_is_spent_exactly_and_the_books_balance(game, nodes, options, layout, playouts, seed):
    spec = f"jobTree:{nodes},solver=false,resign=0{options}{layout}"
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


@entry
def _hand_root_over(sender: Worker, owner: Owner, receiver: Worker) -> int:
    job = job_at(owner.plan, PLAN_WORDS)
    begin_job(job, sender.node.root.key, 0, 0)
    job.node = receiver.node.index
    send_region(sender, job, owner.waiting_keys)
    while collect(receiver, receiver.node.inbox):
        receive_region(receiver)
    return 0


def visits_by_position(node):
    return Counter({key: int(position.visits.sum()) for key, position in entries_of(node)})


@pytest.mark.parametrize(("mailbox_words", "fits"), [(2**22, True), (2**14, False)])
def test_the_part_of_a_region_that_does_not_fit_a_handover_stays_behind(mailbox_words, fits):
    player = searched(f"jobTree:2,{PLAIN},region=1000000,table=20000", game="hex:7", playouts=1500)
    sender, receiver = nodes_of(player)
    before = visits_by_position(sender)
    assert not visits_by_position(receiver)
    sender.target("inbox").capacity = receiver.target("inbox").capacity = mailbox_words

    _hand_root_over(sender.workers[0], sender.target("own").target("owner"), receiver.workers[0])

    left, moved = +visits_by_position(sender), +visits_by_position(receiver)
    assert not receiver.target("inbox").overflowed
    assert left + moved == +before and not left.keys() & moved.keys()
    assert moved[player.position.key()] == 3000
    assert (left.total() < before.total() / 100) == fits


def root_amaf(player):
    """The most AMAF samples that a move of the root has, in its owner's table."""
    owner = nodes_of(player)[regions_of(top_tree(player))[0].owner]
    return (dict(entries_of(owner))[player.position.key()].extra >> VISIT_SHIFT).max()


def test_playouts_in_other_regions_reach_the_amaf_statistics_of_the_root():
    player = searched("jobTree:6,convoy=1,solver=false", game="hex:7", playouts=800)
    root = regions_of(top_tree(player))[0]
    own, *links = arms_of(top_tree(player), root)
    assert own.results < 1000 and root_amaf(player) > 1500
    assert max(link.amaf >> 16 for link in links) > 2000


def test_helpers_evaluate_leaves_and_hold_no_tree():
    player = searched("jobTree:6,helpers=2", game="go:9", move_time=0.004)
    assert player.config.searchers == 2
    assert min(player.counters["playouts"][2:]) > 20
    assert min(player.counters["expansions"][:2]) > 0 == max(player.counters["expansions"][2:])


def test_leaves_are_lent_only_where_they_cost_far_more_than_the_tree():
    def helpers(spec, game):
        setup = Setup(game, "virtual", Budget(move_time=0.05))
        return resolve(spec, setup, load_game(game)).settings["helpers"]

    assert helpers("jobTree:32", "loa") == helpers("jobTree:32", "go:9") == 0
    assert helpers("jobTree:32,batch=4096", "loa") == 31


def test_a_planner_without_room_says_so_and_goes_on():
    player = new_player("jobTree:4", playouts=2000)
    top_tree(player).capacity = 4100
    player.think()
    assert player.stats.table_limited and player.stats.playouts == 8000


@pytest.mark.parametrize("game", ["reversi", "hex:7"])
def test_the_threads_of_real_ranks_spend_the_budget_exactly(game):
    spec = "jobTree:2,threads=2,solver=false,region=8,report=8"
    record = on_ranks(2, "self_play", spec, game, "wall", 6, {"playouts": 1500})
    assert [stats.playouts for _, stats in record] == [3000] * 6
    # The sum, since a rank that waits for a core may miss a whole search.
    assert sum(stats.messages for _, stats in record) > 4 * len(record)


def test_few_nodes_deal_out_their_work_more_coarsely():
    def grain(nodes):
        settings = new_player(f"jobTree:{nodes}", move_time=0.01).config.settings
        return np.array([settings["region"], settings["report"]])

    assert (grain(2) > grain(8)).all()
    assert (grain(8) > grain(16)).all()
    assert (grain(16) == grain(32)).all()


def test_convoys_and_helpers_together_are_refused():
    with pytest.raises(InputError, match="leave out convoy= or helpers="):
        new_player("jobTree:3,convoy=4,helpers=1")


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
    player, tree = new_player("jobTree:1"), new_top_tree(16, 0)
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
    # The planner stops within 5% of the demand, and fits prior / n to a formula that has prior / (n + 1).
    error_of_fit = 4 * (visits / np.array(links)[:, 0]).sum()
    assert np.abs(targets - visits).sum() < 0.05 * extra + error_of_fit


def test_results_that_nobody_wanted_do_not_weigh_on_the_value():
    _player, worker, tree = root_with([(1000, 0.6, 0.5), (20, 0.2, 0.05)])
    root, good, poor = regions_of(tree)
    poor.visits += 1000
    _allot(worker, tree)
    assert root.value == pytest.approx(0.59, abs=0.005)
    good.visits += 500
    _allot(worker, tree)
    assert root.visits == pytest.approx(1521, abs=1)
