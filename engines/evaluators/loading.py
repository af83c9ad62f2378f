"""From an engine's options to its evaluator, and timing one."""

import functools
import random
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ...games.game import Game
from ...protocol.errors import InputError, quoted
from ...protocol.user_code import find_file, hash_files, load_named, running
from .evaluator import THE_EVALUATOR, Evaluator, Leaves
from .function import FunctionEvaluator
from .onnx_model import OnnxEvaluator
from .opencl import OpenClPlayouts

_LARGE_BATCH, _ROUNDS, _SECONDS = 16, 8, 1.0

_playouts = functools.lru_cache(maxsize=2)(OpenClPlayouts)


@functools.lru_cache(maxsize=4)
def _model(game: Game, path: Path, source_hash: str) -> Evaluator:
    with running("the game"):
        return OnnxEvaluator(game, path, source_hash)


@functools.lru_cache(maxsize=4)
def _function(game: Game, name: str, function: Callable[..., Any], source_hash: str) -> Evaluator:
    return FunctionEvaluator(game, name, function, source_hash)


def load_evaluator(name: str | None, game: Game) -> Evaluator:
    """Return the evaluator that `evaluator=` names, or for None the OpenCL playouts. Raises InputError."""
    if name is None:
        return _playouts(game)
    if name.lower().endswith(".onnx"):
        path = find_file(name)
        weights = [beside for beside in [path.with_name(f"{path.name}.data")] if beside.is_file()]
        return _model(game, path, hash_files(path, *weights))
    if ":" not in name:
        raise InputError(f"write evaluator=FILE.py:NAME or evaluator=FILE.onnx, not {quoted(name)}")
    return _function(game, name, *load_named(name, "the evaluator"))


def sample_leaves(game: Game, count: int, playouts: int) -> Leaves:
    """Return a batch of the positions of seeded random games."""
    leaves, chance, position = Leaves.empty(game, count, game.max_moves), random.Random(0), game.start()
    for row in range(count):
        moves = position.sensible_moves()
        leaves.states[row], leaves.colours[row] = position.state, position.to_move
        leaves.seeds[row], leaves.playouts[row], leaves.move_counts[row] = (
            chance.getrandbits(63),
            playouts,
            len(moves),
        )
        leaves.moves[row, : len(moves)] = moves
        position.play(chance.choice(moves))
        if position.result() is not None or len(position.moves) >= game.typical_plies:
            position = game.start()
    return leaves


def time_evaluator(evaluator: Evaluator, game: Game, playouts: int) -> dict[str, float]:
    """Return the nanoseconds that it takes for each batch, and for each position in one.

    A device does not use processor time, so this is real time: the lower quartile, which load disturbs less.
    """
    leaves = sample_leaves(game, _ROUNDS * (_LARGE_BATCH + 1), playouts)
    took: dict[int, list[int]] = {1: [], _LARGE_BATCH: []}
    evaluator.open(0)
    with running(THE_EVALUATOR):
        evaluator.evaluate(leaves.rows(0, 1))  # a first call may compile or load
        first, end = 0, time.monotonic() + _SECONDS
        while first < len(leaves.values) and (time.monotonic() < end or not first):
            for size, times in took.items():
                began = time.perf_counter_ns()
                evaluator.evaluate(leaves.rows(first, size))
                times.append(time.perf_counter_ns() - began)
                first += size
    one, many = (float(np.quantile(times, 0.25)) for times in took.values())
    position = min(max(many - one, 0) / (_LARGE_BATCH - 1), many / _LARGE_BATCH)
    return {"batch": max(one - position, 0), "position": position}
