"""Scaling studies, regression nights and endings, as a report reads them from the stored games."""

import json
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ...ratings.estimate import Estimate, estimate
from ..store import Match, Run, Store
from .counting import encounters
from .selection import Selection
from .summary import summarise


@dataclass(frozen=True)
class ScalingPoint:
    value: Any  # of the study's axis
    budget_factor: int | None  # for the ceiling
    estimate: Estimate
    stats: dict[str, float | None]  # the scaled engine's


@dataclass(frozen=True)
class Series:
    name: str
    is_ceiling: bool
    points: list[ScalingPoint]


@dataclass(frozen=True)
class ScalingStudy:
    run: Run
    example: Match  # its B is the reference, and its conditions are the study's
    values: list[Any]  # along the axis
    series: list[Series]

    @property
    def axis(self) -> str:
        """`nodes`, `threads`, or the name of an option."""
        return self.run.plan["axis"]

    @property
    def equal_playouts(self) -> bool:
        return bool(self.run.plan.get("equal_playouts"))


@dataclass(frozen=True)
class RegressionRun:
    run: Run
    builds: tuple[str | None, str | None]  # the one under test, and the baseline
    checks: dict[str, Estimate]

    @property
    def _result(self) -> dict[str, Any]:
        return self.run.result if isinstance(self.run.result, dict) else {}

    @property
    def verdict(self) -> str:
        return self._result.get("verdict") or "unfinished"

    @property
    def speeds(self) -> dict[str, float]:
        """Real speed as a multiple of the baseline's."""
        return {item["name"]: item["ratio"] for item in self._result.get("speed") or () if item.get("ratio")}


def runs_of_kind(store: Store, selection: Selection, kind: str) -> list[tuple[Run, list[Match]]]:
    """Oldest first, each with its selected matches. A run may have none, as when it only compared speed."""
    by_run = defaultdict(list)
    for match in selection.matches(store):
        by_run[match.run_id].append(match)
    is_filtered = selection.game or selection.clock or selection.budget
    runs = (run for run in store.runs(selection.run) if run.kind == kind)
    return [(run, by_run[run.id]) for run in runs if run.id in by_run or not is_filtered]


def scaling_study(store: Store, run: Run, matches: Sequence[Match]) -> ScalingStudy:
    plans = [(match.plan or {}, match) for match in matches]
    values = list(dict.fromkeys(plan["value"] for plan, _ in plans))
    if not any(isinstance(value, str) for value in values):
        values.sort()
    points = defaultdict(list)
    for plan, match in sorted(plans, key=lambda item: values.index(item[0]["value"])):
        summary = summarise(store, match)
        if summary.estimate.games:
            point = ScalingPoint(
                plan["value"], plan.get("budget_factor"), summary.estimate, summary.stats["a"]
            )
            points[plan["series"], plan["ceiling"]].append(point)
    series = [Series(*key, found) for key, found in points.items()]
    return ScalingStudy(run, matches[0], values, sorted(series, key=lambda line: line.is_ceiling))


def regression_suites(store: Store, selection: Selection) -> dict[str, list[RegressionRun]]:
    """Each suite's nights, oldest first; the suite that ran last comes first."""
    runs = runs_of_kind(store, selection, "regress")
    results = encounters(store, [match.id for _, played in runs for match in played])
    suites = defaultdict(list)
    for run, played in runs:
        checks = {match.label: estimate(results[match.id].tally) for match in played if match.id in results}
        builds = (played[0].a.source_hash, played[0].b.source_hash) if played else (run.source_hash, None)
        suites[run.plan.get("name") or "regress"].append(RegressionRun(run, builds, checks))
    return dict(sorted(suites.items(), key=lambda suite: -suite[1][-1].run.id))


def endings(store: Store, matches: Sequence[Match]) -> dict[tuple[str, str], Counter[str]]:
    """The results, by game and termination; within a game the commonest ending comes first."""
    found: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    games = {match.id: match.conditions.game or "unknown game" for match in matches}
    for match_id, termination, result, count in store.query(
        "SELECT match_id, termination, result, count(*) FROM games "
        "WHERE match_id IN (SELECT value FROM json_each(?)) GROUP BY 1, 2, 3",
        json.dumps(list(games)),
    ):
        found[games[match_id], termination or "not recorded"][result] += count
    return dict(sorted(found.items(), key=lambda item: (item[0][0], -item[1].total())))


def voided(store: Store, matches: Sequence[Match]) -> Counter[str]:
    """Attempts that a failure ended, by reason."""
    sql = "SELECT reason, count(*) FROM voids WHERE match_id IN (SELECT value FROM json_each(?)) GROUP BY 1"
    return Counter(dict(store.query(sql, json.dumps([match.id for match in matches]))))
