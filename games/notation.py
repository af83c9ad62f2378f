"""Square names such as `c7`, and text boards, for games that letter their columns a, b, c..."""

import re
from collections.abc import Callable, Iterable
from string import ascii_lowercase


def square_name(column: int, row: int) -> str:
    return f"{ascii_lowercase[column]}{row + 1}"


def parse_square(text: str, size: int) -> tuple[int, int] | None:
    """Column and row from 0, or None for text that names no square of the board."""
    found = re.fullmatch(r"([a-z])([1-9][0-9]?)", text, re.ASCII | re.IGNORECASE)
    if not found:
        return None
    column, row = ascii_lowercase.index(found[1].lower()), int(found[2]) - 1
    return (column, row) if column < size and row < size else None


def draw_board(
    size: int,
    rows: Iterable[int],
    black: Callable[[int, int], int],
    white: Callable[[int, int], int],
    slant: int = 0,
) -> str:
    """Black is X and White is O. `rows` goes from top to bottom, each `slant` spaces right of the last."""
    lines = ["   " + " ".join(ascii_lowercase[:size])]
    for index, row in enumerate(rows):
        cells = ("X" if black(column, row) else "O" if white(column, row) else "." for column in range(size))
        lines.append(f"{' ' * slant * index}{row + 1:2} {' '.join(cells)}")
    return "\n".join(lines)
