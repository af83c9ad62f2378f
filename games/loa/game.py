"""Lines of Action: notation, and the draws that depend on a game's history."""

from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from types import MappingProxyType

import numpy as np

from ...protocol.errors import quoted
from ...protocol.spec import Value
from ..game import Game, IllegalMove, Position
from ..kernel import DRAW, UNFINISHED, Kernel
from ..notation import draw_board
from .board import MAX_PLIES, PASS, LoaTables, fill_geometry, key, legal_moves, outcome, play
from .description import LoaDescription
from .playouts import PLAYOUTS, playout
from .priors import PRIORS, candidates, fill_priors
from .shape import load_shapes


class LinesOfAction(LoaDescription, Game):
    """Lines of Action as the referee and the search play it."""

    kernel = Kernel(legal_moves, candidates, play, key, outcome, playout)
    max_moves = 96
    typical_moves = 33
    move_limit = 64 * 64
    max_plies = MAX_PLIES
    typical_plies = 40
    has_cycles = True
    playouts = PLAYOUTS
    priors = PRIORS
    search_defaults = MappingProxyType(
        {
            "prior": "shape",
            "playout": "cutoff",
            "c": 0,
            "puct": 0.8,
            "fpu": -0.1,
            "fpu_from": "parent",
            "solver": True,
            "decisive": True,
            "batch": 8,
            # Simulations in flight give close moves near-equal visits, so the means must decide.
            "virtual_loss": 0.1,
            "final": "secure",
        }
    )

    def __init__(self, size: int | None, settings: Mapping[str, Value]) -> None:
        super().__init__(size, settings)
        self.rules = LoaTables(shapes=load_shapes())
        fill_geometry(self.rules)
        fill_priors(self.rules)

    def initial_state(self) -> np.ndarray:
        """Return the standard starting position."""
        return np.array([0x7E0000000000007E, 0x0081818181818100, 0], np.uint64)

    def format_move(self, move: int) -> str:
        """Write a move such as `b1-b3`, or `pass`."""
        squares = () if move == PASS else divmod(move, 64)
        return self.diagram.move_name([(square % 8, square // 8) for square in squares])

    def parse_move(self, text: str) -> int:
        """Read a move such as `b1-b3` or `c1xa3`, or `pass`. Raises IllegalMove."""
        with suppress(ValueError):
            squares = [8 * row + column for column, row in self.diagram.squares(text)]
            if not squares:
                return PASS
            if squares[0] != squares[1]:
                return 64 * squares[0] + squares[1]
        raise IllegalMove(f"{quoted(text)} is no move in Lines of Action; write one like b1-b3, or pass")

    def draw(self, state: np.ndarray) -> str:
        """Draw the board with Black as X and White as O, and row 1 at the bottom."""
        mover, waiter, ply = state.tolist()
        black, white = (waiter, mover) if ply % 2 else (mover, waiter)
        return draw_board(8, black, white, upward=True)

    def start(self) -> Position:
        """Begin a game that counts how often each position occurs."""
        return LoaPosition(self)


class LoaPosition(Position):
    """A game in progress. It is drawn when a position occurs a third time, and at the ply limit."""

    def __init__(self, game: Game) -> None:
        super().__init__(game)
        self._occurrences = Counter([self.key()])
        self._repeated = False

    def play(self, move: int) -> None:
        """Play a legal move, and count the position that it reaches."""
        super().play(move)
        reached = self.key()
        self._occurrences[reached] += 1
        self._repeated = self._occurrences[reached] >= 3

    def outcome(self) -> int:
        """Return Black's reward or UNFINISHED, with the draws by repetition and by length."""
        on_board = super().outcome()
        if on_board == UNFINISHED and (self._repeated or len(self.moves) >= MAX_PLIES):
            return DRAW
        return on_board

    def ending(self) -> str:
        """Say whether a connection, a repetition or its length ended the game."""
        if super().outcome() != UNFINISHED:
            return "connection"
        return "repetition" if self._repeated else "length"

    def drawn_keys(self) -> list[int]:
        """Return the keys of the positions that have occurred twice."""
        return [seen for seen, count in self._occurrences.items() if count >= 2]
