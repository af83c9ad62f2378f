"""`evaluator=FILE.onnx`: a network from observations to policy logits and a value, run by ONNX Runtime."""

import math
import numbers
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...games.game import Game
from ...games.user import survey
from ...protocol.errors import InputError
from ...protocol.user_code import import_extra
from .evaluator import StateEvaluator

_TYPES = {"tensor(float)": np.float32, "tensor(float16)": np.float16, "tensor(double)": np.float64}
_REMOTE_PROVIDER = "AzureExecutionProvider"  # every build lists it, and it runs no model here


def _shape_text(shape: Sequence[Any]) -> str:
    return f"[{', '.join(str(size) if isinstance(size, int) else 'batch' for size in shape)}]"


def _open_session(path: Path) -> Any:
    runtime = import_extra("onnxruntime", "onnx", "an .onnx evaluator")
    options = runtime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1  # the other cores are other nodes'
    options.log_severity_level = 4  # errors are raised anyway
    providers = [name for name in runtime.get_available_providers() if name != _REMOTE_PROVIDER]
    try:
        return runtime.InferenceSession(str(path), options, providers=providers)
    except Exception as error:  # its errors share no other base
        why = " ".join(str(error).split())[-200:]
        raise InputError(f"ONNX Runtime cannot load {path.name}: {why}; export the model again") from None


class OnnxEvaluator(StateEvaluator):
    """Runs a model whose shapes have been checked against the game."""

    def __init__(self, game: Game, path: Path, source_hash: str) -> None:
        super().__init__(game)
        self._name, self._session, self.source_hash = path.name, _open_session(path), source_hash
        start = self.state_of(game.initial_state(), game.first_to_move)
        if not survey.has_observations(start):
            raise InputError(f"{game.name} has no observation_tensor() for {path.name} to read; add one")
        if not all(isinstance(action, numbers.Integral) for action in start.legal_actions()):
            raise InputError(f"a policy needs actions that are numbers from 0, which {game.name} has not")
        self._check_input(start)
        self._find_outputs(start)

    def _check_input(self, start: Any) -> None:
        shape = list(
            survey.declared(start, "observation_tensor_shape") or np.shape(start.observation_tensor())
        )
        inputs, size = self._session.get_inputs(), math.prod(shape)
        taken = inputs[0].shape[1:] if len(inputs) == 1 else []
        is_open = len(taken) == len(shape) and all(
            own == wanted or not isinstance(own, int) for own, wanted in zip(taken, shape, strict=True)
        )
        # Where the game gives only a flat list, the model says how to fold it.
        folds = 1 in (len(taken), len(shape)) and all(isinstance(own, int) for own in taken)
        if not (taken and inputs[0].type in _TYPES and (is_open or (folds and math.prod(taken) == size))):
            has = " and ".join(f"{each.type} {_shape_text(each.shape)}" for each in inputs)
            raise InputError(
                f"{self._name} takes {has}, but {self.game.name} needs one float input of shape "
                f"{_shape_text([None, *shape])} or {_shape_text([None, size])}"
            )
        self._input, self._shape = inputs[0], shape if is_open else taken
        self._fixed_batch = inputs[0].shape[0] if isinstance(inputs[0].shape[0], int) else None

    def _find_outputs(self, start: Any) -> None:
        """The two are told apart by their sizes, so their names and order do not matter."""
        outputs, actions = self._run([start, start]), survey.declared(start, "num_distinct_actions")
        by_size = sorted(range(len(outputs)), key=lambda index: outputs[index].shape[1])
        sizes = [outputs[index].shape[1] for index in by_size]
        self._value, self._policy = by_size[0], by_size[1] if len(sizes) > 1 else None
        if sizes not in ([1], [1, actions or max(sizes[-1], max(start.legal_actions()) + 1)]):
            has = " and ".join(_shape_text([None, output.shape[1]]) for output in outputs)
            raise InputError(
                f"{self._name} gives {has}, but {self.game.name} needs policy logits of shape "
                f"[batch, {actions or 'one for each action number'}] and a value of shape [batch, 1]"
            )

    def _run(self, states: list[Any]) -> list[np.ndarray]:
        """Return each output with one flat row for each state."""
        size = self._fixed_batch or len(states)
        if len(states) > size:
            parts = (self._run(states[first : first + size]) for first in range(0, len(states), size))
            return [np.concatenate(output) for output in zip(*parts, strict=True)]
        observations = [state.observation_tensor() for state in states]
        batch = np.array(observations + observations[:1] * (size - len(states)), _TYPES[self._input.type])
        try:
            outputs = self._session.run(None, {self._input.name: batch.reshape(size, *self._shape)})
            return [output.reshape(size, -1)[: len(states)] for output in outputs]
        except Exception as error:
            why = " ".join(str(error).split())[-200:]
            raise InputError(f"{self._name} fails on {size} states: {why}; check its batch axis") from None

    def judge(self, states: list[Any], actions: list[Sequence[Any]]) -> tuple[np.ndarray, Sequence[Any]]:
        """Run the model, and take the softmax of its logits over the actions that are searched."""
        outputs = self._run(states)
        if not np.abs(values := outputs[self._value][:, 0]).max() <= 1.001:
            raise InputError(f"{self._name} gives the value {np.abs(values).max():g}; end it with a tanh")
        if self._policy is None:
            return values.clip(-1, 1), [None] * len(states)
        return values.clip(-1, 1), list(map(self._softmax, outputs[self._policy], actions))

    def _softmax(self, logits: np.ndarray, actions: Sequence[int]) -> np.ndarray | None:
        if not actions:
            return None
        if min(actions) < 0 or max(actions) >= len(logits):
            raise InputError(
                f"{self._name} has no logit for action {max(actions)}; give it one for each number"
            )
        chosen = logits[actions].astype(np.float32)
        return np.exp(chosen - chosen.max())
