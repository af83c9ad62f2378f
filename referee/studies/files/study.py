"""What every study takes from its file and its flags: conditions, resources, seed and database."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ....games.registry import load_game
from ....protocol.catalog import MAX_NODES, Catalog
from ....protocol.errors import InputError, choose
from ....protocol.setup import CLOCKS, MAX_PLAYOUTS, WALL, Budget, Network, Setup, parse_duration
from ....ratings.sprt import Sprt
from ...planning.openings import MAX_OPENING_PLIES
from ...planning.plan import MAX_CONCURRENCY, MAX_GAMES, MAX_SEED, EngineSpec, Pairing, Resources
from ...planning.resolved_engine import ResolvedEngine, resolve
from ...planning.terms import Terms
from ..pairings import TaggedPairing
from .engines import engine_table
from .openings import Openings, read_openings
from .settings import Setting, Settings, from_flags, read_toml

MAX_PAIRINGS = 20_000

BUDGETS = ("move_time", "playouts", "tc")
TERMS = ("game", "games", *BUDGETS, "clock", "network", "noise", "costs", "openings", "opening_plies")
SPRT = ("sprt", "model", "alpha", "beta")
_TIMEOUTS = ("time_margin", "hang_timeout", "startup_timeout")
_RESOURCES: tuple[str, ...] = (
    "concurrency",
    "ranks",
    "hosts",
    "launcher",
    "listen",
    "token_file",
    *_TIMEOUTS,
)
_RESOURCES += ("placement", "assume_hosts")
ALIASES = {
    **dict.fromkeys(("movetime", "move_times"), "move_time"),
    **dict.fromkeys(("openings_file", "opening_file", "book"), "openings"),
    **dict.fromkeys(("games_per_pair", "games_per_pairing", "max_games"), "games"),
    "time_control": "tc",
    "database": "db",
}


@dataclass(frozen=True)
class Study:
    """A checked run that is ready to start.

    If it chooses its pairings as it goes, these are only a sample.
    """

    kind: str
    pairings: Sequence[TaggedPairing]
    plan: dict[str, Any]
    resources: Resources
    seed: int | None
    db: Path | None

    @classmethod
    def of(
        cls,
        kind: str,
        pairings: Sequence[TaggedPairing],
        plan: dict[str, Any],
        resources: Resources,
        settings: Settings,
    ) -> "Study":
        """Makes a study with the seed and the database that the settings give."""
        seed = settings["seed"].integer(0, MAX_SEED) if "seed" in settings else None
        setting = settings.get("db")
        db = None if setting is None else setting.path() if setting.document else Path(setting.value)
        return cls(kind, pairings, plan, resources, seed, db)


def read_settings(kind: str, file: Path | None, keys: Sequence[str], aliases: Mapping[str, str]) -> Settings:
    """Reads a study's file, which may have `keys` and the keys that all studies share."""
    if file is None:
        return {}
    keys = (*keys, *TERMS, *_RESOURCES, "seed", "db")
    return sort_games(read_toml(file).table(keys, ALIASES | dict(aliases), (kind, "budget", "resources")))


def sort_games(settings: Settings) -> Settings:
    """Takes `games` for `game` where it is a list, which cannot be a count."""
    if "games" in settings and isinstance(settings["games"].value, list) and "game" not in settings:
        return {("game" if key == "games" else key): setting for key, setting in settings.items()}
    return settings


def overridden(settings: Settings, by: Settings) -> Settings:
    """Returns `settings` with those in `by` put in place.

    A budget replaces one of any kind, and the wall clock takes away what only the virtual clock has.
    """
    gone = set(BUDGETS if by.keys() & BUDGETS else ())
    if "clock" in by and by["clock"].text().lower() == WALL:
        gone |= {"network", "noise", "costs"}
    return {key: setting for key, setting in settings.items() if key not in gone} | by


def with_flags(settings: Settings, flags: Mapping[str, Any]) -> Settings:
    """Returns a file's settings with the command's flags put in place."""
    return overridden(settings, from_flags(flags))


def read_resources(settings: Settings, file: Path | None) -> Resources:
    """Reads where and how engines run. They start in the file's folder, as its paths are relative to that."""
    given: dict[str, Any] = {"folder": str(file.absolute().parent) if file else None}
    for key in settings.keys() & _RESOURCES:
        setting = settings[key]
        if key in ("concurrency", "ranks"):
            given[key] = setting.integer(1, MAX_NODES if key == "ranks" else MAX_CONCURRENCY)
        elif key == "token_file":
            given[key] = str(setting.path())
        elif key == "hosts":
            hosts = ",".join(item.text() for item in setting.items())
            given[key] = f"@{setting.folder / hosts[1:]}" if hosts.startswith("@") else hosts
        else:
            given[key] = setting.text()
        if key in _TIMEOUTS:
            with setting.blamed():
                given[key] = parse_duration(given[key], setting.name, allow_zero=key == "time_margin")
    return Resources(**given)


def count(settings: Settings, key: str, default: int, low: int = 1, high: int = MAX_GAMES) -> int:
    """Reads a whole number, or returns `default` if it is not set."""
    return settings[key].integer(low, high) if key in settings else default


def is_set(settings: Settings, key: str) -> bool:
    """Returns whether a switch is given and true."""
    return key in settings and settings[key].truth()


def read_sprt(settings: Settings, default: Sprt | None = None) -> Sprt | None:
    """Reads an SPRT from "0,10", [0, 10], or a table with elo0 and elo1 that may hold the other keys too."""
    sprt, bounds = default, settings.get("sprt")
    if bounds and isinstance(bounds.value, dict):
        table = bounds.table(("elo0", "elo1", *SPRT[1:]))
        if not {"elo0", "elo1"} <= table.keys():
            raise bounds.error("sprt needs both elo0 and elo1")
        text, settings = f"{table['elo0'].number()},{table['elo1'].number()}", table | settings
    elif bounds:
        text = ",".join(item.text() for item in bounds.items())
    if bounds:
        with bounds.blamed():
            parsed = Sprt.parse(text)
        sprt = replace(default or parsed, elo0=parsed.elo0, elo1=parsed.elo1)
    for key in (key for key in SPRT[1:] if key in settings):
        setting = settings[key]
        if sprt is None:
            raise setting.error(f"{setting.name} belongs to an SPRT; add its bounds or leave it out")
        change: dict[str, Any] = {key: setting.text() if key == "model" else setting.number()}
        with setting.blamed():
            sprt = replace(sprt, **change)
    return sprt


@dataclass(frozen=True)
class Stage:
    """One game and one budget, with the openings that go with them."""

    setup: Setup
    openings: Openings
    opening_plies: int | None

    def pairing(self, a: EngineSpec, b: EngineSpec, games: int, label: str, **more: Any) -> TaggedPairing:
        """Makes a pairing under these conditions. `more` sets or replaces its other fields."""
        shared: dict[str, Any] = {
            "setup": self.setup,
            "openings": self.openings,
            "opening_plies": self.opening_plies,
        }
        return TaggedPairing(a, b, games=games, label=label, **shared | more)

    def __str__(self) -> str:
        return f"{self.setup.game}, {self.setup.budget}"


def read_stages(settings: Settings, engine_specs: Sequence[EngineSpec], resources: Resources) -> list[Stage]:
    """Returns a stage for each game at each budget."""
    terms = _read_terms(settings)
    with (
        settings.get("network") or settings.get("noise") or settings.get("costs") or Setting(None, "")
    ).blamed():
        setup = terms.setup(engine_specs, resources)
    budgets = _read_budgets(settings) or [setup.budget]
    plies = settings["opening_plies"].integer(0, MAX_OPENING_PLIES) if "opening_plies" in settings else None
    books = {}
    for name, setting in _read_games(settings.get("game") or Setting("loa", "game")).items():
        file = _openings_setting(settings.get("openings"), name)
        books[name] = read_openings(file.path(), load_game(name), plies) if file else ()
        if len(books) * len(budgets) > MAX_PAIRINGS:
            raise setting.error(f"there are more than {MAX_PAIRINGS:,} games and budgets; use fewer")
    if (files := settings.get("openings")) and isinstance(files.value, dict):
        for name, setting in files.members().items():
            if _game_name(replace(setting, value=name)) not in books and settings.get("game", files).document:
                raise setting.error(
                    f"{setting.name} is not among the games; add it, or leave its openings out"
                )
    return [
        Stage(replace(setup, game=game, budget=budget), books[game], None if books[game] else plies)
        for game, budget in itertools.product(books, budgets)
    ]


def with_book(pairing: Pairing, path: Path) -> Pairing:
    """Returns the pairing with the openings of a file, each cut to its `opening_plies`."""
    Setting(pairing.opening_plies or 0, "--opening-plies").integer(0, MAX_OPENING_PLIES)
    game = load_game(_game_name(Setting(pairing.setup.game, "--game")))
    return replace(pairing, openings=read_openings(path, game, pairing.opening_plies), opening_plies=None)


def read_own_budget(engine: Setting) -> Budget | None:
    """Reads the budget in an engine's table, if it has one."""
    table = engine_table(engine, BUDGETS) if isinstance(engine.value, dict) else {}
    if len(budgets := _read_budgets(table)) > 1:
        raise engine.error("an engine has one budget, not a list; list the engine once for each")
    return next(iter(budgets), None)


def read_stage(settings: Settings, engine_specs: Sequence[EngineSpec], resources: Resources) -> Stage:
    """Returns the only stage of a study that takes one game and one budget."""
    for setting in (settings[key] for key in ("game", *BUDGETS) if key in settings):
        if len(setting.items()) > 1:
            raise setting.error(
                f"this kind of study takes one {setting.name}, not a list; run it once for each"
            )
    return read_stages(settings, engine_specs, resources)[0]


def _read_terms(settings: Settings) -> Terms:
    checks = {
        "clock": lambda text: choose(text, CLOCKS, "clock"),
        "network": Network.parse,
        "noise": Network().with_noise,
    }
    texts = {key: settings[key].text() for key in checks if key in settings}
    for key, text in texts.items():
        with settings[key].blamed():
            checks[key](text)
    costs = settings["costs"].path() if "costs" in settings else None
    return Terms(
        clock=texts.get("clock"), network=texts.get("network"), noise=texts.get("noise"), costs=costs
    )


def _read_budgets(settings: Settings) -> list[Budget]:
    given = [key for key in settings if key in BUDGETS]
    if len(given) > 1:
        first, second = (settings[key] for key in given[:2])
        raise second.error(f"give just one of {first.name} and {second.name}")
    budgets = []
    for key, item in [(kind, one) for kind in given for one in settings[kind].items()]:
        value = item.integer(1, MAX_PLAYOUTS) if key == "playouts" else item.text()
        arguments: dict[str, Any] = dict.fromkeys(BUDGETS) | {key: value}
        with item.blamed():
            budgets.append(Budget.parse(WALL, **arguments))
    return list(dict.fromkeys(budgets))


def _read_games(setting: Setting) -> Settings:
    return {_game_name(item): item for item in setting.items()}


def _game_name(setting: Setting) -> str:
    text = setting.text()
    with setting.blamed():
        game = load_game(text)
        if game.players != 2:
            raise InputError(f"{game.name} is a game for one player; use `dmcts solve`")
    return game.name


def _openings_setting(setting: Setting | None, game: str) -> Setting | None:
    """`openings` is one file, or a table with a file for each game that has one."""
    if setting is None or not isinstance(setting.value, dict):
        return setting
    files = setting.members().items()
    return next((file for name, file in files if _game_name(replace(file, value=name)) == game), None)


def checked(
    engine_spec: EngineSpec, setting: Setting, setup: Setup, resources: Resources, catalog: Catalog
) -> ResolvedEngine:
    """Resolves an engine, and reports a mistake in it at the setting that it came from."""
    with setting.blamed():
        return resolve(engine_spec, setup, catalog, resources.folder)


def missing(file: Path | None, in_file: str, in_flags: str) -> InputError:
    """Returns the error for a missing setting, worded for a file or for flags."""
    return InputError(f"{file} {in_file}" if file else in_flags)
