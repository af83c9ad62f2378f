"""The Elo scale, and the confidence level that every interval uses."""

import math

ELO_PER_LOGIT = 400 / math.log(10)
NELO_PER_T = 800 / math.log(10)  # normalized Elo for a lead of one standard deviation a game
Z95 = 1.959963984540054


def elo_of(score: float) -> float:
    """Returns the Elo lead at which `score` is the expected score. It is infinite at 0 and 1."""
    if score <= 0 or score >= 1:
        return math.copysign(math.inf, score - 0.5)
    return ELO_PER_LOGIT * math.log(score / (1 - score))


def expected_score(elo: float) -> float:
    """Returns the points per game that an engine with this Elo lead can expect."""
    odds = math.exp(-abs(elo) / ELO_PER_LOGIT)
    return 1 / (1 + odds) if elo >= 0 else odds / (1 + odds)


def normal_cdf(z: float) -> float:
    """Returns the chance that a standard normal variable is below `z`."""
    return math.erfc(-z / math.sqrt(2)) / 2
