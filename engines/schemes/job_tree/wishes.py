"""Where the next simulations are wanted, worker by worker; and which regions should change hands.

The planner looks ahead in tiers. The first passes down from the root a few more simulations than all workers
make before they report, and each further tier several times as many, until every worker can be given work.
"""

import math

import numpy as np

from ....games.native.compiler import inline, native
from ....games.native.intrinsics import copy_words
from ....games.native.structs import Float32, Int8, Int16, Int32, Pointer, Records, Struct, stack
from ...core.records import UNPROVEN, Worker
from ...core.work import SCAN, SELECT, charge
from .allotment import allot_demand
from .top_tree import NONE, ROOT, TopTree

WISHES = 8  # that are kept for each worker
_TIERS = 15
_FIRST_TIER = 2.0  # its simulations for each worker, as a multiple of those between two reports
_TIER_GROWTH = 3.0
_HORIZON = 2.0  # the last tier is the first with more simulations than this multiple of the root's visits
_TIERS_GAINED = 2  # the least `WishList.tiers_gained`
_LEAST_GROWTH_TO_MOVE = 0.04  # about what the handover costs, in simulations for each that the region has
_LEAST_WISH = 6.0  # simulations; a small arm may wish for fewer
_SMALL_REGION = 4.0  # added to a region's visits, so that a tiny one is not urgent for its size alone


class Wish(Struct):
    """Simulations that are wanted from a region's own moves."""

    simulations: Float32  # how many
    growth: Float32  # those as a multiple of what the region has
    share: Float32  # one worker's part of all the simulations of its tier
    demand: Float32  # as `Region.demand`, which counts its links too
    region: Int32  # its number
    next: Int32  # while workers are paired with wishes: the next spare wish of its tier, or -1
    node: Int32  # the compute node that is to fulfil it
    tier: Int32  # the first in which it came up


_WISH_WORDS = Wish.numba_type.size // 8


class Desk(Struct):
    """What the planner keeps about one worker."""

    wish_count: Int32  # how many wishes there are for its regions
    next: Int16  # while workers are paired with wishes: the next that has enough by the same tier, or -1
    wants_plan: Int8  # whether it has reported since its last plan
    awaits_region: Int8  # whether one is being handed over to it


class WishList(Struct):
    """Every worker's most urgent wishes."""

    desks: Records[Desk]  # by compute node
    wishes: Records[Wish]  # WISHES for each compute node, the most urgent first
    queue: Pointer[np.int32]  # the regions with a demand, from the top down
    first_worker: int  # 1 if the planner does not search, otherwise 0
    round: int  # how often wishes have been gathered
    doubt: float  # the option of that name
    tiers_gained: int  # a region changes hands only if its new owner's wishes come this many tiers later
    least_growth: float  # and only for a wish with at least this `growth`


def new_wish_list(nodes: int, regions: int, first_worker: int, doubt: float, grain: float) -> WishList:
    """Allocate the lists for that many compute nodes and regions. A larger `grain` makes handovers rarer."""
    return WishList(
        desks=(Desk * nodes)(),
        wishes=(Wish * (nodes * WISHES))(),
        queue=np.empty(regions, np.int32),
        first_worker=first_worker,
        doubt=doubt,
        tiers_gained=_TIERS_GAINED + round(math.log(grain, _TIER_GROWTH)),
        least_growth=_LEAST_GROWTH_TO_MOVE * grain,
    )


@native
def _add_wish(
    wanted: WishList, tree: TopTree, number: int, simulations: float, tier: int, share: float
) -> None:
    region = tree.regions[number]
    desk, first = wanted.desks[region.owner], region.owner * WISHES
    growth, place = simulations / (tree.arms[region.own].results + _SMALL_REGION), desk.wish_count
    while place and wanted.wishes[first + place - 1].tier == tier:
        if wanted.wishes[first + place - 1].growth >= growth:
            break
        if place < WISHES:
            copy_words(wanted.wishes[first + place], wanted.wishes[first + place - 1], _WISH_WORDS)
        place -= 1
    if place < WISHES:
        wish = wanted.wishes[first + place]
        wish.simulations, wish.growth, wish.share, wish.demand = simulations, growth, share, region.demand
        wish.region, wish.node, wish.tier = number, region.owner, tier
        desk.wish_count = min(desk.wish_count + 1, WISHES)
    region.wished = wanted.round


@native
def _pass_down(worker: Worker, wanted: WishList, tree: TopTree, tier: int, share: float) -> None:
    """Divide one tier's simulations from the root down, and note where they end up."""
    tree.regions[ROOT].demand = share * (worker.node.nodes - wanted.first_worker)
    wanted.queue[0], done, queued = ROOT, 0, 1
    while done < queued:
        region = tree.regions[wanted.queue[done]]
        allot_demand(worker, tree, region, wanted.doubt * tier)
        number = region.own
        while number != NONE:
            arm = tree.arms[number]
            lacking = arm.allotted - arm.results
            if lacking >= min(_LEAST_WISH, 1 + arm.results / 8) and arm.proof == UNPROVEN:
                if arm.child != NONE:
                    child = tree.regions[arm.child]
                    wanted.queue[queued] = arm.child
                    queued += child.demand == 0
                    child.demand = max(child.demand, lacking)
                elif not region.is_moving and region.wished != wanted.round:
                    _add_wish(wanted, tree, arm.region, lacking, tier, share)
            number = arm.next
        region.demand = 0
        done += 1
    charge(worker, SELECT, done)
    charge(worker, SCAN, done)


@native
def _balance(worker: Worker, wanted: WishList, enough: float, moves: bool) -> int:
    """Pair the earliest wishes that their owners will not get to with the workers whose own come latest.

    A worker gets to `enough` simulations before its next plan. Returns how many workers are left with fewer.
    Without `moves` it only counts them.
    """
    workers, spare = stack(np.int32, 16), stack(np.int32, 16)
    for tier in range(_TIERS + 1):
        workers[tier] = spare[tier] = -1
    short = 0
    for node in range(worker.node.nodes - 1, wanted.first_worker - 1, -1):
        desk, total, filled_in = wanted.desks[node], 0.0, _TIERS
        for place in range(node * WISHES, node * WISHES + desk.wish_count):
            wish = wanted.wishes[place]
            if filled_in == _TIERS:
                total += wish.simulations
                filled_in = wish.tier if total >= enough else _TIERS
            elif wish.growth >= wanted.least_growth:
                wish.next, spare[wish.tier] = spare[wish.tier], place
        if not desk.awaits_region:
            desk.next, workers[filled_in] = workers[filled_in], node
            short += filled_in == _TIERS
    charge(worker, SCAN, 1 + worker.node.nodes // 2)
    early, late = 0, _TIERS
    while late - early >= wanted.tiers_gained:
        if workers[late] < 0:
            late -= 1
        elif spare[early] < 0:
            early += 1
        else:
            wish, node = wanted.wishes[spare[early]], workers[late]
            spare[early], workers[late] = wish.next, wanted.desks[node].next
            wish.node = node if moves else wish.node
            short -= late == _TIERS
    return short


@inline
def gather_wishes(worker: Worker, wanted: WishList, tree: TopTree, enough: float) -> None:
    """Fill the list, so that each worker has `enough` simulations if the tree allows it."""
    for node in range(worker.node.nodes):
        wanted.desks[node].wish_count = 0
    wanted.round += 1
    workers, share = worker.node.nodes - wanted.first_worker, _FIRST_TIER * enough
    for tier in range(_TIERS - wanted.tiers_gained):
        _pass_down(worker, wanted, tree, tier, share)
        is_last = tier and share * workers > _HORIZON * tree.regions[ROOT].visits
        if is_last or _balance(worker, wanted, enough, False) == 0:
            break
        share *= _TIER_GROWTH
    _balance(worker, wanted, enough, True)
