"""The planner's tree of regions.

A region is a position with all that lies below it, except behind its links: the moves that lead to other
regions. One compute node owns it. The planner sees a region as a few arms: one for each link, and the first
for all its own moves together. Ways to one position in as many moves share a region, so there are no cycles.
"""

import numpy as np

from ....games.native.compiler import entry, inline, native
from ....games.native.intrinsics import copy_words, multiply_high
from ....games.native.structs import Float32, Int8, Int16, Int32, Pointer, Records, Struct, offset
from ...config.memory import zeros
from ...core.path import colour_at
from ...core.records import UNPROVEN, Worker
from ...core.work import SCAN, SELECT, UPDATE_STEP, charge
from .amaf_sums import add_sums, added, item_count, of_colour, sum_words
from .messages import NewLink

NONE, ROOT = 0, 1  # as numbers of regions. Number 0 of the arms is unused too.
DEEPEST = 60  # a region this deep gets no links
_ARMS_PER_REGION = 3
_FIRST_BONUS = 0.3  # until a region's first summary: what PUCT gives to moves with a third of the prior


class Arm(Struct):
    """A link, or a region's own moves.

    With n visits, of N in the region, its selection value is taken to be `base + bonus * sqrt(N) / n`.
    """

    results: float  # simulations that have been made behind it
    credit: float  # those of them that a sequential search would have made too; its weight in the region
    start: float  # the visits that it had in the last allotment
    allotted: float  # and those that the allotment brought it to
    value: Float32  # its expected score for the player who moves
    prior: Float32  # of a link
    base: Float32  # the part of its selection value that visits do not lower
    bonus: Float32  # the weight of the part that they do
    optimistic_base: Float32  # the base that the last allotment took it to have
    exploration: Float32  # `bonus * sqrt(N)` in the last allotment
    amaf: Int32  # a link's AMAF statistics
    region: Int32  # that it belongs to
    child: Int32  # the region that a link leads to, or NONE
    next: Int32  # the region's next arm, or NONE
    next_way_in: Int32  # the next link to the same child, or NONE
    number: Int16  # a link's place in the move list
    move: Int16  # the game's number for it
    proof: Int16  # as an edge's


class Region(Struct):
    """What the planner knows of a region."""

    key: int  # of its first position
    visits: float  # the credit of all its arms
    demand: float  # the further visits that it is allotted, while a plan is being made; otherwise 0
    value: Float32  # its expected score for the player to move
    visits_at_job: Float32  # its visits when it last got a job
    in_flight: Int32  # as in its last summary
    requested_in: Int32  # the last round of planning in which its own moves were asked for
    own: Int32  # its first arm
    way_in: Int32  # the first link to it, along which its jobs go
    next_in_bucket: Int32  # of the index by key
    next_stale: Int32  # the next region of its depth whose value is out of date
    counterpart: Int32  # while the root is moved: the same region's number in the other tree, or NONE
    owner: Int16  # the compute node that searches it
    depth: Int16  # in moves from the root
    links: Int16  # how many it has
    proof: Int16  # as an entry's
    is_stale: Int8  # whether an arm has changed since its value was worked out
    is_moving: Int8  # whether it is being handed over to `owner`
    has_amaf: Int8  # whether AMAF sums wait for its next job


class TopTree(Struct):
    """The regions and their arms. Each search copies those that it can still reach from the spare arrays."""

    regions: Records[Region]
    arms: Records[Arm]
    spare_regions: Records[Region]
    spare_arms: Records[Arm]
    amaf: Pointer[np.int32]  # by region, the AMAF sums that wait for its next job
    buckets: Pointer[np.int32]  # the first region for each hash value
    stale: Pointer[np.int32]  # by depth, the first region whose value is out of date
    capacity: int  # of regions and of buckets
    region_count: int  # with the unused first
    arm_count: int  # likewise


_REGION_WORDS, _ARM_WORDS = Region.numba_type.size // 8, Arm.numba_type.size // 8


def new_top_tree(capacity: int, amaf_items: int) -> TopTree:
    """Allocate an empty tree with room for that many regions, each with that many items of AMAF sums."""
    arm_words = _ARMS_PER_REGION * capacity * _ARM_WORDS
    return TopTree(
        **{name: zeros(capacity * _REGION_WORDS, np.int64) for name in ("regions", "spare_regions")},
        **{name: zeros(arm_words, np.int64) for name in ("arms", "spare_arms")},
        amaf=zeros(capacity * amaf_items, np.int32),
        buckets=zeros(capacity, np.int32),
        stale=np.zeros(DEEPEST + 1, np.int32),
        capacity=capacity,
        region_count=1,
        arm_count=1,
    )


@inline
def has_room(tree: TopTree, links: int) -> bool:
    """Return whether so many links can be added, each with a new region."""
    arms_fit = tree.arm_count + 2 * links <= _ARMS_PER_REGION * tree.capacity
    return arms_fit and tree.region_count + links <= tree.capacity


@inline
def first_link(tree: TopTree, region: Region) -> int:
    """Return the number of a region's first link, or NONE. `Arm.next` leads to the others."""
    return tree.arms[region.own].next


@inline
def _bucket(tree: TopTree, key: int) -> int:
    return multiply_high(key, tree.capacity)


@native
def find_region(tree: TopTree, key: int, depth: int) -> int:
    """Return the region of a position at that depth, or NONE. For a depth below 0, its most visited one."""
    best = NONE
    number = tree.buckets[_bucket(tree, key)]
    while number != NONE:
        region = tree.regions[number]
        fits = region.key == key and (depth < 0 or region.depth == depth)
        if fits and (best == NONE or region.visits > tree.regions[best].visits):
            best = number
        number = region.next_in_bucket
    return best


@entry
def most_visited_link(tree: TopTree, key: int) -> int:
    """Return the visits of a position's most visited link, shifted left by 16 bits, and its move; or 0."""
    number = find_region(tree, key, -1)
    link = NONE if number == NONE else first_link(tree, tree.regions[number])
    best = 0
    while link != NONE:
        arm = tree.arms[link]
        best = max(best, int(arm.credit) << 16 | arm.move)
        link = arm.next
    return best


@native
def _add_arm(tree: TopTree, region: int, visits: float, value: float) -> int:
    number = tree.arm_count
    tree.arm_count += 1
    arm = tree.arms[number]
    arm.region = region
    arm.results = arm.credit = visits
    arm.value = arm.base = value
    arm.bonus = _FIRST_BONUS
    arm.child = arm.next = arm.next_way_in = NONE
    arm.proof = UNPROVEN
    return number


@native
def _add_region(tree: TopTree, key: int, depth: int, owner: int, visits: float, value: float) -> int:
    number = tree.region_count
    tree.region_count += 1
    region = tree.regions[number]
    region.key = key
    region.depth = depth
    region.owner = owner
    region.visits = region.visits_at_job = visits
    region.value = value
    region.proof = UNPROVEN
    region.demand = region.in_flight = region.requested_in = region.links = 0
    region.way_in = region.counterpart = NONE
    region.is_stale = region.is_moving = region.has_amaf = False
    region.own = _add_arm(tree, number, visits, value)
    region.next_in_bucket = tree.buckets[_bucket(tree, key)]
    tree.buckets[_bucket(tree, key)] = number
    return number


@native
def _attach(tree: TopTree, link: int, child: int) -> None:
    """Enter an arm in its region's list of links, and in its child's list of ways in."""
    arm = tree.arms[link]
    region = tree.regions[arm.region]
    arm.child = child
    arm.next = first_link(tree, region)
    tree.arms[region.own].next = link
    region.links += 1
    below = tree.regions[child]
    if below.way_in == NONE:
        arm.next_way_in = NONE
        below.way_in = link
    else:
        first = tree.arms[below.way_in]
        arm.next_way_in = first.next_way_in
        first.next_way_in = link


@native
def add_link(worker: Worker, tree: TopTree, parent: int, new: NewLink) -> None:
    """Give a region a link. The region behind it, if it is a new one, has the same owner."""
    region = tree.regions[parent]
    child = find_region(tree, new.key, region.depth + 1)
    if child == NONE:
        value = new.value if worker.node.rules.players == 1 else 1 - new.value
        child = _add_region(tree, new.key, region.depth + 1, region.owner, new.visits, value)
    link = _add_arm(tree, parent, new.visits, new.value)
    arm = tree.arms[link]
    arm.prior = new.prior
    arm.amaf = added(0, new.amaf)
    arm.number = new.number
    arm.move = new.move
    _attach(tree, link, child)
    charge(worker, SELECT, 2)


@inline
def mark_stale(tree: TopTree, number: int) -> None:
    """Note that a region's value must be worked out again."""
    region = tree.regions[number]
    if not region.is_stale:
        region.is_stale = True
        region.next_stale = tree.stale[region.depth]
        tree.stale[region.depth] = number


@inline
def waiting_amaf(worker: Worker, tree: TopTree, number: int) -> Pointer[np.int32]:
    """Return the AMAF sums that wait for a region's next job. They mean nothing unless it `has_amaf`."""
    return offset(tree.amaf, number * item_count(worker))


@native
def pass_amaf_up(worker: Worker, tree: TopTree, source: int, sums: Pointer[np.int32]) -> None:
    """Count the AMAF sums of a region's own simulations for its links, and for the regions above it."""
    number = source
    while True:
        region = tree.regions[number]
        gains = of_colour(worker, sums, colour_at(worker.node, region.depth))
        link = first_link(tree, region)
        while link != NONE:
            arm = tree.arms[link]
            arm.amaf = added(arm.amaf, gains[arm.move])
            link = arm.next
        charge(worker, UPDATE_STEP, 1 + region.links // 4)
        if number != source:  # whose owner has counted them already
            if region.has_amaf:
                add_sums(worker, waiting_amaf(worker, tree, number), gains)
            else:
                copy_words(waiting_amaf(worker, tree, number), gains, sum_words(worker))
            region.has_amaf = True
        if region.way_in == NONE:
            return
        number = tree.arms[region.way_in].region


@inline
def _is_barred(worker: Worker, link: Arm, key: int, depth: int) -> bool:
    """Return whether the game's history forbids a link or makes it a draw. Its owner then deals with it."""
    root = worker.node.root
    barred = depth == 0 and not root.allowed[link.move]
    for index in range(root.drawn_count):
        barred |= root.drawn[index] == key
    return barred


@native
def _copy_region(tree: TopTree, old: int, depth: int) -> int:
    """Return the number of a spare region's copy, which is made, without its links, if there is none."""
    source = tree.spare_regions[old]
    if source.counterpart == NONE:
        source.counterpart = _add_region(tree, source.key, depth, source.owner, source.visits, source.value)
        region = tree.regions[source.counterpart]
        region.counterpart = old
        region.proof = source.proof
        own = tree.arms[region.own]
        copy_words(own, tree.spare_arms[source.own], _ARM_WORDS)
        own.region = source.counterpart
        own.next = NONE
    return source.counterpart


@inline
def _copy_links(worker: Worker, tree: TopTree, number: int) -> None:
    region = tree.regions[number]
    old_link = tree.spare_arms[tree.spare_regions[region.counterpart].own].next
    region.counterpart = NONE
    while old_link != NONE:
        source = tree.spare_arms[old_link]
        if _is_barred(worker, source, tree.spare_regions[source.child].key, region.depth):
            tree.arms[region.own].proof = UNPROVEN
            mark_stale(tree, number)
        else:
            child = _copy_region(tree, source.child, region.depth + 1)
            link = tree.arm_count
            tree.arm_count += 1
            copy_words(tree.arms[link], source, _ARM_WORDS)
            tree.arms[link].region = number
            _attach(tree, link, child)
        old_link = source.next


@native
def move_root(worker: Worker, tree: TopTree, first_owner: int) -> None:
    """Keep only the regions below the search's root, which becomes region ROOT. No region may be stale.

    If the tables have been cleared since the last search, none is kept.
    """
    key = worker.node.root.key
    old_root = NONE if worker.node.table.turns == 0 else find_region(tree, key, -1)
    for number in range(ROOT, tree.region_count):
        tree.buckets[_bucket(tree, tree.regions[number].key)] = NONE
    charge(worker, SCAN, tree.region_count // 4)
    tree.regions, tree.spare_regions = tree.spare_regions, tree.regions
    tree.arms, tree.spare_arms = tree.spare_arms, tree.arms
    tree.region_count = tree.arm_count = 1
    if old_root == NONE:
        _add_region(tree, key, 0, first_owner, 1.0, 0.5)
        return
    number = _copy_region(tree, old_root, 0)
    while number < tree.region_count:  # which grows meanwhile
        _copy_links(worker, tree, number)
        number += 1
    charge(worker, SELECT, 2 * tree.region_count)
