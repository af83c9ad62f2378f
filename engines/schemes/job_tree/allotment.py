"""How a sequential search would divide a region's visits among its arms, if their values stayed as they are.

Selection always takes the highest value, and a visit lowers it, so all arms that it visits stand at one
level: mean + pull / visits. The level that uses up a number of visits therefore gives each arm its part.
The planner asks this twice: which of the results so far count, and where the next ones are wanted.
"""

import math

from ....games.native.compiler import inline, native
from ...core.proofs import better_proof, proof_above
from ...core.records import UNPROVEN, Worker
from ...core.work import SCAN, SELECT, UPDATE_STEP, charge
from .top_tree import DEEPEST, NONE, Region, TopTree, mark_stale

_LEAST_PULL = 1e-3
_NEWTON_STEPS, _TOLERANCE = 6, 0.05


@inline
def _best_value(tree: TopTree, region: Region) -> float:
    best, number = 0.0, region.own
    while number != NONE:
        arm = tree.arms[number]
        best, number = max(best, arm.value * (arm.proof == UNPROVEN)), arm.next
    return best


@inline
def _set_pulls(worker: Worker, tree: TopTree, region: Region, extra: float, doubt: float) -> float:
    """Returns the level at which one arm would take all the extra visits. The true one is no lower."""
    policy, total = worker.node.policy, region.visits + extra
    exploration = policy.c * math.sqrt(math.log(total + 1)) if policy.c != 0 else 0.0
    root_of_total, best = math.sqrt(total), _best_value(tree, region) if doubt else 0.0
    level, number = -1e30, region.own
    while number != NONE:
        arm = tree.arms[number]
        arm.hope = min(arm.value + doubt, best) if doubt else arm.value
        pull = arm.prior * root_of_total
        if arm.child != NONE:
            pull = policy.puct * pull + policy.bias * arm.prior + exploration * math.sqrt(arm.credit)
        arm.pull = max(pull, _LEAST_PULL)
        if arm.proof == UNPROVEN:
            level = max(level, arm.hope + arm.pull / (arm.start + extra))
        number = arm.next
    return level


@native
def _allot(worker: Worker, tree: TopTree, region: Region, extra: float, doubt: float) -> None:
    """Set each arm's `allotted` to its `start` and its part of `extra` visits, by Newton's method."""
    if region.links == 0:
        tree.arms[region.own].allotted += extra
        return
    level, steps = _set_pulls(worker, tree, region, extra, doubt), 0
    while steps < _NEWTON_STEPS:
        given, slope, number, steps = 0.0, 0.0, region.own, steps + 1
        while number != NONE:
            arm = tree.arms[number]
            if arm.proof == UNPROVEN:
                per_gap = 1 / (level - arm.hope)
                arm.allotted = max(arm.pull * per_gap, arm.start)
                if arm.allotted > arm.start:
                    given, slope = given + arm.allotted - arm.start, slope + arm.allotted * per_gap
            number = arm.next
        if given <= extra * (1 + _TOLERANCE):
            break
        level += (given - extra) / slope
    charge(worker, SCAN, 1 + steps * (region.links + 1) // 3)


@inline
def allot_demand(worker: Worker, tree: TopTree, region: Region, doubt: float) -> None:
    """Set each arm's `allotted` to its results and its part of the region's demand.

    Values will change meanwhile, so each arm counts as `doubt` better than it is, up to the best one.
    """
    number = region.own
    while number != NONE:
        arm = tree.arms[number]
        arm.start = arm.allotted = arm.results
        number = arm.next
    _allot(worker, tree, region, region.demand, doubt)


@inline
def _read_links(worker: Worker, tree: TopTree, region: Region) -> float:
    """Bring a region's links up to date. Returns the results of its open arms that have no credit yet."""
    uncredited, number, region.visits = 0.0, region.own, 0.0
    while number != NONE:
        arm = tree.arms[number]
        if arm.child != NONE:
            child = tree.regions[arm.child]
            arm.results = child.visits
            arm.value = child.value if worker.node.rules.players == 1 else 1 - child.value
            arm.proof = UNPROVEN if child.proof == UNPROVEN else proof_above(child.proof)
        arm.start = arm.allotted = arm.credit = min(arm.credit, arm.results)
        region.visits += arm.credit
        uncredited += (arm.results - arm.credit) * (arm.proof == UNPROVEN)
        number = arm.next
    return uncredited


@native
def _revalue(worker: Worker, tree: TopTree, region: Region) -> None:
    """Results that nobody asked for sharpen an arm's value, but give it no more weight."""
    uncredited = _read_links(worker, tree, region)
    if uncredited >= 1:
        _allot(worker, tree, region, uncredited, 0.0)
    weight = reward = region.visits = 0.0
    quickest, slowest, number = UNPROVEN, UNPROVEN, region.own
    while number != NONE:
        arm = tree.arms[number]
        if arm.proof == UNPROVEN:
            if uncredited >= 1:
                arm.credit = min(arm.allotted, arm.results)
            weight, reward = weight + arm.credit, reward + arm.credit * arm.value
        elif arm.proof > 0:
            quickest = better_proof(quickest, arm.proof)
        slowest = min(slowest, arm.proof)
        region.visits += arm.credit
        number = arm.next
    region.proof = quickest if quickest != UNPROVEN or weight > 0 else slowest
    region.value = reward / weight if region.proof == UNPROVEN else 1.0 * (region.proof > 0)
    charge(worker, SELECT, 1)
    charge(worker, SCAN, 1)


@native
def revalue_stale(worker: Worker, tree: TopTree) -> None:
    """Work out again the values of the stale regions and of all above them, the deepest first."""
    for depth in range(DEEPEST, -1, -1):
        while tree.stale[depth] != NONE:
            region = tree.regions[tree.stale[depth]]
            tree.stale[depth], region.is_stale = region.next_stale, 0
            _revalue(worker, tree, region)
            link = region.way_in
            while link != NONE:
                mark_stale(tree, tree.arms[link].region)
                link = tree.arms[link].next_way_in
    charge(worker, UPDATE_STEP, 2)
