"""What a run of a regression suite found, and how the suite's earlier runs went."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ....ratings.estimate import Estimate
from ...faults import Loss
from ...results.caveats import Caveat, combined
from ...results.selection import Selection
from ...results.summary import Summary, runs_of_kind, summarise
from ...store import Match, Run, Store, counts
from .speed import Rounds, SpeedCheck
from .speed_ratio import INCONCLUSIVE, PASS, REGRESSION

HISTORY = 7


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
    def builds(self) -> tuple[str, str]:
        """The source hashes of the build under test and of the baseline."""
        return self.run.source_hash, self.run.plan["baseline_build"]

    @property
    def estimates(self) -> dict[str, Estimate]:
        """This build's lead over the baseline in each check that has games."""
        found = {check.name: check.summary.estimate for check in self.checks if check.summary}
        return {name: estimate for name, estimate in found.items() if estimate.games}

    @property
    def speed_ratios(self) -> dict[str, float]:
        """This build's real speed as a multiple of the baseline's, in each check that has been measured."""
        return {check["name"]: check["ratio"] for check in self.speed if check["ratio"]}


def regression_of(store: Store, run: Run) -> RegressionRun:
    """Reads one run of a suite, finished or not."""
    return _regression(store, run, store.matches(run.id), with_stats=True)


def regression_suites(store: Store, selection: Selection) -> dict[str, list[RegressionRun]]:
    """Returns each suite's runs, oldest first and without search statistics. The latest suite comes first."""
    by_run, suites = defaultdict(list), defaultdict(list)
    for match in store.matches(selection.run):
        by_run[match.run_id].append(match)
    for run, _ in runs_of_kind(store, selection, "regress"):
        suites[run.plan["name"]].append(_regression(store, run, by_run[run.id], with_stats=False))
    return dict(sorted(suites.items(), key=lambda suite: -suite[1][-1].run.id))


def _regression(store: Store, run: Run, matches: Sequence[Match], with_stats: bool) -> RegressionRun:
    by_label, checks = {match.label: match for match in matches}, []
    for label in (item["label"] for item in run.plan["pairings"]):
        if match := by_label.get(label):
            illegal = counts.losses_of_a(store, match.id, Loss.ILLEGAL_MOVE)
            checks.append(StrengthCheck(label, summarise(store, match, with_stats), illegal))
        else:
            checks.append(StrengthCheck(label, None, 0))
    return RegressionRun(run, checks, [check.to_json(rounds) for check, rounds in speed_checks(run)])


def speed_checks(run: Run) -> list[tuple[SpeedCheck, Rounds]]:
    """Returns the run's checks of speed, each with the rounds that it has measured so far."""
    rounds = {item["name"]: item["rounds"] for item in (run.result or {}).get("speed", ())}
    return [(SpeedCheck(**item), rounds.get(item["name"], [])) for item in run.plan["speed"]]


def earlier_regressions(store: Store, run: Run) -> list[dict[str, Any]]:
    """Returns the suite's last few runs before this one, newest first."""
    return [
        {"id": old.id, "started": old.started, "build": old.source_hash, "baseline": old.plan["baseline"]}
        | {"verdict": (old.result or {}).get("verdict")}
        for old in store.earlier_namesakes(run, HISTORY)
    ]
