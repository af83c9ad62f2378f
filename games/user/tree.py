"""The Python states behind the search's states, which are only lists of moves.

A move is an action's place among `ordered_actions`. The search lets the players alternate strictly, so where
one moves twice, the other gets a forced pass in between. Nothing outside the search shows that pass.
"""

import hashlib
from collections.abc import Callable
from typing import Any

from ...protocol.errors import RunError
from ..kernel import UNFINISHED
from .keys import key_text
from .survey import ordered_actions

MOVE_BYTES = 2
_KEPT_STATES = 30_000  # in each of two generations


class PythonPosition:
    """A state of the user's class that nobody changes, with what the search asks about it."""

    __slots__ = ("_actions", "colour", "length", "must_pass", "outcome", "state")

    def __init__(self, state: Any, colour: int, length: int, outcome: int) -> None:
        self.state, self.colour, self.outcome = state, colour, outcome
        self.length = length  # the actions that led here
        self.must_pass = outcome == UNFINISHED and state.current_player() != colour
        self._actions: list[Any] | None = None

    @property
    def actions(self) -> list[Any]:
        """The actions that the moves 0, 1, 2... stand for."""
        if self._actions is None:
            self._actions = ordered_actions(self.state) if self.outcome == UNFINISHED else []
        return self._actions


class PositionCache:
    """Finds the position after any moves, by playing on from the nearest one that it has kept.

    `reward` gives Black's reward in a state that is terminal or has reached the `limit` on length.
    """

    def __init__(self, start: Any, players: int, limit: int, reward: Callable[[Any], int]) -> None:
        self._players, self._limit, self._reward = players, limit, reward
        self.start = PythonPosition(start, int(start.current_player()), 0, UNFINISHED)
        self.has_keys = hasattr(start, "transposition_key")
        self._recent: dict[bytes, PythonPosition] = {}
        self._older: dict[bytes, PythonPosition] = {}

    def forget(self) -> None:
        """Drop all positions but the start."""
        self._recent, self._older = {}, {}

    def _child(self, parent: PythonPosition, move: int) -> PythonPosition:
        colour = (parent.colour + 1) % self._players
        if parent.must_pass or parent.outcome != UNFINISHED:  # a transposition may lead past a game's end
            return PythonPosition(parent.state, colour, parent.length, parent.outcome)
        if move >= len(parent.actions):
            raise RunError(
                "states that should be equal have different legal actions; run `dmcts check --game`"
            )
        state, length = parent.state.clone(), parent.length + 1
        state.apply_action(parent.actions[move])
        is_over = state.is_terminal() or length >= self._limit
        if not is_over and not 0 <= state.current_player() < self._players:
            raise RunError(
                f"current_player() gave {state.current_player()}, but dmcts searches neither chance moves "
                "nor more than two players; run `dmcts check --game`"
            )
        return PythonPosition(state, colour, length, self._reward(state) if is_over else UNFINISHED)

    def find(self, moves: bytes) -> PythonPosition:
        """Return the position after the moves, which take MOVE_BYTES each."""
        recent = self._recent
        if position := recent.get(moves):
            return position
        known = len(moves)
        while known and not (position := recent.get(moves[:known]) or self._older.get(moves[:known])):
            known -= MOVE_BYTES
        position = recent[moves[:known]] = position or self.start
        for end in range(known + MOVE_BYTES, len(moves) + 1, MOVE_BYTES):
            position = recent[moves[:end]] = self._child(position, moves[end - 2] | moves[end - 1] << 8)
        if len(recent) > _KEPT_STATES:
            self._recent, self._older = {}, recent
        return position

    def key(self, moves: bytes) -> int:
        """Hash the position after the moves. Without the game's own key, no two lines share one."""
        if self.has_keys:
            position = self.find(moves)
            key = key_text(position.state.transposition_key())
            moves = f"({key}, {position.colour}, {position.must_pass})".encode()
        return int.from_bytes(hashlib.blake2b(moves, digest_size=8).digest(), signed=True)
