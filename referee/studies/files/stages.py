"""The games, budgets and openings that a study is played under."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from ....games.registry import load_game
from ....protocol.catalog import Catalog
from ....protocol.errors import InputError
from ....protocol.setup import Setup
from ...planning.plan import EngineSpec, Openings, Pairing, Resources
from ...planning.resolved_engine import ResolvedEngine, resolve
from ...settings.conditions import read_budgets, read_setup, refuse_lists
from ...settings.given import Settings
from ...settings.shared import BUDGETS
from ...settings.values import Setting
from .openings import read_openings

MAX_PAIRINGS = 20_000


@dataclass(frozen=True)
class Stage:
    """One game and one budget, with the openings that go with them."""

    setup: Setup
    openings: Openings
    opening_plies: int | None

    def pairing(self, a: EngineSpec, b: EngineSpec, games: int, label: str, **more: Any) -> Pairing:
        """Makes a pairing under these conditions. `more` sets or replaces its other fields."""
        return Pairing(a, b, games=games, label=label, **vars(self) | more)

    def __str__(self) -> str:
        return f"{self.setup.game}, {self.setup.budget}"


def read_stages(settings: Settings, engine_specs: Sequence[EngineSpec], resources: Resources) -> list[Stage]:
    """Returns a stage for each game at each budget."""
    setup = read_setup(settings.without("game", *BUDGETS), engine_specs, resources)
    budgets = read_budgets(settings) or [setup.budget]
    games, plies = read_games(settings["game"]), settings.read("opening_plies")
    if len(games) * len(budgets) > MAX_PAIRINGS:
        raise settings["game"].error(f"there are more than {MAX_PAIRINGS:,} games and budgets; use fewer")
    files, stages = _openings_files(settings, games), []
    for game in games:
        book = read_openings(files[game].path(), load_game(game), plies) if game in files else ()
        for budget in budgets:
            stages.append(Stage(replace(setup, game=game, budget=budget), book, None if book else plies))
    return stages


def read_stage(settings: Settings, engine_specs: Sequence[EngineSpec], resources: Resources) -> Stage:
    """Returns the only stage of a study that takes one game and one budget."""
    refuse_lists(settings)
    return read_stages(settings, engine_specs, resources)[0]


def read_games(setting: Setting) -> list[str]:
    """Reads a game or a list of them, and returns their canonical names."""
    return list(dict.fromkeys(map(_game_name, setting.items())))


def _game_name(setting: Setting) -> str:
    with setting.blamed():
        game = load_game(setting.text())
        if game.players != 2:
            raise InputError(f"{game.name} is a game for one player; use `dmcts solve`")
    return game.name


def _openings_files(settings: Settings, games: Sequence[str]) -> dict[str, Setting]:
    """`openings` is one file for all games, or a table with a file for each game that has one."""
    if "openings" not in settings:
        return {}
    if not isinstance(settings["openings"].value, dict):
        return dict.fromkeys(games, settings["openings"])
    files = {
        _game_name(replace(file, value=name)): file for name, file in settings["openings"].members().items()
    }
    for game, file in files.items():
        if (
            game not in games and settings.get("game", file).document
        ):  # a flag may pick one of the file's games
            raise file.error(f"{file.name} is not among the games; add it, or leave its openings out")
    return files


def checked(
    engine_spec: EngineSpec, setting: Setting, setup: Setup, resources: Resources, catalog: Catalog
) -> ResolvedEngine:
    """Resolves an engine, and reports a mistake in it at the setting that it came from."""
    with setting.blamed():
        return resolve(engine_spec, setup, catalog, resources.folder)
