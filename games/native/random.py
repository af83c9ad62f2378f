"""Hashing and seeded random numbers (SplitMix64), on signed 64-bit words."""

from .compiler import inline
from .intrinsics import multiply_high, shift_right

# SplitMix64's increment (2**64 divided by the golden ratio) and its two multipliers.
GOLDEN = 0x9E3779B97F4A7C15 - 2**64
_FIRST = 0xBF58476D1CE4E5B9 - 2**64
_SECOND = 0x94D049BB133111EB - 2**64


@inline
def mix(word: int) -> int:
    """Hash a word, one to one. `seed += GOLDEN` and then `mix(seed)` gives the next random word."""
    word = (word ^ shift_right(word, 30)) * _FIRST
    word = (word ^ shift_right(word, 27)) * _SECOND
    return word ^ shift_right(word, 31)


@inline
def below(word: int, limit: int) -> int:
    """Turn a random word into a random number in range(limit)."""
    return multiply_high(word, limit)
