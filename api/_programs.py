"""Writing the spec of a third-party engine without quoting by hand."""

import shlex
from collections.abc import Mapping, Sequence
from typing import Self

from ._keywords import settings_of
from .referee.settings.shared import FileName
from .referee.settings.values import Setting


class GtpSpec(str):
    """The `gtp:` spec of a program with its settings. It is text, and goes wherever an engine does.

        dmcts.GtpSpec("morat-hex", startup=["time -m 0 -i 1000"], reverse_colours=True)

    The keywords are the settings that may stand before a program in its spec. Raises InputError.
    """

    def __new__(
        cls,
        command: FileName | Sequence[FileName],
        *,
        startup: str | Sequence[str] | None = None,
        env: Mapping[str, str | int] | None = None,
        folder: FileName | None = None,
        reverse_colours: bool | None = None,
    ) -> Self:
        """`command` is a command line, a program's path, or a list of the program and its arguments."""
        from .referee.studies.files.engines import read_engine

        given = settings_of(
            command=command, startup=startup, env=env, folder=folder, reverse_colours=reverse_colours
        )
        table = {name: setting.value for name, setting in given.items()}
        if not isinstance(command, str):
            words = table.get("command", [])
            table["command"] = shlex.join(map(str, words if isinstance(words, list) else [words]))
        return super().__new__(cls, read_engine(Setting(table, "GtpSpec")).spec)

    def __reduce__(self) -> tuple[type[str], tuple[str]]:
        """A copy is plain text, since building another would take the spec for a command."""
        return str, (str(self),)
