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
    if job.marking and empty:
        job.marks[word], job.marks[job.mark_words + word] = taken, empty ^ taken


@inline
def _small_playout(tables: HexTables, board: HexBoard, job: PlayoutJob) -> int:
    """Keeps a board of two words in registers."""
    empty_low, empty_high = empty_cells(tables, board, 0), empty_cells(tables, board, 1)
    share = popcount(empty_low) + popcount(empty_high) + (~board.ply & 1) >> 1
    seed = job.seed + GOLDEN
    low, high = mix(seed) & empty_low, mix(seed + GOLDEN) & empty_high
    seed += GOLDEN
    excess = popcount(low) + popcount(high) - share
    # Work on the side that has too many.
    low_flip, high_flip = empty_low & excess >> 63, empty_high & excess >> 63
    low, high = low ^ low_flip, high ^ high_flip
    in_low, held = popcount(low), popcount(low) + popcount(high)
    for removed in range(abs(excess)):
        seed += GOLDEN
        index = below(mix(seed), held - removed)
        is_low = index - in_low >> 63
        bit = nth_bit(low & is_low | high & ~is_low, index - (in_low & ~is_low))
        low, high, in_low = low ^ bit & is_low, high ^ bit & ~is_low, in_low + is_low
    low, high = low ^ low_flip, high ^ high_flip
    job.seed = seed
    _mark(job, 0, empty_low, low)
    _mark(job, 1, empty_high, high)
    return small_board_is_black(tables, low | board.stones[0], high | board.stones[2])


@inline
def _remove_nth(words: Pointer[np.int64], count: int, index: int) -> None:
    chosen = passed = seen = 0
    for word in range(count):
        seen += popcount(words[word])
        chosen, passed = (word + 1, seen) if seen <= index else (chosen, passed)
    words[chosen] ^= nth_bit(words[chosen], index - passed)


@inline
def _large_playout(tables: HexTables, board: HexBoard, job: PlayoutJob) -> int:
    taken, seed, empties, held = stack(np.int64, WORDS), job.seed, 0, 0
    lanes.store(taken, 0, lanes.splat(np.int64, WORDS, 0))
    for word in range(tables.words):
        seed += GOLDEN
        taken[word] = mix(seed) & empty_cells(tables, board, word)
        empties += popcount(empty_cells(tables, board, word))
        held += popcount(taken[word])
    excess = held - (empties + (~board.ply & 1) >> 1)
    held = empties - held if excess < 0 else held
    for word in range(tables.words):
        taken[word] ^= empty_cells(tables, board, word) & excess >> 63
    for removed in range(abs(excess)):
        seed += GOLDEN
        _remove_nth(taken, tables.words, below(mix(seed), held - removed))
    for word in range(tables.words):
        taken[word] ^= empty_cells(tables, board, word) & excess >> 63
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
        wins += (
            _small_playout(tables, board, job) if tables.words == 2 else _large_playout(tables, board, job)
        )
    job.plies += count * tables.size * tables.size  # a fill costs the same however few cells are empty
    return BLACK_WINS * wins
