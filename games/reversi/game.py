"""Reversi, from Othello's fixed start. A player passes only when forced, and empty squares go to nobody."""

from collections.abc import Mapping
from types import MappingProxyType

import numpy as np

from ...protocol.errors import quoted
from ...protocol.spec import Value
from ..game import Game, IllegalMove, Position
from ..kernel import Kernel
from ..notation import draw_board, parse_square, square_name
from . import board as reversi_board
from . import playouts as reversi_playout
from .board import PASS


def _discs(state: np.ndarray) -> tuple[int, int]:
    """Black's and White's."""
    mover, waiter, colour = state.tolist()
    return (waiter, mover) if colour else (mover, waiter)


class Reversi(Game):
    family = "reversi"
    kernel = Kernel(
        reversi_board.legal_moves,
        reversi_board.candidates,
        reversi_board.play,
        reversi_board.key,
        reversi_board.outcome,
        reversi_playout.playout,
    )
    max_moves = 60
    move_limit = PASS + 1
    max_plies = 120
    typical_plies = 60
    opening_plies = 4
    priors = reversi_board.PRIORS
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
        self.rules = reversi_board.ReversiTables()
        reversi_board.fill_tables(self.rules)

    def initial_state(self) -> np.ndarray:
        return np.array([1 << 28 | 1 << 35, 1 << 27 | 1 << 36, 0], np.uint64)

    def format_move(self, move: int) -> str:
        return "pass" if move == PASS else square_name(move % 8, move // 8)

    def parse_move(self, text: str) -> int:
        if text.strip().lower() == "pass":
            return PASS
        if square := parse_square(text.strip(), 8):
            return 8 * square[1] + square[0]
        raise IllegalMove(f"{quoted(text)} is no move in Reversi; write a square from a1 to h8, or pass")

    def draw(self, state: np.ndarray) -> str:
        return draw_board(8, *_discs(state))

    def start(self) -> Position:
        return ReversiPosition(self)


class ReversiPosition(Position):
    def ending(self) -> str:
        return "score"

    def margin(self) -> float:
        black, white = _discs(self.state)
        return black.bit_count() - white.bit_count()
