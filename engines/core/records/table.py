"""The records of a compute node's transposition table. docs/architecture.md draws how they fit together."""

from typing import Annotated

import numpy as np

from ....games.native.structs import Int8, Int16, Int32, Pointer, Records, Struct

LANES = 16  # edges scored at once

# Visits and reward share one word, so that one atomic add updates both and a reader sees both or neither.
# Before either half can overflow, most of it is carried over into the edge's Ledger.
VISIT_SHIFT = 32
ONE_VISIT = 1 << VISIT_SHIFT
REWARD_MASK = ONE_VISIT - 1

# A proof is the most plies that the game can last, counting the move itself. It is positive if the player
# who moves wins, and negative if that player loses. WON and LOST are the proofs of a move that ends the game.
UNPROVEN, WON, LOST = 0, 1, -1

# What a block of the table's memory holds. The last three are entries: one that only has statistics from
# other compute nodes, one whose moves a worker is listing, and one that is complete.
FREE, PART, BLANK, FILLING, READY = range(5)

# An item of an entry's move list is the prior in its upper half, then the OPENED bit, then the move.
PRIOR_SHIFT, OPENED, MOVE_MASK = 16, 1 << 15, (1 << 15) - 1

# A lock's three words say whether it is held, and the virtual times at which it is free again and at which it
# was last asked for.
Lock = Annotated[Pointer[np.int64], 3]
FREE_AT, ASKED_AT = 1, 2


class Block(Struct):
    """How every block of the table's memory starts. A block is known by the number of its first slot."""

    size: Int16  # in slots
    kind: Int8  # FREE, PART, or the state of an entry
    next: Int32  # of a free block: the next free block of its page, or 0


class Entry(Struct):
    """A position. Its block goes on with its first EdgeGroup, its move list and its AMAF statistics."""

    size: Int16  # as in Block
    kind: Int8  # BLANK, FILLING or READY
    stamp: Int8  # the number of the last search that used it
    count: Int16  # of its moves
    list_at: Int16  # where its move list starts, in items of 4 bytes
    key: int  # the position's hash
    visits: int  # counted on the way down, so simulations in flight are included
    proof: Int16  # the quickest win among its edges; or, if all are lost, the slowest loss
    lost: Int16  # how many of its moves are proven lost
    guard: Int8  # held while an edge is opened, proven or shared
    shared: Int8  # whether other compute nodes hold copies
    recent: Int8  # whether it was used since its page was last swept
    exponent: Int8  # a prior is its item's upper half divided by 2 to this power


SLOT_BYTES = Entry.numba_type.size


class EdgeGroup(Struct):
    """Some of an entry's edges, which are the moves that have been tried. `layout.py` has its arrays.

    A group never moves, so workers update it without a lock. A full one links to the next.
    """

    size: Int16  # as in Block; unused in an entry's first group
    kind: Int8  # PART
    used: Int8  # how many edges it holds
    capacity: Int8  # how many it has room for, at most LANES
    carries: Int8  # whether its ledgers hold visits that did not fit the packed words
    next: Int32  # the slot of the next group, or 0
    ledgers: Int32  # the slot of a block with a Ledger for each edge, or 0


class Ledger(Struct):
    """What only a shared or enormously visited edge needs."""

    carried_visits: int  # visits beyond those in the packed word
    carried_reward: int  # their reward
    known_visits: int  # the visits that the other copies know of
    known_reward: int  # their reward
    known_squares: int  # in a one-player game, the sum of their squared rewards
    known_proof: int  # the proof that the other copies know of


class Allocator(Struct):
    """One worker's part in managing the table's memory."""

    held: int  # the entry that the worker is using, which no other worker may evict
    _gap: Annotated[Pointer[np.int64], 7]  # other workers read only the field above
    page: int  # the page that it takes blocks from, or -1
    holes: int  # the first free block of that page, or 0
    victims: Pointer[np.int64]  # places in the index of the entries that it is about to evict
    used: int  # slots that it has filled, or found in use, in this search
    losses: int  # how often this search lost or was refused an entry for lack of room
    _end: Annotated[Pointer[np.int64], 3]


class Table(Struct):
    """The positions that one compute node knows: pages of blocks, and an index by key."""

    size: int  # about how many entries it has room for
    stride: int  # the most moves that a position can have, rounded up to LANES
    has_amaf: int  # whether entries have AMAF statistics
    has_squares: int  # whether edges sum their squared rewards, as in a one-player game
    keeps_current: int  # Schaefers' rule: what this search has used is never evicted
    now: int  # the number of the current search, modulo 128
    root_key: int  # the root is never evicted
    entries: Records[Entry]  # the memory, by slot
    index: Pointer[np.int64]  # buckets of words that hold half a key and a slot; 0 for none
    buckets: int  # how many the index has
    page_slots: int  # the size of a page
    page_count: int  # how many there are
    pages: Pointer[np.int8]  # by page: UNUSED, USED, or TAKEN by a worker
    locks: Pointer[np.int64]  # a cache line for each: a Lock for `lock=node`, and a guard for inserting
    lock_count: int  # how many there are; a key chooses one
    allocators: Records[Allocator]  # one for each worker
    _gap: Annotated[Pointer[np.int64], 8]  # keeps often-written fields off the cache lines above
    turns: int  # how many pages have been handed out; they go round like a clock's hand
    first_turn: int  # that number when this search began
    threshold: float  # a running mean of the highest usefulness that a sweep has had to evict
    current: int  # under Schaefers' rule: how many entries this search has used


UNUSED, USED, TAKEN = range(3)
