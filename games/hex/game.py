"""Hex. Black joins the first row to the last, White the first column to the last."""

from collections.abc import Mapping
from types import MappingProxyType

import numpy as np

from ...protocol.errors import quoted
from ...protocol.spec import Option, Value
from ..game import Game, IllegalMove, Position
from ..kernel import Kernel
from ..notation import draw_board, parse_square, square_name
from . import board as hex_board
from . import playouts as hex_playout
from . import priors as hex_priors


class Hex(Game):
    family = "hex"
    sizes = range(2, hex_board.MAX_SIZE + 1)
    default_size = 11
    options = (Option("swap", False, "White may answer the first move by taking it over, mirrored."),)
    kernel = Kernel(
        hex_board.legal_moves,
        hex_priors.candidates,
        hex_board.play,
        hex_board.key,
        hex_board.outcome,
        hex_playout.playout,
    )
    has_marks = True
    priors = hex_priors.PRIORS
    search_defaults = MappingProxyType({"c": 0.05, "rave": 1000, "expand": 20, "bias": 10, "solver": True})
    size: int

    def __init__(self, size: int, settings: Mapping[str, Value]) -> None:
        super().__init__(size, settings)
        self.rules = hex_board.HexTables(swap=int(settings["swap"]))
        hex_board.fill_geometry(self.rules, size)
        hex_priors.fill_priors(self.rules)
        self.max_moves = self._swap = size * size
        self.move_limit = self.max_plies = size * size + self.rules.swap
        self.typical_plies = size * size // 2

    def initial_state(self) -> np.ndarray:
        return np.zeros(2 + 2 * self.rules.words, np.uint64)

    def format_move(self, move: int) -> str:
        return "swap-pieces" if move == self._swap else square_name(move % self.size, move // self.size)

    def parse_move(self, text: str) -> int:
        if text.strip().lower() in ("swap", "swap-pieces"):
            if not self.rules.swap:
                raise IllegalMove(f"{self.name} has no swap; play {self.name},swap=true to allow it")
            return self._swap
        if square := parse_square(text.strip(), self.size):
            return self.size * square[1] + square[0]
        last = self.format_move(self._swap - 1)
        raise IllegalMove(f"{quoted(text)} is no move in {self.name}; write a cell from a1 to {last}")

    def draw(self, state: np.ndarray) -> str:
        black, white = (int.from_bytes(state[at::2].astype("<u8").tobytes(), "little") for at in (2, 3))
        return draw_board(self.size, black, white, slant=1)

    def start(self) -> Position:
        return HexPosition(self)


class HexPosition(Position):
    def ending(self) -> str:
        return "connection"
