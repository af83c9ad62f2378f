"""Playing a scaling study."""

from collections.abc import Sequence

from ...planning.match_plan import check
from ...play.runner import Runner
from ..pairings import TaggedPairing, unpack
from .speedup import play_speedups

_CHEAP_GAME_S = 2.0


def play_scaling(runner: Runner) -> None:
    """Plays what is missing of a scaling study.

    Points that are played together take turns, and each turn may launch an engine again. That is nothing
    beside long games, so those share the machine. Cheap points come one after another.
    """

    def play(points: Sequence[TaggedPairing]) -> None:
        if runner.run.plan.get("speedup"):
            play_speedups(runner, points)
        else:
            runner.play(points)

    pairings, dear = unpack(runner.run.plan), []
    checked = zip(pairings, check(pairings, runner.resources, runner.catalog), strict=True)
    for number, (point, match_plan) in enumerate(checked, 1):
        if match_plan.rough_seconds() > _CHEAP_GAME_S:
            dear.append(point)
        else:
            runner.observer.notice(f"Point {number} of {len(pairings)}: {point.label}")
            play([point])
    if dear:
        play(dear)
