"""A board of lettered columns and numbered rows, for notation, the viewer and SGF. It needs no Numba."""

import re
from collections.abc import Iterator, Sequence
from string import ascii_lowercase
from typing import ClassVar, Literal

from ..protocol.errors import InputError, quoted
from .notation import parse_square, square_name

BLACK, WHITE = 1, 2
MAX_SIDE = 25

Square = tuple[int, int]  # column and row, from 0 at a1
Stones = dict[Square, int]  # BLACK or WHITE, for each occupied square
Play = tuple[int, str]  # BLACK or WHITE, and a move


class Diagram:
    """A board on which a move such as `c7` places a stone. A subclass overrides what its game does otherwise.

    A diagram follows moves that were already judged, so it need not check the rules.
    """

    style: ClassVar[Literal["chequered", "green", "intersections", "hexagons"]] = "chequered"
    rows_go_up: ClassVar[bool] = False  # whether row 1 is drawn at the bottom
    letters: ClassVar[str] = ascii_lowercase  # that name the columns

    first_to_move: int = 0  # 0 for Black, 1 for White

    def __init__(self, width: int, height: int) -> None:
        if not (0 < width <= MAX_SIDE and 0 < height <= MAX_SIDE):
            raise InputError(f"a board has 1 to {MAX_SIDE} rows and columns, not {width}x{height}")
        self.width = width
        self.height = height

    def start(self) -> Stones:
        """Return the stones that stand on the board before the first move."""
        return {}

    def holds(self, square: Square) -> bool:
        """Say whether a square lies on the board."""
        return 0 <= square[0] < self.width and 0 <= square[1] < self.height

    def square(self, text: str) -> Square | None:
        """Return the square with this name, in any letter case, or None if the board has no such square."""
        found = parse_square(text.strip(), MAX_SIDE, self.letters)
        return found if found and self.holds(found) else None

    def squares(self, move: str) -> list[Square]:
        """Return the squares that a move names; a pass names none. Raises ValueError for other text."""
        if move.strip().lower() == "pass":
            return []
        if found := self.square(move):
            return [found]
        raise ValueError(f"{quoted(move)} is no move on this board")

    def move_name(self, squares: Sequence[Square]) -> str:
        """Return the standard spelling of the move that names these squares."""
        return "-".join(square_name(*square, self.letters) for square in squares) or "pass"

    def play(self, stones: Stones, colour: int, move: str) -> list[Square]:
        """Change `stones` by a move, and return the squares to highlight. Raises ValueError if it cannot."""
        squares = self.squares(move)
        for square in squares:
            if square in stones:
                raise ValueError("a stone is placed on another")
            stones[square] = colour
        return squares

    def positions(self, moves: Sequence[str]) -> Iterator[tuple[Stones, list[Square]]]:
        """Yield the stones after each move, with the squares to highlight. Raises ValueError."""
        stones = self.start()
        for ply, move in enumerate(moves):
            stones = dict(stones)
            yield stones, self.play(stones, BLACK + (self.first_to_move + ply) % 2, move)

    def to_sgf(self, move: str) -> str:
        """Return a move as the value of SGF's B or W property. Raises ValueError for text that is no move."""
        return self.move_name(self.squares(move))

    def from_sgf(self, value: str) -> str:
        """Return the move that SGF's B or W property names. Raises ValueError for a value that is no move.

        Many programs write any game's squares as Go's are written, in two letters from the upper left corner.
        """
        word = value.lower()
        if not word or (word == "tt" and max(self.width, self.height) <= 19):
            return "pass"
        if re.fullmatch("[a-z]{2}", word):
            column, down = map(ascii_lowercase.index, word)
            if self.holds((column, down)):
                return self.move_name([(column, self.height - 1 - down if self.rows_go_up else down)])
        return self.move_name(self.squares(word))
