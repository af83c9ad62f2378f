"""Distributions over the outcomes of a game or a game pair, and the likeliest one under a hypothesis."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Outcomes:
    """A distribution over evenly spaced scores from 0 to 1: trinomial for single games, pentanomial for
    pairs.
    """

    shares: tuple[float, ...]
    size: float  # games or pairs

    @classmethod
    def of(cls, counts: Sequence[float], floor: float = 0.0) -> "Outcomes":
        """Makes the distribution of these counts.

        An outcome that never occurred counts `floor` times, so that a hypothesis can give it weight.
        """
        counts = [count or floor for count in counts]
        size = sum(counts)
        return cls(tuple(count / size for count in counts), size)

    @property
    def scores(self) -> list[float]:
        """The points per game of each outcome."""
        return [index / (len(self.shares) - 1) for index in range(len(self.shares))]

    @property
    def games_each(self) -> int:
        """The number of games in one outcome: 1, or 2 for pairs."""
        return len(self.shares) // 2

    @property
    def mean(self) -> float:
        """The mean points per game."""
        return sum(share * score for share, score in zip(self.shares, self.scores, strict=True))

    @property
    def variance(self) -> float:
        """The variance of one outcome's points per game."""
        mean = self.mean
        return sum(share * (score - mean) ** 2 for share, score in zip(self.shares, self.scores, strict=True))

    def mirrored(self) -> "Outcomes":
        """Returns the distribution from the opponent's side."""
        return Outcomes(self.shares[::-1], self.size)

    def log_likelihood(self, model: "Outcomes") -> float:
        """Returns the log-likelihood of these observed outcomes if `model` is their true distribution."""
        return self.size * sum(
            seen * math.log(chance) for seen, chance in zip(self.shares, model.shares, strict=True)
        )

    def likeliest_with_mean(self, mean: float) -> "Outcomes":
        """Returns the distribution with this mean that explains the observed outcomes best."""
        return self.likeliest_balancing([score - mean for score in self.scores])

    def likeliest_balancing(self, values: Sequence[float]) -> "Outcomes":
        """The likeliest distribution under which `values` average to zero. No share may be zero.

        By Lagrange's method it is proportional to share / (height + shift), where a height is a value's
        distance from the extreme that must gain weight. The mean height is concave and rising in the shift,
        so Newton's method climbs to the root from below and cannot overshoot.
        """
        if sum(share * value for share, value in zip(self.shares, values, strict=True)) < 0:
            values = [-value for value in values]
        low, high = min(values), max(values)
        heights = [(value - low) / (high - low) for value in values]
        target = -low / (high - low)
        shift = target * sum(share for share, height in zip(self.shares, heights, strict=True) if not height)
        cells = list(zip(self.shares, heights, strict=True))
        for _ in range(200):
            total = moment = square = 0.0
            for share, height in cells:
                ratio = shift / (height + shift)
                total += share * ratio
                moment += share * ratio * height
                square += share * ratio * ratio
            slope = square / (total * total) - 1
            step = (target - moment / total) / slope if slope > 1e-14 else 0.0
            if step <= 1e-11 * shift:
                break
            shift += step
        weights = [share * shift / (height + shift) for share, height in cells]
        total = sum(weights)
        return Outcomes(tuple(weight / total for weight in weights), self.size)


def bisect(is_below: Callable[[float], bool], low: float, high: float, steps: int = 40) -> float:
    """Returns the point between `low` and `high` at which `is_below` turns false."""
    for _ in range(steps):
        middle = (low + high) / 2
        low, high = (middle, high) if is_below(middle) else (low, middle)
    return (low + high) / 2
