"""SameGame, a puzzle for one player, scored as by Schadd and others."""

from collections import Counter
from collections.abc import Iterable, Sequence
from types import MappingProxyType

import numpy as np

from ...protocol.errors import InputError, quoted
from ..game import Game, IllegalMove, Position
from ..kernel import UNFINISHED, Kernel
from ..notation import parse_square, square_name
from .beam import WORDS_PER_PLACE
from .board import (
    CLEARING_BONUS,
    COLOURS,
    LINE_WORDS,
    MAX_MOVES,
    PRIORS,
    SIDE,
    TOP_REWARD,
    Line,
    SameGameBoard,
    SameGameRules,
    candidates,
    key,
    legal_moves,
    outcome,
    play,
)
from .playouts import PLAYOUTS, playout

Columns = list[list[int]]  # from the left, each from the bottom
USUAL_BEAM_WIDTH = 20


class SameGame(Game):
    """One board, built from its rows, top first. A block is a character, and equal ones are one colour.

    With a `beam_width`, the default playout is a beam search of that width.
    """

    family = "samegame"
    kernel = Kernel(legal_moves, candidates, play, key, outcome, playout)
    players = 1
    top_reward = TOP_REWARD
    max_moves = MAX_MOVES
    move_limit = SIDE * SIDE
    opening_plies = 0
    playouts = PLAYOUTS
    priors = PRIORS
    search_defaults = MappingProxyType({"c": 0, "puct": 0.2, "fpu": 0, "fpu_from": "parent"})

    def __init__(self, rows: Sequence[str], beam_width: int | None = None) -> None:
        super().__init__(None, {})
        self.rows = tuple(rows)
        self._beam_width = beam_width
        if beam_width:
            self.search_defaults = MappingProxyType({**self.search_defaults, "playout": "beam"})
        self._symbols = list(dict.fromkeys("".join(rows)))
        if len({len(row) for row in rows}) != 1 or not rows[0]:
            raise InputError("the rows of a board must have the same number of blocks")
        if len(rows) > SIDE or len(rows[0]) > SIDE or len(self._symbols) > COLOURS:
            raise InputError(
                f"a board has at most {SIDE} columns, {SIDE} rows and {COLOURS} colours, "
                f"not {len(rows[0])}, {len(rows)} and {len(self._symbols)}"
            )
        counts = Counter("".join(rows))
        self.max_plies = counts.total() // 2
        self.typical_plies = max(1, counts.total() // 4)
        # No line beats taking each colour as one group, and few fall far below zero.
        high = CLEARING_BONUS + sum((count - 2) ** 2 for count in counts.values())
        self.rules = SameGameRules(low=-high // 8, high=high, beam_width=beam_width or USUAL_BEAM_WIDTH)
        self.scratch_words = LINE_WORDS + 1 + WORDS_PER_PLACE * self.rules.beam_width

    def __reduce__(self) -> tuple[type, tuple[Sequence[str], int | None]]:
        """Send a board to an engine's other ranks as its rows and its beam's width."""
        return SameGame, (self.rows, self._beam_width)

    def _columns(self) -> Columns:
        columns = zip(*reversed(self.rows), strict=True)
        return [[self._symbols.index(symbol) + 1 for symbol in column] for column in columns]

    def initial_state(self) -> np.ndarray:
        """Return the full board."""
        board = SameGameBoard()
        for column, colours in enumerate(self._columns()):
            for plane in range(3):
                bits = sum((colour >> plane & 1) << row for row, colour in enumerate(colours))
                board.planes[plane * SIDE + column] = bits
        return np.frombuffer(bytes(board), np.uint64).copy()

    def format_move(self, move: int) -> str:
        """Write a move as the square of its group's first block; a1 is the bottom left."""
        return square_name(*divmod(move, SIDE))

    def parse_move(self, text: str) -> int:
        """Read the square of a block. Raises IllegalMove."""
        if square := parse_square(text.strip(), SIDE):
            return SIDE * square[0] + square[1]
        raise IllegalMove(f"{quoted(text)} is no move in SameGame; write a block such as a1, the bottom left")

    def draw(self, state: np.ndarray) -> str:
        """Draw the blocks with the characters that they were given, and a dot for an empty cell."""
        planes = SameGameBoard.from_buffer_copy(state.tobytes()).planes
        symbols = [".", *self._symbols]

        def symbol(column: int, row: int) -> str:
            return symbols[sum((planes[plane * SIDE + column] >> row & 1) << plane for plane in range(3))]

        columns, rows = range(len(self.rows[0])), reversed(range(len(self.rows)))
        return "\n".join("".join(symbol(column, row) for column in columns) for row in rows)

    def start(self) -> Position:
        """Begin the puzzle."""
        return SameGamePosition(self)

    def best_line(self, scratch: np.ndarray) -> tuple[int, list[int]] | None:
        """Return the score and moves of the best whole game that playouts with this scratch have seen."""
        line = Line.from_buffer_copy(scratch[:LINE_WORDS].tobytes())
        return (line.score, [line.moves[ply] for ply in range(line.length)]) if scratch[LINE_WORDS] else None

    def adopt_line(self, scratch: np.ndarray, score: int, moves: Sequence[int]) -> None:
        """Make a line that was found elsewhere the one that playouts with this scratch try to beat."""
        line = Line.from_buffer(scratch.data)
        line.set(score=score, length=len(moves))
        for ply, move in enumerate(moves):
            line.moves[ply] = move
        scratch[LINE_WORDS] = 1

    def replay_score(self, moves: Iterable[int]) -> int:
        """Score a whole game by rules that share no code with the search. Raises IllegalMove."""
        columns = self._columns()
        score = 0
        for number, move in enumerate(moves, 1):
            group = _group(columns, *divmod(move, SIDE))
            if len(group) < 2:
                raise IllegalMove(f"move {number}, {self.format_move(move)}, is illegal: no group is there")
            score += (len(group) - 2) ** 2
            columns = [
                kept
                for column, colours in enumerate(columns)
                if (kept := [colour for row, colour in enumerate(colours) if (column, row) not in group])
            ]
        if any(len(_group(columns, *divmod(cell, SIDE))) > 1 for cell in range(self.move_limit)):
            raise IllegalMove("the moves stop before the game is over")
        left = Counter(colour for colours in columns for colour in colours)
        return score - sum((count - 2) ** 2 for count in left.values()) + (0 if left else CLEARING_BONUS)


def _group(columns: Columns, column: int, row: int) -> set[tuple[int, int]]:
    """Return the cells of the group that holds a cell, or none if the cell is empty."""

    def colour_at(x: int, y: int) -> int:
        return columns[x][y] if 0 <= x < len(columns) and 0 <= y < len(columns[x]) else 0

    colour = colour_at(column, row)
    group = set()
    waiting = [(column, row)]
    while colour and waiting:
        x, y = waiting.pop()
        if (x, y) not in group and colour_at(x, y) == colour:
            group.add((x, y))
            waiting += [(x - 1, y), (x + 1, y), (x, y - 1), (x, y + 1)]
    return group


class SameGamePosition(Position):
    """A SameGame puzzle in progress."""

    def result(self) -> str | None:
        """Return "finished" once no move is left, since a puzzle has no winner."""
        return None if self.outcome() == UNFINISHED else "finished"
