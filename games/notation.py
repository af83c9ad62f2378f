"""Square names such as `c7`, and text boards, for games that letter their columns a, b, c..."""

import re
from string import ascii_lowercase


def square_name(column: int, row: int, letters: str = ascii_lowercase) -> str:
    """Return the name of a square, such as `c7`, from its column and row counted from 0."""
    return f"{letters[column]}{row + 1}"


def parse_square(text: str, size: int, letters: str = ascii_lowercase) -> tuple[int, int] | None:
    """Return a square's column and row from 0, or None for text that names no square of the board."""
    found = re.fullmatch(r"([a-z])([1-9][0-9]?)", text, re.ASCII | re.IGNORECASE)
    if not found:
        return None
    column = letters.lower().find(found[1].lower())
    row = int(found[2]) - 1
    return (column, row) if 0 <= column < size and row < size else None


def draw_board(size: int, black: int, white: int, upward: bool = False, slant: int = 0) -> str:
    """Draw Black's stones as X and White's as O, each row `slant` places further right than the one before.

    A square's bit is size * row + column.
    """
    lines = ["   " + " ".join(ascii_lowercase[:size])]
    for row in reversed(range(size)) if upward else range(size):
        bits = (1 << size * row + column for column in range(size))
        cells = ("X" if black & bit else "O" if white & bit else "." for bit in bits)
        lines.append(f"{' ' * slant * row}{row + 1:2} {' '.join(cells)}")
    return "\n".join(lines)
