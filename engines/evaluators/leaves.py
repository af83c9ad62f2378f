"""A batch of leaves, as the search hands it to an evaluator, and batches of sample positions."""

import functools
import random
from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from ...games.game import Game, Position
from ...games.native.structs import Pointer, Struct


class Batch(Struct):
    """`Leaves` as compiled code reads them."""

    count: int  # of the leaves
    state_words: int  # the length of a row of `states`
    stride: int  # the length of a row of `moves` and of `priors`
    line_stride: int  # the length of a row of `lines`
    states: Pointer[np.uint64]
    colours: Pointer[np.int64]
    depths: Pointer[np.int64]
    lines: Pointer[np.int16]
    move_counts: Pointer[np.int64]
    moves: Pointer[np.int16]
    priors: Pointer[np.float32]
    values: Pointer[np.float32]


@dataclass(frozen=True)
class Leaves:
    """A batch, with a row for each leaf. The record `Evaluation` explains the arrays."""

    states: np.ndarray
    colours: np.ndarray
    depths: np.ndarray
    lines: np.ndarray
    seeds: np.ndarray
    playouts: np.ndarray
    move_counts: np.ndarray
    moves: np.ndarray
    priors: np.ndarray
    values: np.ndarray

    @classmethod
    def empty(cls, game: Game, size: int, stride: int, depth: int) -> "Leaves":
        """Allocate a batch with room for `stride` moves in each leaf, and `depth` moves that lead to it."""
        numbers = ("colours", "depths", "seeds", "playouts", "move_counts")
        return cls(
            states=np.zeros((size, len(game.initial_state())), np.uint64),
            lines=np.zeros((size, depth), np.int16),
            moves=np.zeros((size, stride), np.int16),
            priors=np.zeros((size, stride), np.float32),
            values=np.zeros(size, np.float32),
            **{name: np.zeros(size, np.int64) for name in numbers},
        )

    def __len__(self) -> int:
        return len(self.values)

    def arrays(self) -> dict[str, np.ndarray]:
        """Return the arrays by name."""
        return {item.name: getattr(self, item.name) for item in fields(self)}

    def rows(self, first: int, count: int) -> "Leaves":
        """Return a view of some of the leaves."""
        return Leaves(**{name: array[first : first + count] for name, array in self.arrays().items()})

    @functools.cached_property
    def batch(self) -> Batch:
        """The same memory, for compiled code."""
        return Batch(
            count=len(self),
            state_words=self.states.shape[1],
            stride=self.moves.shape[1],
            line_stride=self.lines.shape[1],
            **{name: array for name, array in self.arrays().items() if name in Batch.numba_type.members},
        )

    def set_row(self, row: int, position: Position) -> None:
        """Put an unfinished position in a row, as if the search had begun at the start of the game."""
        moves = position.sensible_moves()
        self.states[row] = position.state
        self.colours[row] = position.to_move
        self.depths[row] = len(position.moves)
        self.lines[row, : len(position.moves)] = position.moves
        self.move_counts[row] = len(moves)
        self.moves[row, : len(moves)] = moves

    def line(self, row: int) -> Sequence[int]:
        """Return the moves from the root to a leaf."""
        return self.lines[row, : self.depths[row]].tolist()


def sample_leaves(game: Game, count: int, playouts: int = 1) -> Leaves:
    """Return a batch of the positions of seeded random games."""
    leaves = Leaves.empty(game, count, game.max_moves, game.typical_plies)
    leaves.playouts[:] = playouts
    chance = random.Random(0)
    position = game.start()
    for row in range(count):
        leaves.set_row(row, position)
        leaves.seeds[row] = chance.getrandbits(63)
        position.play(chance.choice(position.sensible_moves()))
        if position.result() is not None or len(position.moves) >= game.typical_plies:
            position = game.start()
    return leaves
