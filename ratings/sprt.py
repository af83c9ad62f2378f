"""The generalised sequential probability ratio test of "the lead is elo0" against "the lead is elo1"."""

import math
from dataclasses import asdict, dataclass
from itertools import pairwise
from typing import Any, Literal

from ..protocol.errors import InputError, choose, quoted
from .elo import NELO_PER_T, expected_score
from .outcomes import Outcomes, bisect
from .tally import Tally

LOGISTIC, NORMALIZED = "logistic", "normalized"
MODELS = (LOGISTIC, NORMALIZED)

_UNSEEN = 1e-3  # as in fishtest and fastchess, so that the three agree
_FARTHEST_ELO = 30_000.0  # beyond it chances underflow; no number of games tells such leads apart
_SCAN_STEPS = 12


@dataclass(frozen=True)
class Sprt:
    """A sequential test of H0, that the Elo lead is `elo0`, against H1, that it is `elo1`."""

    elo0: float
    elo1: float
    model: str = LOGISTIC
    alpha: float = 0.05  # the chance of accepting H1 when H0 holds
    beta: float = 0.05

    def __post_init__(self) -> None:
        object.__setattr__(self, "model", choose(self.model, MODELS, "SPRT model"))
        if not -math.inf < self.elo0 < self.elo1 < math.inf:
            raise InputError(
                f"SPRT bounds must be finite with ELO0 below ELO1, like 0,10, not {self.elo0:g},{self.elo1:g}"
            )
        if not (0 < self.alpha < 0.5 and 0 < self.beta < 0.5):
            raise InputError(
                f"alpha and beta must be above 0 and below 0.5, not {self.alpha:g} and {self.beta:g}"
            )

    @classmethod
    def parse(cls, bounds: str, model: str = LOGISTIC, alpha: float = 0.05, beta: float = 0.05) -> "Sprt":
        """Reads the bounds as `--sprt` takes them, such as `0,10`."""
        try:
            elo0, elo1 = map(float, bounds.strip("[] ").split(","))
        except ValueError:
            raise InputError(f"--sprt takes two numbers ELO0,ELO1, like 0,10, not {quoted(bounds)}") from None
        return cls(elo0, elo1, model, alpha, beta)

    @property
    def lower(self) -> float:
        """The log-likelihood ratio at or below which H0 is accepted."""
        return math.log(self.beta) - math.log1p(-self.alpha)

    @property
    def upper(self) -> float:
        """The log-likelihood ratio at or above which H1 is accepted."""
        return math.log1p(-self.beta) - math.log(self.alpha)

    def test(self, tally: Tally) -> "SprtResult":
        """Applies the test to the finished pairs, or to the single games if there is no pair."""
        if not tally.games:
            return SprtResult(self, 0.0)
        counts, weight = tally.singles, tally.weight
        if any(tally.pairs):
            counts, weight = tally.pairs, tally.distinct_pairs / sum(tally.pairs)
        seen = Outcomes.of([count * weight for count in counts], _UNSEEN)
        return SprtResult(self, self._log_likelihood(seen, self.elo1) - self._log_likelihood(seen, self.elo0))

    def _log_likelihood(self, seen: Outcomes, elo: float) -> float:
        """Returns the highest log-likelihood that a distribution with this Elo lead reaches.

        It is worked out from the weaker side, where floating-point numbers are more precise.
        """
        weaker, deficit = seen.mirrored() if elo > 0 else seen, min(abs(elo), _FARTHEST_ELO)
        if self.model == LOGISTIC or deficit < 1e-6:
            return weaker.log_likelihood(weaker.likeliest_with_mean(expected_score(-deficit)))
        return _best_with_t_value(weaker.mirrored(), deficit / NELO_PER_T * math.sqrt(seen.games_each))

    def __str__(self) -> str:
        return f"SPRT [{self.elo0:g}, {self.elo1:g}] in {self.model} Elo"


@dataclass(frozen=True)
class SprtResult:
    """The state of a sequential test after some games. `llr` is the log-likelihood ratio of H1 to H0."""

    sprt: Sprt
    llr: float

    @property
    def verdict(self) -> Literal["H0", "H1"] | None:
        """The hypothesis that is accepted; None while more games are needed."""
        return "H1" if self.llr >= self.sprt.upper else "H0" if self.llr <= self.sprt.lower else None

    def to_json(self) -> dict[str, Any]:
        """Returns the test and its state under the keys that `--json` prints."""
        limits = {"llr_low": self.sprt.lower, "llr_high": self.sprt.upper, "verdict": self.verdict}
        return {"llr": self.llr, "sprt": asdict(self.sprt) | limits}


def _best_with_t_value(seen: Outcomes, t_value: float) -> float:
    """The highest log-likelihood of a distribution whose lead over 1/2 is `t_value` > 0 standard deviations.

    For a guessed lead the constraint has a linear tangent, and the optimum is a guess that the fitted
    distribution reproduces. Iterating on the guess can diverge or stop at a local optimum for wide bounds,
    so this brackets every such guess and keeps the best.
    """
    leads = [score - 0.5 for score in seen.scores]
    # The tangent is a parabola in an outcome's lead, with its roots at these multiples of the guess.
    root = math.hypot(1, t_value)
    near, far = root / (root + 1), root * (root + 1) / t_value**2

    def fit(log_guess: float) -> Outcomes:
        guess = math.exp(log_guess)
        return seen.likeliest_balancing([(lead - near * guess) * (far * guess - lead) for lead in leads])

    def is_low(log_guess: float) -> bool:
        return fit(log_guess).mean - 0.5 > math.exp(log_guess)

    best = -math.inf
    for lead in leads[len(leads) // 2 + 1 :]:
        first, last = math.log(lead / far) + 1e-9, math.log(lead / near) - 1e-9
        guesses = [first + (last - first) * step / _SCAN_STEPS for step in range(_SCAN_STEPS + 1)]
        for (left, left_is_low), (right, right_is_low) in pairwise((at, is_low(at)) for at in guesses):
            if left_is_low != right_is_low:
                ends = (left, right) if left_is_low else (right, left)
                best = max(best, seen.log_likelihood(fit(bisect(is_low, *ends, steps=24))))
    return best
