"""One night of a regression suite: playing it, and its verdict."""

import json
from dataclasses import dataclass
from typing import Any

from ...protocol.build import source_hash
from ...protocol.errors import RunError
from ..faults import Loss
from ..play.runner import Runner
from ..results.summary import Summary, summarise
from ..store import Run, Store
from .baseline import Baseline, build_of, install
from .pairings import unpack
from .speed import Rounds, SpeedCheck, measure
from .speed_ratio import INCONCLUSIVE, PASS, REGRESSION, speed_ratio

HISTORY = 7


@dataclass(frozen=True)
class StrengthCheck:
    name: str
    summary: Summary | None  # None before it has begun
    illegal_moves: int  # by this build

    @property
    def verdict(self) -> str | None:
        """None while it has games to play."""
        if self.illegal_moves:
            return REGRESSION
        if not (self.summary and self.summary.test):
            return None
        if accepted := self.summary.test.verdict:
            return PASS if accepted == "H1" else REGRESSION
        return INCONCLUSIVE if self.summary.tally.games == self.summary.match.planned_games else None


@dataclass(frozen=True)
class RegressionRun:
    run: Run
    checks: list[StrengthCheck]
    speed: list[dict[str, Any]]  # as SpeedCheck.to_json gives them

    @property
    def verdict(self) -> str | None:
        """None until all checks are over, unless one has found a regression."""
        verdicts = [check.verdict for check in self.checks] + [check["verdict"] for check in self.speed]
        return next((verdict for verdict in (REGRESSION, None, INCONCLUSIVE) if verdict in verdicts), PASS)


def regression_of(store: Store, run: Run) -> RegressionRun:
    matches, checks = {match.label: match for match in store.matches(run.id)}, []
    for label in (item["label"] for item in run.plan["pairings"]):
        match = matches.get(label)
        sql = "SELECT count(*) FROM games WHERE match_id = ? AND a_score = 0 AND termination = ?"
        illegal = store.query(sql, match.id, str(Loss.ILLEGAL_MOVE))[0][0] if match else 0
        checks.append(StrengthCheck(label, summarise(store, match) if match else None, illegal))
    return RegressionRun(run, checks, [check.to_json(rounds) for check, rounds in _speed_checks(run)])


def _speed_checks(run: Run) -> list[tuple[SpeedCheck, Rounds]]:
    rounds = {item["name"]: item["rounds"] for item in (run.result or {}).get("speed", ())}
    return [(SpeedCheck(**item), rounds.get(item["name"], [])) for item in run.plan["speed"]]


def earlier_regressions(store: Store, run: Run) -> list[dict[str, Any]]:
    """The suite's last few runs before this one, newest first."""
    rows = store.query(
        "SELECT id, started, source_hash, json_extract(plan, '$.baseline'), result FROM runs "
        "WHERE kind = 'regress' AND id < ? AND json_extract(plan, '$.name') = ? ORDER BY id DESC LIMIT ?",
        run.id,
        run.plan["name"],
        HISTORY,
    )
    return [
        dict(zip(("id", "started", "build", "baseline"), row, strict=True))
        | {"verdict": json.loads(result or "{}").get("verdict")}
        for *row, result in rows
    ]


def play_regression(runner: Runner) -> None:
    """Speed comes first, while no engine is up to disturb it."""
    store, run, notice = runner.store, runner.run, runner.observer.notice
    baseline, speed = Baseline(**run.plan["installed"]), _speed_checks(run)
    install(baseline, notice)
    for what, now, then in (
        ("this build", source_hash(), run.source_hash),
        ("the baseline", build_of(baseline.program), run.plan["baseline_build"]),
    ):
        if now != then:
            raise RunError(
                f"{what} is {now}, and was {then} when the run began; restore it or start a new run"
            )

    def save(verdict: str | None = None) -> None:
        figures = [check.to_json(rounds) for check, rounds in speed]
        store.save_result(run.id, {"verdict": verdict, "speed": figures})

    for check, rounds in speed:

        def after_round(check: SpeedCheck = check, rounds: Rounds = rounds) -> None:
            save()
            if len(rounds) % 2 == 0:
                ratio = speed_ratio(rounds).ratio
                notice(f"[{len(rounds)} rounds] speed of {check.name}: {ratio:.2f} times the baseline's")

        measure(check, baseline.program, rounds, after_round)
    runner.play(unpack(run.plan))
    save(regression_of(store, store.run(run.id)).verdict)
