"""Hashing and seeded random numbers (SplitMix64), on signed 64-bit words."""

from .compiler import inline
from .intrinsics import multiply_high, shift_right

GOLDEN = 0x9E3779B97F4A7C15 - 2**64
_FIRST, _SECOND = 0xBF58476D1CE4E5B9 - 2**64, 0x94D049BB133111EB - 2**64


@inline
def mix(word: int) -> int:
    """A bijection that spreads every bit. `seed += GOLDEN; mix(seed)` is the next random word."""
    word = (word ^ shift_right(word, 30)) * _FIRST
    word = (word ^ shift_right(word, 27)) * _SECOND
    return word ^ shift_right(word, 31)


@inline
def below(word: int, limit: int) -> int:
    """A random word as a number in range(limit)."""
    return multiply_high(word, limit)
