"""The results of one engine against another, counted by game and by game pair."""

import re
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..protocol.errors import InputError, quoted


@dataclass(frozen=True)
class Tally:
    """A match's results from the first engine's side: pentanomial counts of pairs, and trinomial counts of
    lone games.

    Each game is counted in `pairs` or in `singles`, never in both. A pair or a lone game that repeats another
    move for move is counted too, but it is no further evidence.
    """

    pairs: tuple[int, ...] = (0, 0, 0, 0, 0)  # LL, LD, DD or WL, WD, WW
    singles: tuple[int, ...] = (0, 0, 0)  # losses, draws, wins
    repeated_pairs: int = 0
    repeated_singles: int = 0

    @classmethod
    def of_pairs(cls, counts: Sequence[int]) -> "Tally":
        """Makes a tally from the numbers of pairs that gave 0, 0.5, 1, 1.5 and 2 points."""
        return cls(pairs=tuple(counts))

    @classmethod
    def of_wdl(cls, wins: int, draws: int, losses: int) -> "Tally":
        """Makes a tally of games that were not played in pairs."""
        return cls(singles=(losses, draws, wins))

    @classmethod
    def of_games(cls, games: Iterable[tuple[Any, ...]]) -> "Tally":
        """Counts games, each given as the arguments of `TallyCounter.add`."""
        return TallyCounter(games).tally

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

    @property
    def distinct_pairs(self) -> int:
        """The number of pairs, with those that have the same moves counted once."""
        return sum(self.pairs) - self.repeated_pairs

    @property
    def repeated_games(self) -> int:
        """The number of games in the pairs and lone games that repeat another."""
        return 2 * self.repeated_pairs + self.repeated_singles

    @property
    def weight(self) -> float:
        """What each game counts for as evidence, so that all together count as much as the distinct ones."""
        return 1 - self.repeated_games / self.games if self.games else 1.0

    def mirrored(self) -> "Tally":
        """Returns the same results from the opponent's side."""
        return replace(self, pairs=self.pairs[::-1], singles=self.singles[::-1])

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(
            tuple(map(sum, zip(self.pairs, other.pairs, strict=True))),
            tuple(map(sum, zip(self.singles, other.singles, strict=True))),
            self.repeated_pairs + other.repeated_pairs,
            self.repeated_singles + other.repeated_singles,
        )


class TallyCounter:
    """Counts games one by one, joins them into pairs, and notices those that repeat."""

    def __init__(self, games: Iterable[tuple[Any, ...]] = ()) -> None:
        self._pairs, self._repeated_pairs = [0] * 5, 0
        self._lone: dict[Hashable, tuple[int, Hashable]] = {}  # half points and identity, by pair
        self._seen_pairs: set[frozenset[Hashable]] = set()
        self._seen_in_pairs: set[Hashable] = set()
        self.repeats_in_a_row = 0  # pairs since the last new one
        for game in games:
            self.add(*game)

    def add(self, pair: Hashable, score: float, identity: Hashable = None) -> None:
        """Counts a game. `score` is 0, 0.5 or 1, and `pair` is the same key for two games, or None.

        `identity` is equal for games with the same moves and colours. A game without one repeats no other.
        """
        game = round(2 * score), object() if identity is None else identity
        if pair not in self._lone:
            self._lone[object() if pair is None else pair] = game
            return
        partner = self._lone.pop(pair)
        self._pairs[game[0] + partner[0]] += 1
        both = frozenset((game[1], partner[1]))
        if both in self._seen_pairs:
            self._repeated_pairs += 1
            self.repeats_in_a_row += 1
        else:
            self._seen_pairs.add(both)
            self._seen_in_pairs |= both
            self.repeats_in_a_row = 0

    @property
    def tally(self) -> Tally:
        """The games so far."""
        singles = [0] * 3
        for half_points, _ in self._lone.values():
            singles[half_points] += 1
        new = {identity for _, identity in self._lone.values() if identity not in self._seen_in_pairs}
        return Tally(tuple(self._pairs), tuple(singles), self._repeated_pairs, len(self._lone) - len(new))


def _parse_counts(text: str, flag: str, shape: str) -> list[int]:
    parts = [part.strip() for part in text.strip("[] ").split(",")]
    if len(parts) != shape.count(",") + 1 or not all(re.fullmatch("[0-9]{1,12}", part) for part in parts):
        raise InputError(f"{flag} takes the whole numbers {shape}, of up to 12 digits, not {quoted(text)}")
    counts = [int(part) for part in parts]
    if not any(counts):
        raise InputError(f"{flag} counts no game; give at least one")
    return counts
