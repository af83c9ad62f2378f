"""Where the next simulations are wanted, owner by owner; and which regions should change hands.

The planner looks ahead in tiers. The first passes down from the root a few more simulations than all owners
make before they report, and each further tier several times as many, until every owner can be given work.
"""

import math

import numpy as np

from ....games.native.compiler import inline, native
from ....games.native.intrinsics import copy_words
from ....games.native.structs import Float32, Int8, Int16, Int32, Pointer, Records, Struct, stack
from ...core.records import UNPROVEN, Worker
from ...core.work import SCAN, SELECT, charge
from .allotment import allot
from .top_tree import NONE, ROOT, Region, TopTree

MOST_REQUESTS = 8  # that are kept for each owner
_TIERS = 15
_TIER_SLOTS = _TIERS + 1
_NO_MORE = -1  # ends a list of requests or of owners
_FIRST_TIER = 2.0  # its simulations for each owner, as a multiple of those between two reports
_TIER_GROWTH = 3.0
_HORIZON = 2.0  # the last tier is the first with more simulations than this multiple of the root's visits
_TIERS_GAINED = 2  # the least `Requests.tiers_gained`
_LEAST_GROWTH_TO_MOVE = 0.04  # about what the handover costs, in simulations for each that the region has
_LEAST_REQUEST = 6.0  # simulations; a small arm may ask for fewer
_SMALL_REGION = 4.0  # added to a region's visits, so that a tiny one is not urgent for its size alone
_REVIEW_GROWTH = 1.25  # with RAVE or widening, own moves are looked at again when the visits grow by this


class Request(Struct):
    """Simulations that are wanted from a region's own moves."""

    simulations: Float32  # how many; 0 if the owner is only to look at its moves again
    growth: Float32  # those as a multiple of what the region has
    share: Float32  # one owner's part of all the simulations of its tier
    demand: Float32  # as `Region.demand`, which counts its links too
    region: Int32  # its number
    next: Int32  # while owners are paired with requests: the next spare request of its tier
    node: Int32  # the compute node that is to fulfil it
    tier: Int32  # the first in which it came up


_REQUEST_WORDS = Request.numba_type.size // 8


class OwnerState(Struct):
    """What the planner keeps about one owner."""

    request_count: Int32  # how many requests there are for its regions
    next: Int16  # while owners are paired with requests: the next that has enough by the same tier
    wants_plan: Int8  # whether it has reported since its last plan
    awaits_region: Int8  # whether one is being handed over to it


class Requests(Struct):
    """Every owner's most urgent requests."""

    owners: Records[OwnerState]  # by compute node
    items: Records[Request]  # MOST_REQUESTS for each compute node, the most urgent first
    queue: Pointer[np.int32]  # the regions with a demand, from the top down
    first_owner: int  # 1 if the planner does not search, otherwise 0
    round: int  # how often requests have been gathered
    doubt: float  # the option of that name
    tiers_gained: int  # a region changes hands only if its new owner's requests come this many tiers later
    least_growth: float  # and only for a request with at least this `growth`


def new_requests(nodes: int, regions: int, first_owner: int, doubt: float, grain: float) -> Requests:
    """Allocate the lists for that many compute nodes and regions. A larger `grain` makes handovers rarer."""
    return Requests(
        owners=(OwnerState * nodes)(),
        items=(Request * (nodes * MOST_REQUESTS))(),
        queue=np.empty(regions, np.int32),
        first_owner=first_owner,
        doubt=doubt,
        tiers_gained=_TIERS_GAINED + round(math.log(grain, _TIER_GROWTH)),
        least_growth=_LEAST_GROWTH_TO_MOVE * grain,
    )


@inline
def places_of(requests: Requests, node: int) -> tuple[int, int]:
    """Return the range of `Requests.items` that holds the requests for an owner's regions."""
    first = node * MOST_REQUESTS
    return first, first + requests.owners[node].request_count


@native
def _add_request(
    requests: Requests, tree: TopTree, number: int, simulations: float, tier: int, share: float
) -> None:
    """Enter a request in its owner's list. Within a tier, the region that is to grow most comes first."""
    region = tree.regions[number]
    region.requested_in = requests.round
    growth = simulations / (tree.arms[region.own].results + _SMALL_REGION)
    first, place = places_of(requests, region.owner)
    end = first + MOST_REQUESTS
    while place > first and requests.items[place - 1].tier == tier:
        if requests.items[place - 1].growth >= growth:
            break
        if place < end:
            copy_words(requests.items[place], requests.items[place - 1], _REQUEST_WORDS)
        place -= 1
    if place < end:
        request = requests.items[place]
        request.simulations = simulations
        request.growth = growth
        request.share = share
        request.demand = region.demand
        request.region = number
        request.node = region.owner
        request.tier = tier
        owner = requests.owners[region.owner]
        owner.request_count = min(owner.request_count + 1, MOST_REQUESTS)


@inline
def allot_demand(worker: Worker, tree: TopTree, region: Region, doubt: float) -> None:
    """Set each arm's `start` to the simulations made or in flight, and allot the region's demand on top."""
    number = region.own
    while number != NONE:
        arm = tree.arms[number]
        arm.start = arm.allotted = arm.results
        number = arm.next
    own = tree.arms[region.own]
    own.start = own.allotted = own.results + region.in_flight
    if region.demand > region.in_flight:
        allot(worker, tree, region, region.demand - region.in_flight, doubt)


@inline
def _needs_review(worker: Worker, region: Region) -> bool:
    """Return whether visits behind the links may have made one of the region's own moves worth trying."""
    policy = worker.node.policy
    can_change = region.links > 0 and (policy.amaf_words != 0 or policy.window != 0)
    return can_change and region.visits > _REVIEW_GROWTH * region.visits_at_job + _LEAST_REQUEST


@native
def _pass_down(worker: Worker, requests: Requests, tree: TopTree, tier: int, share: float) -> None:
    """Divide one tier's simulations from the root down, and note where they end up."""
    tree.regions[ROOT].demand = share * (worker.node.searchers - requests.first_owner)
    requests.queue[0] = ROOT
    queued = 1
    done = 0
    while done < queued:
        region = tree.regions[requests.queue[done]]
        allot_demand(worker, tree, region, requests.doubt * tier)
        may_request = not region.is_moving and region.requested_in != requests.round
        number = region.own
        while number != NONE:
            arm = tree.arms[number]
            lacking = arm.allotted - arm.start
            is_wanted = lacking >= min(_LEAST_REQUEST, 1 + arm.results / 8) and arm.proof == UNPROVEN
            if arm.child != NONE:
                if is_wanted:
                    child = tree.regions[arm.child]
                    if child.demand == 0:
                        requests.queue[queued] = arm.child
                        queued += 1
                    child.demand = max(child.demand, lacking)
            elif may_request and (is_wanted or _needs_review(worker, region)):
                _add_request(requests, tree, arm.region, lacking if is_wanted else 0.0, tier, share)
            number = arm.next
        region.demand = 0
        done += 1
    charge(worker, SELECT, done)
    charge(worker, SCAN, done)


@native
def _balance(worker: Worker, requests: Requests, enough: float, moves_regions: bool) -> int:
    """Pair the earliest requests that their owners will not get to with the owners whose own come latest.

    An owner gets to `enough` simulations before its next plan. Returns how many owners are left with fewer.
    Without `moves_regions` it only counts them.
    """
    owners = stack(np.int32, _TIER_SLOTS)  # by the tier that fills them; the last holds those that none does
    spare = stack(np.int32, _TIER_SLOTS)  # by tier, the requests beyond their owner's `enough`
    for tier in range(_TIER_SLOTS):
        owners[tier] = spare[tier] = _NO_MORE
    short = 0
    for node in range(worker.node.searchers - 1, requests.first_owner - 1, -1):
        total = 0.0
        filled_in = _TIERS
        first, end = places_of(requests, node)
        for place in range(first, end):
            request = requests.items[place]
            if filled_in == _TIERS:
                total += request.simulations
                if total >= enough:
                    filled_in = request.tier
            elif request.growth >= requests.least_growth:
                request.next = spare[request.tier]
                spare[request.tier] = place
        if not requests.owners[node].awaits_region:
            requests.owners[node].next = owners[filled_in]
            owners[filled_in] = node
            if filled_in == _TIERS:
                short += 1
    charge(worker, SCAN, 1 + worker.node.searchers // 2)
    early = 0
    late = _TIERS
    while late - early >= requests.tiers_gained:
        if owners[late] == _NO_MORE:
            late -= 1
        elif spare[early] == _NO_MORE:
            early += 1
        else:
            request = requests.items[spare[early]]
            node = owners[late]
            spare[early] = request.next
            owners[late] = requests.owners[node].next
            if moves_regions:
                request.node = node
            if late == _TIERS:
                short -= 1
    return short


@inline
def gather_requests(worker: Worker, requests: Requests, tree: TopTree, enough: float) -> None:
    """Fill the lists, so that each owner has `enough` simulations if the tree allows it."""
    for node in range(worker.node.searchers):
        requests.owners[node].request_count = 0
    requests.round += 1
    owners = worker.node.searchers - requests.first_owner
    share = _FIRST_TIER * enough
    for tier in range(_TIERS - requests.tiers_gained):
        _pass_down(worker, requests, tree, tier, share)
        is_last = tier and share * owners > _HORIZON * tree.regions[ROOT].visits
        if is_last or _balance(worker, requests, enough, False) == 0:
            break
        share *= _TIER_GROWTH
    _balance(worker, requests, enough, True)
