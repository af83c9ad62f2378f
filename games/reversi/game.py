"""Reversi, from Othello's fixed start. A player passes only when forced, and empty squares go to nobody."""

from collections.abc import Mapping
from types import MappingProxyType

import numpy as np

from ...protocol.errors import quoted
from ...protocol.spec import Value
from ..game import Game, IllegalMove, Position
from ..kernel import Kernel
from ..notation import draw_board
from .board import PASS, PRIORS, ReversiTables, candidates, fill_tables, key, legal_moves, outcome, play
from .description import ReversiDescription
from .playouts import playout


def _discs(state: np.ndarray) -> tuple[int, int]:
    """Black's and White's."""
    mover, waiter, colour = state.tolist()
    return (waiter, mover) if colour else (mover, waiter)


class Reversi(ReversiDescription, Game):
    """Reversi as the referee and the search play it."""

    kernel = Kernel(legal_moves, candidates, play, key, outcome, playout)
    max_moves = 60
    move_limit = PASS + 1
    max_plies = 120
    typical_plies = 60
    opening_plies = 4
    priors = PRIORS
    search_defaults = MappingProxyType(
        {
            "c": 0,
            "puct": 1.5,
            "fpu": 0,
            "fpu_from": "parent",
            "solver": True,
            "virtual_loss": 0.1,
            "final": "secure",
        }
    )

    def __init__(self, size: int | None, settings: Mapping[str, Value]) -> None:
        super().__init__(size, settings)
        self.rules = ReversiTables()
        fill_tables(self.rules)

    def initial_state(self) -> np.ndarray:
        """Return Othello's starting position."""
        return np.array([1 << 28 | 1 << 35, 1 << 27 | 1 << 36, 0], np.uint64)

    def format_move(self, move: int) -> str:
        """Write a square, such as `f5`, or `pass`."""
        return self.diagram.move_name([] if move == PASS else [(move % 8, move // 8)])

    def parse_move(self, text: str) -> int:
        """Read a square, or `pass`. Raises IllegalMove."""
        if text.strip().lower() == "pass":
            return PASS
        if square := self.diagram.square(text):
            return 8 * square[1] + square[0]
        raise IllegalMove(f"{quoted(text)} is no move in Reversi; write a square from a1 to h8, or pass")

    def draw(self, state: np.ndarray) -> str:
        """Draw the board with Black as X and White as O, and row 1 at the top."""
        return draw_board(8, *_discs(state))

    def start(self) -> Position:
        """Begin a game from the starting position."""
        return ReversiPosition(self)


class ReversiPosition(Position):
    """A game of Reversi in progress."""

    def ending(self) -> str:
        """Return "score", since the discs are counted when neither side can move."""
        return "score"

    def margin(self) -> float:
        """Return Black's lead in discs."""
        black, white = _discs(self.state)
        return black.bit_count() - white.bit_count()
