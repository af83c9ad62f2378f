"""Encounters as arrays of independent units: game pairs and lone games."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from .encounter import Encounter
from .likelihood import Likelihood

# How far a measured variance is trusted: it is averaged with an assumed one that has this much weight.
# A weight of 1 is that of four games between equals.
ASSUMED_WEIGHT = 1.0


@dataclass(frozen=True)
class Units:
    """A table of results with a row for each kind of pair or lone game between two engines.

    `played` and `scores` have two columns: the game with `a` as Black, and the game with `a` as White.
    """

    engines: int
    a: np.ndarray
    b: np.ndarray
    count: np.ndarray  # scaled down where an encounter has repeats, to add up to its distinct units
    played: np.ndarray  # 1 or 0 in each column
    scores: np.ndarray

    @classmethod
    def of(cls, index: Mapping[str, int], encounters: Mapping[tuple[str, str], Encounter]) -> "Units":
        """Builds the table. `index` gives each engine its number."""
        rows = np.array(
            [
                (index[a], index[b], count, black is not None, white is not None, black or 0, white or 0)
                for (a, b), encounter in encounters.items()
                for (black, white), count in encounter.units.items()
            ]
        )
        met = encounters.values()
        weights = np.repeat(
            [each.tally.weight if each.repeated_games else 1 for each in met],
            [len(each.units) for each in met],
        )
        return cls(len(index), rows[:, 0], rows[:, 1], rows[:, 2] * weights, rows[:, 3:5], rows[:, 5:7] / 2)

    def where(self, keep: np.ndarray) -> "Units":
        """Returns the rows that `keep` marks."""
        columns = (self.a, self.b, self.count, self.played, self.scores)
        return Units(self.engines, *(column[keep] for column in columns))

    @property
    def length(self) -> np.ndarray:
        """The number of games in each row's unit: 1, or 2 for a pair."""
        return self.played.sum(axis=1)

    @property
    def points(self) -> np.ndarray:
        """The points that `a` took in each row's unit."""
        return self.scores.sum(axis=1)

    @property
    def encounters(self) -> np.ndarray:
        """A number for each row, which is the same for all rows of the same two engines."""
        return self.a * self.engines + self.b

    def colour_blind(self) -> Likelihood:
        """Returns the model of these results that ignores who had Black."""
        games, points = self.count * self.length, self.count * self.points
        return Likelihood(self.engines, self.a, self.b, games, points)

    def by_colour(self) -> Likelihood:
        """Returns the model with a term for Black's advantage.

        It has two rows for each row here, in the order of `played.ravel()`.
        """
        side = np.tile([1.0, -1.0], len(self.a))
        games, points = (np.ravel(self.count[:, None] * columns) for columns in (self.played, self.scores))
        return Likelihood(self.engines, self.a.repeat(2), self.b.repeat(2), games, points, side)

    def reach(self) -> np.ndarray:
        """Return a matrix that is true at [i, j] if engine i took points from j, directly or not."""
        reach = np.eye(self.engines, dtype=bool)
        took, gave = self.points > 0, self.points < self.length
        reach[self.a[took], self.b[took]] = reach[self.b[gave], self.a[gave]] = True
        # This is Warshall's algorithm, on rows of bits.
        bits = np.packbits(reach, axis=1, bitorder="little")
        for via in range(self.engines):
            bits[bits[:, via // 8] & (1 << via % 8) > 0] |= bits[via]
        return np.unpackbits(bits, axis=1, count=self.engines, bitorder="little").view(bool)
