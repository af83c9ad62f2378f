"""Fitting a game's observations to a network's input: which planes it takes, and in what order of axes."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...games.game import Game
from ...games.observation import board_side, cells_entry, own_planes
from ...games.user import survey
from ...games.user.game import UserGame
from ...protocol.errors import InputError
from ...protocol.spec import AUTO
from .evaluator import Form
from .leaves import Leaves
from .planes import ALPHAZERO, LEELA, OWN, USUAL_POSITIONS, PlaneMaker, parse_planes

STACKED = "stacked"
_GUESSED_PLANES = {1: "signed", 2 * USUAL_POSITIONS + 1: ALPHAZERO, 2 * USUAL_POSITIONS + 2: LEELA}
# The orders in which a network may take the three axes of an observation.
Order = tuple[int, ...]  # of an observation's axes
_AS_IT_IS: Order = (0, 1, 2)
_TO_LAST: Order = (1, 2, 0)
_TO_FIRST: Order = (2, 0, 1)
_ORDERS: dict[str, tuple[Order, ...]] = {
    AUTO: (_AS_IT_IS, _TO_LAST, _TO_FIRST),
    "first": (_AS_IT_IS, _TO_FIRST),
    "last": (_TO_LAST, _AS_IT_IS),
}

Sizes = Sequence[int | None]  # None stands for an axis of any length


def shape_text(sizes: Sizes) -> str:
    """Write the shape of a batch whose rows have these sizes."""
    return f"[{', '.join(['batch', *(str(size or 'any') for size in sizes)])}]"


def _folded(shape: Sequence[int], taken: Sizes) -> tuple[int, ...] | None:
    """Return the sizes with which a network takes an array, whose neighbouring axes it may join, or None."""
    if len(taken) == len(shape):
        fits = all(size in (None, own) for size, own in zip(taken, shape, strict=True))
        return tuple(shape) if fits else None
    known = [size for size in taken if size]
    if len(known) < len(taken) or math.prod(known) != math.prod(shape):
        return None
    # Where the game gives only a flat list, the network says how to fold it.
    fits = len(shape) == 1 or set(np.cumprod(known)) <= {1, *np.cumprod(shape)}
    return tuple(known) if fits else None


class Observations:
    """Makes a Python game's observations, of each leaf and perhaps of the positions before it."""

    def __init__(self, game: UserGame, shape: Sequence[int], positions: int) -> None:
        self._game = game
        self._positions = positions
        self.shape = (positions * shape[0], *shape[1:])

    def __call__(self, leaves: Leaves, past: Sequence[int]) -> np.ndarray:
        """Return an array of `shape` for each leaf. A Python game's state holds its own past."""
        rows = np.zeros((len(leaves), self._positions, math.prod(self.shape) // self._positions), np.float32)
        for row, state in zip(rows, leaves.states, strict=True):
            for observation, earlier in zip(row, self._game.states_back_from(state), strict=False):
                observation[:] = np.ravel(earlier.observation_tensor())
        return rows.reshape(-1, *self.shape)


class NetworkInput:
    """Makes the input of the network `name`, whose rows have the sizes `taken`. Raises InputError."""

    def __init__(self, game: Game, name: str, taken: Sizes, form: Form) -> None:
        self._game = game
        self._name = name
        self._taken = taken
        self.doubts: list[str] = []
        self._source: Any
        if isinstance(game, UserGame) and survey.has_observations(game.positions.start.state):
            self._source, contents = self._observations(game, form.planes.lower())
        elif cells_entry(game):
            self._source, contents = self._planes(form.planes.lower())
        else:
            raise InputError(f"{game.name} has no observation_tensor() for {name} to read; add one")
        self._order, self._shape = self._fit(form.channels)
        moved = {_TO_LAST: ", with the channels last", _TO_FIRST: ", with the channels moved first"}
        self.description = f"{shape_text(self._shape)}: {contents}{moved.get(self._order, '')}"

    def _count_of(self, part: int) -> int | None:
        """Return how many parts of that many numbers a row holds, if its shape says so."""
        known = [size for size in self._taken if size]
        if len(known) == len(self._taken) and math.prod(known) % part == 0:
            return math.prod(known) // part
        return None

    def _observations(self, game: UserGame, planes: str) -> tuple[Observations, str]:
        if planes not in (AUTO, STACKED):
            raise InputError(
                f"{game.name} makes its own planes; leave out eval_planes=, or write eval_planes={STACKED}"
            )
        start = game.positions.start.state
        shape = survey.declared(start, "observation_tensor_shape") or np.shape(start.observation_tensor())
        positions = self._count_of(math.prod(shape)) or 1
        if positions == 1:
            return Observations(game, shape, 1), "the state's observation_tensor()"
        contents = f"the observations of the last {positions} positions, newest first"
        if planes == AUTO:
            self.doubts.append(f"{self._name} is given {contents}; write eval_planes={STACKED} to confirm it")
        return Observations(game, shape, positions), contents

    def _planes(self, text: str) -> tuple[PlaneMaker, str]:
        game = self._game
        known = [size for size in self._taken if size]
        has_open_board = len(self._taken) == 3 and len(known) == 1
        count = known[0] if has_open_board else self._count_of(board_side(game) ** 2)
        if text == AUTO:
            text = _GUESSED_PLANES.get(count or len(own_planes(game)), OWN)
            if text != OWN:
                self.doubts.append(
                    f"{self._name}'s input is taken to be eval_planes={text}, from its size alone; "
                    "write that to confirm it, or name other planes"
                )
        planes = parse_planes(text, game, count)
        return PlaneMaker(game, planes), f"the planes {' '.join(map(str, planes))}"

    def _fit(self, channels: str) -> tuple[Order, tuple[int, ...]]:
        """Return the order of the observation's axes that the network takes, and the sizes of its rows."""
        shape = self._source.shape
        orders = _ORDERS[channels] if len(shape) == 3 else (tuple(range(len(shape))),)
        if isinstance(self._source, PlaneMaker):  # its channels are known to come first
            orders = orders[: 2 if channels == AUTO else 1]
        elif len(shape) != 3 and channels == "last":
            raise InputError(
                f"eval_channels=last needs observations with three axes, and {self._game.name} has "
                f"{shape_text(shape)}; give it an observation_tensor_shape()"
            )
        folds = {order: _folded([shape[axis] for axis in order], self._taken) for order in orders}
        fitting = [(order, sizes) for order, sizes in folds.items() if sizes]
        if not fitting:
            mend = "name its planes with eval_planes=" if cells_entry(self._game) else "export it so"
            raise InputError(
                f"{self._name} takes {shape_text(self._taken)}, but {self._game.name} needs an input of "
                f"shape {shape_text([shape[axis] for axis in orders[0]])} or "
                f"{shape_text([math.prod(shape)])}; {mend}"
            )
        if channels == AUTO and len(fitting) > 1 and len(self._taken) == 3 and shape[0] > 1:
            self.doubts.append(
                f"{self._name}'s shape does not show where its channels are, and they are taken to be first; "
                "write eval_channels=first or eval_channels=last"
            )
        return fitting[0]

    def __call__(self, leaves: Leaves, past: Sequence[int]) -> np.ndarray:
        """Return the input for a batch. `past` has the game's moves up to the root."""
        rows = self._source(leaves, past)
        if self._order[0] != 0:
            rows = rows.transpose(0, *(axis + 1 for axis in self._order))
        return rows.reshape(-1, *self._shape)
