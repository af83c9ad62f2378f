"""How a sequential search would divide a region's visits among its arms, if their means stayed as they are.

Selection always takes the highest value, and a visit lowers it, so all arms that it visits stand at one
level. The level that uses up a number of visits therefore gives each arm its part. How an arm's value falls
with its visits is read off the search core's own formula. The planner asks for two allotments: which of the
results so far count (`credit.py`), and where the next ones are wanted (`requests.py`).
"""

import math

import numpy as np

from ....games.native import lanes
from ....games.native.compiler import inline, native
from ....games.native.structs import stack, view
from ...core.formula import TERMS_WORDS, Terms, edge_values, set_terms
from ...core.records import LANES, UNPROVEN, Worker
from ...core.work import SCAN, charge
from .top_tree import NONE, Region, TopTree, first_link

_LEAST_EXPLORATION = 1e-3
_NEWTON_STEPS, _TOLERANCE = 6, 0.05
_LINKS_AT_ONCE = LANES // 2
_LEAST_SPAN = 1.5  # a link's value is read at its credit, and at this multiple of it or more


@native
def fit_links(worker: Worker, tree: TopTree, region: Region) -> None:
    """Set each link's `base` and `bonus`, from its selection values at two numbers of visits."""
    terms = view(Terms, stack(np.int64, TERMS_WORDS))
    set_terms(worker, terms, int(region.visits), region.links, region.value)
    per_root = 1 / math.sqrt(max(region.visits, 1))
    visits, means = stack(np.float32, LANES), stack(np.float32, LANES)
    priors, values = stack(np.float32, LANES), stack(np.float32, LANES)
    amaf, numbers = stack(np.int32, LANES), stack(np.int32, _LINKS_AT_ONCE)
    link = first_link(tree, region)
    while link != NONE:
        lanes.store(visits, 0, lanes.splat(np.float32, LANES, 1))
        count = 0
        while link != NONE and count < _LINKS_AT_ONCE:
            arm = tree.arms[link]
            near, far = 2 * count, 2 * count + 1
            visits[near] = max(arm.credit, 1)
            visits[far] = max(arm.results, _LEAST_SPAN * visits[near])
            means[near] = means[far] = arm.value
            priors[near] = priors[far] = arm.prior
            amaf[near] = amaf[far] = arm.amaf
            numbers[count] = link
            count += 1
            link = arm.next
        in_use = lanes.lane_numbers(np.int32, LANES) < 2 * count
        counts = lanes.load(visits, 0, LANES)
        wins = counts * lanes.where(in_use, lanes.load(means, 0, LANES), 0)
        prior = lanes.where(in_use, lanes.load(priors, 0, LANES), 0)
        no_flights = lanes.splat(np.float32, LANES, 0)
        lanes.store(
            values, 0, edge_values(terms, counts, wins, no_flights, prior, lanes.load(amaf, 0, LANES))
        )
        for index in range(count):
            arm = tree.arms[numbers[index]]
            near, far = 2 * index, 2 * index + 1
            fall = max(values[near] - values[far], 0) * visits[far] / (visits[far] - visits[near])
            arm.base = values[near] - fall
            arm.bonus = fall * visits[near] * per_root
        charge(worker, SCAN, 1 + count // 3)


@inline
def _best_base(tree: TopTree, region: Region) -> float:
    best = -math.inf
    number = region.own
    while number != NONE:
        arm = tree.arms[number]
        if arm.proof == UNPROVEN:
            best = max(best, arm.base)
        number = arm.next
    return best


@inline
def _lowest_level(tree: TopTree, region: Region, extra: float, doubt: float) -> float:
    """Prepare the arms for an allotment, and return the level at which one would take all extra visits."""
    root_of_total = math.sqrt(region.visits + extra)
    best = _best_base(tree, region) if doubt else math.inf
    level = -math.inf
    number = region.own
    while number != NONE:
        arm = tree.arms[number]
        arm.optimistic_base = min(arm.base + doubt, best)
        arm.exploration = max(arm.bonus * root_of_total, _LEAST_EXPLORATION)
        if arm.proof == UNPROVEN:
            level = max(level, arm.optimistic_base + arm.exploration / (arm.start + extra))
        number = arm.next
    return level


@native
def allot(worker: Worker, tree: TopTree, region: Region, extra: float, doubt: float) -> None:
    """Add to each arm's `allotted`, which must equal its `start`, its part of `extra` visits.

    Each arm counts as `doubt` better than it is, up to the best one. The level is found by Newton's method.
    """
    if region.links == 0:
        tree.arms[region.own].allotted += extra
        return
    level = _lowest_level(tree, region, extra, doubt)
    steps = 0
    while steps < _NEWTON_STEPS:
        steps += 1
        given = slope = 0.0
        number = region.own
        while number != NONE:
            arm = tree.arms[number]
            if arm.proof == UNPROVEN:
                per_gap = 1 / (level - arm.optimistic_base)
                arm.allotted = max(arm.exploration * per_gap, arm.start)
                if arm.allotted > arm.start:
                    given += arm.allotted - arm.start
                    slope += arm.allotted * per_gap
            number = arm.next
        if given <= extra * (1 + _TOLERANCE):
            break
        level += (given - extra) / slope
    charge(worker, SCAN, 1 + steps * (region.links + 1) // 3)
