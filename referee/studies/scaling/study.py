"""The two studies of `dmcts scale`: strength along an axis, and the strength speed-up."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

from ....protocol.catalog import Catalog
from ...planning.match_plan import MatchPlan, check
from ...planning.plan import Pairing, Resources
from ...play.runner import Runner
from ...results.summary import caveats_of, summarise
from ...settings.given import Settings
from ...store import Run, Store
from ..study import Json, Notice, Study, caveat_keys
from .grid import ScalingGrid
from .result import points_of
from .speedup import expected_pairings, play_speedups
from .speedup_result import speedup_points

_CHEAP_GAME_S = 2.0


@dataclass(frozen=True, kw_only=True)
class ScaleStudy(Study):
    """Schemes play one reference at each node count, thread count or value of an option."""

    kind = "scale"

    axis: str = "nodes"  # or "threads", or the name of an option
    budget: str = ""
    equal_playouts: bool = False  # whether every engine has the same total of playouts
    speedup: bool = False

    @classmethod
    def plan(cls, settings: Settings, resources: Resources, catalog: Catalog, notice: Notice) -> Self:
        """Makes a pairing for each point, and for the ceiling."""
        grid = ScalingGrid(settings, resources, catalog)
        points = grid.points()
        points += grid.ceiling(points)
        budget = str(grid.stage.setup.budget)
        return cls(pairings=tuple(points), axis=grid.axis, budget=budget, equal_playouts=bool(grid.timed))

    def play(self, runner: Runner) -> None:
        """Plays cheap points one after another, and then the dear ones together.

        Points that are played together take turns, and each turn may launch an engine again. That is nothing
        beside long games, so those share the machine.
        """
        dear = []
        for number, point in enumerate(check(self.pairings, runner.resources, runner.catalog), 1):
            if point.rough_seconds() > _CHEAP_GAME_S:
                dear.append(point.pairing)
            else:
                runner.observer.notice(f"Point {number} of {len(self.pairings)}: {point.pairing.label}")
                self._play_points(runner, [point.pairing])
        if dear:
            self._play_points(runner, dear)

    def _play_points(self, runner: Runner, points: Sequence[Pairing]) -> None:
        runner.play(points)

    def plays_one_by_one(self, match_plans: Sequence[MatchPlan]) -> bool:
        """Says whether all points are cheap."""
        return all(point.rough_seconds() <= _CHEAP_GAME_S for point in match_plans)

    def points(self, store: Store, run: Run) -> Sequence[Any]:
        """Returns what has been measured at each point that has begun, series by series."""
        return points_of(store, run, self.pairings)

    def findings(self, store: Store, run: Run) -> Json:
        """Returns the study's conditions and its points."""
        setup = self.pairings[0].setup
        summaries = [summarise(store, match, with_stats=False) for match in store.matches(run.id)]
        return {
            **{key: getattr(self, key) for key in ("axis", "equal_playouts", "budget", "speedup")},
            "game": setup.game,
            "clock": setup.clock,
            "reference": summaries[0].match.b.name if summaries else None,
            **caveat_keys(caveats_of(summaries)),
            "points": [point.to_json() for point in self.points(store, run)],
        }


@dataclass(frozen=True, kw_only=True)
class SpeedupStudy(ScaleStudy):
    """At each point the reference gets as much time as it needs to draw level."""

    switch = "speedup"

    @classmethod
    def plan(cls, settings: Settings, resources: Resources, catalog: Catalog, notice: Notice) -> Self:
        """Makes the pattern of each point's rounds."""
        grid = ScalingGrid(settings, resources, catalog)
        if grid.stage.setup.budget.playouts:
            raise settings["speedup"].error(
                "a speed-up is a ratio of times; give --move-time, and no playouts"
            )
        if grid.reference.kind:
            raise settings["vs"].error(
                "a speed-up needs a reference that takes any time and can play itself; give a scheme"
            )
        return cls(
            pairings=tuple(grid.points()), axis=grid.axis, budget=str(grid.stage.setup.budget), speedup=True
        )

    def _play_points(self, runner: Runner, points: Sequence[Pairing]) -> None:
        play_speedups(runner, points)

    def expected(self) -> Sequence[Pairing]:
        """Returns the matches that there would be if each first guess were right."""
        return expected_pairings(self.pairings)

    def points(self, store: Store, run: Run) -> Sequence[Any]:
        """Returns the speed-up at each point that has games, series by series."""
        return speedup_points(store, run, self.pairings)
