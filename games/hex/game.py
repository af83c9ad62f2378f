"""Hex. Black joins the first row to the last, White the first column to the last."""

from collections.abc import Mapping
from types import MappingProxyType

import numpy as np

from ...protocol.errors import quoted
from ...protocol.spec import Value
from ..game import Game, IllegalMove, Position
from ..kernel import Kernel
from ..notation import draw_board
from .board import HexTables, fill_geometry, key, legal_moves, outcome, play
from .description import SWAP, HexDescription, is_swap
from .patterns import lay_out_grid
from .playouts import PLAYOUTS, playout
from .priors import PRIORS, candidates, fill_priors
from .weights import shipped_weights


class Hex(HexDescription, Game):
    """Hex as the referee and the search play it."""

    kernel = Kernel(legal_moves, candidates, play, key, outcome, playout)
    has_marks = True
    playouts = PLAYOUTS
    priors = PRIORS
    search_defaults = MappingProxyType(
        {"c": 0, "rave": 300, "expand": 6, "puct": 1.5, "trust": 3, "window": 4, "mu": 1.4, "solver": True}
    )
    # Progressive widening needs a prior that ranks the moves well.
    prior_defaults = dict.fromkeys(
        ("patterns", "none"),
        MappingProxyType(
            {"c": 0.05, "rave": 1000.0, "bias": 10.0, "puct": 0.0, "trust": 0.0, "window": 0, "expand": 20}
        ),
    )

    def __init__(self, size: int, settings: Mapping[str, Value]) -> None:
        super().__init__(size, settings)
        self.rules = HexTables(swap=int(settings["swap"]), layout=lay_out_grid(size, shipped_weights()))
        fill_geometry(self.rules, size)
        fill_priors(self.rules)
        self.max_moves = self.swap_move = size * size
        self.move_limit = self.max_plies = size * size + self.rules.swap
        self.typical_plies = size * size // 2
        self.typical_moves = 3 * size * size // 4 + 1

    def initial_state(self) -> np.ndarray:
        """Return the empty board."""
        return np.zeros(3 + 2 * self.rules.words, np.uint64)

    def format_move(self, move: int) -> str:
        """Write a cell, such as `c7`, or `swap-pieces`."""
        return (
            SWAP
            if move == self.swap_move
            else self.diagram.move_name([(move % self.size, move // self.size)])
        )

    def parse_move(self, text: str) -> int:
        """Read a cell, or a swap where the options allow one. Raises IllegalMove."""
        if is_swap(text):
            if not self.rules.swap:
                raise IllegalMove(f"{self.name} has no swap; play {self.name},swap=true to allow it")
            return self.swap_move
        if square := self.diagram.square(text):
            return self.size * square[1] + square[0]
        last = self.format_move(self.swap_move - 1)
        raise IllegalMove(f"{quoted(text)} is no move in {self.name}; write a cell from a1 to {last}")

    def draw(self, state: np.ndarray) -> str:
        """Draw the board as a rhombus, with Black as X and White as O."""
        black, white = (int.from_bytes(state[at::2].astype("<u8").tobytes(), "little") for at in (3, 4))
        return draw_board(self.size, black, white, slant=1)

    def start(self) -> Position:
        """Begin a game on the empty board."""
        return HexPosition(self)


class HexPosition(Position):
    """A game of Hex in progress."""

    def ending(self) -> str:
        """Return "connection", the only way in which Hex ends."""
        return "connection"
