"""What a study of the strength speed-up measured, read from its stored games."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from ....ratings.speedup import Speedup, TimeOdds, fit_speedup
from ...planning.plan import Pairing
from ...results.summary import Summary, summarise
from ...store import Run, Store, counts
from .speedup import YARDSTICK_DOUBLINGS, yardstick_factor

Stats = Mapping[str, float | None]


@dataclass(frozen=True)
class MeasuredSpeedup:
    """One engine's speed-up, and what became of the rest of the ideal one."""

    series: str
    value: Any  # its place on the study's axis
    nodes: int
    threads: int
    ideal: float  # its workers, as a multiple of the reference's
    fit: Speedup
    rounds: list[Summary]
    yardstick: Summary | None
    stats: Stats  # of its searches in all rounds
    reference_stats: Stats

    @property
    def games(self) -> int:
        """Its games against the reference."""
        return sum(summary.tally.games for summary in self.rounds)

    @property
    def score(self) -> float:
        """Its share of the points, which is near a half if the reference's times were well chosen."""
        return sum(summary.tally.points for summary in self.rounds) / self.games

    def _times_reference(self, key: str) -> float:
        own, reference = self.stats[key], self.reference_stats[key]
        return own / reference if own is not None and reference else math.nan

    @property
    def playout_speedup(self) -> float:
        """Its playouts a second, as a multiple of the reference's."""
        return self._times_reference("playouts_per_s")

    @property
    def shares(self) -> dict[str, float]:
        """The ideal speed-up, split into what is kept and three losses. The four add up to 1.

        Idle workers lose the first part. Of the busy time, what yields no playouts at the reference's rate is
        overhead. The rest is lost by playouts that are worth less than the reference's.
        """
        busy = self._times_reference("load")
        playouts, kept = self.playout_speedup / self.ideal, self.fit.speedup / self.ideal
        return {
            "efficiency": kept,
            "loss_idle": 1 - busy,
            "loss_overhead": busy - playouts,
            "loss_search": playouts - kept,
        }

    def to_json(self) -> dict[str, Any]:
        """Returns the point as `dmcts scale --speedup --json` prints it."""
        return {
            **{key: getattr(self, key) for key in ("series", "value", "nodes", "threads", "games", "score")},
            **asdict(self.fit),
            "ideal_speedup": self.ideal,
            "playout_speedup": self.playout_speedup,
            **self.shares,
            **self.stats,
            "matches": [summary.to_json() for summary in self.rounds],
            "yardstick": self.yardstick and self.yardstick.to_json(),
        }


def speedup_points(store: Store, run: Run, pairings: Sequence[Pairing]) -> list[MeasuredSpeedup]:
    """Returns the points that have games, series by series."""
    rounds, yardsticks = defaultdict(list), {}
    for match in store.matches(run.id):
        tags = match.plan or {}
        summary = summarise(store, match)
        if "yardstick" in tags:
            yardsticks[tags["yardstick"]] = summary
        elif summary.tally.games:
            rounds[tags["point"]].append(summary)
    series = defaultdict(list)
    for pairing in pairings:
        if played := rounds.get(pairing.label):
            series[pairing.tags["series"]].append(_point(store, pairing.tags, played, yardsticks))
    return [point for points in series.values() for point in points]


def summaries_of(points: Sequence[MeasuredSpeedup]) -> list[Summary]:
    """Returns every match that the points rest on, each once."""
    matches = (summary for point in points for summary in (*point.rounds, point.yardstick) if summary)
    return list({summary.match.id: summary for summary in matches}.values())


def _point(
    store: Store, tags: Mapping[str, Any], rounds: Sequence[Summary], yardsticks: Mapping[float, Summary]
) -> MeasuredSpeedup:
    played = [
        TimeOdds(math.log2((summary.match.plan or {})["factor"]), summary.tally.points, summary.tally.games)
        for summary in rounds
    ]
    yardstick = yardsticks.get(yardstick_factor(played, tags["ideal"]))
    slope = (
        TimeOdds(YARDSTICK_DOUBLINGS, yardstick.tally.points, yardstick.tally.games) if yardstick else None
    )
    stats = counts.search_statistics(store, *(summary.match.id for summary in rounds))
    place = {key: tags[key] for key in ("series", "value", "nodes", "threads", "ideal")}
    return MeasuredSpeedup(
        **place,
        fit=fit_speedup(played, slope),
        rounds=list(rounds),
        yardstick=yardstick,
        stats=stats["a"],
        reference_stats=stats["b"],
    )
