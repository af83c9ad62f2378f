"""From an engine's options to its evaluator, and timing one."""

import functools
import time
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from ...games.game import Game
from ...protocol.errors import InputError, quoted
from ...protocol.user_code import find_file, hash_files, load_named, running
from .evaluator import CPU, THE_EVALUATOR, Evaluator, Form, NetworkEvaluator
from .function import FunctionEvaluator
from .leaves import sample_leaves
from .onnx_model import OnnxEvaluator
from .onnx_session import weight_files
from .opencl import OpenClPlayouts

_SAMPLES = 12  # positions on which an evaluator is tried when it is loaded
_LARGE_BATCH = 16
_TIMED_ROUNDS = 8
_TIMED_SECONDS = 1.0
_USUAL_FORM = Form()

_playouts = functools.lru_cache(maxsize=2)(OpenClPlayouts)


@functools.lru_cache(maxsize=4)
def _model(game: Game, path: Path, source_hash: str, form: Form) -> NetworkEvaluator:
    with running("the game"):
        evaluator = OnnxEvaluator(game, path, source_hash, form, sample_leaves(game, _SAMPLES))
        evaluator.try_out(sample_leaves(game, _SAMPLES))
    return evaluator


@functools.lru_cache(maxsize=4)
def _function(
    game: Game, name: str, form: Form, function: Callable[..., Any], source_hash: str
) -> NetworkEvaluator:
    evaluator = FunctionEvaluator(game, name, source_hash, form, function)
    with running(THE_EVALUATOR):
        evaluator.try_out(sample_leaves(game, _SAMPLES))
    return evaluator


def _refuse_others(form: Form, usable: tuple[str, ...], what: str) -> None:
    for name, value in asdict(form).items():
        if name not in usable and value != getattr(_USUAL_FORM, name):
            raise InputError(f"eval_{name} is not for {what}; leave it out")


def load_evaluator(name: str | None, game: Game, form: Form = _USUAL_FORM) -> Evaluator:
    """Return the evaluator that `evaluator=` names, or for None the OpenCL playouts. Raises InputError."""
    if name is None:
        _refuse_others(form, ("provider",), "device=opencl")
        return _playouts(game, form.provider)
    if name.lower().endswith(".onnx"):
        path = find_file(name)
        return _model(game, path, hash_files(path, *weight_files(path)), form)
    if ":" not in name:
        raise InputError(f"write evaluator=FILE.py:NAME or evaluator=FILE.onnx, not {quoted(name)}")
    _refuse_others(form, ("value", "view"), "a Python function")
    return _function(game, name, form, *load_named(name, THE_EVALUATOR))


def time_evaluator(evaluator: Evaluator, game: Game, playouts: int) -> dict[str, float]:
    """Return the nanoseconds that it takes for each batch, and for each position in one.

    A network on the processor is timed by its thread's clock. Anything else may wait for a device, and is
    timed in real time. The lower quartile counts, which load disturbs less.
    """
    clock = time.thread_time_ns if evaluator.provider == CPU else time.perf_counter_ns
    leaves = sample_leaves(game, _TIMED_ROUNDS * (_LARGE_BATCH + 1), playouts)
    took: dict[int, list[int]] = {1: [], _LARGE_BATCH: []}
    with running(THE_EVALUATOR):
        evaluator.open(_LARGE_BATCH)
        evaluator.evaluate(leaves.rows(0, 1))  # a first call may compile or load
        first = 0
        end = time.monotonic() + _TIMED_SECONDS
        while first < len(leaves) and (time.monotonic() < end or not first):
            for size, times in took.items():
                batch = leaves.rows(first, size)
                _ = batch.batch  # a search makes this record only once
                began = clock()
                evaluator.evaluate(batch)
                times.append(clock() - began)
                first += size
    one, many = (float(np.quantile(times, 0.25)) for times in took.values())
    position = min(max(many - one, 0) / (_LARGE_BATCH - 1), many / _LARGE_BATCH)
    return {"batch": max(one - position, 0), "position": position}
