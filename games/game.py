"""The Python side of a game: its description, its notation, and positions with their history."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from ..protocol.errors import InputError, quoted
from ..protocol.spec import Option, Value, format_spec
from .kernel import BLACK_WINS, DRAW, UNFINISHED, WHITE_WINS, Kernel

RESULTS = {BLACK_WINS: "black", DRAW: "draw", WHITE_WINS: "white"}


class IllegalMove(InputError):
    """Text that is no move, or a move that the rules forbid here."""


class Game(ABC):
    """One game with its size and options fixed. Building one compiles nothing."""

    family: ClassVar[str]
    sizes: ClassVar[range] = range(0)  # empty where the spec takes no size
    default_size: ClassVar[int | None] = None
    options: ClassVar[tuple[Option, ...]] = ()

    kernel: Kernel
    rules: Any = 0  # an array or struct, passed to every kernel function
    max_moves: int  # legal in one position
    move_limit: int  # every move's number is below it; at most 32,768
    max_plies: int
    typical_plies: int  # of a game between good players, for time management
    opening_plies: int = 2  # random moves in a seeded opening
    scratch_words: int = 0
    players: int = 2
    top_reward: int = BLACK_WINS  # a one-player game scales its score to 0..top_reward, at most 255
    has_cycles: bool = False
    has_marks: bool = False  # whether playouts can mark their moves for RAVE
    playouts: tuple[str, ...] = ("uniform",)  # the first is the default
    priors: tuple[str, ...] = ("none",)  # the first is the default
    search_defaults: Mapping[str, Value] = {}  # engine options that were measured to suit this game

    def __init__(self, size: int | None, settings: Mapping[str, Value]) -> None:
        self.size, self.settings = size, settings
        changed = {
            item.name: settings[item.name] for item in self.options if settings[item.name] != item.default
        }
        self.name = format_spec(self.family, size, changed)

    def __reduce__(self) -> tuple[Any, ...]:
        """Other processes build their own copy, since the rules' tables may hold addresses."""
        return type(self), (self.size, self.settings)

    @abstractmethod
    def initial_state(self) -> np.ndarray:
        """A new array of uint64."""

    @abstractmethod
    def format_move(self, move: int) -> str: ...

    @abstractmethod
    def parse_move(self, text: str) -> int:
        """Takes any letter case. Raises IllegalMove."""

    @abstractmethod
    def draw(self, state: np.ndarray) -> str:
        """The board as lines of text."""

    def start(self) -> "Position":
        return Position(self)


class Position:
    """A game in progress. A game whose rules look at the history overrides the methods that they touch."""

    def __init__(self, game: Game) -> None:
        self.game = game
        self.state = game.initial_state()
        self.moves: list[int] = []

    @property
    def to_move(self) -> int:
        """0 for Black, 1 for White."""
        return len(self.moves) % self.game.players

    def key(self) -> int:
        return self.game.kernel.key(self.game.rules, self.state)

    def outcome(self) -> int:
        return self.game.kernel.outcome(self.game.rules, self.state)

    def result(self) -> str | None:
        """ "black", "white" or "draw"; None while the game goes on."""
        return RESULTS.get(self.outcome())

    def ending(self) -> str:
        """Which rule ended a finished game, as one lower-case word such as "connection" or "repetition"."""
        return "rules"

    def margin(self) -> float | None:
        """Black's lead on the board as it stands, in games that count points."""
        return None

    def legal_moves(self) -> list[int]:
        if self.outcome() != UNFINISHED:
            return []
        moves = np.empty(self.game.max_moves, np.int16)
        return moves[: self.game.kernel.legal_moves(self.game.rules, self.state, moves)].tolist()

    def sensible_moves(self) -> list[int]:
        """The legal moves that an opening or an engine chooses from; never none while the game goes on."""
        return self.legal_moves()

    def drawn_keys(self) -> list[int]:
        """The keys of positions that would draw the game by occurring once more."""
        return []

    def play(self, move: int) -> None:
        """Play a move that is known to be legal."""
        self.game.kernel.play(self.game.rules, self.state, move)
        self.moves.append(move)

    def play_text(self, text: str) -> str:
        """Check and play a move, and return its standard spelling. Raises IllegalMove."""
        move = self.game.parse_move(text)
        if move not in self.legal_moves():
            why = "the game is over" if self.outcome() != UNFINISHED else "the rules forbid it here"
            raise IllegalMove(f"move {len(self.moves) + 1}, {quoted(text)}, is illegal: {why}")
        self.play(move)
        return self.game.format_move(move)
