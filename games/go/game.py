"""Go with area scoring, no suicide and positional superko, in GTP's notation."""

from collections.abc import Mapping
from types import MappingProxyType

import numpy as np

from ...protocol.errors import InputError, quoted
from ...protocol.spec import Option, Value
from ..game import Game, IllegalMove
from ..kernel import Kernel
from .bitsets import LARGEST_SIZE, grid_of
from .board import MAX_AREA, MAX_SIZE, PASS, GoTables, empty_board, point_count, point_number, points_of
from .playouts import POLICIES, playout
from .position import GoPosition
from .priors import PRIORS, candidates
from .rules import key, legal_moves, outcome, play
from .shapes import shape_table

_COLUMNS = "ABCDEFGHJKLMNOPQRST"


class Go(Game):
    family = "go"
    sizes = range(5, MAX_SIZE + 1)
    default_size = 9
    options = (Option("komi", 7.5, "points added to White's area", low=-MAX_AREA, high=MAX_AREA),)

    kernel = Kernel(legal_moves, candidates, play, key, outcome, playout)
    has_cycles = True
    has_marks = True
    playouts = POLICIES
    priors = PRIORS
    search_defaults = MappingProxyType({"c": 0.0, "rave": 3000.0, "trust": 30.0, "expand": 6, "resign": 0.1})

    size: int

    def __init__(self, size: int, settings: Mapping[str, Value]) -> None:
        super().__init__(size, settings)
        self.komi = float(settings["komi"])
        if not (2 * self.komi).is_integer():
            raise InputError(f"komi must be a multiple of 0.5, such as 7 or 7.5, not {self.komi:g}")
        area = size * size
        self.max_moves, self.move_limit = area + 1, point_count(size)
        self.max_plies, self.typical_plies = 6 * area, 4 * area // 5
        self.rules = GoTables(komi=self.komi, max_plies=self.max_plies, shapes=shape_table())
        if size <= LARGEST_SIZE:
            self.rules.set(grid=grid_of(size))
        self._names = {PASS: "pass"} | {
            point_number(size, row, column): f"{_COLUMNS[column]}{row + 1}"
            for row in range(size)
            for column in range(size)
        }
        self._moves = {name.lower(): move for move, name in self._names.items()}

    def initial_state(self) -> np.ndarray:
        return empty_board(self.size)

    def start(self) -> GoPosition:
        return GoPosition(self)

    def format_move(self, move: int) -> str:
        return self._names[move]

    def parse_move(self, text: str) -> int:
        move = self._moves.get(text.strip().lower())
        if move is None:
            corner = f"{_COLUMNS[self.size - 1]}{self.size}"
            raise IllegalMove(f"{quoted(text)} is no Go move; write pass or A1 to {corner}, with no column I")
        return move

    def draw(self, state: np.ndarray) -> str:
        colours, size = points_of(state)["colour"], self.size
        lines = [
            f"{row + 1:2} "
            + " ".join(".XO"[colours[point_number(size, row, column)]] for column in range(size))
            for row in reversed(range(size))
        ]
        return "\n".join([*lines, "   " + " ".join(_COLUMNS[:size])])
