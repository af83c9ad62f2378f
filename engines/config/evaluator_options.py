"""The options that give an engine an evaluator, and what they mean for its other options and its costs."""

import math
from collections.abc import Mapping

from ...games.game import Game
from ...protocol.errors import InputError
from ...protocol.setup import WALL, Setup, format_duration, parse_duration
from ...protocol.spec import AUTO, Option, Value
from ..evaluators.evaluator import Evaluator
from ..evaluators.loading import load_evaluator, time_evaluator
from ..scheme import Settings, fill_auto
from .costs import CostTable
from .measured_costs import remembered

NO_EVALUATOR = "none"
EVALUATOR_OPTIONS = (
    Option("evaluator", NO_EVALUATOR, "FILE.py:NAME or FILE.onnx, which judges leaves in place of playouts"),
    Option("device", "cpu", "where Reversi's random playouts run", choices=("cpu", "opencl")),
    Option("eval_batch", AUTO, "most leaves that an evaluator or device takes at once", 1, 4096, kind=int),
    Option("eval_in_flight", AUTO, "leaves of each node that wait for it or are in it", 1, 8192, kind=int),
    Option("eval_time", AUTO, "virtual clock: its time for each batch, like 1ms; auto measures it"),
    Option("eval_position_time", AUTO, "virtual clock: its time for each leaf in a batch"),
)
_TIMES = {"batch": "eval_time", "position": "eval_position_time"}
_NEEDED_BY_NETWORKS: dict[str, Value] = {"rave": 0.0, "window": 0, "decisive": False, "batch": 1}
_PUCT: dict[str, Value] = {
    **{"c": 0.0, "puct": 1.0, "fpu": -0.1, "fpu_from": "parent", "bias": 0.0, "trust": 0.0},
    **{"expand": 1, "virtual_loss": 0.25, "final": "robust"},
}
_NEEDED_BY_DEVICES: dict[str, Value] = {"rave": 0.0, "playout": "uniform"}
_GAMES_IN_A_BLOCK, _GAMES_IN_A_LAUNCH = 256, 2048
_BATCHES_IN_A_MOVE, _LARGEST_OWN_BATCH = 32, 64


def evaluator_for(given: Settings, game: Game) -> Evaluator | None:
    """Load the evaluator that the given options ask for, if any. Raises InputError."""
    name, has_device = given.get("evaluator", NO_EVALUATOR), given.get("device") == "opencl"
    if name.lower() != NO_EVALUATOR:
        if has_device:
            raise InputError(
                "device=opencl makes playouts, which an evaluator replaces; leave out one of them"
            )
        return load_evaluator(name, game)
    if has_device:
        return load_evaluator(None, game)
    if stray := [key for key in given if key.startswith("eval_")]:
        raise InputError(f"{stray[0]} is for an engine with evaluator= or device=opencl; add one")
    return None


def evaluator_defaults(evaluator: Evaluator, game: Game) -> dict[str, Value]:
    """Return the option values that take the place of the game's own defaults."""
    if not evaluator.is_network:
        return _NEEDED_BY_DEVICES | {"batch": _GAMES_IN_A_BLOCK, "expand": 1}
    return _PUCT | _NEEDED_BY_NETWORKS | {"prior": "none" if "none" in game.priors else game.priors[0]}


def timing_identity(evaluator: Evaluator, settings: Settings, game: Game) -> str:
    """Return the name under which an evaluator's measured times are kept. It starts with the game's."""
    return f"{game.name} {settings['evaluator']} {evaluator.source_hash} batch={settings['batch']}"


def has_given_times(options: Mapping[str, str]) -> bool:
    """Say whether a spec's options give the evaluator's times, so that none are measured."""
    return any(options.get(name, AUTO).lower() != AUTO for name in _TIMES.values())


def _device_times(evaluator: Evaluator, settings: Settings, game: Game, setup: Setup) -> dict[str, float]:
    """The nanoseconds that the user has given, or that the run has stored, or that are measured now."""
    given = {key: option for key, option in _TIMES.items() if settings[option] != AUTO}
    if given and setup.clock == WALL:
        raise InputError("eval_time and eval_position_time are for the virtual clock; leave them out")
    if given:
        return dict.fromkeys(_TIMES, 0.0) | {
            key: round(1e9 * parse_duration(settings[option], option, allow_zero=True))
            for key, option in given.items()
        }
    stored = (setup.costs or {}).get("evaluator")
    if stored is None:
        identity = f"{timing_identity(evaluator, settings, game)} {game.source_hash}"
        return remembered(identity, tuple(_TIMES), lambda: time_evaluator(evaluator, game, settings["batch"]))
    if not (isinstance(stored, dict) and all(type(stored.get(key)) in (int, float) for key in _TIMES)):
        raise InputError("the cost table's evaluator needs nanoseconds for batch and position; remove it")
    return {key: stored[key] for key in _TIMES}


def _own_batch(evaluator: Evaluator, settings: Settings, times: dict[str, float], seconds: float) -> int:
    """A batch only buys speed, so it grows while it saves time and a move still has many of them."""
    if not evaluator.is_network:
        return max(_GAMES_IN_A_LAUNCH // settings["batch"], 1)
    size = 1
    while size < _LARGEST_OWN_BATCH and size * times["position"] < 4 * times["batch"]:
        if _BATCHES_IN_A_MOVE * size * (times["batch"] + 2 * times["position"]) > seconds * 1e9:
            break
        size *= 2
    return size


def settle_evaluator(
    evaluator: Evaluator, settings: Settings, given: Settings, game: Game, setup: Setup
) -> CostTable:
    """Settle the evaluator's options, and return its part of the cost table. Raises InputError."""
    needed = _NEEDED_BY_NETWORKS if evaluator.is_network else _NEEDED_BY_DEVICES
    for name, value in needed.items():
        if settings[name] != value:
            what = "an evaluator" if evaluator.is_network else "device=opencl"
            raise InputError(
                f"{what} cannot work with {name}={settings[name]}; add {name}={str(value).lower()}"
            )
    times = _device_times(evaluator, settings, game, setup)
    if not all(0 <= time <= 60e9 for time in times.values()):
        raise InputError("an evaluator may take up to a minute for a batch and for a position")
    for key, option in _TIMES.items():
        settings[option] = format_duration(times[key] / 1e9)
    seconds = setup.budget.seconds_per_move(game.typical_plies / 2)
    fill_auto(settings, "eval_batch", _own_batch(evaluator, settings, times, seconds))
    size = settings["eval_batch"]
    fill_auto(settings, "eval_in_flight", 2 * size if size > 1 else 1)  # one batch fills while one is run
    if "overload" in settings and "overload" not in given:
        # A scheme that counts the leaves in flight only on average lets them fall on the devices by chance,
        # and needs its surplus to keep them all at work.
        each = math.ceil(settings["eval_in_flight"] / settings["threads"])
        usual = settings["overload"]
        settings["overload"] = max(float(each), usual * size) if isinstance(usual, float) else each
    if "convoy" in settings:
        fill_auto(settings, "convoy", 1)
    return {"evaluator": times | {"leaf": times["batch"] / size + times["position"]}}
