"""Reversi, from Othello's fixed start. A player passes only when forced, and empty squares go to nobody."""

from collections.abc import Mapping
from types import MappingProxyType

import numpy as np

from ...protocol.errors import quoted
from ...protocol.spec import Value
from ..game import Game, IllegalMove, Position
from ..kernel import Kernel
from ..notation import draw_board
from .board import MAX_MOVES, PASS, ReversiTables, fill_rays, key, legal_moves, outcome, play
from .description import ReversiDescription
from .playouts import PLAYOUTS, playout
from .priors import PRIORS, candidates, fill_priors
from .weights import load_weights, pattern_tables

START = (1 << 28 | 1 << 35, 1 << 27 | 1 << 36, 0)  # as a `ReversiBoard`


def _discs(state: np.ndarray) -> tuple[int, int]:
    """Black's and White's."""
    mover, waiter, colour = state.tolist()
    return (waiter, mover) if colour else (mover, waiter)


class Reversi(ReversiDescription, Game):
    """Reversi as the referee and the search play it."""

    kernel = Kernel(legal_moves, candidates, play, key, outcome, playout)
    max_moves = MAX_MOVES
    typical_moves = 9
    move_limit = PASS + 1
    max_plies = 120
    typical_plies = 60
    opening_plies = 4
    playouts = PLAYOUTS
    graded_playouts = ("lookahead",)
    priors = PRIORS
    search_defaults = MappingProxyType(
        {
            "prior": "patterns",
            "playout": "lookahead",
            "c": 0,
            "puct": 0.6,
            "fpu": 0,
            "fpu_from": "parent",
            "solver": True,
            "virtual_loss": 0.1,
            "final": "secure",
        }
    )
    prior_defaults = dict.fromkeys(("squares", "none"), MappingProxyType({"puct": 1.5}))

    def __init__(self, size: int | None, settings: Mapping[str, Value]) -> None:
        super().__init__(size, settings)
        digits, starts = pattern_tables()
        self.rules = ReversiTables(digits=digits, starts=starts, weights=load_weights())
        fill_rays(self.rules)
        fill_priors(self.rules)

    def initial_state(self) -> np.ndarray:
        """Return Othello's starting position."""
        return np.array(START, np.uint64)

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
