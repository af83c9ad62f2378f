"""Hex's sizes, options, notation and board diagram."""

import functools
from collections.abc import Mapping, Sequence

from ...protocol.spec import Option
from ..description import Description
from ..diagram import BLACK, WHITE, Diagram, Play, Square, Stones
from . import MAX_SIZE

SWAP = "swap-pieces"
_SWAP_SIDES = "swap-sides"  # the stone stays, and the players exchange colours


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

    def from_sgf(self, value: str) -> str:
        """Read a cell, or either kind of swap."""
        if value.lower() == _SWAP_SIDES:
            return _SWAP_SIDES
        return SWAP if is_swap(value) else super().from_sgf(value)


class HexDescription(Description):
    """Hex on a board with equal sides, with or without the swap rule."""

    family = "hex"
    sizes = range(2, MAX_SIZE + 1)
    default_size = 11
    options = (Option("swap", False, "White may answer the first move by taking it over, mirrored."),)
    sgf_number = 11
    places_stones = True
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

    @classmethod
    def sgf_settings(cls, properties: Mapping[str, str], values: Sequence[str]) -> dict[str, str]:
        """Take a game in which somebody swapped to be played with the swap rule."""
        return {"swap": "true"} if any(value.lower().startswith("swap") for value in values) else {}

    def plays_from_sgf(self, plays: list[Play]) -> list[Play]:
        """Turn a swap of sides into the equivalent swap of pieces, by mirroring and recolouring the rest.

        MoHex and HexGui have written `swap-pieces` for a swap of sides. White then moves twice in a row.
        """
        if len(plays) < 2 or plays[1][1] not in (SWAP, _SWAP_SIDES):
            return plays
        first, (_, swap), *rest = plays
        if swap == _SWAP_SIDES or (rest and rest[0][0] == WHITE):
            rest = [(BLACK + WHITE - colour, self.mirrored(move)) for colour, move in rest]
        return [first, (WHITE, SWAP), *rest]

    def is_move(self, word: str) -> bool:
        """Say whether a word is a cell or the swap. Hex has no pass."""
        return word.lower() != "pass" and super().is_move(word)
