"""The Python side of a game: its limits, its notation, and positions with their history."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import numpy as np

from ..protocol.errors import InputError, quoted
from ..protocol.spec import Value
from .description import Description
from .kernel import BLACK_WINS, DRAW, UNFINISHED, WHITE_WINS, Kernel

RESULTS = {BLACK_WINS: "black", DRAW: "draw", WHITE_WINS: "white"}
GRADED_WIN = 64


class IllegalMove(InputError):
    """Raised for text that is no move, and for a move that the rules forbid in this position."""


class Game(Description, ABC):
    """A game that can be played, with its size and options fixed. Building one compiles nothing."""

    kernel: Kernel
    rules: Any = 0  # an array or struct, passed to every kernel function
    max_moves: int  # legal in one position
    typical_moves: int = 0  # in the positions of a search, for sizing tables; 0 if about `max_moves`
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
    # Playouts that evaluate, and so give Black 0 to GRADED_WIN instead of 0 to 2. With either of the two
    # extremes such a playout says that it has solved the position, which the search takes as a proof.
    graded_playouts: tuple[str, ...] = ()
    priors: tuple[str, ...] = ("none",)  # the first is the default
    search_defaults: Mapping[str, Value] = {}  # engine options that were measured to suit this game
    prior_defaults: Mapping[str, Mapping[str, Value]] = {}  # by prior: what suits it better than those
    source_hash: str | None = None  # of a game that is the user's code; it is stored with results

    @classmethod
    def game_class(cls) -> Any:
        """Return this class, which plays the game itself."""
        return cls

    def __reduce__(self) -> tuple[Any, ...]:
        """Other processes build their own copy, since the rules' tables may hold addresses."""
        return type(self), (self.size, self.settings)

    @abstractmethod
    def initial_state(self) -> np.ndarray:
        """Return the starting position as a new array of uint64."""

    @abstractmethod
    def format_move(self, move: int) -> str:
        """Return the standard spelling of a move, as one word."""

    @abstractmethod
    def parse_move(self, text: str) -> int:
        """Return the number of a move that is written in any letter case. Raises IllegalMove."""

    @abstractmethod
    def draw(self, state: np.ndarray) -> str:
        """Return the board of a state as lines of text."""

    def is_move(self, word: str) -> bool:
        """Say whether `parse_move` takes a word."""
        try:
            self.parse_move(word)
        except IllegalMove:
            return False
        return True

    def searching(self, stop: Callable[[], None]) -> AbstractContextManager[None]:
        """Return the block in which compiled code calls the kernel. A kernel that fails calls `stop`."""
        return nullcontext()

    def for_networks(self) -> "Game":
        """Return the game as a search with an evaluator plays it, which may consider more moves."""
        return self

    def format_line(self, moves: Sequence[int]) -> list[str]:
        """Return the standard spellings of legal moves that follow one another from the start."""
        position = self.start()
        return [position.play_text(position.format_move(move)) for move in moves]

    def start(self) -> "Position":
        """Begin a game from the starting position."""
        return Position(self)


class Position:
    """A game in progress. A game whose rules look at the history overrides the methods that they touch."""

    def __init__(self, game: Game) -> None:
        self.game = game
        self.state = game.initial_state()
        self.moves: list[int] = []

    @property
    def to_move(self) -> int:
        """The side whose turn it is: 0 for Black, 1 for White."""
        return (self.game.first_to_move + len(self.moves)) % self.game.players

    def key(self) -> int:
        """Return the hash under which the search knows this position."""
        return self.game.kernel.key(self.game.rules, self.state)

    def outcome(self) -> int:
        """Return Black's reward, or UNFINISHED while the game goes on."""
        return self.game.kernel.outcome(self.game.rules, self.state)

    def result(self) -> str | None:
        """Return "black", "white" or "draw", or None while the game goes on."""
        return RESULTS.get(self.outcome())

    def ending(self) -> str:
        """Name the rule that ended a finished game, in one lower-case word such as "connection"."""
        return "rules"

    def margin(self) -> float | None:
        """Return Black's lead on the board as it stands, or None in a game that counts no points."""
        return None

    def legal_moves(self) -> list[int]:
        """Return every move that the rules allow. A finished game has none."""
        if self.outcome() != UNFINISHED:
            return []
        moves = np.empty(self.game.max_moves, np.int16)
        return moves[: self.game.kernel.legal_moves(self.game.rules, self.state, moves)].tolist()

    def sensible_moves(self) -> list[int]:
        """Return the legal moves that openings and engines choose from. An unfinished game has some."""
        return self.legal_moves()

    def drawn_keys(self) -> list[int]:
        """Return the keys of the positions that would draw the game by occurring once more."""
        return []

    def play(self, move: int) -> None:
        """Play a move that is known to be legal."""
        self.game.kernel.play(self.game.rules, self.state, move)
        self.moves.append(move)

    def format_move(self, move: int) -> str:
        """Return the standard spelling of a legal move, which in some games depends on the position."""
        return self.game.format_move(move)

    def play_text(self, text: str) -> str:
        """Check and play a move, and return its standard spelling. Raises IllegalMove."""
        move = self.game.parse_move(text)
        if move not in self.legal_moves():
            why = "the game is over" if self.outcome() != UNFINISHED else "the rules forbid it here"
            raise IllegalMove(f"move {len(self.moves) + 1}, {quoted(text)}, is illegal: {why}")
        self.play(move)
        return self.game.format_move(move)
