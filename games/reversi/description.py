"""The notation and board diagram of Reversi."""

import functools
from collections.abc import Mapping, Sequence

from ..description import Description
from ..diagram import BLACK, WHITE, Diagram, Square, Stones

_LINES = [(across, up) for across in (-1, 0, 1) for up in (-1, 0, 1) if across or up]


class ReversiDiagram(Diagram):
    """An Othello board, with a1 in the upper left corner."""

    style = "green"

    def start(self) -> Stones:
        """Put four discs in the middle, as Othello does."""
        return {(4, 3): BLACK, (3, 4): BLACK, (3, 3): WHITE, (4, 4): WHITE}

    def play(self, stones: Stones, colour: int, move: str) -> list[Square]:
        """Place a disc, and turn the lines of opposing discs that it encloses."""
        placed = super().play(stones, colour, move)
        for column, row in placed:
            for across, up in _LINES:
                line = [(column + across * step, row + up * step) for step in range(1, self.width + 1)]
                end = next(at for at, square in enumerate(line) if stones.get(square, colour) == colour)
                if line[end] in stones:
                    stones.update(dict.fromkeys(line[:end], colour))
        return placed


class ReversiDescription(Description):
    """Reversi, which has one board size and no options."""

    family = "reversi"
    sgf_number = 2
    compiled = "dmcts.games.reversi.game:Reversi"

    @functools.cached_property
    def diagram(self) -> ReversiDiagram:
        """The 8x8 board."""
        return ReversiDiagram(8, 8)

    def sgf_properties(self) -> Mapping[str, Sequence[str]]:
        """Give the first four discs, since SGF defines no starting position for this game."""
        start = self.diagram.start()
        return {
            key: [self.diagram.move_name([square]) for square in start if start[square] == colour]
            for key, colour in (("AB", BLACK), ("AW", WHITE))
        }
