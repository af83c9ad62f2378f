"""Registries of built-in names that other packages extend through entry points."""

import functools
import importlib
from collections.abc import Mapping
from typing import Any

from .errors import InputError, choose


class Registry:
    """Maps names to `module:attribute`, and imports only what is asked for."""

    def __init__(self, what: str, group: str, built_in: Mapping[str, str]) -> None:
        self._what, self._group, self._built_in = what, group, built_in

    @functools.cached_property
    def _targets(self) -> dict[str, str]:
        from importlib.metadata import entry_points  # slow, and not needed for a built-in name

        taken = {name.lower() for name in self._built_in}
        added = {point.name: point.value for point in entry_points(group=self._group)}
        return {**self._built_in, **{name: added[name] for name in added if name.lower() not in taken}}

    def names(self) -> list[str]:
        """Returns the built-in names, followed by those that installed plug-ins add."""
        return list(self._targets)

    def load(self, word: str) -> tuple[str, Any]:
        """Imports what a name stands for, and returns it after the name's proper spelling."""
        built_in = word.lower() in map(str.lower, self._built_in)
        targets = self._built_in if built_in else self._targets
        name = choose(word, targets, self._what)
        module, _, attribute = targets[name].partition(":")
        try:
            return name, getattr(importlib.import_module(module), attribute)
        except Exception as error:
            if built_in:
                raise
            raise InputError(
                f"cannot load the {self._what} {name!r}: {error}; mend or remove its package"
            ) from None
