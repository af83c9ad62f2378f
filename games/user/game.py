"""A Python or OpenSpiel game as the referee and the search play it."""

import ctypes
import functools
import math
import re
import statistics
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from types import MappingProxyType
from typing import Any

import numpy as np

from ...protocol.errors import InputError, RunError, quoted
from ...protocol.user_code import running
from ..game import Game, IllegalMove, Position
from ..kernel import DRAW, UNFINISHED
from . import survey
from .callbacks import Callbacks
from .description import UserGameDescription
from .kernel import KERNEL, PLIES_SHIFT, PythonRules
from .loading import load_source
from .tree import MOVE_BYTES, PositionCache, PythonPosition

THE_GAME = "the game"
_SAMPLE_GAMES, _SAMPLE_SCORES = 4, 32
_TOP_SCORE = 255
_WORD, _MULTIPLIER, _INCREMENT = 2**64 - 1, 6364136223846793005, 1442695040888963407  # Knuth's generator
_LINE_HEADER = 2  # words of scratch memory before the best line: its length, and its score as a float


def load_user_game(text: str) -> "UserGame":
    """Run the code that a spec names, and return its game. A file that has changed is loaded again."""
    description = UserGameDescription(text)
    return _loaded(description.name, *load_source(description))


@functools.lru_cache(maxsize=8)
def _loaded(name: str, new_state: Callable[[], Any], source_hash: str) -> "UserGame":
    try:
        with running(THE_GAME):
            return UserGame(name, new_state, source_hash)
    except InputError as error:
        raise InputError(f"cannot play {name}: {error}") from None


def _moves_in(state: np.ndarray) -> bytes:
    return state[1:].view(np.int16)[: state[0]].tobytes()


class UserGame(UserGameDescription, Game):
    """A game whose states are Python objects. Black is its player 0, and White its player 1."""

    kernel = KERNEL
    search_defaults = MappingProxyType({"solver": True})

    def __init__(self, name: str, new_state: Callable[[], Any], source_hash: str) -> None:
        super().__init__(name)
        self.new_state, self.source_hash = new_state, source_hash
        survey.check_methods(new_state)
        start = new_state()
        survey.check_kind(start)
        lines = survey.random_lines(new_state, _SAMPLE_GAMES)
        survey.check_copies(new_state, lines[:1])
        self.players = max((len(line.returns) for line in lines if line.returns), default=2)
        self._set_sizes(start, lines)
        if self.players == 1:
            self._set_score_scale()
        self.positions = PositionCache(start, self.players, self._length_limit, self.reward)
        self.first_to_move, self.has_cycles = self.positions.start.colour, self.positions.has_keys
        self._callbacks = callbacks = Callbacks(THE_GAME)
        self.rules = PythonRules(
            count_moves=callbacks.address(self._count_moves, 2, 1),
            key=callbacks.address(self._key, 2, 1),
            outcome=callbacks.address(self._outcome, 2, DRAW),
            playout=callbacks.address(self._playout, 5, 0),
            max_moves=self.max_moves,
            max_plies=self.max_plies,
            top_reward=self.top_reward,
        )

    def _set_sizes(self, start: Any, lines: list[survey.RandomGame]) -> None:
        counts = [count for line in lines for count in line.counts]
        room = min(max(8 * max(counts), 256), survey.declared(start, "num_distinct_actions") or math.inf)
        most = max(survey.declared(start, "max_legal_actions") or room, *counts)
        self.max_moves = self.move_limit = int(min(most, survey.MOST_ACTIONS))
        self.typical_moves = math.ceil(statistics.fmean(counts))
        self._length_limit = survey.length_limit(start)
        self.max_plies = self.players * self._length_limit + 1
        self.typical_plies = min(math.ceil(len(counts) / len(lines)), 200)
        self.opening_plies = min(2, min(len(line.actions) for line in lines) // 2)

    def _set_score_scale(self) -> None:
        """Rewards follow a curve that is steepest at the scores of random play, and that none can leave."""
        scores = [
            line.returns[0] for line in survey.random_lines(self.new_state, _SAMPLE_SCORES) if line.returns
        ]
        self._usual_score = statistics.fmean(scores)
        self._score_spread = 4 * statistics.pstdev(scores) or 1.0
        self.top_reward, self.scratch_words = _TOP_SCORE, _LINE_HEADER + -(-self.max_plies // 4)
        self.search_defaults = MappingProxyType({"c": 0.4})

    def __reduce__(self) -> tuple[Any, ...]:
        """Other processes load the code themselves."""
        return load_user_game, (self.name,)

    def reward(self, state: Any) -> int:
        """Return Black's reward in a state that is terminal, or that has reached the limit on length."""
        if not state.is_terminal():
            return DRAW if self.players == 2 else 0
        returns = state.returns()
        if self.players == 2:
            return 2 if returns[0] > returns[1] else 0 if returns[0] < returns[1] else DRAW
        lead = (returns[0] - self._usual_score) / self._score_spread
        return round(_TOP_SCORE * (1 + lead / math.hypot(1, lead)) / 2)

    def _find(self, moves: int, length: int) -> PythonPosition:
        return self.positions.find(ctypes.string_at(moves, MOVE_BYTES * length))

    def _count_moves(self, moves: int, length: int) -> int:
        position = self._find(moves, length)
        count = 1 if position.must_pass else len(position.actions)
        if count > self.max_moves:
            raise RunError(
                f"a state has {count} legal actions, far more than random play showed; "
                "give the class a method max_legal_actions()"
            )
        return count

    def _key(self, moves: int, length: int) -> int:
        return self.positions.key(ctypes.string_at(moves, MOVE_BYTES * length))

    def _outcome(self, moves: int, length: int) -> int:
        return self._find(moves, length).outcome

    def _playout(self, moves: int, length: int, seed: int, count: int, scratch: int) -> int:
        position, total, plies = self._find(moves, length), 0, 0
        for _ in range(count):
            state, played = position.state.clone(), []
            is_terminal, legal_actions, apply_action = (
                state.is_terminal,
                state.legal_actions,
                state.apply_action,
            )
            for _ in range(self._length_limit - position.length):
                if is_terminal():
                    break
                actions, seed = legal_actions(), seed * _MULTIPLIER + _INCREMENT & _WORD
                if not len(actions):
                    raise RunError("a state has no legal action, but is not terminal; end it or add a pass")
                action = actions[seed * len(actions) >> 64]
                played.append(action)
                apply_action(action)
            total, plies = total + self.reward(state), plies + len(played)
            if self.players == 1 and state.is_terminal():
                self._offer_line(ctypes.string_at(moves, MOVE_BYTES * length), played, state, scratch)
        return plies << PLIES_SHIFT | total

    def _offer_line(self, moves: bytes, played: list[Any], end: Any, address: int) -> None:
        """Keep a whole game in the worker's scratch memory if it is the best so far."""
        score = float(end.returns()[0])
        if (
            ctypes.c_int64.from_address(address).value
            and score <= ctypes.c_double.from_address(address + 8).value
        ):
            return
        state, line = self.positions.find(moves).state.clone(), np.frombuffer(moves, np.int16).tolist()
        for action in played:
            line.append(survey.ordered_actions(state).index(action))
            state.apply_action(action)
        scratch = np.ctypeslib.as_array((ctypes.c_uint64 * self.scratch_words).from_address(address))
        self.adopt_line(scratch, score, line)

    def adopt_line(self, scratch: np.ndarray, score: float, moves: list[int]) -> None:
        """Make a whole game the best that playouts with this scratch memory have seen."""
        scratch[0], scratch.view(np.float64)[1] = len(moves), score
        scratch[_LINE_HEADER:].view(np.int16)[: len(moves)] = moves

    def best_line(self, scratch: np.ndarray) -> tuple[float, list[int]] | None:
        """Return the score and moves of the best whole game that playouts with this scratch have seen."""
        moves = scratch[_LINE_HEADER:].view(np.int16)[: scratch[0]].tolist()
        return (float(scratch.view(np.float64)[1]), moves) if moves else None

    def replay_score(self, moves: Iterable[int]) -> float:
        """Score a whole one-player game on a new state, apart from the search."""
        with running(THE_GAME):
            state = self.new_state()
            for move in moves:
                state.apply_action(survey.ordered_actions(state)[move])
            score = float(state.returns()[0])
        return int(score) if score.is_integer() else score

    def searching(self, stop: Callable[[], None]) -> AbstractContextManager[None]:
        """Return the block in which the kernel may be called. It raises what the user's code raised."""
        return self._callbacks.watching(stop)

    def position_of(self, state: np.ndarray) -> PythonPosition:
        """Return the Python state behind one of the search's states."""
        return self.positions.find(_moves_in(state))

    def states_back_from(self, state: np.ndarray) -> Iterator[Any]:
        """Yield the Python state behind one of the search's states, and then those before it."""
        moves = _moves_in(state)
        later = None
        for end in range(len(moves), -1, -MOVE_BYTES):
            position = self.positions.find(moves[:end])
            if position.state is not later:  # a hidden pass changes nothing
                yield position.state
            later = position.state

    def initial_state(self) -> np.ndarray:
        """Return an empty list of moves."""
        return np.zeros(1 + -(-self.max_plies // 4), np.uint64)

    def format_move(self, move: int) -> str:
        """Write a move by its place among the legal actions, such as `@3`. Only a position knows its name."""
        return f"@{move}"

    def parse_move(self, text: str) -> int:
        """Read what `format_move` wrote. Raises IllegalMove."""
        if not re.fullmatch(r"@[0-9]{1,5}", text):
            raise IllegalMove(f"{quoted(text)} is no move")
        return int(text[1:])

    def draw(self, state: np.ndarray) -> str:
        """Return what the state's `__str__` gives."""
        with running(THE_GAME):
            return survey.board_text(self.position_of(state).state)

    def start(self) -> Position:
        """Begin a game from the starting position."""
        return UserPosition(self)


class UserPosition(Position):
    """A Python game in progress. Its `state` holds the hidden passes, and its `moves` do not."""

    game: UserGame

    def __init__(self, game: UserGame) -> None:
        super().__init__(game)
        self._now, self._names = game.positions.start, list[str]()

    @property
    def to_move(self) -> int:
        """The side whose turn it is, which may have made the last move too."""
        return self._now.colour

    def key(self) -> int:
        """Return the hash under which the search knows this position."""
        with running(THE_GAME):
            return self.game.positions.key(_moves_in(self.state))

    def outcome(self) -> int:
        """Return Black's reward, or UNFINISHED while the game goes on."""
        return self._now.outcome

    def result(self) -> str | None:
        """Return "black", "white" or "draw", or None while the game goes on. A puzzle's end is Black's."""
        return "black" if self.game.players == 1 and self.outcome() != UNFINISHED else super().result()

    def ending(self) -> str:
        """Return "rules", or "length" for a game that was stopped at the limit."""
        with running(THE_GAME):
            return "rules" if self._now.state.is_terminal() else "length"

    def legal_moves(self) -> list[int]:
        """Return every move that the rules allow. A finished game has none."""
        with running(THE_GAME):
            return list(range(len(self._now.actions)))

    def play(self, move: int) -> None:
        """Play a move that is known to be legal, and the hidden pass if the same player moves again."""
        self._append(move)
        if self._now.must_pass:
            self._append(0)
        self.moves.append(move)
        self._names = []

    def _append(self, move: int) -> None:
        self.state[1:].view(np.int16)[self.state[0]] = move
        self.state[0] += np.uint64(1)
        with running(THE_GAME):
            self._now = self.game.position_of(self.state)

    def _move_names(self) -> list[str]:
        """One word for each legal move: the game's own name, and its place if that is not enough."""
        if not self._names:
            with running(THE_GAME):
                texts = [survey.action_text(self._now.state, action) for action in self._now.actions]
            words = [re.sub(r"[\s,;#@\x00-\x1f\x7f]+", "_", text).strip("_")[:60] for text in texts]
            uses = Counter(words)
            self._names = [
                word if uses[word] == 1 and word.lower() not in ("", "resign") else f"{word}@{move}"
                for move, word in enumerate(words)
            ]
        return self._names

    def format_move(self, move: int) -> str:
        """Return the name of a legal move."""
        return self._move_names()[move]

    def play_text(self, text: str) -> str:
        """Check and play a move, in any letter case that leaves no doubt. Raises IllegalMove."""
        names = self._move_names()
        fitting = [move for move, name in enumerate(names) if text in (name, f"@{move}")] or [
            move for move, name in enumerate(names) if name.lower() == text.lower()
        ]
        if len(fitting) != 1:
            legal = " ".join(names[:8]) + " ..." * (len(names) > 8)
            why = f"choose from {legal}" if names else "the game is over"
            raise IllegalMove(f"move {len(self.moves) + 1}, {quoted(text)}, is illegal: {why}")
        self.play(fitting[0])
        return names[fitting[0]]
