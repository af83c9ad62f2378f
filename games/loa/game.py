"""Lines of Action: notation, and the draws that depend on a game's history."""

import re
from collections import Counter
from collections.abc import Mapping
from types import MappingProxyType

import numpy as np

from ...protocol.errors import quoted
from ...protocol.spec import Value
from ..game import Game, IllegalMove, Position
from ..kernel import DRAW, UNFINISHED, Kernel
from ..notation import draw_board, square_name
from . import board as loa_board
from . import playouts as loa_playout
from . import priors as loa_priors
from . import shape as loa_shape
from .board import MAX_PLIES, PASS

_MOVE = re.compile(r"([a-h])([1-8])[-x:]?([a-h])([1-8])")


class LinesOfAction(Game):
    family = "loa"
    kernel = Kernel(
        loa_board.legal_moves,
        loa_priors.candidates,
        loa_board.play,
        loa_board.key,
        loa_board.outcome,
        loa_playout.playout,
    )
    max_moves = 96
    move_limit = 64 * 64
    max_plies = MAX_PLIES
    typical_plies = 40
    has_cycles = True
    playouts = loa_playout.PLAYOUTS
    priors = loa_priors.PRIORS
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
        self.rules = loa_board.LoaTables(shapes=loa_shape.load_shapes())
        loa_board.fill_geometry(self.rules)
        loa_priors.fill_priors(self.rules)

    def initial_state(self) -> np.ndarray:
        return np.array([0x7E0000000000007E, 0x0081818181818100, 0], np.uint64)

    def format_move(self, move: int) -> str:
        if move == PASS:
            return "pass"
        return "-".join(square_name(square % 8, square // 8) for square in divmod(move, 64))

    def parse_move(self, text: str) -> int:
        word = text.strip().lower()
        if word == "pass":
            return PASS
        if found := _MOVE.fullmatch(word):
            origin, target = (8 * (int(found[at + 1]) - 1) + ord(found[at]) - ord("a") for at in (1, 3))
            if origin != target:
                return 64 * origin + target
        raise IllegalMove(f"{quoted(text)} is no move in Lines of Action; write one like b1-b3, or pass")

    def draw(self, state: np.ndarray) -> str:
        mover, waiter, ply = state.tolist()
        black, white = (waiter, mover) if ply % 2 else (mover, waiter)
        return draw_board(8, black, white, upward=True)

    def start(self) -> Position:
        return LoaPosition(self)


class LoaPosition(Position):
    """Drawn by the third occurrence of a position with the same side to move, and at the ply limit."""

    def __init__(self, game: Game) -> None:
        super().__init__(game)
        self._occurrences = Counter([self.key()])
        self._repeated = False

    def play(self, move: int) -> None:
        super().play(move)
        key = self.key()
        self._occurrences[key] += 1
        self._repeated = self._occurrences[key] >= 3

    def outcome(self) -> int:
        on_board = super().outcome()
        if on_board == UNFINISHED and (self._repeated or len(self.moves) >= MAX_PLIES):
            return DRAW
        return on_board

    def ending(self) -> str:
        if super().outcome() != UNFINISHED:
            return "connection"
        return "repetition" if self._repeated else "length"

    def drawn_keys(self) -> list[int]:
        return [key for key, count in self._occurrences.items() if count >= 2]
