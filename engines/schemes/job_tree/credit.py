"""The values of regions. An arm weighs only as much as the visits that a sequential search would have made.

Results that were made ahead of need sharpen their arm's mean at once, and gain weight when the search catches
up with them. So working ahead does not blur the values above.
"""

from ....games.native.compiler import inline, native
from ...core.proofs import better_proof, proof_above
from ...core.records import UNPROVEN, Worker
from ...core.work import SCAN, SELECT, UPDATE_STEP, charge
from .allotment import allot, fit_links
from .top_tree import DEEPEST, NONE, Region, TopTree, mark_stale


@inline
def _read_links(worker: Worker, tree: TopTree, region: Region) -> float:
    """Bring a region's links up to date. Returns the results of its open arms that have no credit yet."""
    uncredited = region.visits = 0.0
    number = region.own
    while number != NONE:
        arm = tree.arms[number]
        if arm.child != NONE:
            child = tree.regions[arm.child]
            arm.results = child.visits
            arm.value = child.value if worker.node.rules.players == 1 else 1 - child.value
            arm.proof = UNPROVEN if child.proof == UNPROVEN else proof_above(child.proof)
        arm.start = arm.allotted = arm.credit = min(arm.credit, arm.results)
        region.visits += arm.credit
        if arm.proof == UNPROVEN:
            uncredited += arm.results - arm.credit
        number = arm.next
    return uncredited


@native
def _revalue(worker: Worker, tree: TopTree, region: Region) -> None:
    """Give a region's arms their credit, and work out its visits, value and proof from them."""
    uncredited = _read_links(worker, tree, region)
    if region.links:
        fit_links(worker, tree, region)
    if uncredited >= 1:
        allot(worker, tree, region, uncredited, 0.0)
    weight = reward = region.visits = 0.0
    quickest_win = slowest_loss = UNPROVEN
    number = region.own
    while number != NONE:
        arm = tree.arms[number]
        if arm.proof == UNPROVEN:
            arm.credit = min(arm.allotted, arm.results)
            weight += arm.credit
            reward += arm.credit * arm.value
        elif arm.proof > 0:
            quickest_win = better_proof(quickest_win, arm.proof)
        else:
            slowest_loss = min(slowest_loss, arm.proof)
        region.visits += arm.credit
        number = arm.next
    region.proof = quickest_win if quickest_win != UNPROVEN or weight > 0 else slowest_loss
    region.value = reward / weight if region.proof == UNPROVEN else 1.0 if region.proof > 0 else 0.0
    charge(worker, SELECT, 1)
    charge(worker, SCAN, 1)


@native
def revalue_stale(worker: Worker, tree: TopTree) -> None:
    """Work out again the values of the stale regions and of all above them, the deepest first."""
    for depth in range(DEEPEST, -1, -1):
        while tree.stale[depth] != NONE:
            region = tree.regions[tree.stale[depth]]
            tree.stale[depth] = region.next_stale
            region.is_stale = False
            _revalue(worker, tree, region)
            link = region.way_in
            while link != NONE:
                mark_stale(tree, tree.arms[link].region)
                link = tree.arms[link].next_way_in
    charge(worker, UPDATE_STEP, 2)
