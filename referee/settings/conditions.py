"""What several settings mean together: the conditions of play, the SPRT and the resources."""

from collections.abc import Sequence
from dataclasses import replace

from ...games.registry import load_game
from ...protocol.cost_file import network_of, read_costs
from ...protocol.messages import warn
from ...protocol.setup import VIRTUAL, WALL, Budget, Setup
from ...ratings.sprt import Sprt
from ..planning.hosts import Hosts
from ..planning.plan import EngineSpec, Resources
from .given import Settings
from .keys import keys_of
from .shared import BUDGETS, SPRT_GAMES, USUAL_GAMES, VIRTUAL_ONLY, PlacementKeywords

_SPRT_TERMS = ("model", "alpha", "beta")


def read_resources(settings: Settings) -> Resources:
    """Reads where and how engines run."""
    return Resources(
        **{name: settings.read(name) for name in keys_of(PlacementKeywords)}, folder=settings.folder
    )


def read_budgets(settings: Settings, names: Sequence[str] = BUDGETS) -> list[Budget]:
    """Reads the budget, or the list of them, that one of the named settings gives."""
    given = [name for name in settings if name in names]
    if len(given) > 1:
        first, second = settings[given[0]], settings[given[1]]
        raise second.error(f"give just one of {first.name} and {second.name}")
    budgets = [settings.only({name: item}).read(name) for name in given for item in settings[name].items()]
    return list(dict.fromkeys(budgets))


def refuse_lists(settings: Settings, names: Sequence[str] = ("game", *BUDGETS)) -> None:
    """Raises InputError if one of these settings, which a tournament takes as lists, has several values."""
    for setting in map(settings.__getitem__, names):
        if len(setting.items()) > 1:
            raise setting.error(f"this command takes one {setting.name}, not a list; run it once for each")


def read_setup(settings: Settings, engine_specs: Sequence[EngineSpec], resources: Resources) -> Setup:
    """Reads one game, its budget and its clock."""
    refuse_lists(settings)
    clock = settings.read("clock") or _usual_clock(engine_specs, resources)
    if clock == WALL and (misplaced := [settings[name] for name in VIRTUAL_ONLY if name in settings]):
        raise misplaced[0].error(
            f"{misplaced[0].name} is for the virtual clock; drop it or add --clock virtual"
        )
    [budget] = read_budgets(settings) or [Budget.parse(clock, None, None, None)]
    [game] = settings["game"].items()
    network, costs = settings.read("network"), None
    if "costs" in settings:
        with game.blamed():
            rules = load_game(game.text())
        costs = settings.read("costs", lambda file: read_costs(file.path(), rules.priors, rules.playouts))
        if "network" not in settings:
            with settings["costs"].blamed():
                network = network_of(costs) or network
    network = settings.read("noise", lambda noise: network.with_noise(noise.text())) or network
    return Setup(game.text(), clock, budget, network, costs)


def _usual_clock(engine_specs: Sequence[EngineSpec], resources: Resources) -> str:
    """The clock is virtual, unless an engine is on another host or is another program."""
    if any(engine_spec.kind for engine_spec in engine_specs) or resources.hosts or resources.assume_hosts:
        return WALL
    return WALL if Hosts.of(resources, None).is_elsewhere else VIRTUAL


def read_sprt(settings: Settings) -> Sprt | None:
    """Reads an SPRT from "0,10", [0, 10], or a table with elo0 and elo1 that may hold the other keys too."""
    bounds = settings["sprt"]
    if bounds.value is None:
        for idle in (settings[name] for name in _SPRT_TERMS if name in settings):
            warn(idle.about(f"{idle.name} has no effect without an SPRT; add --sprt ELO0,ELO1"))
        return None
    if isinstance(bounds.value, dict):
        table = bounds.table(("elo0", "elo1", *_SPRT_TERMS), {})
        if not {"elo0", "elo1"} <= table.keys():
            raise bounds.error("sprt needs both elo0 and elo1")
        bounds = replace(bounds, value=[table["elo0"].number(), table["elo1"].number()])
        settings = settings.only(table | settings)
    with bounds.blamed():
        sprt = Sprt.parse(bounds.joined())
    for name in _SPRT_TERMS:
        with settings[name].blamed():
            sprt = replace(sprt, **{name: settings.read(name)})
    return sprt


def read_games_and_sprt(settings: Settings) -> tuple[int, Sprt | None]:
    """Reads the most games of a match, and the test that may end it sooner."""
    sprt = read_sprt(settings)
    return settings.read("games") or (SPRT_GAMES if sprt else USUAL_GAMES), sprt
