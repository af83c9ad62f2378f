"""How fast one build is beside another, from paired measurements on a machine that may be busy."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, combinations_with_replacement

PASS, REGRESSION, INCONCLUSIVE = "pass", "regression", "inconclusive"

# More than the usual 95%, as the interval is looked at after every other round.
CONFIDENCE = 0.99
FEWEST_ROUNDS = 8  # with fewer, no interval has that confidence


@dataclass(frozen=True)
class SpeedRatio:
    """This build's speed as a multiple of the baseline's, with its confidence interval."""

    ratio: float
    low: float
    high: float

    def verdict(self, tolerance: float) -> str:
        """Finds a regression if the estimate is slower than `tolerance` allows, and the whole interval is
        slower by half of that.
        """
        if self.ratio < 1 - tolerance and self.high < 1 - tolerance / 2:
            return REGRESSION
        return PASS if self.low > 1 - tolerance else INCONCLUSIVE


def speed_ratio(rounds: Sequence[Sequence[float]]) -> SpeedRatio:
    """Estimates the ratio from (this build's rate, the baseline's) in each round.

    It is the Hodges-Lehmann estimate of the log ratio with Wilcoxon's interval. They assume only that a
    disturbance is as likely to hit one build as the other, and a few ruined rounds hardly move them.
    """
    if not rounds:
        return SpeedRatio(math.nan, 0.0, math.inf)
    logs = [math.log(own / other) for own, other in rounds]
    means = sorted(math.exp((one + two) / 2) for one, two in combinations_with_replacement(logs, 2))
    rank = _critical_rank(len(logs))
    low, high = (means[rank - 1], means[-rank]) if rank else (0.0, math.inf)
    return SpeedRatio(statistics.median(means), low, high)


def _critical_rank(size: int) -> int:
    """How many of the lowest values of the signed-rank statistic fit in one tail."""
    ways = [1]
    for rank in range(1, size + 1):
        ways = [without + using for without, using in zip(ways + [0] * rank, [0] * rank + ways, strict=True)]
    return sum(total / 2**size <= (1 - CONFIDENCE) / 2 for total in accumulate(ways))
