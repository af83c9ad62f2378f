"""A regression suite: what its file asks to be checked against the baseline."""

import os
from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from ....protocol.catalog import Catalog
from ....protocol.errors import InputError
from ....protocol.setup import WALL, Budget, Setup, parse_duration
from ....protocol.spec import format_spec, parse_spec
from ....ratings.sprt import Sprt
from ...planning.plan import EngineSpec, Resources
from ..files.engines import read_engine, read_engines
from ..files.settings import Setting, Settings, from_flags
from ..files.study import (
    ALIASES,
    SPRT,
    TERMS,
    Study,
    checked,
    count,
    overridden,
    read_resources,
    read_settings,
    read_sprt,
    read_stages,
    sort_games,
)
from ..pairings import TaggedPairing, pack
from .baseline import build_of, find_baseline, install
from .speed import SpeedCheck
from .speed_ratio import FEWEST_ROUNDS

GAMES = 2000
DEFAULT_SPRT = Sprt(-30, 0, beta=0.01)  # beta is the chance of a false alarm
TOLERANCE, ROUNDS, SEARCH_TIME = 0.1, 40, "100ms"
MAX_ROUNDS, MAX_CHECKS = 200, 200
REPORTS = ("junit", "markdown")

_KEYS = ("name", "baseline", "repository", "engines", "baseline_engine", "checks", "speed", *REPORTS, *SPRT)
_CHECK_KEYS = ("name", "engines", "baseline_engine", *TERMS, *SPRT)
_SPEED_KEYS = ("name", "engines", "baseline_engine", "game", "move_time", "tolerance", "rounds")
_ALIASES = dict.fromkeys(("engine", "spec"), "engines") | dict.fromkeys(
    ("check", "match", "matches"), "checks"
)
_ALIASES |= {"repo": "repository", "summary": "markdown", "title": "name"}


def plan_regression(
    file: Path, flags: Mapping[str, Any], catalog: Catalog, notice: Callable[[str], None]
) -> Study:
    """Reads and checks a suite. The baseline is installed only once all else has been checked."""
    in_file, typed = read_settings("regress", file, _KEYS, _ALIASES), from_flags(flags)
    settings = overridden(in_file, typed)
    if "baseline" not in settings:
        raise InputError(f'{file} needs baseline = "PATH or git ref", or give --baseline')
    resources = read_resources(settings, file)
    baseline = find_baseline(settings, file)
    shared = {key: setting for key, setting in in_file.items() if key != "name"}
    pairings: dict[str, TaggedPairing] = {}
    for setting in in_file["checks"].items() if "checks" in in_file else [Setting({}, file.name)]:
        own = sort_games(setting.table(_CHECK_KEYS, ALIASES | _ALIASES, ("budget",)))
        for pairing in _checks(overridden(overridden(shared, own), typed), resources, catalog):
            if pairings.setdefault(pairing.label, pairing) is not pairing:
                raise setting.error(f"two checks are called {pairing.label}; give each a name of its own")
            if len(pairings) > MAX_CHECKS:
                raise setting.error(f"that makes over {MAX_CHECKS} checks; split the suite")
    speed = in_file.get("speed") if flags.get("speed") else settings.get("speed")
    plan = {
        "name": settings["name"].text() if "name" in settings else file.stem,
        "baseline": baseline.given,
        "installed": asdict(baseline),
        "speed": [asdict(check) for check in _speed_checks(speed, list(pairings.values()), catalog)],
        **{key: _writable(settings[key]) for key in REPORTS if key in settings},
    }
    study = Study.of("regress", [], plan, resources, settings)
    install(baseline, notice)
    against = [replace(one, b=replace(one.b, command=(baseline.program,))) for one in pairings.values()]
    with settings["baseline"].blamed():
        plan |= pack(against) | {"baseline_build": build_of(baseline.program)}
    return replace(study, pairings=against, plan=plan)


def _writable(setting: Setting) -> str:
    path = setting.path()
    nearest = next(place for place in (path, *path.parents) if os.path.exists(place))
    if os.path.isdir(nearest) == (nearest == path) or not os.access(nearest, os.W_OK):
        raise setting.error(f"cannot write {path}; name a file in a folder that you may write to")
    return str(path)


def _sides(settings: Settings, default: str) -> list[tuple[EngineSpec, EngineSpec, Setting]]:
    """This build's engine and the baseline's, which is the same unless `baseline_engine` names another."""
    sides = []
    for own, setting in read_engines(settings.get("engines") or Setting(default, "engine")):
        other = read_engine(settings["baseline_engine"]) if "baseline_engine" in settings else own
        if any(engine_spec.kind or engine_spec.command for engine_spec in (own, other)):
            raise setting.error(
                "regress compares the built-in schemes of two builds; give a spec like serial"
            )
        sides.append((own, other, setting))
    return sides


def _checks(settings: Settings, resources: Resources, catalog: Catalog) -> list[TaggedPairing]:
    sides, stages = _sides(settings, "serial"), read_stages(settings, [], resources)
    games, sprt = count(settings, "games", GAMES), read_sprt(settings, DEFAULT_SPRT)
    pairings = []
    for own, other, setting in sides:
        for stage in stages:
            name = checked(own, setting, stage.setup, resources, catalog).name
            checked(other, settings.get("baseline_engine", setting), stage.setup, resources, catalog)
            label = f"{name} ({stage})"
            if "name" in settings:
                label = settings["name"].text() + f": {label}" * (len(sides) * len(stages) > 1)
            pairings.append(stage.pairing(own, other, games, label, sprt=sprt, mirrored=True))
    return pairings


def _speed_checks(
    setting: Setting | None, pairings: list[TaggedPairing], catalog: Catalog
) -> list[SpeedCheck]:
    if setting and not isinstance(setting.value, dict | list):
        if not setting.truth():
            return []
        setting = None
    checks: dict[str, SpeedCheck] = {}
    for item in setting.items() if setting else [Setting({}, "speed")]:
        table = item.table(_SPEED_KEYS, ALIASES | _ALIASES)
        time = table.get("move_time") or Setting(SEARCH_TIME, "move_time")
        text, tolerance = time.text(), _tolerance(table.get("tolerance"))
        with time.blamed():
            seconds = parse_duration(text, time.name)
        rounds = count(table, "rounds", ROUNDS, FEWEST_ROUNDS, MAX_ROUNDS)
        timed = _timed(table, pairings, Budget(seconds), catalog)
        for own, other, game in timed:
            name = f"{own} ({game})"
            if "name" in table:
                name = table["name"].text() + f": {name}" * (len(timed) > 1)
            if name in checks:
                raise item.error(f"two speed checks are called {name}; give each a name of its own")
            checks[name] = SpeedCheck(name, own, other, game, seconds, tolerance, rounds)
    return list(checks.values())


def _timed(
    table: Settings, pairings: list[TaggedPairing], budget: Budget, catalog: Catalog
) -> list[tuple[str, str, str]]:
    """This build's spec, the baseline's and the game. Where the table is silent, they are the checks'."""
    games = (
        [stage.setup.game for stage in read_stages({"game": table["game"]}, [], Resources())]
        if "game" in table
        else []
    )
    found: dict[tuple[str, str], str] = {}
    for pairing in pairings:
        for game in games or [pairing.setup.game]:
            setup = Setup(game, WALL, budget)
            if "engines" in table:
                sides = _sides(table, "serial")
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
    """Any machine can time that, without measuring its scheduler."""
    spec = parse_spec(text)
    single = format_spec(
        spec.name, 1, {key: value for key, value in spec.options.items() if key != "threads"}
    )
    try:
        return EngineSpec(catalog.resolve(single, setup).name)
    except InputError:  # an option needs more nodes
        return EngineSpec(spec.name)


def _tolerance(setting: Setting | None) -> float:
    if setting is None:
        return TOLERANCE
    text = setting.text()
    share = replace(setting, value=text.removesuffix("%")).number() / (100 if text.endswith("%") else 1)
    if not 0 < share < 1:
        raise setting.error(f'tolerance must be a share like 0.1 or "10%", above 0 and below 1, not {text}')
    return share
