"""The options that give an engine an evaluator, and what they mean for its other options and its costs."""

import math
from collections.abc import Mapping
from dataclasses import fields

from ...games.game import Game
from ...protocol.errors import InputError
from ...protocol.setup import WALL, Setup, format_duration, parse_duration
from ...protocol.spec import AUTO, Option, Value
from ..evaluators.answers import OUTCOME_ORDERS, SIGMOID, TANH, VIEWS
from ..evaluators.evaluator import CPU, NONE, Evaluator, Form, NetworkEvaluator
from ..evaluators.loading import load_evaluator, time_evaluator
from ..scheme import Settings, fill_auto
from .costs import CostTable
from .measured_costs import remembered

EVALUATOR_OPTIONS = (
    Option("evaluator", NONE, "FILE.py:NAME or FILE.onnx, which judges leaves in place of playouts"),
    Option("device", "cpu", "where Reversi's random playouts run", choices=("cpu", "opencl")),
    Option("eval_batch", AUTO, "most leaves that an evaluator or device takes at once", 1, 4096, kind=int),
    Option("eval_in_flight", AUTO, "leaves of each node that wait for it or are in it", 1, 8192, kind=int),
    Option("eval_time", AUTO, "virtual clock: its time for each batch, like 1ms; auto measures it"),
    Option("eval_position_time", AUTO, "virtual clock: its time for each leaf in a batch"),
    Option("eval_provider", AUTO, "what runs a network: cpu, gpu, or one of ONNX Runtime's, such as cuda"),
    Option(
        "eval_planes", AUTO, "a network's input: alphazero, leela, elf, dmcts, or a list like mover+opponent"
    ),
    Option("eval_channels", AUTO, "where its input has the planes' axis", choices=(AUTO, "first", "last")),
    Option("eval_policy", AUTO, "what its policy holds", choices=(AUTO, "logits", "probabilities")),
    Option(
        "eval_value",
        AUTO,
        "its value: -1 to 1, 0 to 1, or the chances of win, draw and loss in some order",
        choices=(AUTO, TANH, SIGMOID, *OUTCOME_ORDERS),
    ),
    Option("eval_view", "mover", "for whom a high value is good; black is player 0", choices=tuple(VIEWS)),
    Option("eval_policy_output", AUTO, "the name of the output that is its policy, or none"),
    Option("eval_value_output", AUTO, "the name of the output that is its value, or none to play out"),
)
_TIMES = {"batch": "eval_time", "position": "eval_position_time"}
_NEEDED_BY_NETWORKS: dict[str, Value] = {"rave": 0.0, "window": 0, "decisive": False, "batch": 1}
_PUCT: dict[str, Value] = {
    **{"c": 0.0, "puct": 1.0, "fpu": -0.1, "fpu_from": "parent", "bias": 0.0, "trust": 0.0},
    **{"expand": 1, "virtual_loss": 0.25, "final": "robust"},
}
# Flat priors say nothing against an untried move. docs/evaluators.md has the games that chose these.
_FLAT_PRIORS: dict[str, Value] = {"fpu": 0.0, "puct": 1.0}
_NEEDED_BY_DEVICES: dict[str, Value] = {"rave": 0.0, "playout": "uniform"}
_GAMES_IN_A_BLOCK = 256
_GAMES_IN_A_LAUNCH = 2048
_BATCHES_IN_A_MOVE = 32
_LARGEST_OWN_BATCH = 64


def evaluator_for(given: Settings, game: Game) -> Evaluator | None:
    """Load the evaluator that the given options ask for, if any. Raises InputError."""
    name = given.get("evaluator", NONE)
    has_device = given.get("device") == "opencl"
    form = Form(**{item.name: given.get(f"eval_{item.name}", item.default) for item in fields(Form)})
    if name.lower() != NONE:
        if has_device:
            raise InputError(
                "device=opencl makes playouts, which an evaluator replaces; leave out one of them"
            )
        return load_evaluator(name, game, form)
    if has_device:
        return load_evaluator(None, game, form)
    if stray := [key for key in given if key.startswith("eval_")]:
        raise InputError(f"{stray[0]} is for an engine with evaluator= or device=opencl; add one")
    return None


def evaluator_defaults(evaluator: Evaluator, given: Settings, game: Game) -> dict[str, Value]:
    """Return the option values that take the place of the game's own defaults."""
    if not isinstance(evaluator, NetworkEvaluator):
        return _NEEDED_BY_DEVICES | {"batch": _GAMES_IN_A_BLOCK, "expand": 1}
    prior = "none" if "none" in game.priors else game.priors[0]
    is_flat = evaluator.has_flat_priors if evaluator.gives_priors else given.get("prior", prior) == "none"
    return _PUCT | _NEEDED_BY_NETWORKS | {"prior": prior} | (_FLAT_PRIORS if is_flat else {})


def timing_identity(evaluator: Evaluator, settings: Settings, game: Game) -> str:
    """Return the name under which an evaluator's measured times are kept. It starts with the game's."""
    name = f"{game.name} {settings['evaluator']} {evaluator.source_hash} batch={settings['batch']}"
    return name if evaluator.provider in (None, CPU) else f"{name} on {evaluator.provider}"


def measured_times(evaluator: Evaluator, settings: Settings, game: Game) -> dict[str, float]:
    """Return the nanoseconds of a batch and of a position on this host, which are measured at first use."""
    if evaluator.refusal:
        raise InputError(evaluator.refusal)
    identity = f"{timing_identity(evaluator, settings, game)} {game.source_hash}"
    return remembered(identity, tuple(_TIMES), lambda: time_evaluator(evaluator, game, settings["batch"]))


def has_given_times(options: Mapping[str, str]) -> bool:
    """Say whether a spec's options give the evaluator's times, so that none are measured."""
    return any(options.get(name, AUTO).lower() != AUTO for name in _TIMES.values())


def _device_times(evaluator: Evaluator, settings: Settings, game: Game, setup: Setup) -> dict[str, float]:
    """The nanoseconds that the user has given, or that the run has stored, or that are measured now."""
    given = {key: option for key, option in _TIMES.items() if settings[option] != AUTO}
    # A referee that lacks the engines' GPUs cannot time them, and takes the times as an estimate.
    if given and setup.clock == WALL and settings["eval_provider"].lower() in (AUTO, CPU):
        raise InputError("eval_time and eval_position_time are for the virtual clock; leave them out")
    if given:
        return dict.fromkeys(_TIMES, 0.0) | {
            key: round(1e9 * parse_duration(settings[option], option, allow_zero=True))
            for key, option in given.items()
        }
    stored = (setup.costs or {}).get("evaluator")
    if stored is None:
        return measured_times(evaluator, settings, game)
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
