"""Go with area scoring, no suicide and positional superko, in GTP's notation."""

import functools
from collections.abc import Mapping
from types import MappingProxyType

import numpy as np

from ...protocol.errors import quoted
from ...protocol.spec import Value
from ..game import Game, IllegalMove
from ..kernel import Kernel
from .bitsets import LARGEST_SIZE, grid_of
from .board import PASS, GoBoard, GoTables, empty_board, point_count, point_number, points_of
from .description import GoDescription
from .patterns import shipped_weights
from .playouts import POLICIES, playout
from .position import GoPosition
from .priors import PRIORS, candidates, candidates_with_pass
from .replies import reply_words
from .rules import key, legal_moves, outcome, play
from .shapes import shape_table

_SEARCH_DEFAULTS: dict[str, Value] = {
    **{"c": 0.0, "rave": 500.0, "trust": 12.0, "puct": 0.25},
    **{"window": 6, "mu": 1.3, "expand": 3, "resign": 0.1},
}
# Above 13x13 the prior is spread over more moves, and each has few visits of its own.
_LARGE_BOARD_DEFAULTS = _SEARCH_DEFAULTS | {"puct": 0.4, "rave": 1000.0}


class Go(GoDescription, Game):
    """Go as the referee and the search play it."""

    kernel = Kernel(legal_moves, candidates, play, key, outcome, playout)
    has_cycles = True
    has_marks = True
    playouts = POLICIES
    priors = PRIORS
    # These two guess a win rate, and rank the moves too poorly for progressive widening.
    prior_defaults = dict.fromkeys(
        ("knowledge", "none"),
        MappingProxyType({"rave": 3000.0, "trust": 30.0, "puct": 0.0, "window": 0, "expand": 6}),
    )

    def __init__(self, size: int, settings: Mapping[str, Value]) -> None:
        super().__init__(size, settings)
        self.komi = float(settings["komi"])
        area = size * size
        self.max_moves, self.move_limit = area + 1, point_count(size)
        self.max_plies, self.typical_plies = 6 * area, 4 * area // 5
        self.search_defaults = MappingProxyType(_LARGE_BOARD_DEFAULTS if size > 13 else _SEARCH_DEFAULTS)
        # By Chinese rules White gets a point for each handicap stone, which adds to Black's area.
        self.rules = GoTables(
            komi=self.komi + len(self.handicap_stones), max_plies=self.max_plies, shapes=shape_table()
        )
        self.rules.set(patterns=shipped_weights())
        self.scratch_words = reply_words(size)
        if size <= LARGEST_SIZE:
            self.rules.set(grid=grid_of(size))
        self._names = {PASS: "pass"} | {
            point_number(size, row, column): self.diagram.move_name([(column, row)])
            for row in range(size)
            for column in range(size)
        }
        self._moves = {name.lower(): move for move, name in self._names.items()}

    def initial_state(self) -> np.ndarray:
        """Return the empty board, or the handicap stones with White to move."""
        state = empty_board(self.size)
        for index, stone in enumerate(self.handicap_stones):
            if index:
                play(self.rules, state, PASS)
            play(self.rules, state, self.parse_move(stone))
        GoBoard.from_buffer(state.data).set(last=PASS, before_last=PASS, plies=0)
        return state

    def start(self) -> GoPosition:
        """Begin a game that remembers its positions, for superko."""
        return GoPosition(self)

    def for_networks(self) -> Game:
        """Return the same game, in which the search may pass at any time."""
        return self._with_free_passes

    @functools.cached_property
    def _with_free_passes(self) -> Game:
        return GoWithFreePasses(self.size, self.settings)

    def format_move(self, move: int) -> str:
        """Write a point as GTP does, such as `D4`, or `pass`."""
        return self._names[move]

    def parse_move(self, text: str) -> int:
        """Read a point as GTP writes it, or `pass`. Raises IllegalMove."""
        move = self._moves.get(text.strip().lower())
        if move is None:
            corner = self.diagram.move_name([(self.size - 1, self.size - 1)])
            raise IllegalMove(f"{quoted(text)} is no Go move; write pass or A1 to {corner}, with no column I")
        return move

    def draw(self, state: np.ndarray) -> str:
        """Draw the board with Black as X and White as O, and row 1 at the bottom."""
        colours, size = points_of(state)["colour"], self.size
        lines = [
            f"{row + 1:2} "
            + " ".join(".XO"[colours[point_number(size, row, column)]] for column in range(size))
            for row in reversed(range(size))
        ]
        return "\n".join([*lines, "   " + " ".join(self.diagram.letters[:size])])


class GoWithFreePasses(Go):
    """Go as a search with an evaluator plays it: the pass is always among the candidates."""

    kernel = Kernel(legal_moves, candidates_with_pass, play, key, outcome, playout)
