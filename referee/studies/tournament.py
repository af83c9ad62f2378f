"""Round robins and gauntlets."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from ...protocol.catalog import Catalog
from ...protocol.errors import choose
from ...protocol.setup import Budget
from ..planning.plan import Resources
from ..results.leaderboard_rows import json_rows
from ..results.selection import Selection
from ..results.standings import leaderboards
from ..settings.conditions import read_budgets, read_games_and_sprt
from ..settings.given import Settings
from ..settings.shared import BUDGETS
from ..settings.values import Setting
from ..store import Run, Store
from .files.engines import engine_table, read_engines, read_options, with_defaults
from .files.stages import MAX_PAIRINGS, checked, read_stages
from .study import Json, Notice, Study

ROUND_ROBIN, GAUNTLET = "round robin", "gauntlet"


@dataclass(frozen=True, kw_only=True)
class TournamentStudy(Study):
    """Several engines meet in each game and at each budget."""

    kind = "tournament"

    format: str = ROUND_ROBIN

    @classmethod
    def plan(cls, settings: Settings, resources: Resources, catalog: Catalog, notice: Notice) -> Self:
        """Reads the engines, and pairs them at each stage."""
        listed = read_engines(settings["engines"], BUDGETS) if "engines" in settings else []
        if len(listed) < 2:
            raise settings.missing(
                'needs two or more engines, like engines = ["serial", "rootTree:4"]',
                "a tournament needs two or more engines, or one FILE.toml",
            )
        options = read_options(settings.get("options"))
        engines = []
        for engine_spec, setting in listed:
            with setting.blamed():
                engines.append(with_defaults(engine_spec, options))
        stages = read_stages(settings, engines, resources)
        games, sprt = read_games_and_sprt(settings)
        if len(stages) * len(engines) * (len(engines) - 1) // 2 > MAX_PAIRINGS:
            raise settings["engines"].error(
                f"that makes over {MAX_PAIRINGS:,} pairings; split the tournament"
            )
        own_budgets = [_own_budget(settings, setting) for _, setting in listed]
        pairings = []
        for stage in stages:
            budgets = [own or stage.setup.budget for own in own_budgets]
            setups = [replace(stage.setup, budget=budget) for budget in budgets]
            usual = stage.setup.budget if stage.setup.budget in budgets else budgets[0]
            names: list[str] = []
            for engine_spec, setup, (_, setting) in zip(engines, setups, listed, strict=True):
                name = checked(engine_spec, setting, setup, resources, catalog).name
                if (name, setup.budget) in zip(names, budgets, strict=False):
                    raise setting.error(f"{name} is listed twice; drop one, or give each a name of its own")
                names.append(name)
            challengers = _challengers(settings, names)
            for a, b in _meetings(len(names), challengers):
                label = f"{a + 1} vs {b + 1}" + (f" ({stage})" if len(stages) > 1 else "")
                pairing = stage.pairing(engines[a], engines[b], games, label, sprt=sprt)
                if any(own_budgets):
                    pairing = replace(pairing, setup=setups[a], b_budget=budgets[b], usual_budget=str(usual))
                pairings.append(pairing)
        return cls(pairings=tuple(pairings), format=GAUNTLET if challengers else ROUND_ROBIN)

    def findings(self, store: Store, run: Run) -> Json:
        """Adds the standings to the matches."""
        standings = json_rows(leaderboards(store, Selection(run=run.id)))
        return {"format": self.format, "standings": standings} | super().findings(store, run)


def _own_budget(settings: Settings, engine: Setting) -> Budget | None:
    """Reads the budget in an engine's table, if it has one."""
    table = engine_table(engine, BUDGETS) if isinstance(engine.value, dict) else {}
    if len(budgets := read_budgets(settings.only(table))) > 1:
        raise engine.error("an engine has one budget, not a list; list the engine once for each")
    return next(iter(budgets), None)


def _challengers(settings: Settings, names: Sequence[str]) -> list[int]:
    """Returns those who run the gauntlet: the first engine, or the named ones. A round robin has none."""
    gauntlet = settings.get("gauntlet")
    if gauntlet is None:
        return [0] if settings.read("format", _format) == GAUNTLET else []
    if isinstance(gauntlet.value, bool):
        return [0] if gauntlet.value else []
    chosen = set()
    for item in gauntlet.items():
        with item.blamed():
            chosen.add(
                names.index(item.text() if item.text() in names else choose(item.text(), names, "engine"))
            )
    if len(chosen) == len(names):
        raise gauntlet.error("a gauntlet needs opponents; leave some engines out of gauntlet")
    return sorted(chosen)


def _format(setting: Setting) -> str:
    text = setting.text().lower().replace("_", " ").replace("-", " ").replace("roundrobin", ROUND_ROBIN)
    return choose(text, (ROUND_ROBIN, GAUNTLET), "format")


def _meetings(engines: int, challengers: list[int]) -> list[tuple[int, int]]:
    if challengers:
        return [(a, b) for a in challengers for b in range(engines) if b not in challengers]
    return list(itertools.combinations(range(engines), 2))
