"""How much stronger one engine is than another: Elo, its 95% interval, LOS and normalized Elo."""

import math
from dataclasses import asdict, dataclass
from typing import Any, Literal

from .elo import NELO_PER_T, Z95, elo_of, normal_cdf
from .outcomes import Outcomes, bisect
from .tally import Tally

_UNSEEN = 1e-9


@dataclass(frozen=True)
class Estimate:
    """A match's result from the first engine's side. An unbounded figure is infinite, and an undefined one
    NaN.
    """

    games: int
    score: float
    elo: float
    elo_low: float
    elo_high: float
    los: float
    nelo: float

    @property
    def stronger(self) -> Literal["a", "b"] | None:
        """The side that the interval shows to be stronger, or None if the games cannot tell."""
        return "a" if self.elo_low > 0 else "b" if self.elo_high < 0 else None

    def to_json(self) -> dict[str, Any]:
        """Returns the figures under the keys that `--json` prints."""
        return asdict(self) | {"stronger": self.stronger}


def estimate(tally: Tally) -> Estimate:
    """Returns the score, the Elo lead with its 95% interval, the likelihood of superiority and the normalized
    Elo.
    """
    if not tally.games:
        return Estimate(0, math.nan, math.nan, -math.inf, math.inf, 0.5, math.nan)
    counts = _counts(tally)
    seen = Outcomes.of([count * tally.weight for count in counts], _UNSEEN)
    score = tally.points / tally.games
    low, high = _lowest_score(seen, score), 1 - _lowest_score(seen.mirrored(), 1 - score)
    los = normal_cdf((score - 0.5) / math.sqrt(seen.likeliest_with_mean(0.5).variance / seen.size))
    return Estimate(tally.games, score, elo_of(score), elo_of(low), elo_of(high), los, _nelo(counts, score))


def _counts(tally: Tally) -> list[float]:
    """Among pairs, a lone game counts as half a pair of two such games: the same score, no less variance."""
    if not any(tally.pairs):
        return list(tally.singles)
    counts: list[float] = list(tally.pairs)
    for outcome, count in enumerate(tally.singles):
        counts[2 * outcome] += count / 2
    return counts


def _lowest_score(seen: Outcomes, score: float) -> float:
    """The lowest true score that the score test does not reject.

    As in Wilson's interval the variance is that under the hypothesis, so uniform results do not make it zero.
    """

    def is_rejected(true_score: float) -> bool:
        variance = seen.likeliest_with_mean(true_score).variance
        # Points come in steps: of one, or of two where both games of a pair go the same way. Without
        # allowing for half a step, coverage dips below 93% at some game counts.
        step = max(1 / seen.games_each, variance / (true_score * (1 - true_score))) / seen.size
        return score - true_score - step / 2 > Z95 * math.sqrt(variance / seen.size)

    least = score * 1e-9
    return bisect(is_rejected, least, score, steps=48) if score > 0 and is_rejected(least) else 0.0


def _nelo(counts: list[float], score: float) -> float:
    seen = Outcomes.of(counts)
    if score == 0.5:
        return 0.0
    if not seen.variance:
        return math.copysign(math.inf, score - 0.5)
    return NELO_PER_T * (score - 0.5) / math.sqrt(seen.variance * seen.games_each)
