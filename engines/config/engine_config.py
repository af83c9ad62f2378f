"""From a spec and a setup to everything that is decided before a node is built."""

from dataclasses import dataclass, replace
from typing import Any

from ...games.game import Game
from ...protocol.catalog import EVALUATOR_HASH, GAME_HASH, MAX_NODES, EnginePlan
from ...protocol.errors import InputError
from ...protocol.setup import WALL, Setup
from ...protocol.spec import AUTO, Option, format_spec, parse_options, parse_spec
from ..core.records import STEP_WORDS
from ..evaluators.evaluator import Evaluator
from ..registry import SCHEMES
from ..scheme import Scale, Scheme, Settings
from .costs import CostTable, simulation_seconds
from .evaluator_options import EVALUATOR_OPTIONS, evaluator_defaults, evaluator_for, settle_evaluator
from .measured_costs import game_costs
from .memory import MIN_ENTRIES, Layout, link_bytes
from .options import beyond_paper, core_options, preset_values
from .table_size import settle_table

_BUFFER_BYTES = 2**20  # what a node's mailboxes and workers usually touch


@dataclass(frozen=True)
class EngineConfig:
    """Everything that is decided about an engine before its compute nodes are built."""

    plan: EnginePlan
    scheme: Scheme
    settings: Settings
    game: Game
    setup: Setup
    costs: CostTable
    layout: Layout
    searchers: int
    evaluator: Evaluator | None = None


def scheme_options(scheme: Scheme, game: Game | None) -> tuple[Option, ...]:
    """Return a scheme's options: the search core's, with the game's defaults, and then its own."""
    defaults = scheme.core_defaults
    core = [replace(item, default=defaults.get(item.name, item.default)) for item in core_options(game)]
    return (*core, *scheme.options) if scheme.searches else ()


def _scale(settings: Settings, nodes: int, game: Game, setup: Setup, costs: CostTable) -> Scale:
    budget = setup.budget
    threads = settings["threads"]
    moves = game.typical_moves or game.max_moves
    each = simulation_seconds(costs, settings["playout"], settings["batch"])
    if budget.playouts is not None:
        simulations = max(budget.playouts / settings["batch"], 1)
        return Scale(nodes, threads, simulations * each / threads, simulations, costs, moves)
    seconds = budget.seconds_per_move(game.typical_plies / 2)
    at_once = 1 if "evaluator" in costs else threads  # they share one device
    return Scale(nodes, threads, seconds, max(seconds / each * at_once, 1), costs, moves)


def _read_spec(text: str, game: Game | None) -> tuple[str, Scheme, int, Settings]:
    spec = parse_spec(text)
    name, kind = SCHEMES.load(spec.name)
    scheme = kind()
    nodes = 1 if spec.number is None else spec.number
    if nodes < 1:
        raise InputError(f"{name} needs at least one node; write {name}:1")
    given = parse_options(spec.options, scheme_options(scheme, game), name)
    if "table" in given:
        given["table"] = str(given["table"]).upper().replace("AUTO", AUTO)
    return name, scheme, nodes, given


def _canonical(name: str, scheme: Scheme, nodes: int, given: Settings) -> str:
    return format_spec(name, None if nodes == 1 and scheme.usually_alone else nodes, given)


def check_spec(text: str) -> dict[str, Any]:
    """Check a spec as far as can be without the game. Returns its spelling, nodes and threads."""
    name, scheme, nodes, given = _read_spec(text, None)
    return {
        "spec": _canonical(name, scheme, nodes, given),
        "nodes": nodes,
        "threads": given.get("threads", 1),
    }


def evaluator_of(text: str, game: Game) -> Evaluator | None:
    """Load a spec's evaluator, if it has one, without timing it. Raises InputError."""
    return evaluator_for(_read_spec(text, game)[3], game)


def resolve(text: str, setup: Setup, game: Game) -> EngineConfig:
    """Check a spec and settle every option. Raises InputError."""
    name, scheme, nodes, given = _read_spec(text, game)
    options = scheme_options(scheme, game)
    settings: Settings = {option.name: option.default for option in options or core_options(game)}
    if setup.budget.playouts is not None:
        settings["batch"] = 1  # a batch only buys speed
    settings |= game.prior_defaults.get(str(given.get("prior")), {})
    if evaluator := evaluator_for(given, game):
        settings |= evaluator_defaults(evaluator, given, game)
        game = game.for_networks()
    if given.get("solver") is False:
        settings["decisive"] = False
    settings |= preset_values(str(given.get("preset", "best")), game, scheme) | given
    if settings["rave"] and not game.has_marks:
        raise InputError(f"{game.name} has no RAVE, as its moves do not keep their meaning; leave out rave=")
    if settings["decisive"] and not settings["solver"]:
        raise InputError("decisive moves are proofs for the solver; add solver=true")
    if settings["solver"] and game.players == 1:
        raise InputError(f"{game.name} has no wins to prove; leave out solver=")

    costs = {unit: cost for unit, cost in game_costs(game, setup.costs).items() if unit != "evaluator"}
    if evaluator:
        costs |= settle_evaluator(evaluator, settings, given, game, setup)
    else:
        settings = {
            name: settings[name] for name in settings.keys() - {item.name for item in EVALUATOR_OPTIONS}
        }
    scale = _scale(settings, nodes, game, setup, costs)
    scheme.settle(settings, scale)
    searchers = scheme.searchers(settings, nodes)
    layout = Layout.of(
        game, settings["rave"] > 0, STEP_WORDS + scheme.step_extra_words, settings["replace"] == "stale"
    )
    if not scheme.searches:
        settings["table"] = MIN_ENTRIES
    shortage = settle_table(scheme, settings, scale, layout, costs, setup)
    node_bytes = settings["table"] * layout.entry_bytes * searchers // nodes + _BUFFER_BYTES
    if setup.clock == WALL:
        node_bytes += link_bytes(layout, nodes)
    if nodes > MAX_NODES:
        raise InputError(
            f"{name}:{nodes} would need {nodes * node_bytes / 2**30:,.0f} GiB of memory, and the limit is "
            f"{MAX_NODES:,} nodes; use fewer"
        )
    shown = {option.name: settings[option.name] for option in options if option.name in settings}
    shown |= {EVALUATOR_HASH: evaluator.source_hash} if evaluator else {}
    shown |= {GAME_HASH: game.source_hash} if game.source_hash else {}
    canonical = _canonical(name, scheme, nodes, given)
    plan = EnginePlan(
        canonical,
        name,
        nodes,
        settings["threads"],
        shown,
        node_bytes,
        warnings=(f"{canonical} {shortage}",) if shortage and scheme.searches else (),
        beyond_paper=beyond_paper(scheme, settings) if nodes * settings["threads"] > 1 else (),
    )
    return EngineConfig(plan, scheme, settings, game, setup, costs, layout, searchers, evaluator)
