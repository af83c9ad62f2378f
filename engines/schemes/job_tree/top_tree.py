"""The planner's tree of regions.

A region is a position with all that lies below it, except behind its links: the moves that lead to other
regions. One compute node owns it. The planner sees a region as a few arms: one for each link, and the first
for all its own moves together. Ways to one position in as many moves share a region, so there are no cycles.
"""

import numpy as np

from ....games.native.compiler import entry, inline, native
from ....games.native.intrinsics import copy_words, multiply_high
from ....games.native.structs import Float32, Int8, Int16, Int32, Pointer, Records, Struct
from ...config.memory import zeros
from ...core.records import UNPROVEN, Worker
from ...core.work import SCAN, SELECT, charge
from .messages import NewLink

NONE, ROOT = 0, 1  # as numbers of regions. Number 0 of the arms is unused too.
DEEPEST = 60  # a region this deep gets no links
_FIRST_PULL = 0.3  # until a region's first summary: as PUCT pulls at moves with a third of the prior


class Arm(Struct):
    """A link, or a region's own moves."""

    results: float  # simulations that have been made behind it
    credit: float  # those of them that a sequential search would have made too; its weight in the region
    start: float  # the visits that it had in the last allotment
    allotted: float  # and those that the allotment brought it to
    value: Float32  # its expected score for the player who moves
    prior: Float32  # of a link; of the own moves, `RegionSummary.pull`
    pull: Float32  # its selection value less its mean, times its visits, in the last allotment
    hope: Float32  # the mean that the last allotment took it to have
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
    wished: Int32  # the last round in which its own moves were wished for
    own: Int32  # its first arm
    way_in: Int32  # the first link to it, along which its jobs go
    next_in_bucket: Int32  # of the index by key
    next_stale: Int32  # the next region of its depth whose value is out of date
    copy: Int32  # its number in the next search's tree, while that is being made
    owner: Int16  # the compute node that searches it
    depth: Int16  # in moves from the root
    links: Int16  # how many it has
    proof: Int16  # as an entry's
    is_stale: Int8  # whether an arm has changed since its value was worked out
    is_moving: Int8  # whether it is being handed over to `owner`


class TopTree(Struct):
    """The regions and their arms. Each search copies those that it can still reach to the spare arrays."""

    regions: Records[Region]
    arms: Records[Arm]
    spare_regions: Records[Region]
    spare_arms: Records[Arm]
    buckets: Pointer[np.int32]  # the first region for each hash value
    stale: Pointer[np.int32]  # by depth, the first region whose value is out of date
    capacity: int  # of regions and of buckets; there is room for three times as many arms
    region_count: int  # with the unused first
    arm_count: int  # likewise


_REGION_WORDS, _ARM_WORDS = Region.numba_type.size // 8, Arm.numba_type.size // 8


def new_top_tree(capacity: int) -> TopTree:
    """Allocate an empty tree with room for that many regions."""
    regions = {name: zeros(capacity * _REGION_WORDS, np.int64) for name in ("regions", "spare_regions")}
    arms = {name: zeros(3 * capacity * _ARM_WORDS, np.int64) for name in ("arms", "spare_arms")}
    lists = {"buckets": zeros(capacity, np.int32), "stale": np.zeros(DEEPEST + 1, np.int32)}
    return TopTree(**regions, **arms, **lists, capacity=capacity, region_count=1, arm_count=1)


@inline
def has_room(tree: TopTree, links: int) -> bool:
    """Whether so many links can be added, each with a new region."""
    return tree.region_count + links <= tree.capacity and tree.arm_count + 2 * links <= 3 * tree.capacity


@inline
def _bucket(tree: TopTree, key: int) -> int:
    return multiply_high(key, tree.capacity)


@native
def find_region(tree: TopTree, key: int, depth: int) -> int:
    """Return the region of a position at that depth, or NONE. For a depth below 0, its most visited one."""
    best, number = NONE, tree.buckets[_bucket(tree, key)]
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
    number, best = find_region(tree, key, -1), 0
    link = NONE if number == NONE else tree.arms[tree.regions[number].own].next
    while link != NONE:
        arm = tree.arms[link]
        best, link = max(best, int(arm.credit) << 16 | arm.move), arm.next
    return best


@native
def _add_arm(tree: TopTree, region: int, visits: float, value: float, prior: float) -> int:
    number, arm = tree.arm_count, tree.arms[tree.arm_count]
    tree.arm_count += 1
    arm.results, arm.credit, arm.value, arm.prior, arm.region = visits, visits, value, prior, region
    arm.child = arm.next = arm.next_way_in = NONE
    arm.proof = UNPROVEN
    return number


@native
def _add_region(tree: TopTree, key: int, depth: int, owner: int, visits: float, value: float) -> int:
    number, region = tree.region_count, tree.regions[tree.region_count]
    tree.region_count += 1
    region.key, region.depth, region.owner, region.visits, region.value = key, depth, owner, visits, value
    region.wished = region.demand = region.way_in = region.copy = region.links = region.is_stale = (
        region.is_moving
    ) = 0
    region.proof, region.own = UNPROVEN, _add_arm(tree, number, visits, value, _FIRST_PULL)
    region.next_in_bucket, tree.buckets[_bucket(tree, key)] = tree.buckets[_bucket(tree, key)], number
    return number


@native
def _attach(tree: TopTree, link: int, child: int) -> None:
    arm, region = tree.arms[link], tree.regions[tree.arms[link].region]
    own, below = tree.arms[region.own], tree.regions[child]
    arm.child, arm.next, own.next = child, own.next, link
    region.links += 1
    if below.way_in == NONE:
        below.way_in, arm.next_way_in = link, NONE
    else:
        first = tree.arms[below.way_in]
        arm.next_way_in, first.next_way_in = first.next_way_in, link


@native
def add_link(worker: Worker, tree: TopTree, parent: int, new: NewLink) -> None:
    """Give a region a link. The region behind it, if it is a new one, has the same owner."""
    region = tree.regions[parent]
    child = find_region(tree, new.key, region.depth + 1)
    if child == NONE:
        value = new.value if worker.node.rules.players == 1 else 1 - new.value
        child = _add_region(tree, new.key, region.depth + 1, region.owner, new.visits, value)
    link = _add_arm(tree, parent, new.visits, new.value, new.prior)
    tree.arms[link].number, tree.arms[link].move = new.number, new.move
    _attach(tree, link, child)
    charge(worker, SELECT, 2)


@inline
def mark_stale(tree: TopTree, number: int) -> None:
    """Note that a region's value must be worked out again."""
    region = tree.regions[number]
    if not region.is_stale:
        region.is_stale, region.next_stale, tree.stale[region.depth] = 1, tree.stale[region.depth], number


@inline
def _is_barred(worker: Worker, link: Arm, key: int, depth: int) -> bool:
    """Whether the game's history forbids a link, or makes it a draw. Its region's owner deals with that."""
    root = worker.node.root
    barred = depth == 0 and not root.allowed[link.move]
    for index in range(root.drawn_count):
        barred |= root.drawn[index] == key
    return barred


@native
def _copy_region(tree: TopTree, old: int, depth: int) -> int:
    source = tree.spare_regions[old]
    if source.copy == NONE:
        source.copy = _add_region(tree, source.key, depth, source.owner, source.visits, source.value)
        region = tree.regions[source.copy]
        region.proof, region.next_stale, own = source.proof, old, tree.arms[region.own]
        copy_words(own, tree.spare_arms[source.own], _ARM_WORDS)
        own.region, own.next = source.copy, NONE
    return source.copy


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
    while number < tree.region_count:
        region = tree.regions[number]
        # Until a region's links are copied, `next_stale` holds its old number.
        old_link = tree.spare_arms[tree.spare_regions[region.next_stale].own].next
        while old_link != NONE:
            source = tree.spare_arms[old_link]
            if _is_barred(worker, source, tree.spare_regions[source.child].key, region.depth):
                tree.arms[region.own].proof = UNPROVEN
                mark_stale(tree, number)
            else:
                child, link = _copy_region(tree, source.child, region.depth + 1), tree.arm_count
                tree.arm_count += 1
                copy_words(tree.arms[link], source, _ARM_WORDS)
                tree.arms[link].region = number
                _attach(tree, link, child)
            old_link = source.next
        number += 1
    charge(worker, SELECT, 2 * tree.region_count)
