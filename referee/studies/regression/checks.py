"""The checks of strength and of speed that a regression suite's file asks for."""

from collections.abc import Sequence
from dataclasses import replace

from ....protocol.catalog import Catalog
from ....protocol.errors import InputError
from ....protocol.setup import WALL, Budget, Setup
from ....protocol.spec import format_spec, parse_spec
from ...planning.plan import EngineSpec, Pairing, Resources
from ...settings.conditions import read_games_and_sprt
from ...settings.given import Settings
from ...settings.keys import duration, keys_of, whole
from ...settings.shared import ConditionKeywords, SprtKeywords
from ...settings.values import Setting
from ..files.engines import read_engine, read_engines
from ..files.stages import checked, read_games, read_stages
from .speed import SpeedCheck
from .speed_ratio import FEWEST_ROUNDS

TOLERANCE, ROUNDS, SEARCH_S = 0.1, 40, 0.1
MAX_ROUNDS, MAX_CHECKS = 200, 200

_SIDES = ("name", "engines", "baseline_engine")
_CHECK_KEYS = (
    *_SIDES,
    "games",
    "openings",
    "opening_plies",
    *keys_of(ConditionKeywords),
    *keys_of(SprtKeywords),
)
_SPEED_KEYS = (*_SIDES, "game", "move_time", "tolerance", "rounds")


def read_strength_checks(settings: Settings, resources: Resources, catalog: Catalog) -> list[Pairing]:
    """Reads each [[check]]. Its own settings replace the suite's, and flags replace both."""
    suite = settings.only(settings.in_file).without("name")
    flags = {name: setting for name, setting in settings.items() if not setting.document}
    pairings: dict[str, Pairing] = {}
    for check in settings.get("checks", Setting({}, "checks")).items():
        own = settings.table_in(check, _CHECK_KEYS, ("budget",))
        for pairing in _pairings(suite.overridden(own).overridden(flags), resources, catalog):
            if pairings.setdefault(pairing.label, pairing) is not pairing:
                raise check.error(f"two checks are called {pairing.label}; give each a name of its own")
            if len(pairings) > MAX_CHECKS:
                raise check.error(f"that makes over {MAX_CHECKS} checks; split the suite")
    return list(pairings.values())


def _named(settings: Settings, label: str, is_alone: bool) -> str:
    """Returns a check's label, for which its name stands unless it makes several checks."""
    name = settings.read("name")
    if name is None:
        return label
    return name if is_alone else f"{name}: {label}"


def _sides(settings: Settings) -> list[tuple[EngineSpec, EngineSpec, Setting]]:
    """Returns this build's engine and the baseline's, which is the same unless `baseline_engine` is set."""
    sides = []
    for own, setting in read_engines(settings["engines"]):
        other = read_engine(settings["baseline_engine"]) if "baseline_engine" in settings else own
        if any(engine_spec.kind or engine_spec.command for engine_spec in (own, other)):
            raise setting.error(
                "regress compares the built-in schemes of two builds; give a spec like serial"
            )
        sides.append((own, other, setting))
    return sides


def _pairings(settings: Settings, resources: Resources, catalog: Catalog) -> list[Pairing]:
    sides = _sides(settings)
    stages = read_stages(settings, [], resources)
    games, sprt = read_games_and_sprt(settings)
    pairings = []
    for own, other, setting in sides:
        for stage in stages:
            name = checked(own, setting, stage.setup, resources, catalog).name
            checked(other, settings.get("baseline_engine", setting), stage.setup, resources, catalog)
            label = _named(settings, f"{name} ({stage})", is_alone=len(sides) * len(stages) == 1)
            pairings.append(stage.pairing(own, other, games, label, sprt=sprt, mirrored=True))
    return pairings


def read_speed_checks(settings: Settings, pairings: Sequence[Pairing], catalog: Catalog) -> list[SpeedCheck]:
    """Reads each [[speed]] table. Without one, the engines of the checks of strength are timed."""
    speed = settings.get("speed")
    if speed and not isinstance(speed.value, dict | list) and not speed.truth():
        return []
    tables = settings.in_file.get("speed")
    if not (tables and isinstance(tables.value, dict | list)):
        tables = Setting({}, "speed")
    checks: dict[str, SpeedCheck] = {}
    for item in tables.items():
        table = settings.only(settings.table_in(item, _SPEED_KEYS))
        seconds = table.read("move_time", duration) or SEARCH_S
        tolerance = table.read("tolerance", _tolerance) or TOLERANCE
        rounds = table.read("rounds", whole(FEWEST_ROUNDS, MAX_ROUNDS)) or ROUNDS
        timed = _timed(table, pairings, Budget(seconds), catalog)
        for own, other, game in timed:
            name = _named(table, f"{own} ({game})", is_alone=len(timed) == 1)
            if name in checks:
                raise item.error(f"two speed checks are called {name}; give each a name of its own")
            checks[name] = SpeedCheck(name, own, other, game, seconds, tolerance, rounds)
    return list(checks.values())


def _timed(
    table: Settings, pairings: Sequence[Pairing], budget: Budget, catalog: Catalog
) -> list[tuple[str, str, str]]:
    """Returns this build's spec, the baseline's and the game. By default they are the checks'."""
    games = table.read("game", read_games)
    found: dict[tuple[str, str], str] = {}
    for pairing in pairings:
        for game in games or [pairing.setup.game]:
            setup = Setup(game, WALL, budget)
            if "engines" in table:
                sides = _sides(table)
            else:
                a, b = (_on_one_core(side.spec, setup, catalog) for side in (pairing.a, pairing.b))
                sides = [(a, b, Setting(None, "speed"))]
            for own, other, setting in sides:
                with setting.blamed():
                    plans = [catalog.resolve(side.spec, setup) for side in (own, other)]
                if all(plan.settings for plan in plans):
                    found.setdefault((plans[0].name, game), plans[1].name)
                elif "engines" in table:
                    raise setting.error("an engine that does not search has no speed; leave it out")
    return [(own, other, game) for (own, game), other in found.items()]


def _on_one_core(text: str, setup: Setup, catalog: Catalog) -> EngineSpec:
    """Returns the engine with one worker, which any machine can time without measuring its scheduler."""
    spec = parse_spec(text)
    single = format_spec(
        spec.name, 1, {key: value for key, value in spec.options.items() if key != "threads"}
    )
    try:
        return EngineSpec(catalog.resolve(single, setup).name)
    except InputError:  # an option needs more nodes
        return EngineSpec(spec.name)


def _tolerance(setting: Setting) -> float:
    text = setting.text()
    share = replace(setting, value=text.removesuffix("%")).number() / (100 if text.endswith("%") else 1)
    if not 0 < share < 1:
        raise setting.error(f'tolerance must be a share like 0.1 or "10%", above 0 and below 1, not {text}')
    return share
