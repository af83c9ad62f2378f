"""Games by name. Only `load_game` loads Numba for a built-in game."""

import functools
from typing import TYPE_CHECKING

from ..protocol.plugins import Registry
from ..protocol.spec import Value, parse_options, parse_spec
from .description import Description
from .user.description import UserGameDescription, is_user_game

if TYPE_CHECKING:
    from .game import Game

_BUILT_IN = {
    "loa": "dmcts.games.loa.description:LoaDescription",
    "go": "dmcts.games.go.description:GoDescription",
    "hex": "dmcts.games.hex.description:HexDescription",
    "reversi": "dmcts.games.reversi.description:ReversiDescription",
}
GAMES = Registry("game", "dmcts.games", _BUILT_IN)


def _resolve(text: str) -> tuple[type[Description], int | None, dict[str, Value]]:
    spec = parse_spec(text)
    name, kind = GAMES.load(spec.name)
    size = kind.default_size if spec.number is None else spec.number
    given = parse_options(spec.options, kind.options, name)
    return kind, size, kind.defaults(given) | given


def load_game(text: str) -> "Game":
    """Return the game that a spec such as `go:19,komi=6.5` names. Its `name` is the canonical spec.

    This runs the code that a `python:` spec names, so never pass a name that came from a record.
    """
    if not is_user_game(text):
        return _load_compiled(text)
    from .user.game import load_user_game

    return load_user_game(text)


@functools.lru_cache(maxsize=32)
def _load_compiled(text: str) -> "Game":
    kind, size, settings = _resolve(text)
    kind.check_playable(size, settings)
    return kind.game_class()(size, settings)


@functools.lru_cache(maxsize=32)
def describe_game(text: str) -> Description:
    """Return the description of a stored game, which may have a size that dmcts cannot play.

    This imports an installed plug-in's module. Raises InputError for a game that is not installed.
    """
    if is_user_game(text):
        return UserGameDescription(text)
    kind, size, settings = _resolve(text)
    if hasattr(kind, "kernel"):  # a whole `Game`, which relies on its limits while it is built
        kind.check_playable(size, settings)
    return kind(size, settings)


def canonical_name(text: str) -> str:
    """Return the spelling under which a game is stored. Raises InputError for a malformed spec.

    No plug-in's code is run, so the name of a game that is not built in stays as it is.
    """
    return describe_game(text).name if is_built_in(text) else text.strip()


def is_built_in(text: str) -> bool:
    """Say whether a spec names one of dmcts's own games. Raises InputError for a malformed spec."""
    return not is_user_game(text) and parse_spec(text).name.lower() in _BUILT_IN


@functools.lru_cache(maxsize=32)
def game_of_sgf(number: int) -> type[Description] | None:
    """Return the game that SGF's GM property names. Plug-ins are imported only if no built-in game is it."""
    kinds = (GAMES.load(name)[1] for name in GAMES.names())
    return next((kind for kind in kinds if kind.sgf_number == number), None)
