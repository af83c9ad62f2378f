"""What a scaling study measured, read from its stored games."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ...planning.plan import Pairing
from ...results.names import short_names
from ...results.summary import Summary, summarise
from ...store import Match, Run, Store


@dataclass(frozen=True)
class ScalingPoint:
    """One match of a scaling study. The scaled engine is side A, and the reference is side B."""

    series: str
    value: Any  # its place on the study's axis
    is_ceiling: bool
    budget_factor: int | None  # how many times the reference's budget the ceiling gets
    summary: Summary

    @classmethod
    def of(cls, store: Store, match: Match) -> "ScalingPoint":
        """Reads the point that a stored match of a scaling study stands for."""
        tags = match.plan or {}
        place = (tags["series"], tags["value"], tags["ceiling"], tags.get("budget_factor"))
        return cls(*place, summarise(store, match))

    @property
    def stats(self) -> dict[str, float | None]:
        """The search statistics of the scaled engine."""
        return self.summary.stats["a"]

    def to_json(self) -> dict[str, Any]:
        """Returns the point as `dmcts scale --json` prints it."""
        tags = self.summary.match.plan or {}
        head = {key: tags[key] for key in ("series", "value", "nodes", "threads", "ceiling")}
        return head | self.stats | self.summary.to_json()


def points_of(store: Store, run: Run, pairings: Sequence[Pairing]) -> list[ScalingPoint]:
    """Returns the points that have begun, series by series, with the ceiling last."""
    matches = {match.label: match for match in store.matches(run.id)}
    series: dict[tuple[str, bool], list[ScalingPoint]] = {}
    for pairing in pairings:
        points = series.setdefault((pairing.tags["series"], pairing.tags["ceiling"]), [])
        if match := matches.get(pairing.label):
            points.append(ScalingPoint.of(store, match))
    return [point for points in series.values() for point in points]


@dataclass(frozen=True)
class Series:
    """One curve of a scaling study: a scheme, or the ceiling, at each value of the axis."""

    name: str
    is_ceiling: bool
    points: list[ScalingPoint]


@dataclass(frozen=True)
class ScalingStudy:
    """The curves of one scaling study."""

    axis: str  # what the study varies
    equal_playouts: bool
    example: Match  # its B is the reference, and its conditions are the study's
    values: list[Any]  # along the axis
    series: list[Series]

    @property
    def reference(self) -> str:
        """The name to show for the reference engine."""
        return short_names([self.example.b.name])[self.example.b.name]

    @property
    def summaries(self) -> list[Summary]:
        """The results of all points."""
        return [point.summary for series in self.series for point in series.points]


def scaling_study(store: Store, matches: Sequence[Match], axis: str, equal_playouts: bool) -> ScalingStudy:
    """Arranges those of a run's `matches` that have games into the curves of a plot."""
    points = [ScalingPoint.of(store, match) for match in matches]
    values = list(dict.fromkeys(point.value for point in points))
    if not any(isinstance(value, str) for value in values):
        values.sort()
    curves = defaultdict(list)
    for point in sorted(points, key=lambda point: values.index(point.value)):
        if point.summary.estimate.games:
            curves[point.series, point.is_ceiling].append(point)
    series = [Series(*key, found) for key, found in curves.items()]
    return ScalingStudy(
        axis, equal_playouts, matches[0], values, sorted(series, key=lambda line: line.is_ceiling)
    )
