"""From the name of a Python or OpenSpiel game to a function that makes its starting state."""

import functools
import importlib
from collections.abc import Callable
from typing import Any

from ...protocol.errors import InputError, choose
from ...protocol.user_code import import_extra, load_named
from .description import UserGameDescription


def load_source(description: UserGameDescription) -> tuple[Callable[[], Any], str]:
    """Return the function that makes a starting state, and the hash that stands for the game's code."""
    if description.is_openspiel:
        return _load_openspiel(description.source)
    kind, source_hash = load_named(description.source, "the game after python:")
    if not callable(kind):
        raise InputError(f"{description.source} is no class; name the class of the game's states")
    return kind, source_hash


@functools.cache
def _load_openspiel(text: str) -> tuple[Callable[[], Any], str]:
    from importlib.metadata import version

    pyspiel = import_extra("pyspiel", "openspiel", "an openspiel: game")
    name, bracket, parameters = text.partition("(")
    if name.lower().startswith("python_"):
        importlib.import_module("open_spiel.python.games")
    name = choose(name, pyspiel.registered_names(), "OpenSpiel game")
    try:
        game = pyspiel.load_game(name + bracket + parameters.replace(" ", ""))
    except Exception as error:  # its C++ raises many kinds
        why = " ".join(str(error).split())[:300]
        raise InputError(f"OpenSpiel cannot load {text}: {why}; check its parameters") from None
    return game.new_initial_state, f"open_spiel-{version('open_spiel')}"
