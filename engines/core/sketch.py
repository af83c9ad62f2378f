"""Counting the distinct positions that all compute nodes have expanded, by HyperLogLog (Flajolet et al.).

It is a measurement and no part of the search, so the virtual clock does not charge for it.
"""

import math

import numpy as np

from ...games.native.compiler import inline
from ...games.native.intrinsics import leading_zeros
from ...games.native.random import mix
from ...games.native.structs import Pointer

REGISTERS = 4096  # for a standard error of 1.6%


@inline
def note_position(sketch: Pointer[np.int8], key: int) -> None:
    """Add a position to a sketch. The sketch of several is the maximum of theirs."""
    word = mix(key)
    rank = leading_zeros(word | (REGISTERS - 1)) + 1
    if rank > sketch[word & (REGISTERS - 1)]:
        sketch[word & (REGISTERS - 1)] = rank


def estimate_distinct(sketch: np.ndarray) -> int:
    """Return about how many distinct positions were added to a sketch."""
    estimate = 0.7213 / (1 + 1.079 / REGISTERS) * REGISTERS**2 / np.exp2(-sketch.astype(float)).sum()
    empty = REGISTERS - np.count_nonzero(sketch)
    if estimate < 3 * REGISTERS and empty:
        estimate = REGISTERS * math.log(REGISTERS / empty)
    return round(estimate)
