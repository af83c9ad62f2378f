"""Playing a scaling study, and reading its points from the stored games."""

from dataclasses import dataclass
from typing import Any

from ..planning.match_plan import check
from ..play.runner import Runner
from ..results.summary import Summary, summarise
from ..store import Run, Store
from .pairings import unpack

_CHEAP_GAME_S = 2.0


def play_scaling(runner: Runner) -> None:
    """Points that are played together take turns, and each turn may launch an engine again.

    That is nothing beside long games, so those share the machine. Cheap points come one after another.
    """
    pairings, dear = unpack(runner.run.plan), []
    for number, match_plan in enumerate(check(pairings, runner.resources, runner.catalog), 1):
        if match_plan.rough_seconds() > _CHEAP_GAME_S:
            dear.append(match_plan.pairing)
        else:
            runner.observer.notice(f"Point {number} of {len(pairings)}: {match_plan.pairing.label}")
            runner.play([match_plan.pairing])
    if dear:
        runner.play(dear)


@dataclass(frozen=True)
class MeasuredPoint:
    series: str
    value: Any  # its place on the study's axis
    is_ceiling: bool
    summary: Summary

    def to_json(self) -> dict[str, Any]:
        tags = self.summary.match.plan or {}
        head = {key: tags[key] for key in ("series", "value", "nodes", "threads", "ceiling")}
        return head | self.summary.stats["a"] | self.summary.to_json()


def points_of(store: Store, run: Run) -> list[MeasuredPoint]:
    """Those that have begun, series by series, with the ceiling last."""
    matches = {match.label: match for match in store.matches(run.id)}
    series: dict[tuple[str, bool], list[MeasuredPoint]] = {}
    for item in run.plan["pairings"]:
        tags = item["tags"]
        points = series.setdefault((tags["series"], tags["ceiling"]), [])
        if match := matches.get(item["label"]):
            points.append(
                MeasuredPoint(tags["series"], tags["value"], tags["ceiling"], summarise(store, match))
            )
    return [point for points in series.values() for point in points]
