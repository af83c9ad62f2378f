"""All games between two engines, counted so that both the pairs and the colours are kept."""

from collections import Counter
from dataclasses import dataclass, field

from .tally import Tally

# The first engine's half points as Black and as White in one pair; a lone game has None for the other colour.
Unit = tuple[int | None, int | None]

_MIRROR = {0: 2, 1: 1, 2: 0, None: None}


@dataclass
class Encounter:
    """The games between two engines, from the first one's side, counted by kind of pair or lone game."""

    units: Counter[Unit] = field(default_factory=Counter)
    repeated_pairs: int = 0  # as in a Tally
    repeated_singles: int = 0

    def mirrored(self) -> "Encounter":
        """Returns the same games from the opponent's side."""
        units = Counter({(_MIRROR[white], _MIRROR[black]): n for (black, white), n in self.units.items()})
        return Encounter(units, self.repeated_pairs, self.repeated_singles)

    def add(self, other: "Encounter") -> None:
        """Add the games of `other` to these."""
        for unit, count in other.units.items():
            self.units[unit] += count
        self.repeated_pairs += other.repeated_pairs
        self.repeated_singles += other.repeated_singles

    @property
    def wdl(self) -> tuple[int, int, int]:
        """The first engine's wins, draws and losses."""
        counts = [0, 0, 0]
        for unit, count in self.units.items():
            for half_points in unit:
                if half_points is not None:
                    counts[half_points] += count
        return counts[2], counts[1], counts[0]

    @property
    def games(self) -> int:
        """The number of games."""
        return sum(count * (2 - unit.count(None)) for unit, count in self.units.items())

    @property
    def repeated_games(self) -> int:
        """The number of games in the pairs and lone games that repeat another."""
        return 2 * self.repeated_pairs + self.repeated_singles

    @property
    def score(self) -> float:
        """The first engine's points per game."""
        wins, draws, losses = self.wdl
        return (wins + draws / 2) / (wins + draws + losses)

    @property
    def tally(self) -> Tally:
        """The same results without their colours."""
        pairs, singles = [0] * 5, [0] * 3
        for (black, white), count in self.units.items():
            (singles if black is None or white is None else pairs)[(black or 0) + (white or 0)] += count
        return Tally(tuple(pairs), tuple(singles), self.repeated_pairs, self.repeated_singles)
