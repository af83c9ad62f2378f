"""Round robins and gauntlets."""

import itertools
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...protocol.catalog import Catalog
from ...protocol.errors import choose
from ..play.runner import Runner
from .files.engines import read_engines, read_options, with_defaults
from .files.settings import Settings
from .files.study import (
    BUDGETS,
    MAX_PAIRINGS,
    SPRT,
    Study,
    checked,
    count,
    missing,
    read_own_budget,
    read_resources,
    read_settings,
    read_sprt,
    read_stages,
    with_flags,
)
from .pairings import pack, unpack

GAMES, SPRT_GAMES = 100, 20_000
ROUND_ROBIN, GAUNTLET = "round robin", "gauntlet"

_KEYS = ("name", "engines", "options", "gauntlet", "format", *SPRT)
_ALIASES = {"engine": "engines", "title": "name"} | dict.fromkeys(("type", "mode", "schedule"), "format")


def plan_tournament(file: Path | None, flags: Mapping[str, Any], catalog: Catalog) -> Study:
    """Reads and checks a tournament from its file and flags, without playing it."""
    settings = with_flags(read_settings("tournament", file, _KEYS, _ALIASES), flags)
    listed = read_engines(settings["engines"], BUDGETS) if "engines" in settings else []
    if len(listed) < 2:
        raise missing(
            file,
            'needs two or more engines, like engines = ["serial", "rootTree:4"]',
            "a tournament needs two or more engines, or one FILE.toml",
        )
    options, resources = read_options(settings.get("options")), read_resources(settings, file)
    engine_specs = []
    for engine_spec, setting in listed:
        with setting.blamed():
            engine_specs.append(with_defaults(engine_spec, options))
    stages, sprt = read_stages(settings, engine_specs, resources), read_sprt(settings)
    games = count(settings, "games", SPRT_GAMES if sprt else GAMES)
    if len(stages) * len(engine_specs) * (len(engine_specs) - 1) // 2 > MAX_PAIRINGS:
        raise settings["engines"].error(f"that makes over {MAX_PAIRINGS:,} pairings; split the tournament")
    own_budgets, pairings = [read_own_budget(setting) for _, setting in listed], []
    for stage in stages:
        setups = [replace(stage.setup, budget=own or stage.setup.budget) for own in own_budgets]
        budgets = [setup.budget for setup in setups]
        usual = stage.setup.budget if stage.setup.budget in budgets else budgets[0]
        names: list[str] = []
        for engine_spec, setup, (_, setting) in zip(engine_specs, setups, listed, strict=True):
            name = checked(engine_spec, setting, setup, resources, catalog).name
            if (name, setup.budget) in zip(names, budgets, strict=False):
                raise setting.error(f"{name} is listed twice; drop one, or give each a name of its own")
            names.append(name)
        challengers = _challengers(settings, names)
        for a, b in _meetings(len(names), challengers):
            label = f"{a + 1} vs {b + 1}" + f" ({stage})" * (len(stages) > 1)
            pairing = stage.pairing(engine_specs[a], engine_specs[b], games, label, sprt=sprt)
            if any(own_budgets):
                pairing = replace(pairing, setup=setups[a], b_budget=budgets[b], usual_budget=str(usual))
            pairings.append(pairing)
    name_given = settings["name"].text() if "name" in settings else None
    plan = pack(pairings) | {"name": name_given, "format": GAUNTLET if challengers else ROUND_ROBIN}
    return Study.of("tournament", pairings, plan, resources, settings)


def _challengers(settings: Settings, names: list[str]) -> list[int]:
    """Those who run the gauntlet: the first engine, or the named ones. A round robin has none."""
    if setting := settings.get("gauntlet"):
        if isinstance(setting.value, bool):
            return [0] * setting.value
        chosen = set()
        for item, text in ((item, item.text()) for item in setting.items()):
            with item.blamed():
                chosen.add(names.index(text if text in names else choose(text, names, "engine")))
        if len(chosen) == len(names):
            raise setting.error("a gauntlet needs opponents; leave some engines out of gauntlet")
        return sorted(chosen)
    if setting := settings.get("format"):
        text = setting.text().lower().replace("_", " ").replace("-", " ").replace("roundrobin", ROUND_ROBIN)
        with setting.blamed():
            return [0] * (choose(text, (ROUND_ROBIN, GAUNTLET), "format") == GAUNTLET)
    return []


def _meetings(engines: int, challengers: list[int]) -> list[tuple[int, int]]:
    if challengers:
        return [(a, b) for a in challengers for b in range(engines) if b not in challengers]
    return list(itertools.combinations(range(engines), 2))


def play_tournament(runner: Runner) -> None:
    """Plays what is missing of a tournament."""
    runner.play(unpack(runner.run.plan))
