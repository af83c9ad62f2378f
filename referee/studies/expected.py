"""The games that a run of any kind is expected to play, which is what its forecast is made from."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ..planning.plan import MAX_GAMES, Pairing
from .pairings import unpack
from .scaling.speedup import expected_pairings
from .tuning.run import PLAY_OFF_FACTOR


def expected_matches(kind: str, plan: Mapping[str, Any]) -> Sequence[Pairing]:
    """Returns a stored plan's matches. Where a study chooses them as it goes, these stand in for them."""
    if "books" not in plan:
        return [Pairing.from_json(pairing) for pairing in plan.get("pairings", ())]
    pairings = unpack(plan)
    if kind == "tune":
        [template], finalists = pairings, min(plan["finalists"], plan["trials"])
        play_off = [min(PLAY_OFF_FACTOR * template.games, MAX_GAMES)] * (finalists if finalists > 1 else 0)
        sizes = [*[template.games] * plan["trials"], *play_off, plan["confirm"]]
        return [replace(template, games=games, label=str(place)) for place, games in enumerate(sizes)]
    return expected_pairings(pairings) if plan.get("speedup") else pairings


def games_left(expected: Sequence[Pairing], played: Mapping[str, int]) -> list[int]:
    """Takes the games that were `played`, by their matches' labels, from the expected matches.

    Games of a match that a study chose as it went are taken from the first stand-ins.
    """
    spare = Counter(played)
    left = [max(pairing.games - spare.pop(pairing.label, 0), 0) for pairing in expected]
    unplaced = spare.total()
    for place, games in enumerate(left):
        left[place] -= min(games, unplaced)
        unplaced -= min(games, unplaced)
    return left
