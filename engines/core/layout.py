"""Where the parts of an entry stand in the table's memory, and how much room they take."""

import numpy as np

from ...games.native.compiler import inline
from ...games.native.structs import Pointer, location, offset, view
from .records import LANES, SLOT_BYTES, Block, EdgeGroup, Entry, Ledger, Table

GROUP_HEADER, EDGE_BYTES = EdgeGroup.numba_type.size, 26
LEDGER_HEADER, LEDGER_BYTES = Block.numba_type.size, Ledger.numba_type.size


@inline
def block_at(table: Table, slot: int) -> Block:
    """Return the block that starts at a slot."""
    return view(Block, table.entries[slot])


@inline
def group_at(table: Table, slot: int) -> EdgeGroup:
    """Return the group of edges that starts at a slot."""
    return view(EdgeGroup, table.entries[slot])


@inline
def first_group(entry: Entry) -> EdgeGroup:
    """Return the group of edges that stands in the entry's own block."""
    return view(EdgeGroup, offset(view(np.int8, entry), SLOT_BYTES))


@inline
def move_list(entry: Entry) -> Pointer[np.int32]:
    """Return the entry's moves with their priors. All compute nodes number them alike."""
    return offset(view(np.int32, entry), entry.list_at)


@inline
def amaf_of(entry: Entry) -> Pointer[np.int32]:
    """Return the AMAF statistics of the entry's moves. There is room for LANES at least."""
    return offset(move_list(entry), entry.count)


@inline
def amaf_count(table: Table, count: int) -> int:
    """Return how many of `count` moves have AMAF statistics: all with RAVE, and otherwise none."""
    return count if table.has_amaf else 0


@inline
def _array(group: EdgeGroup, bytes_before: int) -> Pointer[np.int8]:
    return offset(view(np.int8, group), GROUP_HEADER + bytes_before * group.capacity)


@inline
def stats_of(group: EdgeGroup) -> Pointer[np.int64]:
    """Return each edge's packed visits and reward."""
    return view(np.int64, _array(group, 0))


@inline
def children_of(group: EdgeGroup) -> Pointer[np.int64]:
    """Return the key of the position behind each edge, which is 0 until it is known."""
    return view(np.int64, _array(group, 8))


@inline
def flights_of(group: EdgeGroup) -> Pointer[np.int32]:
    """Return how many simulations have taken each edge and not yet come back."""
    return view(np.int32, _array(group, 16))


@inline
def proofs_of(group: EdgeGroup) -> Pointer[np.int16]:
    """Return each edge's proof."""
    return view(np.int16, _array(group, 20))


@inline
def numbers_of(group: EdgeGroup) -> Pointer[np.int16]:
    """Return each edge's place in the entry's move list."""
    return view(np.int16, _array(group, 22))


@inline
def priors_of(group: EdgeGroup) -> Pointer[np.int16]:
    """Return each edge's prior, as in the move list."""
    return view(np.int16, _array(group, 24))


@inline
def squares_of(group: EdgeGroup) -> Pointer[np.int64]:
    """Return each edge's sum of squared rewards, in a one-player game."""
    return view(np.int64, (location(_array(group, EDGE_BYTES)) + 7) & -8)


@inline
def ledger_at(table: Table, group: EdgeGroup, index: int) -> Ledger:
    """Return an edge's ledger. The group must have them."""
    start = view(np.int8, table.entries[group.ledgers])
    return view(Ledger, offset(start, LEDGER_HEADER + index * LEDGER_BYTES))


@inline
def known_amaf(table: Table, entry: Entry) -> Pointer[np.int64]:
    """Return the AMAF statistics that the other copies know. They follow the first group's ledgers."""
    group = first_group(entry)
    return view(np.int64, ledger_at(table, group, group.capacity))


@inline
def group_bytes(table: Table, capacity: int) -> int:
    """Return the size of a group with room for that many edges."""
    size = GROUP_HEADER + ((EDGE_BYTES * capacity + 7) & -8)
    return size + 8 * capacity if table.has_squares else size


@inline
def list_bytes(table: Table, count: int) -> int:
    """Return the size of a move list with its AMAF statistics."""
    return 4 * (count + amaf_count(table, max(count, LANES)))


@inline
def slots_for(size: int) -> int:
    """Return how many slots hold that many bytes."""
    return (size + SLOT_BYTES - 1) // SLOT_BYTES
