"""The notation and board diagram of Reversi."""

import functools
import re
from collections.abc import Mapping, Sequence
from itertools import product

from ..description import Description
from ..diagram import BLACK, WHITE, Diagram, Square, Stones

_LINES = [(across, up) for across in (-1, 0, 1) for up in (-1, 0, 1) if across or up]
_PASSES = ("pass", "pa", "ps", "--")
_WRITTEN = re.compile("|".join(["[a-h][1-8]", *_PASSES]))


class ReversiDiagram(Diagram):
    """An Othello board, with a1 in the upper left corner."""

    style = "green"

    def start(self) -> Stones:
        """Put four discs in the middle, as Othello does."""
        return {(4, 3): BLACK, (3, 4): BLACK, (3, 3): WHITE, (4, 4): WHITE}

    def play(self, stones: Stones, colour: int, move: str) -> list[Square]:
        """Place a disc, and turn the lines of opposing discs that it encloses."""
        placed = super().play(stones, colour, move)
        for square in placed:
            stones.update(dict.fromkeys(self.enclosed(stones, colour, square), colour))
        return placed

    def from_sgf(self, value: str) -> str:
        """Read a square, or a pass in any of the spellings of Othello programs."""
        return "pass" if value.lower() in _PASSES else super().from_sgf(value)

    def enclosed(self, stones: Stones, colour: int, square: Square) -> list[Square]:
        """Return the opposing discs that a disc on this square would turn."""
        found: list[Square] = []
        for across, up in _LINES:
            line = []
            at = square
            while stones.get(at := (at[0] + across, at[1] + up), colour) != colour:
                line.append(at)
            if at in stones:
                found += line
        return found

    def can_move(self, stones: Stones, colour: int) -> bool:
        """Say whether a colour has any move but the pass."""
        squares = product(range(self.width), range(self.height))
        return any(square not in stones and self.enclosed(stones, colour, square) for square in squares)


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

    def complete_moves(self, words: list[str]) -> list[str]:
        """Split transcripts such as `f5d6c3`, add the forced passes, and drop passes after the end."""
        written = [move for word in words for move in _split(word)]
        diagram = self.diagram
        moves: list[str] = []
        stones = self.diagram.start()
        for at, move in enumerate(written):
            colour = BLACK + len(moves) % 2
            square = diagram.square(move)
            other = BLACK + WHITE - colour
            if not (square and diagram.enclosed(stones, colour, square)):
                if diagram.can_move(stones, colour):
                    return moves + written[at:]  # illegal, which is for the rules to say
                if not diagram.can_move(stones, other):
                    return moves + [left for left in written[at:] if left != "pass"]
                moves.append("pass")
                if move == "pass":
                    continue
                colour = other
            if not square or square in stones:
                return moves + written[at:]
            diagram.play(stones, colour, move)
            moves.append(move)
        return moves


def _split(word: str) -> list[str]:
    if not word or _WRITTEN.sub("", word.lower()):
        return [word]
    return ["pass" if move in _PASSES else move for move in _WRITTEN.findall(word.lower())]
