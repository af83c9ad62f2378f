"""Go's sizes, options, notation and board diagram."""

import functools
from collections.abc import Iterator, Mapping, Sequence
from string import ascii_lowercase

from ...protocol.errors import InputError, quoted
from ...protocol.spec import Option, Value
from ..description import Description
from ..diagram import Diagram, Square, Stones
from . import MAX_AREA, MAX_SIZE

_SIDES = ((1, 0), (-1, 0), (0, 1), (0, -1))


class GoDiagram(Diagram):
    """A Go board in GTP's notation: A1 is the lower left corner, and there is no column I."""

    style = "intersections"
    rows_go_up = True
    letters = "ABCDEFGHJKLMNOPQRSTUVWXYZ"

    def play(self, stones: Stones, colour: int, move: str) -> list[Square]:
        """Place a stone, and take off the opposing chains that it leaves without a liberty."""
        placed = super().play(stones, colour, move)
        for near in self._neighbours(*placed) if placed else ():
            if stones.get(near, colour) != colour:
                for captured in self._chain_without_liberties(stones, near):
                    del stones[captured]
        return placed

    def to_sgf(self, move: str) -> str:
        """Write a point as two letters, counted from the upper left corner, and a pass as nothing."""
        return "".join(
            ascii_lowercase[column] + ascii_lowercase[self.height - 1 - row]
            for column, row in self.squares(move)
        )

    def _neighbours(self, point: Square) -> Iterator[Square]:
        return filter(self.holds, ((point[0] + across, point[1] + up) for across, up in _SIDES))

    def _chain_without_liberties(self, stones: Stones, first: Square) -> list[Square]:
        chain = [first]
        for member in chain:
            for near in self._neighbours(member):
                if near not in stones:
                    return []
                if stones[near] == stones[first] and near not in chain:
                    chain.append(near)
        return chain


class GoDescription(Description):
    """Go on a square board, with a komi."""

    family = "go"
    sizes = range(5, MAX_SIZE + 1)
    default_size = 9
    options = (Option("komi", 7.5, "points added to White's area", low=-MAX_AREA, high=MAX_AREA),)
    sgf_number = 1
    sgf_size = 19
    places_stones = True
    compiled = "dmcts.games.go.game:Go"

    size: int

    @classmethod
    def check_playable(cls, size: int | None, settings: Mapping[str, Value]) -> None:
        """Refuse a komi that is no multiple of a half point, too."""
        super().check_playable(size, settings)
        if not (2 * float(settings["komi"])).is_integer():
            raise InputError(f"komi must be a multiple of 0.5, such as 7 or 7.5, not {settings['komi']:g}")

    @functools.cached_property
    def diagram(self) -> GoDiagram:
        """The board of this size."""
        return GoDiagram(self.size, self.size)

    def sgf_properties(self) -> Mapping[str, Sequence[str]]:
        """Give the komi, and name the rules that score by area."""
        return {"KM": [f"{self.settings['komi']:g}"], "RU": ["Chinese"]}

    @classmethod
    def sgf_settings(cls, properties: Mapping[str, str], values: Sequence[str]) -> dict[str, str]:
        """Read the komi. Chinese records count it in stones of two points, and Fox's in hundredths."""
        if not (written := properties.get("KM")):
            return {}
        try:
            komi = float(written.replace(",", "."))
        except ValueError:
            raise InputError(f"KM[] holds {quoted(written)}, which is no komi; write a number") from None
        if "foxwq" in properties.get("AP", "") and abs(komi) >= 50:
            komi /= 100
        return {"komi": str(2 * komi if komi in (2.75, 3.25, 3.75) else komi)}
