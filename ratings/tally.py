"""The results of one engine against another, counted by game and by game pair."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass

from ..protocol.errors import InputError, quoted


@dataclass(frozen=True)
class Tally:
    """A match's results from the first engine's side: pentanomial counts of pairs, and trinomial counts of
    lone games.

    Each game is counted in `pairs` or in `singles`, never in both.
    """

    pairs: tuple[int, ...] = (0, 0, 0, 0, 0)  # LL, LD, DD or WL, WD, WW
    singles: tuple[int, ...] = (0, 0, 0)  # losses, draws, wins

    @classmethod
    def of_pairs(cls, counts: Sequence[int]) -> "Tally":
        """Makes a tally from the numbers of pairs that gave 0, 0.5, 1, 1.5 and 2 points."""
        return cls(pairs=tuple(counts))

    @classmethod
    def of_wdl(cls, wins: int, draws: int, losses: int) -> "Tally":
        """Makes a tally of games that were not played in pairs."""
        return cls(singles=(losses, draws, wins))

    @classmethod
    def of_games(cls, games: Iterable[tuple[Hashable, float]]) -> "Tally":
        """Counts games given as (pair, score). The score is 0, 0.5 or 1, and the pair is any key, or None."""
        pairs, singles = [0] * 5, [0] * 3
        by_pair = defaultdict(list)
        for pair, score in games:
            by_pair[pair].append(round(2 * score))
        for pair, half_points in by_pair.items():
            if pair is not None and len(half_points) == 2:
                pairs[sum(half_points)] += 1
            else:
                for outcome in half_points:
                    singles[outcome] += 1
        return cls(tuple(pairs), tuple(singles))

    @classmethod
    def parse(cls, wdl: str | None, pairs: str | None) -> "Tally":
        """Reads the counts given to `--wdl` or to `--pairs`. Exactly one of them must be given."""
        if wdl is not None and pairs is None:
            return cls.of_wdl(*_parse_counts(wdl, "--wdl", "W,D,L"))
        if pairs is not None and wdl is None:
            return cls.of_pairs(_parse_counts(pairs, "--pairs", "LL,LD,DD,WD,WW"))
        raise InputError("give either --wdl W,D,L or --pairs LL,LD,DD,WD,WW")

    @property
    def games(self) -> int:
        """The number of games."""
        return 2 * sum(self.pairs) + sum(self.singles)

    @property
    def points(self) -> float:
        """The first engine's points, with half a point for a draw."""
        return (
            sum(index * count for part in (self.pairs, self.singles) for index, count in enumerate(part)) / 2
        )

    def mirrored(self) -> "Tally":
        """Returns the same results from the opponent's side."""
        return Tally(self.pairs[::-1], self.singles[::-1])

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(
            tuple(map(sum, zip(self.pairs, other.pairs, strict=True))),
            tuple(map(sum, zip(self.singles, other.singles, strict=True))),
        )


def _parse_counts(text: str, flag: str, shape: str) -> list[int]:
    parts = [part.strip() for part in text.strip("[] ").split(",")]
    if len(parts) != shape.count(",") + 1 or not all(re.fullmatch("[0-9]{1,12}", part) for part in parts):
        raise InputError(f"{flag} takes the whole numbers {shape}, of up to 12 digits, not {quoted(text)}")
    counts = [int(part) for part in parts]
    if not any(counts):
        raise InputError(f"{flag} counts no game; give at least one")
    return counts
