"""From a spec and a setup to everything that is decided before a node is built."""

from dataclasses import dataclass, replace
from typing import Any

from ...games.game import Game
from ...protocol.catalog import MAX_NODES, EnginePlan
from ...protocol.errors import InputError, quoted
from ...protocol.setup import VIRTUAL, Setup, parse_quantity
from ...protocol.spec import AUTO, Option, format_spec, parse_options, parse_spec
from ..core.records import STEP_WORDS
from ..core.table import PROBES
from ..registry import SCHEMES
from ..scheme import Scale, Scheme, Settings
from .costs import CostTable, cost_table, simulation_seconds
from .memory import Layout
from .options import core_options, preset_values

MAX_ENTRIES = 2**31 - 1
_BYTES = {"b": 1.0} | {
    prefix + suffix: 1024.0 ** (power + 1)
    for power, prefix in enumerate("kmgt")
    for suffix in ("", "b", "ib")
}
# Limits of `table=auto`. They are fixed, not read from the machine, so that games repeat anywhere.
_AUTO_THREAD_BYTES, _AUTO_VIRTUAL_ENGINE_BYTES = 384 * 2**20, 2**32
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


def scheme_options(scheme: Scheme, game: Game | None) -> tuple[Option, ...]:
    """Return a scheme's options: the search core's, with the game's defaults, and then its own."""
    defaults = scheme.core_defaults
    core = [replace(item, default=defaults.get(item.name, item.default)) for item in core_options(game)]
    return (*core, *scheme.options) if scheme.searches else ()


def _table_entries(text: str, layout: Layout, scale: Scale, searchers: int, expand: int, clock: str) -> int:
    if text == AUTO:
        most = _AUTO_THREAD_BYTES * scale.threads * min(scale.nodes // searchers, 8)
        if clock == VIRTUAL:
            most = min(most, _AUTO_VIRTUAL_ENGINE_BYTES // searchers)
        wanted = 1.5 * scale.simulations * scale.nodes / searchers / expand**0.5
        return int(max(min(max(wanted, 2048), most // layout.entry_bytes), 64))
    size = parse_quantity(text, _BYTES)
    entries = size // layout.entry_bytes if size is not None else parse_quantity(text, {"": 1.0})
    if entries is None or entries % 1 or not PROBES <= entries <= MAX_ENTRIES:
        raise InputError(
            f"table must be {PROBES} to {MAX_ENTRIES:,} entries of {layout.entry_bytes:,} bytes, "
            f"given as a count or as a size like 64MB, not {quoted(text)}"
        )
    return int(entries)


def _scale(settings: Settings, nodes: int, game: Game, setup: Setup, costs: CostTable) -> Scale:
    budget, threads = setup.budget, settings["threads"]
    each = simulation_seconds(costs, settings["playout"], settings["batch"])
    if budget.playouts is not None:
        simulations = max(budget.playouts / settings["batch"], 1)
        return Scale(nodes, threads, simulations * each / threads, simulations)
    seconds = budget.move_time or (budget.base_time or 0) / (game.typical_plies / 2) + budget.increment
    return Scale(nodes, threads, seconds, max(seconds / each * threads, 1))


def _read_spec(text: str, game: Game | None) -> tuple[str, Scheme, int, Settings]:
    spec = parse_spec(text)
    name, kind = SCHEMES.load(spec.name)
    scheme, nodes = kind(), 1 if spec.number is None else spec.number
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


def resolve(text: str, setup: Setup, game: Game) -> EngineConfig:
    """Check a spec and settle every option. Raises InputError."""
    name, scheme, nodes, given = _read_spec(text, game)
    options = scheme_options(scheme, game)
    settings: Settings = {option.name: option.default for option in options or core_options(game)}
    if setup.budget.playouts is not None:
        settings["batch"] = 1  # a batch only buys speed
    if given.get("solver") is False:
        settings["decisive"] = False
    settings |= preset_values(str(given.get("preset", "best")), game) | given
    if settings["rave"] and not game.has_marks:
        raise InputError(f"{game.name} has no RAVE, as its moves do not keep their meaning; leave out rave=")
    if settings["decisive"] and not settings["solver"]:
        raise InputError("decisive moves are proofs for the solver; add solver=true")
    if settings["solver"] and game.players == 1:
        raise InputError(f"{game.name} has no wins to prove; leave out solver=")

    costs = cost_table(game, setup.costs)
    scale = _scale(settings, nodes, game, setup, costs)
    scheme.settle(settings, scale)
    searchers = scheme.searchers(settings, nodes)
    layout = Layout.of(game, settings["rave"] > 0, STEP_WORDS + scheme.step_extra_words)
    table = settings["table"] if scheme.searches else str(PROBES)
    settings["table"] = _table_entries(table, layout, scale, searchers, settings["expand"], setup.clock)
    node_bytes = settings["table"] * layout.entry_bytes * searchers // nodes + _BUFFER_BYTES
    if nodes > MAX_NODES:
        raise InputError(
            f"{name}:{nodes} would need {nodes * node_bytes / 2**30:,.0f} GiB of memory, and the limit is "
            f"{MAX_NODES:,} nodes; use fewer"
        )
    shown = {option.name: settings[option.name] for option in options}
    plan = EnginePlan(
        _canonical(name, scheme, nodes, given), name, nodes, settings["threads"], shown, node_bytes
    )
    return EngineConfig(plan, scheme, settings, game, setup, costs, layout, searchers)
