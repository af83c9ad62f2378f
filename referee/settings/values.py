"""Values from a TOML file or from flags. Each knows where it was written, so that an error can say so."""

import os
import re
import tomllib
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...protocol.errors import InputError, choose, quoted
from ...protocol.messages import warn_of_unknown_keys
from ...protocol.spec import Option, format_value
from ...protocol.text import read_text

MAX_TOML_BYTES = 256 * 1024
_MAX_DOTS = 500  # on a line, as tomllib takes quadratic time and memory for a dotted key
_MARK = "--line-"

Place = tuple[str | int, ...]
Table = dict[str, "Setting"]


class _PlacedError(InputError):
    """A mistake whose message already says where it was made."""


@dataclass(frozen=True)
class Document:
    """A TOML file with its text, which is kept to find the line of an error."""

    path: Path
    text: str = field(repr=False)

    def line_of(self, place: Place) -> int | None:
        """Returns the line of the last key in `place`.

        tomllib keeps no positions, so the text is read again with each use of that key marked by its line.
        """
        depth = max((index for index, step in enumerate(place) if isinstance(step, str)), default=None)
        if depth is None:
            return None
        key, lines = str(place[depth]), self.text.split("\n")
        use = re.compile(rf"""(?<![\w-]){re.escape(key)}(?=["']?\s*[=.\]])""")
        marked = [use.sub(rf"\g<0>{_MARK}{number}", line) for number, line in enumerate(lines, 1)]
        with suppress(ValueError, LookupError, TypeError, RecursionError):
            table: Any = tomllib.loads("\n".join(marked))
            for step in place[:depth]:
                table = table[step]
            return min(int(name.rpartition(_MARK)[2]) for name in table if name.startswith(key + _MARK))
        return next((number for number, line in enumerate(lines, 1) if use.search(line)), None)


@dataclass(frozen=True)
class Setting:
    """One value from a TOML file, or from the command line if it has no document."""

    value: Any
    name: str
    document: Document | None = None
    place: Place = ()

    def _line(self, document: Document) -> int | None:
        is_item = bool(self.place) and isinstance(self.place[-1], int)
        if is_item and isinstance(self.value, dict) and self.value:
            return document.line_of((*self.place, next(iter(self.value))))
        line = document.line_of(self.place)
        if line and is_item and isinstance(self.value, str):
            rest = enumerate(document.text.split("\n")[line - 1 :], line)
            spelt = re.compile(rf"""["']{re.escape(self.value)}["']""")
            return next((number for number, text in rest if spelt.search(text)), line)
        return line

    @property
    def where(self) -> str:
        """The file and line in which it was written, or nothing for a flag."""
        if self.document is None:
            return ""
        line = self._line(self.document)
        return f"{self.document.path}, line {line}" if line else str(self.document.path)

    def about(self, message: str) -> str:
        """Returns the message with this setting's file and line in front."""
        return f"{self.where}: {message}" if self.document else message

    def error(self, message: str) -> InputError:
        """Returns an error whose message starts with this setting's file and line."""
        return _PlacedError(self.about(message))

    @contextmanager
    def blamed(self, flag: str | None = None) -> Iterator[None]:
        """Reports an InputError in the block as a mistake in this setting.

        Where the message names the setting's flag, or `flag`, it gets the name that the user wrote.
        """
        try:
            yield
        except _PlacedError:
            raise
        except InputError as error:
            pattern = rf"(?<![\w'\"]){re.escape(flag or flag_of(self.name))}(?![\w-])"
            raise self.error(re.sub(pattern, lambda _: self.name, str(error))) from None

    def _wrong(self, wanted: str) -> InputError:
        kinds: dict[type, str] = {dict: "a table", list: "a list"}
        found = kinds.get(type(self.value)) or quoted(format_value(self.value))
        return self.error(f"{self.name} must be {wanted}, not {found}")

    def text(self) -> str:
        """Returns the value as text. A number or a truth value counts as its spelling."""
        if not isinstance(self.value, str | int | float):
            raise self._wrong("text or a number")
        text = format_value(self.value).strip()
        if not text or "\0" in text:
            raise self._wrong("some text")
        return text

    def joined(self) -> str:
        """Returns a list as the text with commas that its flag takes. It may be empty."""
        return "" if self.value in ("", []) else ",".join(item.text() for item in self.items())

    def integer(self, low: int, high: int) -> int:
        """Returns the value as a whole number from `low` to `high`."""
        with suppress(ValueError):
            if low <= (number := int(format_value(self.value))) <= high:
                return number
        raise self._wrong(f"a whole number from {low:,} to {high:,}")

    def number(self) -> float:
        """Returns the value as a number."""
        with suppress(ValueError, TypeError, OverflowError):
            if not isinstance(self.value, bool):
                return float(self.value)
        raise self._wrong("a number")

    def truth(self) -> bool:
        """Returns the value as true or false."""
        text = self.text()
        with self.blamed():
            return bool(Option(self.name, False, "").parse(text))

    @property
    def folder(self) -> Path:
        """The folder in which its relative paths start."""
        return Path(os.path.abspath(self.document.path.parent if self.document else "."))

    def path(self) -> Path:
        """Returns the value as an absolute path."""
        if not (self.document or isinstance(self.value, str)):
            raise self._wrong("a file's name")
        return Path(os.path.normpath(self.folder / os.path.expanduser(self.text())))

    def items(self) -> list["Setting"]:
        """Returns the items of a list. A single value counts as a list of one."""
        if not isinstance(self.value, list | tuple):
            return [self]
        if not self.value:
            raise self.error(f"{self.name} is an empty list; fill it or leave it out")
        return [
            Setting(item, self.name, self.document, (*self.place, i)) for i, item in enumerate(self.value)
        ]

    def members(self) -> Table:
        """Returns the members of a table whose keys are the user's own words."""
        if not isinstance(self.value, dict):
            raise self._wrong("a table")
        return {
            key: Setting(value, key[:60], self.document, (*self.place, key))
            for key, value in self.value.items()
        }

    def table(
        self, keys: Collection[str], aliases: Mapping[str, str], sections: Collection[str] = ()
    ) -> Table:
        """Returns the members of a table that may have only `keys`, or their `aliases`.

        Keys may be in any letter case and have - for _. They may also stand in the sub-tables named in
        `sections`.
        """
        found = Table()
        for written, setting in self.members().items():
            key = re.sub(r"[- ]", "_", written.strip().lower())
            if key in sections and isinstance(setting.value, dict):
                more = setting.table(keys, aliases)
            elif key in aliases and aliases[key] not in keys:  # it belongs in another table
                warn_of_unknown_keys([written], keys, setting.where)
                continue
            else:
                with setting.blamed():
                    more = {aliases.get(key) or choose(key, keys, "key"): setting}
            for key, item in more.items():
                if key in found:
                    raise item.error(f"{item.name} and {found[key].name} are the same setting; keep one")
                found[key] = item
        return found


def flag_of(name: str) -> str:
    """Returns the flag of a setting, such as `--move-time` for `move_time`."""
    return "--" + name.replace("_", "-")


def read_toml(path: Path) -> Setting:
    """Reads a whole TOML file as one setting."""
    text = read_text(path, MAX_TOML_BYTES)
    for number, line in enumerate(text.split("\n"), 1):
        if line.count(".") > _MAX_DOTS:
            raise InputError(f"{path}, line {number}: more than {_MAX_DOTS} dots on one line; split it")
    try:
        return Setting(tomllib.loads(text), path.name, Document(path, text))
    except RecursionError:
        raise InputError(f"{path} nests its lists or tables too deeply; check the file") from None
    except ValueError as error:
        raise InputError(_syntax_error(path, text.rstrip("\n").split("\n"), str(error))) from None


def _syntax_error(path: Path, lines: list[str], message: str) -> str:
    found = re.search(r" \(at (?:line (\d+), column \d+|end of document)\)", message)
    if not found:
        return f"{path} is not TOML: {message.partition(';')[0]}"
    number = min(int(found[1] or len(lines)), len(lines))
    line, cause = lines[number - 1], message[: found.start()][:200]
    if re.search("[\u201c\u201d\u2018\u2019]", line):
        mend = 'use straight quotes (")'
    elif "\xa0" in line:
        mend = "replace its no-break spaces by ordinary ones"
    elif "overwrite" in cause or "twice" in cause:
        mend = "give each key once"
    elif "\\" in line:
        mend = "put text with a backslash in 'single quotes'"
    else:
        mend = 'write key = value with text in quotes, like move_time = "10ms"'
    return f"{path}, line {number}: {quoted(line.strip())} is not TOML ({cause}); {mend}"
