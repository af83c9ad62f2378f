"""A regression suite, which checks this build against a baseline."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

from ....protocol.build import source_hash
from ....protocol.catalog import Catalog
from ....protocol.errors import InputError, RunError
from ...faults import Loss
from ...planning.plan import Resources
from ...play.runner import Runner
from ...results.selection import Selection
from ...results.summary import runs_of_kind, summarise
from ...settings.given import Settings
from ...store import Match, Run, Store, counts
from ..study import Json, Notice, Study, caveat_keys
from .baseline import Baseline, build_of, find_baseline, install
from .checks import read_speed_checks, read_strength_checks
from .result import RegressionRun, StrengthCheck
from .speed import Rounds, SpeedCheck, measure
from .speed_ratio import REGRESSION, speed_ratio

HISTORY = 7
_NO_BASELINE = Baseline("", "")


@dataclass(frozen=True, kw_only=True)
class RegressStudy(Study):
    """Each pairing is a check of strength, in which the baseline is side B."""

    kind = "regress"

    baseline: str = ""  # as the user named it
    installed: Baseline = _NO_BASELINE
    baseline_build: str = ""
    speed: tuple[SpeedCheck, ...] = ()
    junit: str | None = field(default=None, compare=False)
    markdown: str | None = field(default=None, compare=False)

    @classmethod
    def plan(cls, settings: Settings, resources: Resources, catalog: Catalog, notice: Notice) -> Self:
        """Reads the suite's checks. The baseline is installed only once all else has been checked."""
        assert settings.file
        if "baseline" not in settings:
            raise InputError(f'{settings.file} needs baseline = "PATH or git ref", or give --baseline')
        baseline = find_baseline(settings, settings.file)
        pairings = read_strength_checks(settings, resources, catalog)
        speed = read_speed_checks(settings, pairings, catalog)
        reports = {key: settings.read(key) for key in ("junit", "markdown")}
        install(baseline, notice)
        with settings["baseline"].blamed():
            baseline_build = build_of(baseline.program)
        return cls(
            name=settings.file.stem,
            pairings=tuple(replace(one, b=replace(one.b, command=(baseline.program,))) for one in pairings),
            baseline=baseline.given,
            installed=baseline,
            baseline_build=baseline_build,
            speed=tuple(speed),
            **reports,
        )

    def play(self, runner: Runner) -> None:
        """Measures speed first, while no engine is up to disturb it, and then checks strength."""
        store, run, notice = runner.store, runner.run, runner.observer.notice
        install(self.installed, notice)
        for what, now, then in (
            ("this build", source_hash(), run.source_hash),
            ("the baseline", build_of(self.installed.program), self.baseline_build),
        ):
            if now != then:
                raise RunError(
                    f"{what} is {now}, and was {then} when the run began; restore it or start a new run"
                )
        speed = self._rounds(run)

        def save(verdict: str | None = None) -> None:
            figures = [check.to_json(rounds) for check, rounds in speed]
            store.save_result(run.id, {"verdict": verdict, "speed": figures})

        for check, rounds in speed:
            while not check.is_over(rounds):
                rounds.append(measure(check, self.installed.program, len(rounds)))
                save()
                if len(rounds) % 2 == 0:
                    ratio = speed_ratio(rounds).ratio
                    notice(f"[{len(rounds)} rounds] speed of {check.name}: {ratio:.2f} times the baseline's")
        runner.play(self.pairings)
        save(self.outcome(store, store.run(run.id)).verdict)

    def _rounds(self, run: Run) -> list[tuple[SpeedCheck, Rounds]]:
        """Returns each check of speed with the rounds that it has measured so far."""
        rounds = {item["name"]: item["rounds"] for item in (run.result or {}).get("speed", ())}
        return [(check, rounds.get(check.name, [])) for check in self.speed]

    def outcome(self, store: Store, run: Run, matches: Sequence[Match] | None = None) -> RegressionRun:
        """Reads the run, finished or not. If its `matches` are given, it leaves out the search statistics."""
        by_label = {match.label: match for match in (store.matches(run.id) if matches is None else matches)}
        checks = []
        for pairing in self.pairings:
            if match := by_label.get(pairing.label):
                summary = summarise(store, match, with_stats=matches is None)
                illegal = counts.losses_of_a(store, match.id, Loss.ILLEGAL_MOVE)
                checks.append(StrengthCheck(pairing.label, summary, illegal))
            else:
                checks.append(StrengthCheck(pairing.label, None, 0))
        speed = [check.to_json(rounds) for check, rounds in self._rounds(run)]
        return RegressionRun(run, (run.source_hash, self.baseline_build), checks, speed)

    def has_failed(self, store: Store, run: Run) -> bool:
        """Says whether a check has found a regression."""
        return self.outcome(store, run).verdict == REGRESSION

    def findings(self, store: Store, run: Run) -> Json:
        """Returns the verdict of each check and of the whole, and how the suite's earlier runs went."""
        found = self.outcome(store, run)
        return {
            "verdict": found.verdict,
            "decided_by_forfeits": found.forfeits_decide,
            **caveat_keys(found.caveats),
            "build": run.source_hash,
            "baseline": self.baseline,
            "baseline_build": self.baseline_build,
            "baseline_commit": self.installed.commit,
            "checks": [
                {"name": check.name, "verdict": check.verdict}
                | (check.summary.to_json() if check.summary else {})
                for check in found.checks
            ],
            "speed": found.speed,
            "history": earlier_regressions(store, run),
        }


def earlier_regressions(store: Store, run: Run) -> list[Json]:
    """Returns the suite's last few runs before this one, newest first."""
    return [
        {"id": old.id, "started": old.started, "build": old.source_hash}
        | {"baseline": RegressStudy.of(old).baseline, "verdict": (old.result or {}).get("verdict")}
        for old in store.earlier_namesakes(run, HISTORY)
    ]


def regression_suites(store: Store, selection: Selection) -> dict[str, list[RegressionRun]]:
    """Returns each suite's runs, oldest first and without search statistics. The latest suite comes first."""
    by_run, suites = defaultdict(list), defaultdict(list)
    for match in store.matches(selection.run):
        by_run[match.run_id].append(match)
    for run, _ in runs_of_kind(store, selection, RegressStudy.kind):
        suite = RegressStudy.of(run)
        suites[suite.name or ""].append(suite.outcome(store, run, by_run[run.id]))
    return dict(sorted(suites.items(), key=lambda suite: -suite[1][-1].run.id))
