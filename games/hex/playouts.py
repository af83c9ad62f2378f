"""Hex's playouts, which never swap. The `uniform` ones fill the board at once, then see who is connected.

A fill tosses a coin for every empty cell, then recolours random cells until the players have their shares.
No step prefers any cell, so every way of sharing them out is equally likely.
"""

import numpy as np

from ..bitboard import nth_bit
from ..kernel import BLACK_WINS, PlayoutJob
from ..native import lanes
from ..native.compiler import entry, inline
from ..native.intrinsics import popcount
from ..native.random import GOLDEN, below, mix
from ..native.structs import Pointer, stack
from .board import WORDS, HexBoard, HexTables, empty_cells, large_board_is_black, small_board_is_black
from .learned_playouts import learned_playout

PLAYOUTS = ("learned", "uniform")
_LEARNED = PLAYOUTS.index("learned")


@inline
def _mark(job: PlayoutJob, word: int, empty: int, taken: int) -> None:
    """Record for AMAF which of one word's empty cells Black has taken. White has the others."""
    if job.marking and empty:
        job.marks[word] = taken
        job.marks[job.mark_words + word] = empty ^ taken


@inline
def _black_share(board: HexBoard, empties: int) -> int:
    """Return how many of the empty cells Black gets. The mover gets the odd one."""
    return (empties + (~board.ply & 1)) >> 1


@inline
def _small_playout(tables: HexTables, board: HexBoard, job: PlayoutJob) -> int:
    """Fill a board of two words, which stays in registers, and return 1 if Black wins and else 0.

    Which word or side a step concerns is a coin toss, so masks of all ones or none stand in for branches.
    """
    empty_low, empty_high = empty_cells(tables, board, 0), empty_cells(tables, board, 1)
    share = _black_share(board, popcount(empty_low) + popcount(empty_high))
    seed = job.seed + GOLDEN
    low, high = mix(seed) & empty_low, mix(seed + GOLDEN) & empty_high
    seed += GOLDEN
    excess = popcount(low) + popcount(high) - share
    # Work on the stones of the side that has too many, and flip back afterwards.
    white_has_more = excess >> 63
    low_flip, high_flip = empty_low & white_has_more, empty_high & white_has_more
    low, high = low ^ low_flip, high ^ high_flip
    in_low = popcount(low)
    held = in_low + popcount(high)
    for removed in range(abs(excess)):
        seed += GOLDEN
        index = below(mix(seed), held - removed)
        is_low = (index - in_low) >> 63
        bit = nth_bit(low & is_low | high & ~is_low, index - (in_low & ~is_low))
        low ^= bit & is_low
        high ^= bit & ~is_low
        in_low += is_low  # the mask is -1 or 0
    low, high = low ^ low_flip, high ^ high_flip
    job.seed = seed
    _mark(job, 0, empty_low, low)
    _mark(job, 1, empty_high, high)
    return small_board_is_black(tables, low | board.stones[0], high | board.stones[2])


@inline
def _remove_nth(words: Pointer[np.int64], count: int, index: int) -> None:
    """Clear the set bit with that index among `count` words."""
    chosen = passed = seen = 0
    for word in range(count):
        seen += popcount(words[word])
        if seen <= index:
            chosen = word + 1
            passed = seen
    words[chosen] ^= nth_bit(words[chosen], index - passed)


@inline
def _large_playout(tables: HexTables, board: HexBoard, job: PlayoutJob) -> int:
    """Fill a board of any size as `_small_playout` does, and return 1 if Black wins and else 0."""
    taken = stack(np.int64, WORDS)
    seed = job.seed
    empties = held = 0
    lanes.store(taken, 0, lanes.splat(np.int64, WORDS, 0))
    for word in range(tables.words):
        seed += GOLDEN
        taken[word] = mix(seed) & empty_cells(tables, board, word)
        empties += popcount(empty_cells(tables, board, word))
        held += popcount(taken[word])
    excess = held - _black_share(board, empties)
    white_has_more = excess >> 63
    held = empties - held if excess < 0 else held
    for word in range(tables.words):
        taken[word] ^= empty_cells(tables, board, word) & white_has_more
    for removed in range(abs(excess)):
        seed += GOLDEN
        _remove_nth(taken, tables.words, below(mix(seed), held - removed))
    for word in range(tables.words):
        taken[word] ^= empty_cells(tables, board, word) & white_has_more
        _mark(job, word, empty_cells(tables, board, word), taken[word])
        taken[word] |= board.stones[2 * word]
    job.seed = seed
    return large_board_is_black(tables, taken)


@entry
def playout(tables: HexTables, board: HexBoard, job: PlayoutJob, count: int) -> int:
    """Play `count` random games, and return the sum of Black's rewards."""
    wins = 0
    if job.policy == _LEARNED:
        for _ in range(count):
            wins += learned_playout(tables, board, job)
        return BLACK_WINS * wins
    for _ in range(count):
        if tables.words == 2:
            wins += _small_playout(tables, board, job)
        else:
            wins += _large_playout(tables, board, job)
    job.plies += count * tables.size * tables.size  # a fill costs the same however few cells are empty
    return BLACK_WINS * wins
