"""Finding a position's entry by its key.

A key may stand in either of two buckets of one cache line each, which keeps the index from filling unevenly.
A word of a bucket is the key's low half above the entry's slot.
"""

import numpy as np

from ...games.native import lanes
from ...games.native.compiler import inline, native
from ...games.native.intrinsics import multiply_high, popcount, prefetch, trailing_zeros
from ...games.native.random import GOLDEN
from ...games.native.structs import offset, view
from .records import Table

MISSING = -1
BUCKET = 8
DYING = 1 << 31  # marks a word while a worker checks whether it may evict the entry
SLOT_MASK = DYING - 1
_LINE_WORDS, _PREFETCHED_LINES = 8, 5


@inline
def buckets_of(table: Table, key: int) -> tuple[int, int]:
    """Return the places at which a key's two buckets start."""
    return BUCKET * multiply_high(key, table.buckets), BUCKET * multiply_high(key * GOLDEN, table.buckets)


@inline
def _matches(table: Table, bucket: int, key: int) -> int:
    """Return a bit for each word of a bucket that holds the key's low half."""
    words = lanes.load(table.index, bucket, BUCKET)
    return lanes.mask_bits(((words ^ (key << 32)) >> 32 == 0) & (words != 0))


@inline
def _place_in(table: Table, bucket: int, key: int) -> int:
    matches = _matches(table, bucket, key)
    while matches:
        place = bucket + trailing_zeros(matches)
        if table.entries[table.index[place] & SLOT_MASK].key == key:
            return place
        matches &= matches - 1
    return MISSING


@native
def place_of(table: Table, key: int) -> int:
    """Return where in the index a key stands, or MISSING."""
    first, second = buckets_of(table, key)
    prefetch(offset(table.index, second))
    place = _place_in(table, first, key)
    return place if place != MISSING else _place_in(table, second, key)


@inline
def empty_place(table: Table, key: int) -> int:
    """Return an empty place for a key, or MISSING. The first bucket is preferred, as it is read first."""
    first, second = buckets_of(table, key)
    in_first = lanes.mask_bits(lanes.load(table.index, first, BUCKET) == np.int64(0))
    if popcount(in_first) < 4:
        in_second = lanes.mask_bits(lanes.load(table.index, second, BUCKET) == np.int64(0))
        if popcount(in_second) > popcount(in_first):
            return second + trailing_zeros(in_second)
    return first + trailing_zeros(in_first) if in_first else MISSING


@inline
def prefetch_buckets(table: Table, key: int) -> None:
    """Start to load the part of the index in which a key will be looked for."""
    first, second = buckets_of(table, key)
    prefetch(offset(table.index, first))
    prefetch(offset(table.index, second))


@inline
def prefetch_entry(table: Table, key: int) -> None:
    """Start to load a position's entry. Keys are seldom in their second bucket, so that is not read."""
    bucket = buckets_of(table, key)[0]
    matches = _matches(table, bucket, key)
    if matches:
        entry = view(np.int64, table.entries[table.index[bucket + trailing_zeros(matches)] & SLOT_MASK])
        for line in range(_PREFETCHED_LINES):
            prefetch(offset(entry, line * _LINE_WORDS))
