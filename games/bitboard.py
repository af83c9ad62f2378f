"""An 8x8 board in one signed 64-bit word: bit 0 is a1, bit 7 is h1, bit 63 is h8."""

from collections.abc import Iterable

from .native.compiler import inline
from .native.intrinsics import deposit, has_feature, popcount, shift_right, trailing_zeros

HAS_DEPOSIT = has_feature("bmi2")


def signed(word: int) -> int:
    """Numba would take a constant of 2**63 or more as unsigned, and mix it with signed words as a float."""
    return (word + 2**63) % 2**64 - 2**63


def bits_of(squares: Iterable[int]) -> int:
    return signed(sum(1 << square for square in set(squares)))


FILE_A = 0x0101010101010101
NOT_FILE_A, NOT_FILE_H = ~FILE_A, 0x7F7F7F7F7F7F7F7F


@inline
def around(bits: int) -> int:
    """The squares that touch one of `bits`, by a side or a corner."""
    beside = (bits & NOT_FILE_H) << 1 | shift_right(bits, 1) & NOT_FILE_H
    rows = beside | bits
    return beside | rows << 8 | shift_right(rows, 8)


@inline
def nth_square(bits: int, index: int) -> int:
    """Where the set bit with that index stands, counting from the lowest."""
    if HAS_DEPOSIT:
        return trailing_zeros(deposit(1 << index, bits))
    square = 0
    for width in (32, 16, 8, 4, 2, 1):
        lower = popcount(shift_right(bits, square) & (1 << width) - 1)
        skip = -int(index >= lower)
        square += width & skip
        index -= lower & skip
    return square
