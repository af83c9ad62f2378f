"""The records of a compute node's transposition table."""

from typing import Annotated

import numpy as np

from ....games.native.structs import Int32, Pointer, Records, Struct

LANES = 16  # edges scored at once; every per-edge array is padded to a multiple

# Visits and reward share one word, so that one atomic add updates both and a reader sees both or neither.
VISIT_SHIFT = 32
ONE_VISIT = 1 << VISIT_SHIFT
REWARD_MASK = ONE_VISIT - 1

UNPROVEN, WON, LOST = 0, 1, 2  # for the player who makes the move
BLANK, FILLING, READY = 0, 1, 2

# Whether it is held; and in virtual time, when it is free again and when it was last asked for.
Lock = Annotated[Pointer[np.int64], 3]
FREE_AT, ASKED_AT = 1, 2


class Entry(Struct):
    """A position in the table, with the statistics of all its moves, which are its edges."""

    visits: int  # counted on the way down, so simulations in flight are included
    lock: Lock  # for `lock=node`
    guard: int  # held while the edges are laid out or shared
    count: Int32  # of edges; 0 until they are laid out
    status: Int32  # BLANK, FILLING while a worker lists the moves, or READY
    shared: Int32  # whether other compute nodes hold copies
    won: Int32  # 1 + a winning edge
    lost: Int32  # how many edges are proven lost
    _gap: Annotated[Pointer[np.int32], 1]  # what follows is only read, and gets a cache line of its own
    stats: Pointer[np.int64]  # each edge's visits and reward
    children: Pointer[np.int64]  # the key of the position behind each edge; 0 until known
    priors: Pointer[np.float32]  # the game's first guess at each move
    flights: Pointer[np.int32]  # simulations that have taken the edge and not yet come back
    moves: Pointer[np.int16]  # the game's number for each move
    proofs: Pointer[np.int8]  # UNPROVEN, WON or LOST
    extra: Pointer[np.int64]  # RAVE statistics; in a one-player game, the sum of squared rewards
    synced: Pointer[np.int64]  # the part of `stats`, then of `extra`, that the other copies know


class Table(Struct):
    """The positions that one compute node knows, by key."""

    size: int  # the number of slots
    stride: int  # room for edges in an entry
    edge_bytes: int  # of one edge in all of an entry's arrays
    has_extra: int  # whether entries have the `extra` array
    now: int  # the time stamp: the number of the current search
    keys: Pointer[np.int64]  # by slot
    stamps: Pointer[np.int32]  # by slot: the last search that used it
    entries: Records[Entry]  # by slot
    edges: int  # the address of the memory for edges
    synced: int  # the address of the memory for `Entry.synced`
    _gap: Annotated[Pointer[np.int64], 8]
    used: int  # slots that are not empty
