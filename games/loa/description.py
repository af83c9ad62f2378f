"""The notation and board diagram of Lines of Action."""

import functools
import re

from ...protocol.errors import quoted
from ..description import Description
from ..diagram import BLACK, WHITE, Diagram, Square, Stones

_MOVE = re.compile(r"([a-h][1-8])[-x:]?([a-h][1-8])")


class LoaDiagram(Diagram):
    """A chessboard on which a move such as `b1-b3` slides a piece."""

    rows_go_up = True

    def start(self) -> Stones:
        """Put Black's pieces on the first and last rows, and White's on the first and last columns."""
        black = {(along, edge): BLACK for along in range(1, 7) for edge in (0, 7)}
        return black | {(row, column): WHITE for column, row in black}

    def squares(self, move: str) -> list[Square]:
        """Return a move's origin and target, between which may stand a dash, an x, a colon or nothing."""
        word = move.strip().lower()
        if word == "pass":
            return []
        if found := _MOVE.fullmatch(word):
            return [square for name in found.groups() if (square := self.square(name))]
        raise ValueError(f"{quoted(move)} is no move on this board")

    def play(self, stones: Stones, colour: int, move: str) -> list[Square]:
        """Slide a piece, which replaces any piece on its target."""
        if squares := self.squares(move):
            if stones.pop(squares[0], None) != colour:
                raise ValueError("a move starts where the mover has no piece")
            stones[squares[1]] = colour
        return squares


class LoaDescription(Description):
    """Lines of Action, which has one board size and no options."""

    family = "loa"
    sgf_number = 9
    compiled = "dmcts.games.loa.game:LinesOfAction"

    @functools.cached_property
    def diagram(self) -> LoaDiagram:
        """The 8x8 board."""
        return LoaDiagram(8, 8)
