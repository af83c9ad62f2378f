"""Hex's sizes, options, notation and board diagram."""

import functools

from ...protocol.spec import Option
from ..description import Description
from ..diagram import WHITE, Diagram, Square, Stones
from . import MAX_SIZE

SWAP = "swap-pieces"


def is_swap(move: str) -> bool:
    """Say whether a move is the swap, in either of its spellings."""
    return move.strip().lower() in ("swap", SWAP)


class HexDiagram(Diagram):
    """A rhombus of hexagons, with a1 in the upper left corner."""

    style = "hexagons"

    def play(self, stones: Stones, colour: int, move: str) -> list[Square]:
        """Place a stone. A swap replaces Black's stone by a white one, mirrored in the long diagonal."""
        if not is_swap(move):
            return super().play(stones, colour, move)
        mirrored = {(row, column): WHITE for column, row in stones}
        stones.clear()
        stones.update(mirrored)
        return []

    def to_sgf(self, move: str) -> str:
        """Write a cell by its usual name, and the swap as `swap-pieces`."""
        return SWAP if is_swap(move) else super().to_sgf(move)


class HexDescription(Description):
    """Hex on a board with equal sides, with or without the swap rule."""

    family = "hex"
    sizes = range(2, MAX_SIZE + 1)
    default_size = 11
    options = (Option("swap", False, "White may answer the first move by taking it over, mirrored."),)
    sgf_number = 11
    compiled = "dmcts.games.hex.game:Hex"

    size: int

    @functools.cached_property
    def diagram(self) -> HexDiagram:
        """The board of this size."""
        return HexDiagram(self.size, self.size)

    def is_swap(self, move: str) -> bool:
        """Say whether a move is the swap, in either of its spellings."""
        return is_swap(move)

    def mirrored(self, move: str) -> str:
        """Mirror a cell in the long diagonal. Any other text stays as it is."""
        cell = self.diagram.square(move)
        return self.diagram.move_name([(cell[1], cell[0])]) if cell else move
