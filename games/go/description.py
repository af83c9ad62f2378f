"""Go's sizes, options, notation and board diagram."""

import functools
from collections.abc import Iterator, Mapping, Sequence
from string import ascii_lowercase

from ...protocol.errors import InputError, quoted
from ...protocol.spec import Option, Value
from ..description import Description
from ..diagram import BLACK, WHITE, Diagram, Square, Stones
from . import MAX_AREA, MAX_SIZE
from .handicap import HandicapOption, handicap_points, handicap_value

_SIDES = ((1, 0), (-1, 0), (0, 1), (0, -1))


class GoDiagram(Diagram):
    """A Go board in GTP's notation: A1 is the lower left corner, and there is no column I."""

    style = "intersections"
    rows_go_up = True
    letters = "ABCDEFGHJKLMNOPQRSTUVWXYZ"

    def __init__(self, size: int, handicap: Value = 0) -> None:
        super().__init__(size, size)
        self.handicap = handicap_points(self, handicap)
        self.first_to_move = int(bool(self.handicap))

    def start(self) -> Stones:
        """Return the handicap stones."""
        return dict.fromkeys(self.handicap, BLACK)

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
    """Go on a square board, with a komi and perhaps a handicap."""

    family = "go"
    sizes = range(5, MAX_SIZE + 1)
    default_size = 9
    options = (
        Option(
            "komi", 7.5, "points added to White's area; 0.5 with a handicap", low=-MAX_AREA, high=MAX_AREA
        ),
        HandicapOption("handicap", 0, "Black's stones before White's first move, like 4 or D4+Q16"),
    )
    sgf_number = 1
    sgf_size = 19
    places_stones = True
    compiled = "dmcts.games.go.game:Go"

    size: int

    def __init__(self, size: int, settings: Mapping[str, Value]) -> None:
        handicap = settings.get("handicap", 0)
        if handicap:
            board = GoDiagram(size, handicap)
            self.handicap_stones = [board.move_name([point]) for point in board.handicap]
            self.first_to_move = board.first_to_move
            handicap = handicap_value(board, board.handicap) or handicap
        super().__init__(size, {**settings, "handicap": handicap})

    @classmethod
    def defaults(cls, given: Mapping[str, Value]) -> dict[str, Value]:
        """With a handicap, the komi only prevents a draw."""
        return super().defaults(given) | ({"komi": 0.5} if given.get("handicap") else {})

    @classmethod
    def check_playable(cls, size: int | None, settings: Mapping[str, Value]) -> None:
        """Refuse a komi that is no multiple of a half point, too."""
        super().check_playable(size, settings)
        if not (2 * float(settings["komi"])).is_integer():
            raise InputError(f"komi must be a multiple of 0.5, such as 7 or 7.5, not {settings['komi']:g}")

    @functools.cached_property
    def diagram(self) -> GoDiagram:
        """The board of this size, with the handicap stones."""
        return GoDiagram(self.size, self.settings["handicap"])

    def sgf_properties(self) -> Mapping[str, Sequence[str]]:
        """Give the komi and any handicap, and name the rules that score by area."""
        properties = {"KM": [f"{self.settings['komi']:g}"], "RU": ["Chinese"]}
        if stones := self.handicap_stones:
            properties |= {"HA": [str(len(stones))], "AB": [*map(self.diagram.to_sgf, stones)], "PL": ["W"]}
        return properties

    @classmethod
    def sgf_settings(cls, properties: Mapping[str, str], values: Sequence[str]) -> dict[str, str]:
        """Read the komi. Chinese records count it in stones, which are worth two points."""
        if not (written := properties.get("KM")):
            return {}
        try:
            komi = float(written.replace(",", "."))
        except ValueError:
            raise InputError(f"KM[] holds {quoted(written)}, which is no komi; write a number") from None
        return {"komi": str(2 * komi if komi in (2.75, 3.25, 3.75) else komi)}

    def setup_settings(self, stones: Stones, mover: int | None) -> dict[str, str]:
        """Take two or more black stones, after which White moves, for a handicap."""
        if len(stones) < 2 or WHITE in stones.values() or mover == BLACK:
            return {"handicap": "0"}
        return {"handicap": "+".join(self.diagram.move_name([point]) for point in stones)}
