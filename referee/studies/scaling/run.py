"""Playing a scaling study."""

from ...planning.match_plan import check
from ...play.runner import Runner
from ..pairings import unpack

_CHEAP_GAME_S = 2.0


def play_scaling(runner: Runner) -> None:
    """Plays what is missing of a scaling study.

    Points that are played together take turns, and each turn may launch an engine again. That is nothing
    beside long games, so those share the machine. Cheap points come one after another.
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
