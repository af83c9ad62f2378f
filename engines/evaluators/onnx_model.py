"""`evaluator=FILE.onnx`: a network from observations to a policy and a value, run by ONNX Runtime."""

import numbers
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...games.game import Game
from ...games.observation import action_numbers
from ...games.user import survey
from ...games.user.game import UserGame
from ...protocol.errors import InputError
from .answers import PolicyReader, ValueReader
from .evaluator import CPU, Form, NetworkEvaluator
from .leaves import Leaves
from .network_input import NetworkInput, Sizes, shape_text
from .network_output import find_outputs
from .onnx_session import brief, open_session

_TYPES = {
    "tensor(float)": np.float32,
    "tensor(double)": np.float64,
    **{f"tensor({name})": name for name in ("float16", "bool", "int8", "uint8", "int32", "int64")},
}


def _sizes(tensor: Any) -> Sizes:
    return [size if isinstance(size, int) and size > 0 else None for size in tensor.shape]


class OnnxEvaluator(NetworkEvaluator):
    """Runs a model whose input and outputs have been fitted to the game, with the help of `samples`."""

    def __init__(self, game: Game, path: Path, source_hash: str, form: Form, samples: Leaves) -> None:
        super().__init__(game, path.name, source_hash, form)
        session = open_session(path, form.provider)
        self._session = session.runtime_session
        self.provider = session.provider
        self.fallback = session.fallback
        self.refusal = session.refusal
        self._samples = samples
        self._action_count = self._declared_actions()
        self._fit_inputs()
        self._fit_outputs()

    def _declared_actions(self) -> int | None:
        if isinstance(self.game, UserGame):
            return survey.declared(self.game.positions.start.state, "num_distinct_actions")
        return int(action_numbers(self.game).max()) + 1

    def _fit_inputs(self) -> None:
        """Beside the observation, a model may take a mask of the legal actions, as OpenSpiel's do."""
        inputs = self._session.get_inputs()
        masks = [each for each in inputs if _sizes(each)[1:] == [self._action_count or 0]]
        self._mask = masks[-1] if len(inputs) == 2 and masks else None
        boards = [each for each in inputs if each is not self._mask]
        if len(boards) != 1 or len(boards[0].shape) < 2 or any(each.type not in _TYPES for each in inputs):
            has = " and ".join(f"{each.type} {shape_text(_sizes(each)[1:])}" for each in inputs)
            raise InputError(
                f"{self.name} takes {has}; export it with one input of numbers for a batch of observations, "
                "and at most a mask of the legal actions beside it"
            )
        self._board_name = boards[0].name
        self._board_type = _TYPES[boards[0].type]
        self._fixed_batch, *taken = _sizes(boards[0])
        self._input = NetworkInput(self.game, self.name, taken, self.form)
        self.reading["input"] = self._input.description
        if self._mask:
            self.reading["input"] += f", and the legal actions as {self._mask.name}"
        self.doubts += self._input.doubts

    def _fit_outputs(self) -> None:
        names = [output.name for output in self._session.get_outputs()]
        found = zip(names, self._run(names, self._samples, ()), strict=True)
        outputs = {name: rows for name, rows in found if rows.size}

        def fits_policy(size: int) -> bool:
            return size == self._action_count if self._action_count else size > 1 and self._has_room(size)

        policy, value = find_outputs(
            self.name,
            {name: rows.shape[1] for name, rows in outputs.items()},
            fits_policy,
            str(self._action_count or "one for each action number"),
            self.form,
        )
        self._outputs = [name for name in (policy, value) if name]
        self._policy_reader = None
        if policy:
            self._policy_reader = PolicyReader(self.name, self.form.policy, outputs[policy])
            self.reading["policy"] = f"output {policy}, {self._policy_reader.description}"
            self.doubts += self._policy_reader.doubts
        if value:
            self.value_reader = ValueReader(self.name, self.form.value, self.form.view, outputs[value])
            self.reading["value"] = f"output {value}, {self.value_reader.description}"
        if unused := [name for name in names if name not in self._outputs]:
            self.reading["unused outputs"] = ", ".join(unused)
        self.gives_values = value is not None

    def _has_room(self, size: int) -> bool:
        """Say whether a policy of that size has a place for every action in the samples."""
        assert isinstance(self.game, UserGame)
        positions = map(self.game.position_of, self._samples.states)
        actions = [action for position in positions for action in position.actions]
        return not all(isinstance(action, numbers.Integral) for action in actions) or max(actions) < size

    def _actions(self, leaves: Leaves, size: int) -> np.ndarray:
        """Return each move's action: one table for a compiled game, and else a table for each leaf."""
        if not isinstance(self.game, UserGame):
            return action_numbers(self.game)
        tables = np.zeros(leaves.moves.shape, np.int64)
        for table, state in zip(tables, leaves.states, strict=True):
            actions = self.game.position_of(state).actions[: len(table)]
            if not isinstance(actions[0], numbers.Integral) or actions[0] < 0:
                raise InputError(f"a policy needs actions that are numbers from 0, unlike {self.game.name}'s")
            if actions[-1] >= size:
                raise InputError(f"{self.name}'s policy has no place for action {actions[-1]}; lengthen it")
            table[: len(actions)] = actions
            table[len(actions) :] = actions[0]
        return tables

    def _legal_mask(self, leaves: Leaves) -> np.ndarray:
        assert self._mask and self._action_count
        mask = np.zeros((len(leaves), self._action_count), _TYPES[self._mask.type])
        actions = self._actions(leaves, self._action_count)
        for row, count in enumerate(leaves.move_counts):
            mask[row, actions[row] if actions.ndim == 2 else actions[leaves.moves[row, :count]]] = 1
        return mask

    def _run(self, names: list[str], leaves: Leaves, past: Sequence[int]) -> list[np.ndarray]:
        """Return each named output with a row of float32 for each leaf, or empty rows if it has no such."""
        count = len(leaves)
        size = self._fixed_batch or count
        if count > size:
            parts = (self._run(names, leaves.rows(first, size), past) for first in range(0, count, size))
            return [np.concatenate(output) for output in zip(*parts, strict=True)]
        feeds = {self._board_name: np.ascontiguousarray(self._input(leaves, past), self._board_type)}
        if self._mask:
            feeds[self._mask.name] = self._legal_mask(leaves)
        if count < size:
            feeds = {name: np.resize(rows, (size, *rows.shape[1:])) for name, rows in feeds.items()}
        try:
            outputs = self._session.run(names, feeds)
        except Exception as error:  # its errors share no other base
            raise InputError(
                f"{self.name} fails on {size} states: {brief(error)}; check its batch axis"
            ) from None
        return [
            np.ascontiguousarray(output.reshape(size, -1)[:count], np.float32)
            if isinstance(output, np.ndarray) and output.dtype.kind == "f" and output.size % size == 0
            else np.zeros((count, 0), np.float32)
            for output in outputs
        ]

    def open(self, largest_batch: int = 1) -> None:
        """Run the largest batch once, since a GPU's provider prepares itself at the first."""
        if self.provider != CPU:
            arrays = self._samples.arrays()
            rows = np.arange(largest_batch) % len(self._samples)
            self.evaluate(Leaves(**{name: array[rows] for name, array in arrays.items()}))

    def evaluate(self, leaves: Leaves, past: Sequence[int] = ()) -> None:
        """Run the model, and read its policy over the moves that are searched, and its value."""
        outputs = self._run(self._outputs, leaves, past)
        readers = [reader for reader in (self._policy_reader, self.value_reader) if reader]
        if [output.shape[1] for output in outputs] != [reader.size for reader in readers]:
            raise InputError(f"{self.name}'s outputs do not grow with the batch; check its batch axis")
        if self._policy_reader:
            self._policy_reader.read(leaves, outputs[0], self._actions(leaves, self._policy_reader.size))
        if self.value_reader:
            self.value_reader.read(leaves, self.players(leaves), outputs[-1])
