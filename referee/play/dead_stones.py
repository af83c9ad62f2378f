"""Counting a Go game that a third-party engine left with dead stones on the board."""

import contextlib
from collections.abc import Sequence
from typing import Any

from ...protocol.errors import InputError


def agreed_dead(position: Any, claims: Sequence[list[str] | None]) -> tuple[set[int], set[int]]:
    """Returns the stones to take off, and the disputed ones, which stay.

    `claims` are Black's list of dead stones and White's. A stone is dead if its owner says so. The referee's
    own estimate speaks for an owner that has no opinion, but only to accept the opponent's claim.
    """
    game = position.game
    owners = dict.fromkeys(map(game.parse_move, game.handicap_stones), 0)
    owners |= {point: ply % 2 for ply, point in enumerate(position.moves, game.first_to_move)}
    named = [_points(position, claim or ()) & owners.keys() for claim in claims]
    claimed = named[0] | named[1]
    unanswered = {point for point in claimed if claims[owners[point]] is None}
    dead = {point for point in claimed if point in named[owners[point]]}
    if unanswered:
        dead |= unanswered & set(position.dead_stones())
    return dead, claimed - dead


def _points(position: Any, words: Sequence[str]) -> set[int]:
    points = set()
    for word in words:
        with contextlib.suppress(InputError):
            points.add(position.game.parse_move(word))
    return points


def can_leave_dead_stones(position: Any) -> bool:
    """Returns whether this is a game of Go that ended by passes, so that dead stones may remain."""
    return hasattr(position, "margin_without") and position.ending() == "passes"
