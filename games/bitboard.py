"""An 8x8 board in one signed 64-bit word: bit 0 is a1, bit 7 is h1, bit 63 is h8."""

from .native.compiler import inline
from .native.intrinsics import deposit, has_feature, shift_right, trailing_zeros

HAS_DEPOSIT = has_feature("bmi2")
NOT_FILE_H = 0x7F7F7F7F7F7F7F7F
# Steps right and up. The first four lead to higher bits, and the others are their opposites.
DIRECTIONS = ((1, 0), (0, 1), (1, 1), (-1, 1), (-1, 0), (0, -1), (-1, -1), (1, -1))


def _ray(square: int, right: int, up: int) -> int:
    """Return the squares that lie beyond a square in one direction."""
    cells = ((square % 8 + right * far, square // 8 + up * far) for far in range(1, 8))
    return sum(1 << 8 * row + column for column, row in cells if 0 <= column < 8 and 0 <= row < 8)


# The squares beyond a square, by 8 * square + direction.
RAYS = [_ray(square, *direction) for square in range(64) for direction in DIRECTIONS]


@inline
def around(bits: int) -> int:
    """Return the squares that touch one of `bits`, by a side or a corner."""
    beside = (bits & NOT_FILE_H) << 1 | shift_right(bits, 1) & NOT_FILE_H
    rows = beside | bits
    return beside | rows << 8 | shift_right(rows, 8)


@inline
def is_connected(pieces: int) -> bool:
    """Say whether the pieces form one group, joined by sides or corners."""
    if pieces & ~around(pieces):  # a piece on its own settles most positions
        return pieces & (pieces - 1) == 0
    group = pieces & -pieces  # grows from the lowest piece
    before = 0
    while group != before:
        before = group
        group |= around(group) & pieces
    return group == pieces


_EACH_BYTE = 0x0101010101010101  # multiplying by this copies a byte to all eight, or sums them up
_OWN_BIT = 0x8040201008040201 - 2**64  # bit i of byte i


@inline
def _bytes_up_to(sums: int, limit: int) -> int:
    """Count how many of the eight bytes are at most `limit`."""
    return ((limit + 128) * _EACH_BYTE - sums >> 7 & _EACH_BYTE) * _EACH_BYTE >> 56


@inline
def nth_square(bits: int, index: int) -> int:
    """Return the square of the set bit with that index, counting from the lowest."""
    if HAS_DEPOSIT:
        return trailing_zeros(deposit(1 << index, bits))
    # Count the bits of each byte, find the byte that holds the wanted bit, and then the bit within it.
    counts = bits - (bits >> 1 & 0x5555555555555555)
    counts = (counts & 0x3333333333333333) + (counts >> 2 & 0x3333333333333333)
    sums = (counts + (counts >> 4) & 0x0F0F0F0F0F0F0F0F) * _EACH_BYTE  # of each byte and those below it
    skipped = 8 * _bytes_up_to(sums, index)
    spread = (bits >> skipped & 0xFF) * _EACH_BYTE & _OWN_BIT
    ones = spread + 0x7F7F7F7F7F7F7F7F >> 7 & _EACH_BYTE
    return skipped + _bytes_up_to(ones * _EACH_BYTE, index - (sums << 8 >> skipped & 0xFF))


@inline
def nth_bit(bits: int, index: int) -> int:
    """Return the set bit with that index, counting from the lowest, as a word with no other bit."""
    return deposit(1 << index, bits) if HAS_DEPOSIT else 1 << nth_square(bits, index)
