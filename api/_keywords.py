"""Turning the keywords of a Python call into the settings of its command."""

import difflib
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict

from .protocol.portable import portable_game, portable_spec
from .protocol.text import reading_as
from .referee.settings.given import Settings
from .referee.settings.keys import ARGUMENT, FILE_ONLY, keys_of, typed_path
from .referee.settings.shared import DEFAULT_DB
from .referee.settings.values import Setting, flag_of

if TYPE_CHECKING:
    from .protocol.setup import Setup

__all__ = ["DEFAULT_DB", "database", "flattened", "local_setup", "settings_of"]

_SPECS = ("a", "b", "spec", "engines", "schemes", "vs", "ceiling", "judge")  # parameters that name engines
_EVALUATOR_KEYWORDS = {"a": "evaluator", "b": "b_evaluator", "spec": "evaluator"}


class _NoKeywords(TypedDict):
    """For a function that names all its parameters."""


def settings_of(declared: Any = _NoKeywords, keywords: Mapping[str, Any] = {}, /, **named: Any) -> Settings:
    """Returns the settings of a call, without those that are None.

    `keywords` came as `**keywords`, and may hold only what the TypedDict `declared` allows. The function's
    other parameters are `named`.
    """
    keys = keys_of(declared)
    not_flags = {name for name, key in keys.items() if key.group in (ARGUMENT, FILE_ONLY)}
    allowed = declared.__annotations__.keys() - not_flags
    for name in keywords.keys() - allowed:
        close = difflib.get_close_matches(name, [*allowed, *named], n=1)
        raise TypeError(f"unexpected keyword {name!r}" + (f"; did you mean {close[0]!r}?" if close else ""))
    given = {name: value for name, value in {**keywords, **named}.items() if value is not None}
    table = {
        name: Setting(_portable(name, value, given), name if name in not_flags else flag_of(name))
        for name, value in given.items()
        if name not in ("progress", *_EVALUATOR_KEYWORDS.values())
    }
    return Settings(keys, table)


def _portable(name: str, value: Any, given: Mapping[str, Any]) -> Any:
    """Returns a plain value, with names for the classes and functions that engines will have to load."""
    value = portable_game(value) if name == "game" else value
    if isinstance(value := _plain(value), list) and name in ("game", *_SPECS):
        return [_portable(name, item, given) for item in value]
    if name not in _SPECS or not isinstance(value, str):
        return value
    return portable_spec(value, given.get(_EVALUATOR_KEYWORDS.get(name, "")))


def _plain(value: Any) -> Any:
    """Turns NumPy's values, ranges and paths into the lists, numbers and text that a TOML file could hold."""
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return [_plain(item) for item in value]
    return value


def flattened(arguments: Iterable[Any]) -> list[Any]:
    """Returns the items of `*arguments`, each of which may itself be a list."""
    return [word for item in _plain(arguments) for word in (item if isinstance(item, list) else [item])]


def database(settings: Settings) -> Path:
    """Returns the file that `db` names, or the default one."""
    return settings.read("db", typed_path) or DEFAULT_DB


def local_setup(settings: Settings) -> "Setup":
    """Reads the conditions of searches on this machine. Even under Slurm, the default clock is virtual."""
    from .referee.planning.plan import Resources
    from .referee.settings.conditions import read_setup

    with reading_as(settings.read("encoding")):
        return read_setup(settings, [], Resources(launcher="local"))
