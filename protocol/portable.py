"""Turning the API's classes and functions into names by which the engines' processes can load them."""

import contextlib
import os
import re
import sys
from pathlib import Path
from typing import Any

from . import saved_code
from .errors import InputError, choose, quoted

_EVALUATOR_OPTION = re.compile(r"(,\s*evaluator\s*=)([^,]*)", re.IGNORECASE)
_MAIN_GUARD = re.compile(rb"__name__\s*([=!]=|in\b)|[=!]=\s*__name__")


def name_of(code: Any) -> str:
    """Return the name by which a spec can refer to a class or function, as in `evaluator=NAME`.

    That is `FILE.py:NAME` or `MODULE:NAME` where these find it again. Other code, such as a notebook's, is
    saved in the cache. Raises InputError if it cannot be.
    """
    name = getattr(code, "__name__", type(code).__name__)
    module = sys.modules.get(getattr(code, "__module__", ""))
    if module and module.__name__ != "__main__" and getattr(module, name, None) is code:
        if saved_code.is_installed(module) and module.__spec__:
            return f"{module.__name__}:{name}"
        file = Path(getattr(module, "__file__", None) or "").absolute()
        if file.stem == module.__name__ and "," not in str(file):
            return f"{file.relative_to(Path.cwd()) if file.is_relative_to(Path.cwd()) else file}:{name}"
    name = name if name.isidentifier() else "function"
    return f"{saved_code.save(code, name)}:{name}"


def _is_unguarded_script(source: str) -> bool:
    """Say whether that is the running script, which would start its matches again if an engine loaded it."""
    with contextlib.suppress(OSError, AttributeError, TypeError, ValueError):
        script = Path(sys.modules["__main__"].__file__)  # type: ignore[arg-type]
        return script.samefile(os.path.expanduser(source)) and not _MAIN_GUARD.search(script.read_bytes())
    return False


def _portable_name(text: str) -> str:
    source, _, name = (part.strip() for part in text.rpartition(":"))
    if source != "__main__" and not _is_unguarded_script(source):
        return text
    defined = {key: value for key, value in vars(sys.modules["__main__"]).items() if callable(value)}
    if name not in defined:
        name = choose(name, [key for key in defined if key[0] != "_"], "name in this script or notebook:")
    return f"{saved_code.save(defined[name], name)}:{name}"


def portable_game(game: Any) -> Any:
    """Return the spec of a game that is given as a class, or by a name in `__main__`; or else `game`."""
    if callable(game):
        return f"python:{name_of(game)}"
    if isinstance(game, str) and game.strip().lower().startswith("python:"):
        return f"python:{_portable_name(game.partition(':')[2])}"
    if hasattr(game, "apply_action"):
        raise InputError(f"game is a state; give its class, {type(game).__name__}, without calling it")
    return game


def portable_spec(spec: str, evaluator: Any = None) -> str:
    """Return an engine's spec with `evaluator` added, and with a name in `__main__` replaced."""
    is_scheme = not spec.strip().lower().startswith(("gtp:", "remote:"))
    if evaluator is not None:
        if not is_scheme or _EVALUATOR_OPTION.search(spec):
            raise InputError(f"{quoted(spec)} cannot take evaluator=; give it to a scheme that has none")
        if not (callable(evaluator) or isinstance(evaluator, str | os.PathLike)):
            raise InputError(f"evaluator must be a function or a file's name, not {quoted(str(evaluator))}")
        spec += f",evaluator={name_of(evaluator) if callable(evaluator) else os.fspath(evaluator)}"
    if not is_scheme:
        return spec
    return _EVALUATOR_OPTION.sub(lambda option: option[1] + _portable_name(option[2]), spec)
