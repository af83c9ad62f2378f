"""What a run of a regression suite found."""

from dataclasses import dataclass
from typing import Any

from ....ratings.estimate import Estimate
from ...results.caveats import Caveat, combined
from ...results.summary import Summary
from ...store import Run
from .speed_ratio import INCONCLUSIVE, PASS, REGRESSION


@dataclass(frozen=True)
class StrengthCheck:
    """One match of this build, as side A, against the baseline."""

    name: str
    summary: Summary | None  # None before it has begun
    illegal_moves: int  # by this build

    @property
    def verdict(self) -> str | None:
        """PASS, REGRESSION or INCONCLUSIVE, or None while the check has games to play."""
        if self.illegal_moves:
            return REGRESSION
        if not (self.summary and self.summary.test):
            return None
        if accepted := self.summary.test.verdict:
            return PASS if accepted == "H1" else REGRESSION
        summary = self.summary
        is_over = (
            summary.run.finished or summary.only_repeats or summary.tally.games == summary.match.planned_games
        )
        return INCONCLUSIVE if is_over else None

    @property
    def forfeits_decide(self) -> bool:
        """Whether the verdict rests on games lost on time or by an illegal move."""
        return bool(self.illegal_moves or (self.summary and self.summary.forfeits_decide))


@dataclass(frozen=True)
class RegressionRun:
    """One run of a regression suite, with its checks of strength and of speed."""

    run: Run
    builds: tuple[str, str]  # the source hashes of the build under test and of the baseline
    checks: list[StrengthCheck]
    speed: list[dict[str, Any]]  # as SpeedCheck.to_json gives them

    @property
    def verdict(self) -> str | None:
        """The worst verdict of any check. It is None until all are over, unless one found a regression."""
        verdicts = [check.verdict for check in self.checks] + [check["verdict"] for check in self.speed]
        return next((verdict for verdict in (REGRESSION, None, INCONCLUSIVE) if verdict in verdicts), PASS)

    @property
    def forfeits_decide(self) -> bool:
        """Whether the run's verdict would be another without the forfeits."""
        deciding = [check.forfeits_decide for check in self.checks if check.verdict == self.verdict]
        if self.verdict == PASS:
            return any(deciding)
        by_speed = any(check["verdict"] == self.verdict for check in self.speed)
        return bool(self.verdict and deciding) and all(deciding) and not by_speed

    @property
    def caveats(self) -> list[Caveat]:
        """The caveats of all checks of strength together."""
        return combined(
            (
                (f"this build's {summary.match.a.name}", f"the baseline's {summary.match.b.name}"),
                summary.tally.games,
                summary.caveats,
            )
            for check in self.checks
            if (summary := check.summary)
        )

    @property
    def estimates(self) -> dict[str, Estimate]:
        """This build's lead over the baseline in each check that has games."""
        found = {check.name: check.summary.estimate for check in self.checks if check.summary}
        return {name: estimate for name, estimate in found.items() if estimate.games}

    @property
    def speed_ratios(self) -> dict[str, float]:
        """This build's real speed as a multiple of the baseline's, in each check that has been measured."""
        return {check["name"]: check["ratio"] for check in self.speed if check["ratio"]}
