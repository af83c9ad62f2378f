"""The settings of one command: its flags or keywords, laid over its TOML file."""

import os
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from ...protocol.errors import InputError
from ...protocol.setup import WALL
from .keys import ARGUMENT, STUDY_FILE, Key, Reader
from .shared import BUDGETS, VIRTUAL_ONLY
from .values import Setting, Table, flag_of, read_toml


class Settings(dict[str, Setting]):
    """The settings that the user gave, by name. Indexing also finds a default; `in` and `get` do not."""

    def __init__(
        self,
        declared: Mapping[str, Key],
        table: Table,
        file: Path | None = None,
        in_file: Table | None = None,
    ) -> None:
        super().__init__(table)
        self.declared = declared
        self.file = file
        self.in_file = in_file or {}  # what the file says, even where a flag has replaced it

    def __missing__(self, name: str) -> Setting:
        return Setting(self.declared[name].default, flag_of(name))

    @property
    def folder(self) -> str | None:
        """The folder of the TOML file. Engines start there, as paths in their specs are relative to it."""
        return str(self.file.absolute().parent) if self.file else None

    def read(self, name: str, reader: Reader | None = None) -> Any:
        """Checks a setting and returns its meaning, or None if it has neither a value nor a default.

        One that is not declared needs a `reader`.
        """
        setting = self.get(name) if reader else self[name]
        if setting is None or setting.value is None:
            return None
        with setting.blamed():
            return (reader or self.declared[name].read)(setting)

    def only(self, table: Table) -> "Settings":
        """Returns settings of the same command that hold just this table."""
        return Settings(self.declared, table, self.file, self.in_file)

    def without(self, *names: str) -> "Settings":
        """Returns these settings without the named ones."""
        return self.only({name: setting for name, setting in self.items() if name not in names})

    def overridden(self, by: Table) -> "Settings":
        """Returns these settings with those in `by` put in place.

        A budget replaces one of any kind, and the wall clock takes away what only the virtual clock has.
        """
        gone = [*BUDGETS] if by.keys() & BUDGETS else []
        if "clock" in by and by["clock"].text().lower() == WALL:
            gone += VIRTUAL_ONLY
        return self.only(self.without(*gone) | by)

    def table_in(self, setting: Setting, names: Collection[str], sections: Collection[str] = ()) -> Table:
        """Reads a table of the file that may hold the named settings, under any of their aliases."""
        aliases = {alias: name for name, key in self.declared.items() for alias in key.aliases}
        table = setting.table(names, aliases, sections)
        if "games" in table and isinstance(table["games"].value, list) and "game" not in table:
            table["game"] = table.pop("games")  # a list cannot be a count
        return table

    def over_their_file(self, command: str) -> "Settings":
        """Returns these settings laid over the TOML file that the argument names, if it names one."""
        name = next((name for name, key in self.declared.items() if key.metavar.endswith(STUDY_FILE)), "")
        if name not in self:
            return self
        words = [item.value for item in self[name].items()]
        takes_specs = self.declared[name].repeats
        if takes_specs and not any(_is_file(word, is_alone=len(words) == 1) for word in words):
            return self
        if len(words) > 1:
            raise InputError(f"give either {name} or one TOML file, not both")
        file = Path(os.path.expanduser(words[0]))
        names = [name for name, key in self.declared.items() if key.group != ARGUMENT or key.repeats]
        in_file = self.table_in(read_toml(file), names, (command, "budget", "resources"))
        return Settings(self.declared, in_file, file, in_file).overridden(self.without(name))

    def missing(self, in_file: str, in_flags: str) -> InputError:
        """Returns the error for a missing setting, worded for a file or for flags."""
        return InputError(f"{self.file} {in_file}" if self.file else in_flags)


def _is_file(word: Any, is_alone: bool) -> bool:
    if not isinstance(word, str) or word.lower().startswith(("gtp:", "remote:")):
        return False
    return word.lower().endswith(".toml") or (is_alone and "/" in word)
