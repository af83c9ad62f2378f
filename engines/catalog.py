"""What can be known about an engine without launching it: the `protocol.catalog.Catalog`."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ..games.native.compiler import when_compiling
from ..games.registry import load_game
from ..protocol.catalog import EnginePlan, EvaluatorReport
from ..protocol.errors import DmctsError, InputError
from ..protocol.setup import WALL, Setup
from ..protocol.spec import Option, parse_spec
from .config import costs, engine_config, evaluator_options, measured_costs
from .evaluators.examination import examine
from .registry import SCHEMES
from .runtime.rank import compile_engine


def resolve(spec: str, setup: Setup) -> EnginePlan:
    """Check an engine spec against a game and a budget, and try its evaluator. Raises InputError."""
    config = engine_config.resolve(spec, setup, load_game(setup.game))
    if not config.evaluator:
        return config.plan
    report = examine(config.evaluator)
    warnings = filter(None, (report.fallback, *report.doubts, report.contradiction))
    return replace(config.plan, warnings=(*config.plan.warnings, *warnings))


def options(spec: str, game: str) -> tuple[Option, ...]:
    """Return the options of the spec's scheme, with that game's defaults."""
    return engine_config.scheme_options(SCHEMES.load(parse_spec(spec).name)[1](), load_game(game))


def cost_table(setup: Setup) -> dict[str, Any]:
    """Return the checked cost table that the virtual clock would use. Raises InputError."""
    return measured_costs.game_costs(load_game(setup.game), setup.costs)


def playout_seconds(plan: EnginePlan, setup: Setup) -> float:
    """Roughly estimate one worker's time for each playout, with its share of the work in the tree."""
    if "batch" not in plan.settings:
        return 0.0
    playout, batch = str(plan.settings["playout"]), int(plan.settings["batch"])
    return costs.simulation_seconds(cost_table(setup), playout, batch) / batch


def with_evaluator_costs(spec: str, setup: Setup, stored: dict[str, Any]) -> Setup:
    """Return the setup with the times of the spec's evaluator, from `stored` or measured and added there."""
    config = engine_config.resolve(spec, setup, load_game(setup.game))
    assert config.evaluator
    identity = evaluator_options.timing_identity(config.evaluator, config.settings, config.game)
    times = config.costs["evaluator"]
    if not evaluator_options.has_given_times(parse_spec(spec).options):
        times = stored.setdefault(identity, times)
    return replace(setup, costs=config.costs | {"evaluator": times})


def evaluator_seconds(plan: EnginePlan, setup: Setup) -> tuple[float, float]:
    """Roughly estimate a move with an evaluator: on the engine's clock, and in one node's real time."""
    config = engine_config.resolve(plan.name, setup, load_game(setup.game))
    assert config.evaluator
    settings = config.settings
    charged = costs.simulation_seconds(config.costs, settings["playout"], settings["batch"])
    if setup.budget.playouts:
        seconds = charged * max(setup.budget.playouts / settings["batch"], 1)
    else:
        seconds = setup.budget.seconds_per_move(config.game.typical_plies / 2)
    if setup.clock == WALL:
        return seconds, seconds
    try:
        times = evaluator_options.measured_times(config.evaluator, settings, config.game)
    except DmctsError:  # its own times were given, so the engines may get by where this host does not
        return seconds, seconds
    tree = costs.simulation_seconds(config.costs | {"evaluator": {}}, settings["playout"], settings["batch"])
    real = tree + (times["batch"] / settings["eval_batch"] + times["position"]) / 1e9
    return seconds, seconds / charged * real


def examine_evaluator(spec: str, game: str) -> EvaluatorReport | None:
    """Try the spec's evaluator, if it has one, on won and lost positions. Raises InputError."""
    evaluator = engine_config.evaluator_of(spec, load_game(game))
    if evaluator and evaluator.refusal:
        raise InputError(evaluator.refusal)
    return examine(evaluator) if evaluator else None


def compile(plan: EnginePlan, setup: Setup, notice: Callable[[], None]) -> None:
    """Fill the compile cache, so that the ranks only load. Calls `notice` once if there is work to do."""
    with when_compiling(notice):
        compile_engine(engine_config.resolve(plan.name, setup, load_game(setup.game)))
