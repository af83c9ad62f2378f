"""A game of Go in progress: positional superko, the score and the dead stones."""

from collections.abc import Iterable

import numpy as np

from ..game import Game, Position
from ..kernel import UNFINISHED, PlayoutJob
from .board import BLACK, EMPTY, PASS, WHITE, GoBoard, points_of
from .playouts import POLICIES
from .priors import PRIORS
from .rules import hashes_after
from .scoring import area_lead

_STATUS_PLAYOUTS = 400
_DEAD_SHARE = 0.5  # of the playouts, in which the opponent ends up with a dead chain's points


class GoPosition(Position):
    """A game of Go in progress. It remembers every arrangement of stones, so that none is repeated."""

    def __init__(self, game: Game) -> None:
        super().__init__(game)
        self._seen = {self._board.stones_hash}

    @property
    def _board(self) -> GoBoard:
        return GoBoard.from_buffer(self.state.data)

    def play(self, move: int) -> None:
        """Play a legal move, and remember the stones after it."""
        super().play(move)
        self._seen.add(self._board.stones_hash)

    def _without_repeats(self, moves: list[int]) -> list[int]:
        hashes = np.empty(len(moves), np.int64)
        hashes_after(self.state, np.array(moves, np.int16), len(moves), hashes)
        after = zip(moves, hashes.tolist(), strict=True)
        return [move for move, stones in after if move == PASS or stones not in self._seen]

    def legal_moves(self) -> list[int]:
        """Return the pass, and the moves that are no suicide and repeat no earlier position."""
        return self._without_repeats(super().legal_moves())

    def sensible_moves(self) -> list[int]:
        """Return the legal moves that fill no eye, with the pass only once the board is settled."""
        if self.outcome() != UNFINISHED:
            return []
        game = self.game
        moves, values = np.empty(game.max_moves, np.int16), np.empty(game.max_moves, np.float32)
        count = game.kernel.candidates(game.rules, self.state, PRIORS.index("none"), moves, values)
        allowed = self._without_repeats(moves[:count].tolist())
        # The move that superko forbids may have been the only reason not to pass.
        return allowed if len(allowed) == count or PASS in allowed else [*allowed, PASS]

    def ending(self) -> str:
        """Say whether two passes or the limit on its length ended the game."""
        return "passes" if self._board.passes >= 2 else "length"

    def margin(self) -> float:
        """Return Black's lead by area, after komi, with every stone counted as alive."""
        return self.margin_without(())

    def margin_without(self, dead: Iterable[int]) -> float:
        """Return Black's lead by area, after komi, with the stones on these points taken off."""
        state = self.state.copy()
        points_of(state)["colour"][[point for point in dead if point != PASS]] = EMPTY
        return area_lead(state, np.empty(self.game.move_limit, np.int8)) - self.game.rules.komi

    def stones(self) -> list[int]:
        """Return the points that hold a stone of either colour."""
        return np.flatnonzero(np.isin(points_of(self.state)["colour"], (BLACK, WHITE))).tolist()

    def dead_stones(self) -> list[int]:
        """Estimate the dead stones by seeded playouts. A position always gives the same whole chains."""
        game = self.game
        points = points_of(self.state)
        colours, heads = points["colour"], points["head"]
        job = PlayoutJob(seed=self._board.stones_hash, policy=POLICIES.index("mogo"))
        owners = np.zeros(len(points), np.int8)
        lost = np.zeros(len(points))  # how often each stone's point went to its opponent
        for _ in range(_STATUS_PLAYOUTS):
            end = self.state.copy()
            game.kernel.playout(game.rules, end, job, 1)
            area_lead(end, owners)
            lost += owners == BLACK + WHITE - colours
        return [
            stone
            for stone in self.stones()
            if lost[heads == heads[stone]].mean() > _DEAD_SHARE * _STATUS_PLAYOUTS
        ]
